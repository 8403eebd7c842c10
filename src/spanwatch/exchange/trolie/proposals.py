"""Real-time, forecast and seasonal proposals as JSON."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import msgspec
import numpy as np

from spanwatch.conditions.forecasts import HOUR
from spanwatch.conditions.mode import Mode
from spanwatch.config.seasons import NORTHERN, SOUTHERN
from spanwatch.config.services.exchange import ProposalKind, TrolieSettings
from spanwatch.exchange.known_ratings import KnownRatings, tenths_down
from spanwatch.exchange.trolie.periods import ForecastWindow, Season, coming_seasons
from spanwatch.grid.identifiers import Resource
from spanwatch.rating.results import Limit
from spanwatch.rating.rows import MVA_PER_KV_AND_AMPERE, iso_time
from spanwatch.units import Floats, UnixTime

FORECAST_HOURS = 240
LEAST = 1.0
MOST = {"amps": 100_000.0, "mva": 10_000.0}

Json = dict[str, Any]


def rated_resources(known: KnownRatings) -> list[Resource]:
    return [resource for resource in known.config.identifiers.trolie if resource.line in known.lines]


class ProposalWriter:
    """`now` decides the forecast window and the season."""

    def __init__(self, known: KnownRatings, settings: TrolieSettings, now: UnixTime) -> None:
        self._known, self._settings, self._now = known, settings, now
        self._columns = [0, *known.columns(settings.durations_min.values())]
        self._starts = ForecastWindow.of_hour(now, settings).begins + HOUR * np.arange(FORECAST_HOURS + 1)
        self._raised: set[str] = set()

    def chunks(self, kind: ProposalKind, resources: Sequence[Resource]) -> Iterator[bytes]:
        """One for each resource, so that a large proposal needs little memory and lets other threads run."""
        entry = {"realtime": self._realtime, "forecast": self._forecast, "seasonal": self._seasonal}[kind]
        yield b'{"proposal-header":%b,"ratings":[' % msgspec.json.encode(self._header(kind, resources))
        for number, (line, resource_id) in enumerate(resources):
            yield b"," * bool(number) + msgspec.json.encode({"resource-id": resource_id, **entry(line)})
        yield b"]}"

    def warnings(self) -> list[str]:
        """About what has been written so far."""
        return [
            f"Line {line} is rated below {LEAST:g} {self._settings.unit}, the least that TROLIE allows, so that is "
            "proposed. Tell the server's owner if the line must carry nothing."
            for line in sorted(self._raised)
        ]

    def _header(self, kind: ProposalKind, resources: Sequence[Resource]) -> Json:
        settings, known = self._settings, self._known
        origin = f"spanwatch:{known.config.fingerprint}"
        durations = [{"name": name, "duration-minutes": minutes} for name, minutes in settings.durations_min.items()]
        return {
            "source": {"provider": settings.provider, "last-updated": iso_time(known.time), "origin-id": origin},
            **({"begins": iso_time(self._starts[0])} if kind == "forecast" else {}),
            "default-emergency-durations": durations,
            "power-system-resources": [{"resource-id": resource.id} for resource in resources],
        }

    def _realtime(self, line: str) -> Json:
        (limits,) = self._limits(line, self._known.present[[self._known.lines[line]]][:, self._columns])
        return limits | {"current-source": self._source(line)}

    def _source(self, line: str) -> str:
        known, number = self._known, self._known.lines[line]
        if not known.has_lapsed and known.firm["limit"][number, 0] == Limit.OVERRIDE:
            return "Manual"
        if known.has_lapsed or known.modes[number] == Mode.STATIC:
            return "Estimated"
        is_ambient = known.modes[number] == Mode.AMBIENT or known.config.settings.lines[line].ambient_adjusted
        return "Calculated" if is_ambient else "Telemetered"

    def _forecast(self, line: str) -> Json:
        hours = self._known.hours(line, self._starts[:-1], first_has_begun=self._settings.forecast_lead_h == 0)
        limits = self._limits(line, hours[:, self._columns])
        return {"periods": [period | each for period, each in zip(self._hours, limits, strict=True)]}

    def _seasonal(self, line: str) -> Json:
        day, night = self._known.months(line)
        parts = [({"day-night": "DAY"}, day), ({"day-night": "NIGHT"}, night)] if (day != night).any() else [({}, day)]
        periods = [
            {"period-start": start.isoformat(), "period-end": end.isoformat(), "season-name": name, **label}
            | self._limits(line, np.full((1, len(self._columns)), ratings[months].min()))[0]
            for name, start, end, months in self._seasons
            for label, ratings in parts
        ]
        return {"periods": periods}

    def _limits(self, line: str, amperes: Floats) -> list[Json]:
        """For each row of a continuous rating and the emergency ones."""
        unit, names, values = self._settings.unit, self._settings.durations_min, amperes
        if unit == "mva":
            values = tenths_down(MVA_PER_KV_AND_AMPERE * self._known.config.settings.lines[line].voltage_kv * amperes)
        if (values < LEAST).any():  # a line that is left out gets the server's own recourse rating, which is higher
            self._raised.add(line)
        return [
            {
                "continuous-operating-limit": {unit: continuous},
                "emergency-operating-limits": [
                    {"duration-name": name, "limit": {unit: value}} for name, value in zip(names, short, strict=True)
                ],
            }
            for continuous, *short in np.clip(values, LEAST, MOST[unit]).tolist()
        ]

    @cached_property
    def _hours(self) -> list[Json]:
        times = map(iso_time, self._starts.tolist())
        return [{"period-start": start, "period-end": end} for start, end in pairwise(times)]

    @cached_property
    def _seasons(self) -> list[Season]:
        """Both hemispheres' seasons begin in the same months, so this choice decides only their names."""
        config = self._known.config
        usual = SOUTHERN if config.grid.positions_km[:, 2].sum() < 0 else NORTHERN
        return coming_seasons(self._now, config.settings.rating.seasons or usual, self._settings.time_zone)
