"""An override acts on a running daemon, and stays in its history."""

import time

from tests.support.daemon import Daemon, read_csv
from tests.support.feed import BREEZE
from tests.support.lines import override, piece, write_table
from tests.support.stored import published_and_replayed


def test_an_edit_acts_by_itself_a_faulty_one_changes_nothing_and_the_history_has_the_reason(tmp_path, broker, device):
    table, ended, reason = tmp_path / "overrides.csv", override(1, until=1.7e9), '=Hot joint, "T2"'
    with Daemon(tmp_path, broker.port, overrides=[ended], equipment=[piece("CT", 900)]) as daemon:
        now = time.time()
        device.send("line/north", [BREEZE | {"issued": now, "time": now + 3600 * hour} for hour in range(4)])
        device.send("line/north", BREEZE | {"current_a": 400})
        daemon.wait_for_line(current_a=400, limiting_equipment="CT")
        assert daemon.metric("line_equipment_rating_amperes", duration="15m", equipment="CT") == 900

        write_table(table, [ended, override(300, reason=reason)])
        document = daemon.wait_for_line(firm_rating_a=300, firm_limit="override", override_reason=reason)
        assert [each["in_force"] for each in document["overrides"]] == [True]
        assert daemon.metric("line_override_amperes", reason=reason) == 300
        daemon.wait_for_metric("line_forecast_ampacity_amperes", 300, lead="1h", confidence="0.5")

        write_table(table, [override("three hundred")])
        daemon.wait_for_metric("overrides_accepted", 0)
        assert "overrides.csv, row 2" in daemon.log()
        table.unlink()
        daemon.wait_until(lambda: daemon.log().count("was refused") == 2, "the missing table to be refused")
        assert daemon.line()["firm_rating_a"] == 300

        write_table(table, [ended])
        daemon.wait_for_line(ampacity_a=900, override_reason=None)
        assert daemon.metric("overrides_accepted") == 1
        export = daemon.history()
    derated = [row for row in read_csv(export / "lines.csv") if row["limit"] == "override"]
    assert {(row["override_reason"].lstrip("'"), row["firm_rating_mva"]) for row in derated} == {(reason, "114.3")}
    published, replayed = published_and_replayed(export, document["fingerprint"])
    assert published == replayed


def test_the_table_beside_a_linked_configuration_counts_and_reaches_ratings_without_a_forecast(
    tmp_path, broker, device
):
    daemon = Daemon(tmp_path, broker.port, overrides=[override(700)])
    (tmp_path / "elsewhere").mkdir()
    daemon.config.symlink_to(daemon.config.rename(tmp_path / "elsewhere" / "spanwatch.toml"))
    with daemon:
        device.send("line/north", BREEZE | {"issued": time.time() - 200_000, "time": time.time() - 100_000})
        daemon.wait_for_metric("line_forecast_ampacity_amperes", 700, lead="1h", confidence="0.5")
        write_table(tmp_path / "overrides.csv", [override(300)])
        daemon.wait_for_metric("line_forecast_ampacity_amperes", 300, lead="1h", confidence="0.5")
        assert "refused" not in daemon.log()
