"""Units in headers and keys, and positions in degrees and minutes."""

import pytest

from spanwatch.errors import InputError
from spanwatch.tables import BadValue, read_table
from spanwatch.tables.coordinates import parse_coordinate
from spanwatch.tables.units.measures import SIZES, measure_of, plain
from spanwatch.tables.units.stated import unit_in_name


@pytest.mark.parametrize(
    ("name", "header", "written", "value"),
    [
        ("span_m", "span_ft", 1000, 304.8),
        ("span_m", "SpanFt", 1000, 304.8),
        ("span_m", "Span in feet", 1000, 304.8),
        ("span_m", "Span (US survey feet)", 3937, 1200),
        ("span_m", "Span, km", 0.3, 300),
        ("elevation_m", "Elevation (ft AMSL)", 100, 30.48),
        ("elevation_m", "Elevation (m a.s.l.)", 100, 100),
        ("string_length_m", "String Length [in]", 100, 2.54),
        ("reference_tension_kn", "Reference Tension [lbf]", 1000, 4.448222),
        ("reference_tension_kn", "reference_tension_lbs", 1000, 4.448222),
        ("reference_tension_kn", "Reference Tension (kips)", 1, 4.448222),
        ("string_mass_kg", "String Mass (lb)", 100, 45.359237),
        ("air_temperature_c", "Air Temperature (°F)", 104, 40),
        ("air_temperature_c", "air_temperature_degF", 104, 40),
        ("air_temperature_c", "Air temperature, K", 300, 26.85),
        ("wind_speed_m_s", "Wind Speed (kilometres per hour)", 36, 10),
        ("wind_speed_m_s", "wind_speed_kn", 10, 5.144444),
        ("irradiance_w_m2", "Irradiance (kW m-2)", 0.8, 800),
        ("rating_15m_a", "Rating 15m (kA)", 1.2, 1200),
    ],
)
def test_a_header_states_another_unit(saved, name, header, written, value):
    table = read_table(saved(f"Title\n{header}\tother\n{written}\t1\n"), [name])
    assert table.numbers(name).values[0] == pytest.approx(value, abs=1e-6)


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("Span (kg)", "a unit of mass, not of length"),
        ("span_lbf", "a unit of force"),
        ("span_furlongs", "not a known unit of length"),
        ("Span (Klafter)", "not a known unit of length"),
        ("span_ft,span_yd", "each named span_m"),
    ],
)
def test_a_unit_that_does_not_fit_is_refused(saved, header, cause):
    with pytest.raises(InputError, match=cause):
        read_table(saved(f"tower,{header}\nT1,1\n"), ["tower", "span_m"])


def test_other_columns_stay_ignored(saved):
    table = read_table(saved("span_ft,span_m,span_number,spans\n1000,305,1,2\n"), ["span_m"])
    assert table.numbers("span_m").values.tolist() == [305]
    assert '"span_ft", "span_number", "spans"' in table.notices[0]


def test_a_row_of_units(saved):
    table = read_table(saved("tower,span_m,sag_m\n,(m),ft\nT1,300,9\n"), ["tower", "span_m", "sag_m"])
    assert (table.row_numbers.tolist(), table.numbers("span_m").values.tolist()) == ([3], [300])
    with pytest.raises(InputError, match=r"column sag_m: .*both in m and in ft"):
        table.numbers("sag_m")


@pytest.mark.parametrize(
    ("field", "name", "symbol"),
    [
        *(("wind_speed_m_s", name, "mph") for name in ("Wind (mph)", "windSpeedMph", "windspeedmph", "WS_mph_Avg")),
        *(("wind_speed_m_s", name, "km/h") for name in ("wind_avg_km_h", "Wind km/h", "Wind (10 m) [kph]")),
        ("wind_speed_m_s", "Wind (knots at 10 m)", "knots"),
        ("wind_speed_m_s", "Avg Wind Speed @ 3m [m/s]", "m/s"),
        *(
            ("air_temperature_c", name, "°F")
            for name in ("temp_F", "tempf", "AirTF_Avg", "T°F", "Temp_F_2m", "T (Deg F)")
        ),
        ("irradiance_w_m2", "Sun kW/m^2", "kW/m²"),
        *(("air_temperature_c", name, "°F") for name in ("T (oF)", "T (Â°F)")),
        ("air_temperature_c", "Temperature of air", None),
        ("wind_direction_deg", "Dir (°T)", "deg"),
        ("active_power_mw", "P_kW", "kW"),
        ("tension_kn", "Load (daN)", "daN"),
        *(("wind_speed_m_s", name, None) for name in ("Wind (avg)", "Wind (10 m)", "WS10m", "wind_30_ft", "Wind (A)")),
        *(("air_temperature_c", name, None) for name in ("F", "temp_in", "T (deg)", "AirT(42)", "K_mast_temp")),
        *(("current_a", name, None) for name in ("Current (C)", "I 220 kV", "I (L1/L2)", "current_b")),
        ("irradiance_w_m2", "Gb(n)", None),
        ("wind_direction_deg", "Richtung (Grad)", None),
        ("voltage_kv", "v", None),
    ],
)
def test_the_unit_in_a_name_of_the_users_own(field, name, symbol):
    stated = unit_in_name(name, measure := measure_of(field))
    assert (stated and measure.unit(stated).symbol) == symbol


def test_no_two_units_of_a_quantity_are_spelt_alike():
    assert all(len(set(map(plain, sizes))) == len(sizes) for sizes in SIZES.values())


@pytest.mark.parametrize(
    "cell",
    [
        *("80°12'14.4\"W", "80° 12′ 14,4″ W", "W 80 12 14.4", "80:12:14.4w", "80d12m14.4s W", "-80°12'14.4''"),
        *("80-12-14.4W", "080°12.24'W", "80.204 W", "80.204° West", "−80.204°"),
    ],
)
def test_a_position_in_degrees_and_minutes(cell):
    assert parse_coordinate(cell, "longitude") == pytest.approx(-80.204, abs=1e-9)


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("35.1 N", "swapped"),
        ("-80.2 W", "both a sign and a hemisphere"),
        ("80°61'W", "below 60"),
        ("80.5°10'W", "only the last"),
        ("00012.5W", "negative to the south and west"),
        ("80.2 O", "negative to the south and west"),
    ],
)
def test_a_doubtful_position(cell, words):
    with pytest.raises(BadValue, match=words):
        parse_coordinate(cell, "longitude")


def test_a_hemisphere_in_the_header(saved):
    table = read_table(saved("Longitude (°W)\n80.25\n80 30 00\n-80.25\n"), ["longitude"])
    values, problems = table.coordinates("longitude", "longitude")
    assert (values[:2].tolist(), list(problems)) == ([-80.25, -80.5], [2])
