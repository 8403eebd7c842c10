"""A new installation of the present tree, under a running systemd."""

import re
import time

import pytest

from tests.booted.site import CONFIG, CYCLE_S, TOKEN, Site
from tests.support.secure import password_of

RESTART_S = 5
SHARDS = {"spanwatch@1-2": 9641, "spanwatch@2-2": 9642}


@pytest.fixture(scope="module")
def installed(guest):
    return Site(guest, "present").install()


@pytest.fixture
def site(installed):
    """With the service running as it was installed, whatever the last test did."""
    installed.run("systemctl start spanwatch")
    yield installed
    installed.run("systemctl stop 'spanwatch*'; systemctl revert spanwatch; systemctl reset-failed")
    installed.configure()


def wait_for_restart(site, old_pid):
    def is_back():
        state, pid = site.show("SubState", "MainPID")
        return state == "running" and pid != old_pid

    site.wait_until(is_back, "the restart")


def test_the_install_steps_give_a_sandboxed_service_that_rates(site):
    assert site.run("ls /sys/class/net") == "lo"
    assert site.show("UnitFileState", "SubState", "NRestarts") == ("enabled", "running", "0")
    assert site.lines().keys() == {"valley", "east"}
    status = site.run(f"cat /proc/{site.show('MainPID')}/status")
    for entry in (f"Uid:\t{site.run('id -u spanwatch')}\t", "CapBnd:\t0000000000000000", "Seccomp:\t2"):
        assert entry in status
    site.send("mast", "station/mast", air_temperature_c=15, wind_speed_m_s=2, wind_direction_deg=170)
    site.send_current(500)
    site.wait_for_current(500)
    assert site.lines()["valley"]["mode"] == "dynamic"
    assert site.show("StatusText") == "Rating 2 lines"
    assert site.metric("storage_up") == 1
    assert site.run("find /var/cache/spanwatch -name '*.nbc'")
    assert "Line east: mode static" in site.journal("--priority warning")
    assert "Ready." not in site.journal("--priority warning")
    assert site.journal("--priority err --quiet") == ""
    site.run("systemctl stop spanwatch")
    assert site.show("Result", "ExecMainStatus") == ("success", "0")


def test_secrets_that_only_root_can_read_arrive_as_credentials(site):
    assert "Permission denied" in site.run("! runuser -u spanwatch -- cat /etc/spanwatch/secrets/http-token 2>&1")
    site.wait_until(lambda: site.metric("broker_connected") == 1, "the login with a certificate and a password")
    assert site.run("curl -s -o /dev/null -w '%{http_code}' 127.0.0.1:9640/metrics") == "401"
    journal = site.journal()
    assert TOKEN not in journal
    assert password_of("spanwatch") not in journal


def test_a_reload_takes_a_good_configuration_and_refuses_a_bad_one(site):
    pid = site.show("MainPID")
    site.configure(lines=site.settings["lines"] | {"east": {"voltage_kv": 220, "static_rating_a": 650}})
    site.run("systemctl reload spanwatch")
    site.wait_until(lambda: site.lines()["east"]["ampacity_a"] == 650, "the new rating")
    site.write(CONFIG, "not a configuration")
    site.run("systemctl reload spanwatch")
    site.wait_until(lambda: site.metric("config_last_reload_successful") == 0, "the refusal")
    site.wait_until(lambda: site.show("SubState", "MainPID") == ("running", pid), "the end of the reload")
    assert site.lines()["east"]["ampacity_a"] == 650


def test_a_killed_daemon_is_restarted_and_gets_what_was_sent_meanwhile(site):
    site.wait_until(lambda: site.metric("broker_connected") == 1, "the broker")
    pid = site.show("MainPID")
    site.run(f"kill -KILL {pid}")
    site.send_current(510)
    wait_for_restart(site, pid)
    assert site.show("NRestarts") == "1"
    site.wait_for_current(510)


def test_a_bad_configuration_is_not_restarted(site):
    site.configure(rating={"cycle": 60})
    site.run("! systemctl restart spanwatch")
    time.sleep(2 * RESTART_S)
    assert site.show("ActiveState", "ExecMainStatus", "NRestarts") == ("failed", "2", "0")
    assert "rating.cycle" in site.journal("--priority err")


def test_the_watchdog_spares_a_working_daemon_and_replaces_a_frozen_one(site):
    assert site.show("WatchdogUSec") == "3min"
    watchdog_s = 10 * CYCLE_S
    site.write("/etc/systemd/system/spanwatch.service.d/short.conf", f"[Service]\nWatchdogSec={watchdog_s}\n")
    site.run("systemctl daemon-reload; systemctl restart spanwatch")
    pid = site.show("MainPID")
    time.sleep(1.5 * watchdog_s)
    assert site.show("SubState", "MainPID") == ("running", pid)

    # No cycle is due for longer than the unit allows.
    site.configure(rating={"cycle_s": 3600})
    site.run("systemctl reload spanwatch")
    time.sleep(1.5 * watchdog_s)
    assert site.show("SubState", "MainPID") == ("running", pid)

    site.configure()
    site.run("systemctl reload spanwatch")
    site.wait_until(lambda: site.show("WatchdogUSec") == f"{watchdog_s}s", "the short watchdog")
    site.run(f"kill -STOP {pid}")
    wait_for_restart(site, pid)
    journal = site.journal("--priority warning")
    assert "Failed with result 'watchdog'" in journal
    assert len(re.findall(r"hread 0x\w+ \(most recent call first\)", journal)) > 1
    assert site.lines()["valley"]["ampacity_a"] > 0


def test_the_start_waits_for_the_clock_only_after_the_manuals_step(site):
    assert site.run("timedatectl show --property NTPSynchronized --value") == "no"
    assert site.show("SubState") == "running"
    site.run("systemctl stop spanwatch")
    site.follow(*site.steps("The clock"))
    try:
        # As at a boot, which starts whatever is enabled.
        site.run("systemctl start --no-block sysinit.target; systemctl start --no-block multi-user.target")
        time.sleep(RESTART_S)
        assert re.search(r"spanwatch.service +start +waiting", site.run("systemctl list-jobs"))
    finally:
        # This is how systemd-timesyncd reports success.
        site.write("/run/systemd/timesync/synchronized", "")
    site.wait_until(lambda: site.show("SubState") == "running", "the start")


def test_two_shards_share_the_lines_and_are_upgraded_together(site):
    for shard in SHARDS:  # only to save time: after the upgrade, both compile for themselves
        site.run(f"cp -a /var/cache/spanwatch /var/cache/{shard.replace('@', '-')}")
    site.follow(*site.steps("Shards"))
    assert site.show("UnitFileState", "SubState") == ("disabled", "dead")
    assert sorted(list(site.lines(port)) for port in SHARDS.values()) == [["east"], ["valley"]]
    (with_valley,) = (unit for unit, port in SHARDS.items() if "valley" in site.lines(port))
    site.send_current(520)
    site.wait_for_current(520, SHARDS[with_valley])
    assert site.query("SELECT name FROM writers WHERE name LIKE '%/2' ORDER BY name").split() == ["1/2", "2/2"]

    before = {unit: site.show("MainPID", unit=unit) for unit in SHARDS}
    (upgrade,) = site.steps("Upgrade")
    site.follow(re.sub(r"^units=spanwatch +# or (.*)$", r"units=\1", upgrade, flags=re.MULTILINE))
    for unit, old_pid in before.items():
        assert site.show("SubState", "NRestarts", unit=unit) == ("running", "0")
        assert site.show("MainPID", unit=unit) != old_pid
    assert site.show("SubState") == "dead"
    site.send_current(530)
    site.wait_for_current(530, SHARDS[with_valley])
