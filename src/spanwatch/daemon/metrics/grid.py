"""A snapshot as metrics. They are rendered once a cycle, and what is unknown is absent."""

import numpy as np

from spanwatch.conditions.mode import MODE_NAMES
from spanwatch.daemon.metrics.circuit import render_circuit
from spanwatch.daemon.metrics.conductor import render_conductor
from spanwatch.daemon.metrics.exposition import Exposition, labels, product, watts
from spanwatch.daemon.metrics.firm import limit_labels, render_firm
from spanwatch.daemon.metrics.span_budget import SpanBudget
from spanwatch.grid.load import Config
from spanwatch.mechanics.section import SOLVED
from spanwatch.rating.loadability.model import LIMITS, UNKNOWN
from spanwatch.rating.results import NO_SPAN
from spanwatch.rating.snapshot import Snapshot
from spanwatch.telemetry.fields import NAME_KEYS, QUANTITIES, Field
from spanwatch.units import Ints

MOST_FLAGS_LISTED = 5000


class GridMetrics:
    def __init__(self, config: Config, lines: Ints) -> None:
        self._grid, self._places, self._lines = config.grid, config.grid.places, lines
        self._budget = SpanBudget(config, lines)
        ahead = [f"{minutes}m" for minutes in config.horizons_min]
        self._horizons = [labels(horizon=name) for name in ("now", *ahead)]
        self._by_line = [labels(line=self._places.lines[line]) for line in lines]
        self._by_horizon = product(self._by_line, self._horizons)
        self._by_duration = product(self._by_line, [labels(duration=name) for name in ("continuous", *ahead)])
        self._exported: Ints = np.empty(0, int)
        self._by_span: list[str] = []
        self._by_span_and_horizon: list[str] = []

    def render(self, snapshot: Snapshot) -> bytes:
        out = Exposition()
        self._ratings(out, snapshot)
        render_firm(out, snapshot, self._by_line, self._by_duration)
        render_circuit(out, snapshot, self._by_line, self._by_duration)
        self._condition(out, snapshot)
        render_conductor(out, snapshot, self._by_line)
        self._loadability(out, snapshot)
        self._overload(out, snapshot)
        self._spans(out, snapshot)
        self._flags(out, snapshot)
        self._sensors(out, snapshot)
        dropped = snapshot.forecasts.dropped
        out.single("forecast_points_dropped", "Forecast values that did not fit within max_points.", dropped)
        return out.encoded()

    def _flags(self, out: Exposition, snapshot: Snapshot) -> None:
        by_sensor = {
            each: labels(**dict(zip(NAME_KEYS, each.name, strict=True)), field=QUANTITIES[each.field].name)
            for each in snapshot.flags.first(MOST_FLAGS_LISTED)
        }
        out.info("sensor_suspect", "A sensor that has a flag.", list(dict.fromkeys(by_sensor.values())))
        reasons = [f"{cell},{labels(reason=each.reason, setting=each.setting)}" for each, cell in by_sensor.items()]
        out.info("sensor_flag_info", "Why a sensor is flagged, and the setting that governs that.", reasons)
        lines, by_line = self._lines, self._by_line
        out.gauge(
            "line_flagged_sensors", "Of the line and the stations in range.", by_line, snapshot.flags.counts()[lines]
        )
        is_lost = snapshot.conditions.lost_at[lines] > 0
        out.gauge(
            "line_source_lost", "1 while a span lacks the best source or a sensor that it had.", by_line, 1 * is_lost
        )
        out.gauge(
            "line_past_assumed",
            "1 while the temperatures rest on a time whose current is not known.",
            by_line,
            1 * snapshot.past_is_assumed[lines],
        )

    def _sensors(self, out: Exposition, snapshot: Snapshot) -> None:
        if (sensors := snapshot.conditions.sensors) is None:
            return
        by_span = {each.span: self._span_labels(each.span) for each in sensors.reports}
        by_sensor = {each: f'{by_span[each.span]},field="{QUANTITIES[each.field].name}"' for each in sensors.reports}
        residuals = [each.residual_k for each in by_sensor]
        out.gauge("sensor_residual_celsius", "Measured less modelled, as a temperature.", by_sensor.values(), residuals)
        for unit, field, scale in (("meters", Field.SAG, 1), ("newtons", Field.TENSION, 1000)):
            own = {cell: scale * each.residual for each, cell in by_sensor.items() if each.field == field}
            out.gauge(f"sensor_residual_{unit}", "Measured less modelled.", own, list(own.values()))
        factors = sensors.wind_factors[list(by_span)]
        out.gauge("span_wind_correction_ratio", "The effective wind over the reported one.", by_span.values(), factors)

    def _span_labels(self, span: int) -> str:
        return labels(line=self._places.lines[self._places.line_of_span[span]], span=self._places.spans[span])

    def _ratings(self, out: Exposition, snapshot: Snapshot) -> None:
        statuses, ratings = snapshot.statuses[self._lines], snapshot.ratings[self._lines]
        current, by_line = snapshot.conditions.line_loads["current"][self._lines], self._by_line
        out.gauge("line_current_amperes", "The phase current, while it is fresh.", by_line, current)
        out.gauge(
            "line_current_stale", "1 if the current is too old, or has never come.", by_line, 1 * np.isnan(current)
        )
        out.gauge(
            "line_static_rating_amperes",
            "The static rating of this season and time of day.",
            by_line,
            statuses["static_rating"],
        )
        out.gauge(
            "line_ampacity_amperes", "The highest current for the duration.", self._by_duration, ratings["ampacity"]
        )
        out.gauge("line_headroom_amperes", "The ampacity less the current.", self._by_duration, ratings["headroom"])
        out.info(
            "line_limit_info",
            "What limits the ampacity, and in which span.",
            limit_labels(snapshot, ratings, self._by_duration),
        )
        by_mode = product(by_line, [labels(mode=name) for name in MODE_NAMES])
        is_mode = statuses["mode"][:, None] == np.arange(len(MODE_NAMES))
        out.gauge("line_mode", "1 for the line's present mode.", by_mode, 1 * is_mode)
        spans = np.diff(self._places.span_starts)[self._lines]
        out.gauge("line_spans", "How many spans the line has. With none it is always static.", by_line, spans)

    def _condition(self, out: Exposition, snapshot: Snapshot) -> None:
        statuses, worst, by_horizon = snapshot.statuses[self._lines], snapshot.extremes[self._lines], self._by_horizon
        out.gauge("line_temperature_celsius", "The hottest span's temperature.", by_horizon, worst["temperature"])
        out.gauge(
            "line_temperature_margin_celsius",
            "The temperature limit less the temperature, where that is least.",
            by_horizon,
            worst["temperature_margin"],
        )
        out.gauge("line_clearance_margin_meters", "The tightest span's clearance margin.", by_horizon, worst["margin"])
        out.gauge(
            "line_time_to_violation_seconds",
            "Until a span is too hot or too low; +Inf if none is within the longest horizon.",
            self._by_line,
            statuses["time_to_violation"],
        )
        for name, description, cells, spans in (
            ("hottest", "The span nearest its temperature limit.", by_horizon, worst["hottest_span"]),
            ("tightest", "The span with the least clearance margin.", by_horizon, worst["tightest_span"]),
            (
                "violating",
                "The span that is first to be too hot or too low.",
                self._by_line,
                statuses["violating_span"],
            ),
        ):
            pairs = zip(cells, spans.ravel().tolist(), strict=True)
            named = [f"{cell},{labels(span=self._places.spans[span])}" for cell, span in pairs if span != NO_SPAN]
            out.info(f"line_{name}_span_info", description, named)
        unsolved = np.bincount(
            self._grid.line_of_section[snapshot.outcomes != SOLVED], minlength=len(self._places.lines)
        )
        out.gauge("line_unsolved_sections", "Sections that have no equilibrium.", self._by_line, unsolved[self._lines])

    def _loadability(self, out: Exposition, snapshot: Snapshot) -> None:
        power, lines, by_duration = snapshot.loadability, self._lines, self._by_duration

        out.gauge(
            "line_power_watts", "The active power, whichever way it flows.", self._by_line, watts(power.power_mw[lines])
        )
        out.gauge(
            "line_loadability_watts",
            "The most power that keeps every limit.",
            by_duration,
            watts(power.loadability_mw[lines]),
        )
        out.gauge(
            "line_headroom_watts", "The loadability less the power.", by_duration, watts(power.headroom_mw[lines])
        )
        limits = zip(by_duration, power.limit[lines].ravel().tolist(), strict=True)
        binding = [f'{cell},limit="{LIMITS[limit]}"' for cell, limit in limits if limit != UNKNOWN]
        out.info("line_loadability_limit_info", "The limit that sets the loadability.", binding)
        by_limit = product(by_duration, [labels(limit=name) for name in LIMITS])
        out.gauge(
            "line_loadability_limit_watts",
            "What each limit would allow by itself.",
            by_limit,
            watts(power.limit_mw[lines]),
        )
        out.gauge(
            "line_loadability_thermal_only",
            "1 if the line has no segments, so that only its thermal limit is known.",
            self._by_line,
            1 * power.thermal_only[lines],
        )
        out.gauge(
            "line_condenser_vars",
            "What the condenser must give at the loadability.",
            by_duration,
            watts(power.condenser_mvar[lines]),
        )
        out.gauge(
            "line_collapse_distance_ratio",
            "The share of the power at voltage collapse that is unused.",
            self._by_line,
            power.distance_to_collapse[lines],
        )

    def _overload(self, out: Exposition, snapshot: Snapshot) -> None:
        own = {self._places.lines[line] for line in self._lines} if snapshot.overload else set()
        bands = [(line, band) for line, use in snapshot.overload.items() if line in own for band in use]
        cells = [labels(line=line, above=f"{band.above:g}", up_to=f"{band.up_to:g}") for line, band in bands]
        spent, allowed = (
            3600 * np.array([getattr(band, key) for _, band in bands]) for key in ("hours", "allowed_hours")
        )
        out.gauge(
            "line_overload_seconds", "Time spent this year between these multiples of the static rating.", cells, spent
        )
        out.gauge("line_overload_allowance_seconds", "The time allowed in that band each year.", cells, allowed)

    def _spans(self, out: Exposition, snapshot: Snapshot) -> None:
        exported = self._budget.choose(snapshot)
        if not np.array_equal(exported, self._exported):
            self._exported, self._by_span = exported, list(map(self._span_labels, exported.tolist()))
            self._by_span_and_horizon = product(self._by_span, self._horizons)
        spans, cells = snapshot.spans[exported], self._by_span_and_horizon
        out.gauge("span_temperature_celsius", "The conductor's temperature.", cells, spans["temperature"])
        out.gauge("span_sag_meters", "The greatest vertical distance from the chord.", cells, spans["sag"])
        out.gauge("span_clearance_meters", "The clearance where the margin is least.", cells, spans["clearance"])
        out.gauge("span_clearance_margin_meters", "The clearance less the required one.", cells, spans["margin"])
        out.gauge(
            "span_tension_newtons", "One sub-conductor's horizontal tension.", self._by_span, spans["tension"][:, 0]
        )
        out.single("spans_exported", "How many spans have series of their own.", len(exported))
