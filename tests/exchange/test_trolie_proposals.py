import json
from datetime import datetime

import pytest
from jsonschema import Draft4Validator

from spanwatch.config.settings import Seasons
from spanwatch.exchange.trolie.periods import coming_seasons
from spanwatch.exchange.trolie.proposals import ProposalWriter, rated_resources
from tests.support.command import spanwatch
from tests.support.exchange import WINDY, known_at_midnight, weather
from tests.support.feed import BREEZE, unix
from tests.support.forecasts import HOUR, MIDNIGHT, measured
from tests.support.lines import line, load_setup, override, piece, write_setup, write_table
from tests.support.paths import reference
from tests.support.trolie import OPERATIONS, TrolieServer

TROLIE = {"provider": "TSO-A", "durations_min": {"STE": 15, "LTE": 240}}
SEASONAL = {"static_rating_a": {"winter": 900, "summer": 750}, "night_static_rating_a": {"winter": 980, "summer": 840}}


def proposal(known, kind):
    writer = ProposalWriter(
        known.lapsed(known.time) if kind == "recourse" else known, known.config.settings.trolie, known.time
    )
    return json.loads(b"".join(writer.chunks(kind.replace("recourse", "realtime"), rated_resources(known))))


def values(limits, unit="amps"):
    short = [each["limit"][unit] for each in limits["emergency-operating-limits"]]
    return [limits["continuous-operating-limit"][unit], *short]


@pytest.mark.parametrize("keys", [{}, {"unit": "mva", "forecast_lead_h": 0, "time_zone": "America/Chicago"}])
def test_every_body_keeps_to_the_openapi_description(tmp_path, keys):
    description = json.loads(reference("data/trolie_openapi.json").read_text(encoding="utf-8"))

    def faults(body, message, media_type):
        schema = message["content"][media_type]["schema"] | {"components": description["components"]}
        return [fault.message for fault in Draft4Validator(schema).iter_errors(body)]

    lines = line(**SEASONAL), line('Zürich/"Süd"', spans=(), voltage_kv=1200, static_rating_a=50_000)
    derated = [override(0, until=MIDNIGHT + 2 * HOUR, line=lines[1].name)]
    config = load_setup(tmp_path, *lines, overrides=derated, forecast={"preload": 0.8}, trolie=TROLIE | keys)
    known = known_at_midnight(config, *weather(config, WINDY))
    for kind, (method, media_type) in OPERATIONS.items():
        operation, body = description["paths"][f"/rating-proposals/{kind}"][method.lower()], proposal(known, kind)
        assert faults(body, operation["requestBody"], media_type) == []
        with TrolieServer(["absent"]) as server:  # so that the dialogue's tests rest on true answers
            server.tokens["token"], headers = "client", {"Authorization": "Bearer token", "Content-Type": media_type}
            answer = server.answer(method, f"/rating-proposals/{kind}", headers, json.dumps(body))
        assert faults(answer.body, operation["responses"]["202"], media_type.replace(".v1", "-status.v1")) == []
        if kind == "realtime":
            assert faults(proposal(known, "recourse"), operation["requestBody"], media_type) == []
            body["ratings"][0]["continuous-operating-limit"] = {"amps": 0}
            assert faults(body, operation["requestBody"], media_type)


def test_real_time_ratings_name_their_source(tmp_path):
    names = "windy", "held", "ambient", "static", "derated"
    lines = [line(name, start=(40 + n, 10), ambient_adjusted=name == "held") for n, name in enumerate(names)]
    config = load_setup(tmp_path, *lines, overrides=[override(300, line="derated")], trolie=TROLIE)
    readings = [measured(config, line=name, **WINDY) for name in names[:2]]
    known = known_at_midnight(config, *readings, measured(config, line="ambient", air=5))
    sources = [each["current-source"] for each in proposal(known, "realtime")["ratings"]]
    assert sources == ["Telemetered", "Calculated", "Calculated", "Estimated", "Manual"]
    assert {each["current-source"] for each in proposal(known, "recourse")["ratings"]} == {"Estimated"}


@pytest.mark.parametrize("lead", [0, 1, 2])
def test_a_forecast_has_240_hours_from_where_it_begins(tmp_path, lead):
    config = load_setup(tmp_path, forecast={"preload": 0.5}, trolie=TROLIE | {"forecast_lead_h": lead})
    known = known_at_midnight(config, *weather(config, WINDY))
    body, hourly = proposal(known, "forecast"), json.loads(known.hourly["north"].content)
    periods = body["ratings"][0]["periods"]
    assert body["proposal-header"]["begins"] == periods[0]["period-start"] == f"2026-01-10T0{lead}:00:00Z"
    edges = [(unix(each["period-start"]), unix(each["period-end"])) for each in periods]
    assert edges == [(MIDNIGHT + HOUR * hour, MIDNIGHT + HOUR * (hour + 1)) for hour in range(lead, lead + 240)]
    continuous = hourly["ratings"][-1]["ampacity_a"][1]
    assert values(periods[2 - lead]) == [continuous, hourly["emergency"]["ampacity_15m_a"][1], continuous]
    assert (values(periods[0]) == [800] * 3) == (lead == 0)


def test_seasons_are_the_static_ratings_by_day_and_night_under_equipment(tmp_path):
    lines = line(**SEASONAL), line("cable", spans=(), max_rating_a=700)
    config = load_setup(tmp_path, *lines, equipment=[piece("CT", 950)], overrides=[override(1)], trolie=TROLIE)
    north, cable = (each["periods"] for each in proposal(known_at_midnight(config), "seasonal")["ratings"])
    assert [(each["season-name"], each["day-night"], values(each)) for each in north[:4]] == [
        ("winter", "DAY", [900] * 3),
        ("winter", "NIGHT", [950] * 3),
        ("spring", "DAY", [750] * 3),
        ("spring", "NIGHT", [840] * 3),
    ]
    assert [(each["period-start"][:10], values(each)[0], "day-night" in each) for each in cable] == [
        (start, 700, False) for start in ("2025-12-01", "2026-03-01", "2026-06-01", "2026-09-01")
    ]


def test_january_is_summer_in_the_south(tmp_path):
    config = load_setup(tmp_path, line(start=(-35, 140), **SEASONAL), trolie=TROLIE)
    first = proposal(known_at_midnight(config), "seasonal")["ratings"][0]["periods"][0]
    assert (first["season-name"], values(first)[0]) == ("summer", 750)


def test_seasons_turn_at_the_servers_midnight():
    seasons = Seasons(winter=(11, 12, 1, 2, 3), summer=tuple(range(4, 11)))
    winter, summer = coming_seasons(unix("2026-04-01T02:00Z"), seasons, "America/Chicago")
    assert [each.isoformat() for each in (winter.start, winter.end, summer.end)] == [
        f"{day}T00:00:00-05:00" for day in ("2025-11-01", "2026-04-01", "2026-11-01")
    ]
    (year,) = coming_seasons(MIDNIGHT, Seasons(winter=(), summer=tuple(range(1, 13))), "UTC")
    assert year.start <= datetime.fromisoformat("2026-01-10T00:00Z") < year.end


def test_mva_are_rounded_down(tmp_path):
    config = load_setup(tmp_path, line(spans=(), static_rating_a=801.1), trolie=TROLIE | {"unit": "mva"})
    assert values(proposal(known_at_midnight(config), "realtime")["ratings"][0], "mva") == [305.2] * 3  # of 305.26


def test_the_command_writes_the_proposals_and_says_when_it_sends_more_than_nothing(tmp_path):
    write_table(tmp_path / "ids.csv", [{"line": "north", "resource_id": "007"}, {"line": "cable", "resource_id": "C"}])
    lines, settings = (line(), line("cable", spans=())), TROLIE | {"resources": "ids.csv"}
    config = write_setup(tmp_path, *lines, overrides=[override(0, line="cable")], trolie=settings)
    now = {"time": MIDNIGHT, "line": "north", "issued": ""} | BREEZE
    ahead = [now | {"time": MIDNIGHT + HOUR * hour, "issued": MIDNIGHT} for hour in range(4)]
    readings = write_table(tmp_path / "readings.csv", [now, *ahead])
    outcome = spanwatch("trolie", config, readings, "--out", tmp_path / "out")
    assert (outcome.status, "Line cable is rated below 1 amps" in outcome.err) == (0, True)
    realtime, forecast, seasonal = (json.loads((tmp_path / "out" / f"{kind}.json").read_text()) for kind in OPERATIONS)
    assert [each["resource-id"] for each in realtime["ratings"]] == ["007", "C"]
    assert values(realtime["ratings"][1]) == [1] * 3
    assert values(forecast["ratings"][0]["periods"][0])[0] != 800 == values(seasonal["ratings"][0]["periods"][0])[0]
    assert spanwatch("trolie", write_setup(tmp_path), readings, "--out", tmp_path / "out").status == 2
