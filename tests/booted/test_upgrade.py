"""The manual's upgrade, from a release that has stored data to the present tree."""

import csv

from tests.booted.site import CONFIG, Site

REVISION = "SELECT version_num FROM alembic_version"


def test_the_upgrade_keeps_the_history_and_what_was_sent_meanwhile(guest):
    site = Site(guest, "released").install()
    site.send("mast", "station/mast", air_temperature_c=15, wind_speed_m_s=2, wind_direction_deg=170)
    site.send_current(600)
    site.wait_for_current(600)
    assert "firm_rating_a" not in site.lines()["valley"]
    old_revision, last = site.query(REVISION), site.query("SELECT max(id) FROM line_ratings")
    ratings = f"SELECT time, line, mode, current_a, ampacity_a FROM line_ratings WHERE id <= {last} ORDER BY id"
    old_ratings = site.query(ratings)
    assert "|valley|dynamic|600.0|" in old_ratings

    site.checkout = "present"
    (upgrade,) = site.steps("Upgrade")
    stopping, starting = upgrade.split("systemctl daemon-reload\n")
    site.follow(stopping)
    assert site.show("SubState") == "dead"
    site.send_current(610)
    site.follow(f"{stopping.splitlines()[0]}\nsystemctl daemon-reload\n{starting}")

    assert site.show("SubState", "NRestarts", "NeedDaemonReload") == ("running", "0", "no")
    site.run("cmp /mnt/present/systemd/spanwatch.service /etc/systemd/system/spanwatch.service")
    assert site.lines()["valley"]["firm_rating_a"] > 0
    assert site.query(REVISION) > old_revision
    assert site.query(ratings) == old_ratings
    assert site.run(f"sqlite3 /var/lib/spanwatch.before*/spanwatch.db '{REVISION}'") == old_revision
    site.send_current(620)
    site.wait_for_current(620)
    site.run(f"/opt/spanwatch/bin/spanwatch history {CONFIG} --out /tmp/history --no-spans")
    readings = csv.DictReader(site.run("cat /tmp/history/readings.csv").splitlines())
    assert [float(row["current_a"]) for row in readings if row["current_a"]] == [600, 610, 620]
