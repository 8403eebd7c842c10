import asyncio
import inspect

import pytest

from tests.support.trolie import TrolieServer


@pytest.fixture
def server():
    with TrolieServer() as running:
        yield running


@pytest.hookimpl(wrapper=True)
def pytest_pyfunc_call(pyfuncitem):
    """Runs each `async def` test in an event loop of its own."""
    if inspect.iscoroutinefunction(test := pyfuncitem.obj):
        pyfuncitem.obj = lambda **arguments: asyncio.run(test(**arguments))
    return (yield)
