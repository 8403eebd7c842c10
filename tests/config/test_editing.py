import tomllib

import pytest

from spanwatch.config.editing import with_tables
from spanwatch.errors import InputError


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[firm]\nconfidence = 0.9  # as agreed\n\n[lines.a]\nvoltage_kv = 220\n",
        "[firm.margins]\nwind = 1\ndistance_km = 9\n\n[lines.a]\nvoltage_kv = 220\n",
        "firm = { confidence = 0.9, margins = { wind = 1 } }\n",
    ],
)
def test_a_fitted_table_replaces_its_own_and_nothing_else(text):
    expected = tomllib.loads(text)
    expected.setdefault("firm", {})["margins"] = {"wind": 0.4}
    edited = with_tables(text, {"firm.margins": {"wind": 0.4}})
    assert tomllib.loads(edited) == expected
    assert edited.count("# as agreed") == text.count("# as agreed")


def test_an_edit_that_would_change_another_key_is_refused():
    with pytest.raises(InputError, match="add the fitted ones by hand"):
        with_tables("firm.confidence = 0.9\ntowers = 't.csv'\n", {"firm.margins": {"wind": 0.4}})
