"""The conditions and temperatures at one time."""

from typing import NamedTuple

from spanwatch.conditions.load import LineLoad, SpanLoad
from spanwatch.conditions.weather import Provenance
from spanwatch.kernel import Rows
from spanwatch.telemetry.fields import Field
from spanwatch.thermal.records import Exposure, Weather
from spanwatch.units import Floats, Ints, Kelvin, UnixTime


class SensorReport(NamedTuple):
    """A sensor that is fresh and believed. Residuals are measured less modelled, where the model has no sensor."""

    span: int
    field: Field
    time: UnixTime
    value: float
    residual: float
    """In the field's own unit."""
    residual_k: Kelvin
    """As a temperature of the span."""


class Sensors(NamedTuple):
    """The arrays cover every span, but mean something for `lines` alone."""

    lines: Ints
    """Those that have a sensor."""
    reports: list[SensorReport]
    wind_factors: Floats
    """The effective wind over the reported one."""
    air_offsets: Floats
    uncorrected_exposures: Rows[Exposure]
    uncorrected_temperatures: Floats


class FirmConditions(NamedTuple):
    """What a firm rating is worked out in."""

    exposures: Rows[Exposure]
    start_temperatures: Floats
    expected_cooling: Floats
    """The wind's cooling before any margin, over that of 1 m/s across the span."""


class Conditions(NamedTuple):
    """Nothing in it changes afterwards. `weathers` are as reported; `exposures` are as sensors have corrected them."""

    time: UnixTime
    weathers: Rows[Weather]
    provenances: Rows[Provenance]
    exposures: Rows[Exposure]
    span_loads: Rows[SpanLoad]
    temperatures: Floats
    line_loads: Rows[LineLoad]
    modes: Ints
    """What the weather data allows each line."""
    lost_at: Floats
    """When each line last lost a source or sensor that is still missing; 0 if none is."""
    sensors: Sensors | None = None
    firm: FirmConditions | None = None
    ice: Floats | None = None
    """In kg/m on each span; None if none is known."""
