"""The shipped routing and inhibition, in a real Alertmanager."""

import pytest

from tests.support.monitoring import Alertmanager, loading_alerts, named

LOADING = loading_alerts()


@pytest.fixture
def alertmanager(tmp_path):
    with Alertmanager(tmp_path) as server:
        yield server


def wait_for_incidents(alertmanager, receiver, expected):
    alertmanager.wait_until(lambda: alertmanager.incidents(receiver) == expected, f"{receiver} to get {expected}")


def test_each_loading_alert_inhibits_those_below_it_on_its_own_line_only(alertmanager):
    pairs = [(graver, lesser) for rank, graver in enumerate(LOADING) for lesser in LOADING[rank:]]
    alertmanager.fire(*((name, {"line": "+".join(pair)}) for pair in pairs for name in set(pair)))
    expected = {(pair[0], "+".join(pair)) for pair in pairs}
    alertmanager.wait_until(lambda: alertmanager.uninhibited() == expected, "only the graver of each pair")


def test_an_overloaded_line_is_one_page_however_it_worsens(alertmanager):
    alertmanager.fire(("CurrentAboveRating", {"line": "north"}))
    wait_for_incidents(alertmanager, "control-room", [[("CurrentAboveRating", "north")]])
    alertmanager.fire(*((name, {"line": "north"}) for name in LOADING), ("OverTemperature", {"line": "south"}))
    wait_for_incidents(alertmanager, "control-room", [[("ClearanceViolated", "north")], [("OverTemperature", "south")]])
    assert {each["receiver"] for each in alertmanager.sent} == {"control-room"}
    assert all(len(each["alerts"]) == 1 for each in alertmanager.sent)


def test_the_control_room_hears_of_ice_beside_the_violation_that_it_causes(alertmanager):
    alertmanager.fire(("ClearanceViolated", {"line": "north"}), ("Ice", {"line": "north"}))
    wait_for_incidents(alertmanager, "control-room", [[("ClearanceViolated", "north")], [("Ice", "north")]])


def test_a_broker_outage_is_one_page_and_hides_no_overload(alertmanager):
    effects = ("LineOnFallback", "LineOnFallbackWind", "CurrentStale", "SourceLost")
    alertmanager.fire(("BrokerDown", {"instance": "a"}), ("BrokerDown", {"instance": "b"}), ("NoReadings", {}))
    alertmanager.fire(*((name, {"line": f"line{n}"}) for name in effects for n in range(50)))
    alertmanager.fire(*(("SensorSuspect", {"line": f"line{n}", "reason": "lost"}) for n in range(50)))
    alertmanager.fire(("OverTemperature", {"line": "line7"}))
    wait_for_incidents(alertmanager, "on-call", [[("BrokerDown", "a"), ("BrokerDown", "b")]])
    wait_for_incidents(alertmanager, "control-room", [[("OverTemperature", "line7")]])
    assert alertmanager.uninhibited() == {("BrokerDown", "a"), ("BrokerDown", "b"), ("OverTemperature", "line7")}
    assert alertmanager.incidents("tickets") == []


def test_a_lost_station_is_one_ticket_even_while_one_instance_is_cut_off(alertmanager):
    lines = sorted(f"line{n}" for n in range(50))
    alertmanager.fire(("BrokerDown", {"instance": "a"}), ("SectionUnsolved", {"line": "dip"}))
    for name in ("LineOnFallback", "LineOnFallbackWind", "SourceLost"):
        alertmanager.fire(*((name, {"line": line}) for line in [*lines, "dip"]))
    expected = [[("LineOnFallback", line) for line in lines], [("SectionUnsolved", "dip")]]
    wait_for_incidents(alertmanager, "tickets", expected)
    assert not any(name == "LineOnFallbackWind" for name, _ in alertmanager.uninhibited())


def test_a_dead_shard_is_one_page_for_on_call_and_one_for_the_control_room(alertmanager):
    lines = sorted(f"line{n}" for n in range(50))
    alertmanager.fire(*(("RatingsNotLive", {"line": line}) for line in lines))
    alertmanager.fire(("DaemonAbsent", {"instance": "a"}), ("ShardMissing", {}), ("NeverReady", {"instance": "a"}))
    wait_for_incidents(alertmanager, "on-call", [[("DaemonAbsent", "a"), ("ShardMissing", "")]])
    assert ("NeverReady", "a") not in {named(alert) for each in alertmanager.sent for alert in each["alerts"]}
    wait_for_incidents(alertmanager, "control-room", [[("RatingsNotLive", line) for line in lines]])


def test_the_control_room_hears_of_refused_results_and_silent_meters_but_not_of_disks(alertmanager):
    disk = {"instance": "a", "volume": "spool"}
    alertmanager.fire(("DiskNearlyFull", disk), ("DiskFilling", disk), ("SpoolFilling", {"instance": "a"}))
    alertmanager.fire(("PublishesRefused", {"instance": "a"}), ("NoReadings", {}))
    service = [("DiskNearlyFull", "a"), ("NoReadings", ""), ("PublishesRefused", "a")]
    wait_for_incidents(alertmanager, "on-call", [service, [("SpoolFilling", "a")]])
    wait_for_incidents(alertmanager, "control-room", [[("NoReadings", "")], [("PublishesRefused", "a")]])
    assert ("DiskFilling", "a") not in alertmanager.uninhibited()
