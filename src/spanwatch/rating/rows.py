"""A snapshot as the rows of `lines.csv` and `spans.csv`, which MQTT, the API and the database carry too."""

from collections.abc import Iterable
from datetime import UTC, datetime
from functools import cache
from math import floor, isfinite, sqrt
from typing import Any

import numpy as np

from spanwatch.conditions.mode import MODE_NAMES
from spanwatch.grid.load import Config
from spanwatch.kernel import Matrix
from spanwatch.rating.loadability.model import LIMITS, UNKNOWN
from spanwatch.rating.results import LIMIT_NAMES, SpanState
from spanwatch.rating.snapshot import Snapshot
from spanwatch.units import Floats, Seconds, UnixTime

Row = dict[str, Any]
"""What is unknown is None."""
MVA_PER_KV_AND_AMPERE = sqrt(3) / 1000


def iso_time(time: UnixTime) -> str:
    moment = datetime.fromtimestamp(time, UTC).replace(tzinfo=None)
    is_whole_milliseconds = moment.microsecond and not moment.microsecond % 1000
    return moment.isoformat(timespec="milliseconds" if is_whole_milliseconds else "auto") + "Z"


def figure(value: float, decimals: int) -> float | None:
    return round(value, decimals) + 0.0 if isfinite(value) else None


def in_mva(amperes: float | None, voltage_kv: float | None) -> float | None:
    """Rounded down."""
    return (
        None if amperes is None or voltage_kv is None else floor(10 * MVA_PER_KV_AND_AMPERE * voltage_kv * amperes) / 10
    )


def mva_columns(row: Row, voltage_kv: float | None, horizons_min: Iterable[int | str]) -> Row:
    names = ("ampacity", "firm_rating", *(f"firm_rating_{minutes}m" for minutes in horizons_min))
    return {f"{name}_mva": in_mva(row[f"{name}_a"], voltage_kv) for name in names}


@cache
def line_columns(horizons_min: tuple[int, ...]) -> tuple[str, ...]:
    return (*physical_columns(horizons_min), *later_columns(horizons_min))


def physical_columns(horizons_min: tuple[int, ...]) -> tuple[str, ...]:
    return (
        *("time", "line", "mode", "current_a", "ampacity_a"),
        *(f"ampacity_{minutes}m_a" for minutes in horizons_min),
        *("headroom_a", "limit", "critical_span", "time_to_violation_s"),
        *("loadability_mw", "headroom_mw", "loadability_limit"),
    )


def later_columns(horizons_min: tuple[int, ...]) -> tuple[str, ...]:
    """Those that the first release did not have."""
    return (
        *("firm_rating_a", *(f"firm_rating_{minutes}m_a" for minutes in horizons_min)),
        *("firm_headroom_a", "firm_loadability_mw", "firm_headroom_mw", "firm_limit"),
        *("valid_until", "recourse_a", "limiting_equipment", "override_reason", "ice_kg_per_m", "anti_icing_current_a"),
        *("ampacity_mva", "firm_rating_mva", *(f"firm_rating_{minutes}m_mva" for minutes in horizons_min)),
    )


def max_result_age(config: Config) -> Seconds:
    """Results that no cycle has renewed for this long have lapsed."""
    return 2.5 * config.settings.rating.cycle_s + 5


def line_rows(snapshot: Snapshot) -> list[Row]:
    """A time to violation is None both when it is unknown and when none comes."""
    time, names, power = iso_time(snapshot.time), snapshot.config.grid.places.lines, snapshot.loadability
    valid_until = iso_time(round(snapshot.time + max_result_age(snapshot.config), 3))
    columns = line_columns(snapshot.config.horizons_min)
    ratings, statuses = snapshot.ratings, snapshot.statuses
    ampacity, headroom, limit, span = (ratings[name].tolist() for name in ("ampacity", "headroom", "limit", "span"))
    mode, violation = (statuses[name].tolist() for name in ("mode", "time_to_violation"))
    recourse, overrides, settings = snapshot.recourse.tolist(), snapshot.ceilings.overrides, snapshot.config.settings
    current = snapshot.conditions.line_loads["current"].tolist()
    mw, spare_mw, power_limit = power.loadability_mw.tolist(), power.headroom_mw.tolist(), power.limit.tolist()
    firm, firm_headroom, firm_limit = (snapshot.firm[name].tolist() for name in ("ampacity", "headroom", "limit"))
    ice, anti_icing = (snapshot.icing[name].tolist() for name in ("ice", "anti_icing_current"))
    firm_power = snapshot.firm_loadability
    firm_mw, firm_spare_mw = firm_power.loadability_mw[:, 0].tolist(), firm_power.headroom_mw[:, 0].tolist()

    def values(line: int) -> tuple[Any, ...]:
        return (
            *(time, names[line], MODE_NAMES[mode[line]], figure(current[line], 1)),
            *(figure(value, 1) for value in ampacity[line]),
            *(figure(headroom[line][0], 1), LIMIT_NAMES[limit[line][0]], snapshot.span_name(span[line][0])),
            *(figure(violation[line], 0), figure(mw[line][0], 2), figure(spare_mw[line][0], 2)),
            None if power_limit[line][0] == UNKNOWN else LIMITS[power_limit[line][0]],
            *(figure(value, 1) for value in firm[line]),
            *(figure(firm_headroom[line][0], 1), figure(firm_mw[line], 2), figure(firm_spare_mw[line], 2)),
            *(LIMIT_NAMES[firm_limit[line][0]], valid_until, figure(recourse[line], 1)),
            *(snapshot.limiting_equipment(line), overrides[line].reason if line in overrides else None),
            *(figure(ice[line], 3), figure(anti_icing[line], 1)),
        )

    rows = [dict(zip(columns, values(line), strict=False)) for line in snapshot.lines.tolist()]
    return [
        row | mva_columns(row, settings.lines[row["line"]].voltage_kv, snapshot.config.horizons_min) for row in rows
    ]


def span_columns(horizons_min: tuple[int, ...]) -> dict[str, int]:
    """The columns of `span_figures`, and the decimals of each."""
    columns = {"temperature_c": 2, "tension_kn": 3, "sag_m": 3, "clearance_m": 3, "clearance_margin_m": 3}
    for minutes in horizons_min:
        columns |= {f"temperature_{minutes}m_c": 2, f"sag_{minutes}m_m": 3, f"clearance_margin_{minutes}m_m": 3}
    return columns


def span_figures(spans: Matrix[SpanState]) -> Floats:
    """A row for each span."""
    count, times = spans.shape
    figures = np.empty((count, 2 + 3 * times))
    for column, name in enumerate(("temperature", "tension", "sag", "clearance", "margin")):
        figures[:, column] = spans[name][:, 0]
    figures[:, 1] /= 1000
    for column, name in enumerate(("temperature", "sag", "margin"), start=5):
        figures[:, column::3] = spans[name][:, 1:]
    return figures
