"""The three forms, their units and their faults."""

import numpy as np
import pytest

from spanwatch.exchange.weather import met_norway, nws, open_meteo
from spanwatch.exchange.weather.outcomes import ReplyError
from spanwatch.exchange.weather.point_forecast import AIR, DIRECTION, SUN, WIND
from tests.support.feed import NOON
from tests.support.weather_service import HOUR, iso, met_norway_reply, nws_reply, open_meteo_reply

HERE, ALL = (45.0, 10.0), (AIR, WIND, DIRECTION)
TIMES = [NOON + HOUR * hour for hour in range(4)]


def hourly(service, reply):
    return service.read(reply).hourly(ALL)


def first_values(forecast):
    return [forecast.values[field][0] for field in ALL]


@pytest.mark.parametrize(("unit", "speed"), [("km/h", 10 / 3.6), ("mp/h", 4.4704), ("kn", 5.14444), ("m/s", 10)])
def test_open_meteo_is_read_in_the_units_and_the_zone_that_it_states(unit, speed):
    reply = open_meteo_reply(HERE, ["2026-06-21T13:00", "2026-06-21T14:00"], air=86, wind=10)
    reply["hourly_units"] |= {"time": "iso8601", "temperature_2m": "°F", "wind_speed_10m": unit}
    forecast = hourly(open_meteo, reply | {"utc_offset_seconds": 7200})
    assert first_values(forecast) == pytest.approx([30, speed, 10], abs=1e-5)
    assert (forecast.issued, *forecast.times) == (NOON, NOON, NOON + HOUR)


def test_only_instants_of_irradiance_are_taken():
    forecast = hourly(open_meteo, open_meteo_reply(HERE, TIMES, shortwave_radiation=50, diffuse_radiation_instant=70))
    assert {field: values[0] for field, values in forecast.values.items() if field in SUN} == {SUN[2]: 70}


def test_a_model_that_ends_early_gives_a_shorter_forecast():
    assert list(hourly(open_meteo, open_meteo_reply(HERE, TIMES, wind=[3, 3, None, None])).times) == TIMES[:2]


def test_the_hours_within_a_six_hour_step_take_the_worst_of_it():
    times = [NOON, NOON + 6 * HOUR, NOON + 12 * HOUR]
    reply = met_norway_reply(HERE, times, NOON - HOUR, air=[24, 22, 25], wind=[6, 2, 4], elevation=120)
    reply["properties"]["timeseries"][0]["data"]["next_6_hours"] = {"details": {"air_temperature_max": 28}}
    forecast = hourly(met_norway, reply)
    assert (forecast.latitude, forecast.longitude, forecast.elevation, forecast.issued) == (*HERE, 120, NOON - HOUR)
    assert list(forecast.times) == [NOON + HOUR * hour for hour in range(13)]
    assert list(forecast.values[AIR]) == [24, *[28] * 5, 22, *[25] * 6]
    assert list(forecast.values[WIND]) == [6, *[2] * 11, 4]
    assert list(forecast.times[~np.isnan(forecast.values[DIRECTION])]) == times


def test_an_interval_of_the_nws_holds_for_each_of_its_hours():
    reply = nws_reply(HERE, TIMES, NOON - 600, wind=5)
    intervals = f"{iso(NOON)}/PT2H", f"{iso(TIMES[2])}/{iso(TIMES[3])}", f"P1DT1H/{iso(NOON + 28 * HOUR)}"
    values = [{"validTime": interval, "value": air} for interval, air in zip(intervals, (20, 21, 22), strict=True)]
    reply["properties"]["temperature"]["values"] = values
    forecast = hourly(nws, reply)
    assert (forecast.latitude, forecast.longitude) == pytest.approx(HERE)
    assert (list(forecast.times), list(forecast.values[AIR])) == (TIMES, [20, 20, 21, 22])
    assert list(forecast.values[WIND]) == pytest.approx([5] * 4)


def edited(reply, path, value):
    *parents, last = path.split(".")
    part = reply
    for key in parents:
        part = part[int(key) if key.isdecimal() else key]
    part[last] = value
    return reply


@pytest.mark.parametrize(
    ("service", "path", "value", "outcome", "cause"),
    [
        (open_meteo, "hourly_units.wind_speed_10m", "bft", "invalid", "unknown unit 'bft'"),
        (open_meteo, "hourly_units", {"time": "unixtime"}, "invalid", "no unit for air_temperature_c"),
        (open_meteo, "hourly.temperature_2m", [293] * 4, "invalid", "air_temperature_c as 293"),
        (open_meteo, "hourly.temperature_2m", ["20"] * 4, "invalid", "another form"),
        (open_meteo, "hourly.time", TIMES[::-1], "invalid", "rising order"),
        (open_meteo, "hourly.time", [1, 2, 3, 4], "invalid", "not those of one forecast"),
        (open_meteo, "latitude", 100, "invalid", "position"),
        (open_meteo, "hourly.time", [], "partial", "no time"),
        (open_meteo, "hourly.wind_speed_10m", [5, 5], "partial", "not of one length"),
        (open_meteo, "hourly.wind_speed_10m", [None] * 4, "partial", "no wind_speed_m_s"),
        (open_meteo, "hourly.wind_speed_10m", [5, None, 5, 5], "partial", "lacks values after 2026-06-21T11:00"),
        (met_norway, "properties.meta.updated_at", "2026-06-21T11:00:00", "invalid", "another form"),
        (met_norway, "properties.timeseries", [], "partial", "no time"),
        (met_norway, "properties.timeseries.3.time", iso(NOON + 9 * HOUR), "partial", "lacks values"),
        (met_norway, "properties.timeseries.1.data.instant", {}, "partial", "lacks values"),
        (nws, "properties.windSpeed", {"values": []}, "partial", "no wind_speed_m_s"),
        (nws, "properties.windSpeed.values.0.validTime", "soon", "invalid", "not an interval"),
        (nws, "properties.windSpeed.values.0.validTime", f"{iso(NOON)}/P900000D", "invalid", "one forecast"),
        (nws, "properties.elevation.unitCode", "wmoUnit:hPa", "invalid", "for its elevation"),
        (nws, "geometry", None, "invalid", "another form"),
    ],
)
def test_a_faulty_reply_is_refused_as_a_whole(service, path, value, outcome, cause):
    replies = {
        open_meteo: open_meteo_reply(HERE, TIMES),
        met_norway: met_norway_reply(HERE, TIMES, NOON),
        nws: nws_reply(HERE, TIMES, NOON),
    }
    with pytest.raises(ReplyError, match=cause) as refusal:
        hourly(service, edited(replies[service], path, value))
    assert refusal.value.outcome == outcome


def test_the_name_of_a_square_cannot_change_the_request():
    with pytest.raises(ReplyError):
        nws.forecast_path({"properties": {"gridId": "../x", "gridX": 1, "gridY": 2}})
