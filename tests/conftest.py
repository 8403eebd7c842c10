import os

import pytest
from hypothesis import HealthCheck, settings

from tests.support.servers import PostgreSQL

collect_ignore = ["booted"]  # unless it is named, as `make test-systemd` does

SERVER_FOLDERS = ("system", "page", "monitoring", "deployment")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.register_profile("quick", settings.get_profile("seeded"), max_examples=5)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=3000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


@pytest.fixture(scope="session")
def postgresql():
    with PostgreSQL() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def storage(request):
    """The `[storage]` table for a new database of each kind."""
    if request.param == "sqlite":
        return {"url": "sqlite:///spanwatch.db"}
    return {"url": request.getfixturevalue("postgresql").new_database()}


def pytest_collection_modifyitems(items):
    """Marks the tests that `make quick` leaves out."""
    for item in items:
        parameters = item.callspec.params if hasattr(item, "callspec") else {}
        if item.path.parent.name in SERVER_FOLDERS or "postgresql" in (*item.fixturenames, parameters.get("storage")):
            item.add_marker(pytest.mark.server)
