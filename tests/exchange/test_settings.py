"""The `[trolie]` and `[cgmes]` tables, and the tables of identifiers."""

from math import inf

import pytest

from spanwatch.daemon.reloading import reloaded
from spanwatch.grid.shard import Shard
from tests.support.command import spanwatch
from tests.support.lines import line, load_setup, write_setup

LINES = line(spans=()), line("south", spans=())
TROLIE = {"provider": "TSO-A", "resources": "resources.csv", "client_id": "me", "client_secret_file": "secret"}
TROLIE |= {"url": "https://trolie.example/api", "token_url": "http://[::1]:8080/token"}
CGMES = {"limits": "limits.csv", "authority": "urn:tso:a", "folder": "cgmes"}
RESOURCES, LIMITS = "line,resource_id\nnorth,007\n", "line,mrid,duration_min\nnorth,#_a-1,\nnorth,urn:uuid:B,10\n"


def tables(folder, resources=RESOURCES, limits=LIMITS):
    (folder / "resources.csv").write_text(resources, encoding="utf-8")
    (folder / "limits.csv").write_text(limits)
    return folder


def refusal(folder, trolie=(), cgmes=()):
    outcome = spanwatch("check", write_setup(folder, *LINES, trolie=TROLIE | dict(trolie), cgmes=CGMES | dict(cgmes)))
    assert outcome.status == 2
    return outcome.err


def test_the_tables_are_read_but_stay_out_of_the_stored_copy(tmp_path):
    config = load_setup(tables(tmp_path), *LINES, trolie=TROLIE, cgmes=CGMES)
    assert config.identifiers == ((("north", "007"),), (("north", "a-1", inf), ("north", "B", 10)))
    assert config.files == load_setup(tmp_path, *LINES).files
    assert ["no row for south" in warning for warning in config.warnings] == [True, True]


def test_without_a_table_each_line_goes_by_its_name_and_without_an_address_check_warns(tmp_path):
    config = load_setup(tmp_path, *LINES, trolie={"provider": "TSO-A"})
    assert config.identifiers.trolie == (("north", "north"), ("south", "south"))
    assert "the daemon delivers nothing" in config.warnings[0]


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("url", "http://trolie.example", "plain http"),
        ("token_url", "http://127.0.0.1.example/token", "plain http"),
        ("url", "https://me:hunter2@trolie.example", "not a web address"),
        ("url", "trolie.example", "not a web address"),
        ("url", "https://trolie.example:https", "not a web address"),
        ("provider", "tso 1", "capital letters"),
        ("durations_min", {"15m": 15}, "letters or hyphens"),
        ("durations_min", {}, "1 to 10"),
        ("durations_min", {"STE": 9000}, "at most 1440"),
        ("proposals", ["forecast", "forecast"], "twice"),
        ("forecast_closes_min", 0, "not after"),
        ("time_zone", "Chicago", "America/Chicago"),
        ("key_file", "key.pem", "needs its certificate"),
        ("client_secret", "hunter2", "Did you mean client_secret_file?"),
    ],
)
def test_a_faulty_setting_is_named(tmp_path, key, value, words):
    message = refusal(tables(tmp_path), trolie={key: value})
    assert (f"trolie.{key}" in message, words in message, "hunter2" in message) == (True, True, False)


def test_credentials_are_all_given_or_none(tmp_path):
    outcome = spanwatch("check", write_setup(tmp_path, *LINES, trolie={"provider": "TSO-A", "url": TROLIE["url"]}))
    assert (outcome.status, outcome.err.count("the key is missing")) == (2, 3)


def test_the_models_names_are_checked(tmp_path):
    message = refusal(tables(tmp_path), cgmes={"authority": "our company", "equipment_model": "a b"})
    assert ("cgmes.authority" in message, "cgmes.equipment_model" in message) == (True, True)


@pytest.mark.parametrize(
    ("table", "row", "words"),
    [
        ("resources", "nort,8", "row 3 (line nort): there is no such line. Did you mean north?"),
        ("resources", "south,007", "row 3 (line south): row 2 has the same resource_id"),
        ("resources", "south,", "row 3 (line south): resource_id is empty"),
        ("resources", "south,1.23E+11", "a spreadsheet has rounded"),
        ("resources", "south," + "x" * 251, "longer than 250"),
        ("resources", "south,a\xa0b", "a\\xa0b, with a character that cannot be seen"),
        ("limits", "south,A-1,", "row 4 (line south): row 2 has the same mrid"),
        ("limits", "south,,", "row 4 (line south): mrid is empty"),
        ("limits", "south,a<b,", "not an mRID"),
        ("limits", "south,c,3600", "Give minutes"),
        ("limits", "south,c,long", "row 4 (line south): duration_min"),
    ],
    ids=lambda value: value[:20],
)
def test_a_faulty_row_is_named(tmp_path, table, row, words):
    assert words in refusal(tables(tmp_path, **{table: {"resources": RESOURCES, "limits": LIMITS}[table] + row}))


def test_a_table_needs_its_columns_and_a_row(tmp_path):
    message = refusal(tables(tmp_path, "line,resource_id\n", "line,duration_min\nnorth,10\n"))
    assert ("resources.csv" in message, "the column mrid is missing" in message) == (True, True)


def test_a_reload_takes_new_identifiers_unless_they_come_with_new_settings(tmp_path):
    running = load_setup(tables(tmp_path), *LINES, trolie=TROLIE, cgmes=CGMES)
    write_setup(tables(tmp_path, RESOURCES + "south,8"), *LINES, trolie=TROLIE)
    config = reloaded(running, Shard()).config
    assert len(config.identifiers.trolie) == 2
    assert (config.settings.cgmes, config.identifiers.cgmes) == (running.settings.cgmes, running.identifiers.cgmes)
