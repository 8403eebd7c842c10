"""A snapshot as the JSON of the API. What is unknown is null."""

from math import inf
from typing import Any

from spanwatch.conditions.screening.flags import FlaggedSensor
from spanwatch.conditions.weather import FALLBACK
from spanwatch.rating.ceilings import NO_PIECE
from spanwatch.rating.firm.score import SCORE_NAMES, held_shares, promised_shares
from spanwatch.rating.loadability.model import LIMITS, REASONS, UNKNOWN
from spanwatch.rating.results import LIMIT_NAMES
from spanwatch.rating.rows import Row, figure, iso_time, span_columns, span_figures
from spanwatch.rating.snapshot import Snapshot
from spanwatch.telemetry.fields import NAME_KEYS, QUANTITIES


def fleet_document(snapshot: Snapshot, line_rows: list[Row]) -> list[Row]:
    """Each line's row of `lines.csv`, and its condition."""
    lines, places = snapshot.lines, snapshot.config.grid.places
    statuses, worst = snapshot.statuses[lines], snapshot.extremes[lines]
    columns = (
        (places.span_starts[lines + 1] - places.span_starts[lines]),
        *(statuses[name] for name in ("static_rating", "time_to_violation", "violating_span")),
        *(worst[name][:, 0] for name in ("temperature", "temperature_margin", "margin")),
        snapshot.loadability.thermal_only[lines],
    )
    flagged, assumed = snapshot.flags.counts().tolist(), snapshot.past_is_assumed.tolist()
    lost, unwatched = (snapshot.conditions.lost_at > 0).tolist(), snapshot.icing["is_unwatched"].tolist()
    return [
        row
        | {
            "span_count": spans,
            "static_rating_a": static,
            "current_stale": row["current_a"] is None,
            "violation": "now" if until == 0 else "none" if until == inf else "ahead" if until > 0 else "unknown",
            "violating_span": snapshot.span_name(violating_span),
            "temperature_c": figure(temperature, 2),
            "temperature_margin_k": figure(coolness, 2),
            "clearance_margin_m": figure(margin, 3),
            "loadability_thermal_only": thermal_only,
            "unsolved": snapshot.unsolved(line) if row["mode"] == "static" else [],
            "flagged_sensors": flagged[line],
            "source_lost": lost[line],
            "past_assumed": assumed[line],
            "ambient_adjusted": snapshot.config.settings.lines[row["line"]].ambient_adjusted,
            "ice_unwatched": unwatched[line],
        }
        for line, row, spans, static, until, violating_span, temperature, coolness, margin, thermal_only in zip(
            lines.tolist(), line_rows, *(column.tolist() for column in columns), strict=True
        )
    ]


def line_document(snapshot: Snapshot, line: int, fleet_row: Row) -> Row:
    config = snapshot.config
    line_name = config.grid.places.lines[line]
    durations = ("continuous", *(f"{minutes}m" for minutes in config.horizons_min))
    bands = snapshot.overload.get(line_name, ())
    return fleet_row | {
        "fingerprint": config.fingerprint,
        "horizons_min": config.horizons_min,
        "power_mw": figure(float(snapshot.loadability.power_mw[line]), 2),
        "distance_to_collapse": figure(float(snapshot.loadability.distance_to_collapse[line]), 4),
        "ratings": [_rating(snapshot, line, column, duration) for column, duration in enumerate(durations)],
        "firm_confidence": config.settings.firm.confidence,
        "reaction_min": config.settings.firm.reaction_min,
        "scores": _scores(snapshot, line),
        "annealing_hours": figure(float(snapshot.annealing_times[line]) / 3600, 3),
        "overrides": _overrides(snapshot, line),
        "overload": [{key: figure(value, 4) for key, value in band._asdict().items()} for band in bands],
        "suspect_sensors": list(map(_flagged_sensor, snapshot.flags.of_line(line))),
        "sensors": _sensors(snapshot, line),
        "spans": _spans(snapshot, line),
    }


def _overrides(snapshot: Snapshot, line: int) -> list[Row]:
    return [
        {
            "from": iso_time(override.start) if override.start > -inf else None,
            "until": iso_time(override.end) if override.end < inf else None,
            "rating_a": override.rating,
            "reason": override.reason,
            "in_force": override.start <= snapshot.time,
        }
        for override in snapshot.config.overrides
        if override.line == line and override.end > snapshot.time
    ]


def _flagged_sensor(sensor: FlaggedSensor) -> Row:
    _, span, station = sensor.name
    return {
        "span": span or None,
        "field": QUANTITIES[sensor.field].name,
        "station": station or None,
        "reason": sensor.reason,
        "finding": sensor.finding,
        "remedy": sensor.remedy,
        "setting": sensor.setting,
    }


def _sensors(snapshot: Snapshot, line: int) -> list[Row]:
    places, sensors = snapshot.config.grid.places, snapshot.conditions.sensors
    return [
        {
            "span": places.spans[report.span],
            "field": QUANTITIES[report.field].name,
            "age_s": figure(snapshot.time - report.time, 1),
            "measured": figure(report.value, 3),
            "residual": figure(report.residual, 3),
            "residual_k": figure(report.residual_k, 2),
        }
        for report in (sensors.reports if sensors else ())
        if places.line_of_span[report.span] == line
    ]


def _rating(snapshot: Snapshot, line: int, column: int, duration: str) -> Row:
    at, power, piece = (line, column), snapshot.loadability, snapshot.ceilings.pieces[line, column]
    ampacity, headroom, limit, span = (
        snapshot.ratings[name][at].item() for name in ("ampacity", "headroom", "limit", "span")
    )
    return {
        "duration": duration,
        "ampacity_a": figure(ampacity, 1),
        "headroom_a": figure(headroom, 1),
        "limit": LIMIT_NAMES[limit] if ampacity == ampacity else None,
        "critical_span": snapshot.span_name(span),
        "loadability_mw": figure(float(power.loadability_mw[at]), 2),
        "headroom_mw": figure(float(power.headroom_mw[at]), 2),
        "loadability_limit": None if power.limit[at] == UNKNOWN else LIMITS[power.limit[at]],
        "limits_mw": {name: figure(value, 2) for name, value in zip(LIMITS, power.limit_mw[at].tolist(), strict=True)},
        "condenser_mvar": figure(float(power.condenser_mvar[at]), 1),
        "why_zero": REASONS[power.reason[at]] or None,
        "equipment": None if piece == NO_PIECE else snapshot.config.equipment.names[piece],
        "equipment_rating_a": figure(float(snapshot.ceilings.equipment_ratings[at]), 1),
    } | _firm_rating(snapshot, at)


def _firm_rating(snapshot: Snapshot, at: tuple[int, int]) -> Row:
    power = snapshot.firm_loadability
    rating, headroom, limit, span = (
        snapshot.firm[name][at].item() for name in ("ampacity", "headroom", "limit", "span")
    )
    return {
        "firm_rating_a": figure(rating, 1),
        "firm_headroom_a": figure(headroom, 1),
        "firm_limit": LIMIT_NAMES[limit] if rating == rating else None,
        "firm_critical_span": snapshot.span_name(span),
        "firm_loadability_mw": figure(float(power.loadability_mw[at]), 2),
        "firm_headroom_mw": figure(float(power.headroom_mw[at]), 2),
        "firm_loadability_limit": None if power.limit[at] == UNKNOWN else LIMITS[power.limit[at]],
    }


def _scores(snapshot: Snapshot, line: int) -> list[Row]:
    scores = snapshot.scores[line : line + 1]
    figures = held_shares(scores)[0].tolist(), promised_shares(snapshot.config.settings), scores["scored"][0].tolist()
    return [
        {
            "promise": name,
            "held": figure(held, 4),
            "promised": figure(promised, 4),
            "scored_h": figure(scored / 3600, 2),
        }
        for name, held, promised, scored in zip(SCORE_NAMES, *figures, strict=True)
    ]


def _spans(snapshot: Snapshot, line: int) -> list[Row]:
    config, conditions = snapshot.config, snapshot.conditions
    places, columns = config.grid.places, span_columns(config.horizons_min)
    own = places.span_slice(line)
    weathers, origins = conditions.weathers[own], conditions.provenances[own]
    limits = config.grid.wires["max_temperature"][config.grid.sites["wire"][own]].tolist()
    sensors = conditions.sensors if conditions.sensors and line in conditions.sensors.lines else None

    def source(place: int, time: float) -> dict[str, Any] | None:
        if place == FALLBACK:
            return None
        name = {key: part for key, part in zip(NAME_KEYS, places.names[place], strict=True) if part}
        return name | {"age_s": figure(snapshot.time - float(time), 1)}

    return [
        {"span": name}
        | {key: figure(value, decimals) for (key, decimals), value in zip(columns.items(), figures, strict=True)}
        | {
            "max_temperature_c": limits[index],
            "air_temperature_c": figure(float(weathers["air_temperature"][index]), 2),
            "air_source": source(origins["air_source"][index], origins["air_time"][index]),
            "wind_speed_m_s": figure(float(weathers["wind_speed"][index]), 2),
            "wind_direction_deg": figure(float(origins["wind_direction"][index]), 1),
            "wind_factor": figure(float(origins["wind_factor"][index]), 3),
            "wind_source": source(origins["wind_source"][index], origins["wind_time"][index]),
            "solar_heating_w_per_m": figure(float(conditions.exposures["solar_heating"][own.start + index]), 2),
            "wind_correction": figure(float(sensors.wind_factors[own.start + index]), 3) if sensors else None,
            "air_correction_k": figure(float(sensors.air_offsets[own.start + index]), 2) if sensors else None,
        }
        for index, (name, figures) in enumerate(
            zip(places.spans[own], span_figures(snapshot.spans[own]).tolist(), strict=True)
        )
    ]
