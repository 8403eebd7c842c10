"""The sun's position, and the light that reaches a span for each set of measured irradiances."""

from math import asin, cos, degrees, pi, radians, sin, sqrt

import numpy as np
import pytest

from spanwatch.thermal.sun import sun_at
from tests.support.feed import NIGHT, Feed, unix
from tests.support.lines import line, load_setup

# The example of NREL's Solar Position Algorithm (Reda and Andreas, 2004).
GOLDEN, WHEN = (39.742476, -105.1786), unix("2003-10-17T12:30:30-07:00")
ALTITUDE, AZIMUTH = radians(90 - 50.11162), radians(194.34024)
SIN_H = sin(ALTITUDE)
GLOBAL, DIRECT, DIFFUSE = "irradiance_w_m2", "direct_irradiance_w_m2", "diffuse_irradiance_w_m2"


def on_wire(direct, diffuse, bearing=90, albedo=0.15):
    sin_eta = sqrt(1 - (cos(ALTITUDE) * cos(AZIMUTH - radians(bearing))) ** 2)
    return direct * (sin_eta + pi / 2 * albedo * SIN_H) + diffuse * (1 + pi / 2 * albedo)


def clear_sky(elevation=40, clearness=1):
    direct = clearness * 1280 * SIN_H / (SIN_H + 0.314)
    direct += 1.4e-4 * elevation * (1367 - direct)
    return direct, (430.5 - 0.3288 * direct) * SIN_H


def erbs(total):
    k = total / (1367 * SIN_H)
    middle = np.polyval([12.336, -16.638, 4.388, -0.1604, 0.9511], k)
    diffuse = total * (1 - 0.09 * k if k <= 0.22 else middle if k <= 0.8 else 0.165)
    return min(1367, (total - diffuse) / SIN_H), diffuse


def light(folder, of_line=None, of_span=None, when=WHEN, **keys):
    feed = Feed(load_setup(folder, line(spans=[100], **{"start": GOLDEN} | keys)), when)
    feed.send(0, **of_line or {}).send(0, span="T1", **of_span or {})
    return feed.cycle(0).conditions.exposures["solar_heating"][0] / (0.8 * 0.0281)


@pytest.mark.parametrize(
    ("time", "declination", "minutes_ahead"),
    [("2026-02-11", -13.9, -14.2), ("2026-06-21", 23.44, -1.8), ("2026-11-03", -15.1, 16.4)],
)
def test_declination_and_equation_of_time(time, declination, minutes_ahead):
    sun = sun_at(unix(f"{time}T12:00Z"))
    assert degrees(asin(sun.z)) == pytest.approx(declination, abs=0.1)
    assert -4 * degrees(np.arctan2(sun.y, sun.x)) == pytest.approx(minutes_ahead, abs=0.15)


@pytest.mark.parametrize("bearing", [0, 14, 90, 160, 284])
def test_a_clear_sky_on_spans_of_any_bearing(tmp_path, bearing):
    assert light(tmp_path, bearings=bearing) == pytest.approx(on_wire(*clear_sky(), bearing), rel=1e-3)


def test_elevation_clearness_and_albedo(tmp_path):
    found = light(tmp_path, ground=[1950, 1970], clearness=0.6, albedo=0.7)
    assert found == pytest.approx(on_wire(*clear_sky(2000, 0.6), albedo=0.7), rel=1e-3)


@pytest.mark.parametrize(
    ("measured", "sky"),
    [
        *(({GLOBAL: total}, erbs(total)) for total in (30, 100, 450, 800, 1400)),
        ({DIRECT: 700, DIFFUSE: 150}, (700, 150)),
        ({GLOBAL: 600, DIRECT: 700, DIFFUSE: 150}, (700, 150)),
        ({GLOBAL: 600, DIFFUSE: 150}, (450 / SIN_H, 150)),
        ({GLOBAL: 600, DIRECT: 700}, (700, 600 - 700 * SIN_H)),
        ({GLOBAL: 0}, clear_sky()),
        ({GLOBAL: 600, DIRECT: 0, DIFFUSE: 150}, (450 / SIN_H, 150)),
        ({GLOBAL: 100, DIRECT: 700}, (700, 0)),
        ({DIRECT: 700}, (700, (430.5 - 0.3288 * 700) * SIN_H)),
        ({DIFFUSE: 150}, (clear_sky()[0], 150)),
    ],
)
def test_each_set_of_measured_irradiances(tmp_path, measured, sky):
    assert light(tmp_path, measured) == pytest.approx(on_wire(*sky), rel=1e-3)


@pytest.mark.parametrize(
    ("of_line", "of_span", "sky"),
    [
        ({DIRECT: 100, DIFFUSE: 50}, {GLOBAL: 800}, erbs(800)),
        ({GLOBAL: 100}, {DIRECT: 700, DIFFUSE: 150}, (700, 150)),
        ({GLOBAL: 400}, {DIRECT: 0}, (0, 400)),
        ({DIRECT: 1000}, {DIFFUSE: 150}, (1000, 150)),
    ],
)
def test_a_further_irradiance_counts_only_where_the_nearer_leave_the_sky_open(tmp_path, of_line, of_span, sky):
    assert light(tmp_path, of_line, of_span) == pytest.approx(on_wire(*sky), rel=1e-3)


def test_all_light_is_diffuse_when_the_sun_is_low(tmp_path):
    dusk = unix("2003-10-17T17:05-07:00")
    assert light(tmp_path, {GLOBAL: 40}, when=dusk) == pytest.approx(40 * (1 + pi / 2 * 0.15))


def test_night_is_dark_even_on_a_mountain(tmp_path):
    assert light(tmp_path, when=NIGHT, start=(45, 10), ground=3000) == 0


def test_a_span_across_the_date_line_has_its_own_noon(tmp_path):
    noon = unix("2026-03-20T00:07Z")
    across = light(tmp_path, when=noon, start=(-17, 179.9995))
    assert across == pytest.approx(light(tmp_path, when=noon, start=(-17, 179.99)), rel=1e-3)
    assert across > 1000
