"""What a replay comes to: gain over the static rating, hours below it, violations, and the spans that limit."""

from collections import Counter
from math import isnan

import numpy as np

from spanwatch.conditions.mode import Mode
from spanwatch.conditions.screening.flags import FlaggedSensor
from spanwatch.grid.load import Config
from spanwatch.kernel import Matrix, Record, Rows, kernel, rows
from spanwatch.mechanics.section import SOLVED
from spanwatch.rating.results import NO_SPAN, Extremes, LineStatus, Rating
from spanwatch.rating.rows import Row, iso_time
from spanwatch.rating.snapshot import Snapshot
from spanwatch.units import Ints


class LineTotals(Record):
    """Sums over the cycles, for one line."""

    firm_rating: float
    above_firm: int
    ampacity: float
    static_rating: float
    below_static: int
    dynamic: int
    too_low: int
    too_hot: int
    violations: int
    in_violation: bool
    with_temperatures: int


class Summary:
    def __init__(self, config: Config) -> None:
        self._places, self._hours_per_cycle = config.grid.places, config.settings.rating.cycle_s / 3600
        self._tallies = rows(LineTotals, len(self._places.lines))
        self._times_limiting = np.zeros(len(self._places.spans), np.int64)
        self._cycles, self._annealing_times = 0, np.zeros(len(self._places.lines))
        self._troubles: dict[str, float] = {}
        self._flags: dict[FlaggedSensor, float] = {}

    def add(self, snapshot: Snapshot) -> None:
        self._cycles, self._annealing_times = self._cycles + 1, snapshot.annealing_times
        count_cycle(
            snapshot.statuses, snapshot.ratings, snapshot.firm, snapshot.extremes, self._tallies, self._times_limiting
        )
        if np.count_nonzero(snapshot.outcomes != SOLVED):
            for line, name in enumerate(self._places.lines):
                for failure in snapshot.unsolved(line):
                    self._troubles.setdefault(f"line {name} fell to static: {failure}", snapshot.time)
        for sensor in snapshot.flags.first(len(snapshot.flags)):
            self._flags.setdefault(sensor, snapshot.time)

    def follow(self, earlier: Snapshot) -> None:
        """Notes the cycle before the first, so that a violation that is under way is not counted as new."""
        now = earlier.extremes
        self._tallies["in_violation"] = (now["margin"][:, 0] < 0) | (now["temperature_margin"][:, 0] < 0)

    def extend(self, later: "Summary") -> None:
        for name in LineTotals.dtype.names or ():
            self._tallies[name] += later._tallies[name]
        self._tallies["in_violation"] = later._tallies["in_violation"]
        self._times_limiting += later._times_limiting
        self._cycles, self._annealing_times = self._cycles + later._cycles, later._annealing_times
        self._troubles = later._troubles | self._troubles
        self._flags = later._flags | self._flags

    def warnings(self) -> list[str]:
        return [
            *(f"{trouble}, first at {iso_time(time)}." for trouble, time in sorted(self._troubles.items())),
            *(
                f"line {name} was above its annealing temperature for {seconds / 3600:.2f} h."
                for name, seconds in zip(self._places.lines, self._annealing_times, strict=True)
                if seconds
            ),
            *(f"First at {iso_time(time)}, {sensor}" for sensor, time in sorted(self._flags.items())),
        ]

    def rows(self) -> list[Row]:
        return [self._row(line) for line in range(len(self._places.lines))]

    def _row(self, line: int) -> Row:
        total = {name: self._tallies[name][line].item() for name in LineTotals.dtype.names or ()}
        spans = self._places.span_slice(line)
        limiting = +Counter(dict(zip(self._places.spans[spans], self._times_limiting[spans].tolist(), strict=True)))
        row = {
            "line": self._places.lines[line],
            "mean_firm_rating_a": round(total["firm_rating"] / self._cycles),
            "firm_gain_%": round(100 * (total["firm_rating"] / total["static_rating"] - 1), 1),
            "hours_above_firm": round(total["above_firm"] * self._hours_per_cycle, 2),
            "mean_ampacity_a": round(total["ampacity"] / self._cycles),
            "gain_over_static_%": round(100 * (total["ampacity"] / total["static_rating"] - 1), 1),
            "hours_below_static": round(total["below_static"] * self._hours_per_cycle, 2),
            "dynamic_%": round(100 * total["dynamic"] / self._cycles, 1),
            "violations": total["violations"],
            "hours_too_low": round(total["too_low"] * self._hours_per_cycle, 2),
            "hours_too_hot": round(total["too_hot"] * self._hours_per_cycle, 2),
            "limiting_spans": ", ".join(f"{span} {n / self._cycles:.0%}" for span, n in limiting.most_common(3))
            or None,
        }
        return (
            row if total["with_temperatures"] else row | dict.fromkeys(("violations", "hours_too_low", "hours_too_hot"))
        )


@kernel
def count_cycle(
    statuses: Rows[LineStatus],
    ratings: Matrix[Rating],
    firm: Matrix[Rating],
    extremes: Matrix[Extremes],
    tallies: Rows[LineTotals],
    limiting: Ints,
) -> None:
    for line in range(len(statuses)):
        status, rating, worst, tally = statuses[line], ratings[line, 0], extremes[line, 0], tallies[line]
        tally.firm_rating += firm[line, 0].ampacity
        tally.above_firm += firm[line, 0].headroom < 0
        tally.ampacity += rating.ampacity
        tally.static_rating += status.static_rating
        tally.below_static += rating.ampacity < status.static_rating
        tally.dynamic += status.mode == Mode.DYNAMIC
        too_low, too_hot = worst.margin < 0, worst.temperature_margin < 0
        tally.with_temperatures += not isnan(worst.temperature)
        tally.too_low += too_low
        tally.too_hot += too_hot
        tally.violations += (too_low or too_hot) and not tally.in_violation
        tally.in_violation = too_low or too_hot
        if rating.span != NO_SPAN:
            limiting[rating.span] += 1
