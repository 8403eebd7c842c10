"""From local clock times to Unix time, across the changes to and from summer time."""

from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from spanwatch.tables.times.stamps import DAY
from spanwatch.units import Bools, Floats, Ints, Seconds

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def clock_text(local: Seconds) -> str:
    return f"{_EPOCH + timedelta(seconds=local):%Y-%m-%d %H:%M:%S}"


def offsets(local: Seconds, zone: tzinfo) -> tuple[Seconds, Seconds]:
    """The offsets before and after any clock change at this time: falling if it is repeated, rising if skipped."""
    clock = _EPOCH + timedelta(seconds=local)
    before, after = ((clock - clock.replace(tzinfo=zone, fold=fold)).total_seconds() for fold in (0, 1))
    return before, after


def localise(local: Floats, zone: tzinfo, series: Ints) -> tuple[Floats, Bools, Bools]:
    """Unix times, then which clock times never happened, then which happened twice and are not settled by order."""
    before, after = _all_offsets(local, zone)
    repeated = before > after
    second_pass = np.zeros(len(local), dtype=bool)
    unsettled = repeated.copy()
    if repeated.any():
        by_series = np.argsort(series, kind="stable")
        for rows in np.split(by_series, np.flatnonzero(np.diff(series[by_series])) + 1):
            times, inside = local[rows], np.flatnonzero(repeated[rows])
            autumns = np.round(times[inside] / (7 * DAY))
            for autumn in np.unique(autumns):
                hour = inside[autumns == autumn]
                if (passes := _second_pass(times, hour)) is not None:
                    second_pass[rows[hour]] = passes
                    unsettled[rows[hour]] = False
    return local - np.where(second_pass, after, before), before < after, unsettled


def _all_offsets(local: Floats, zone: tzinfo) -> tuple[Floats, Floats]:
    """Asks the zone about each day, and about single times only on the days when the clocks change."""
    days, day_of = np.unique(local // DAY, return_inverse=True)
    bounds = np.array([offsets(day * DAY, zone) + offsets((day + 1) * DAY, zone) for day in days.tolist()])
    before = bounds[day_of, 0]
    after = before.copy()
    changing = (np.ptp(bounds, axis=1) > 0)[day_of]
    if changing.any():
        times, time_of = np.unique(local[changing], return_inverse=True)
        before[changing], after[changing] = np.array([offsets(time, zone) for time in times.tolist()])[time_of].T
    return before, after


def _second_pass(times: Floats, hour: Ints) -> Bools | None:
    """Which of one series' rows in a repeated hour came after the clocks went back, if their order shows it."""
    first, last = int(hour[0]), int(hour[-1])
    if last - first + 1 != len(hour):
        return None
    steps = np.diff(times[hour])
    around = np.concatenate([np.diff(times[max(first - 2, 0) : first + 1]), np.diff(times[last : last + 3])])
    # Hourly rows show the change as one time written twice, unless this series writes all its times twice.
    hourly = len(hour) == 2 and steps[0] == 0 and around.all()
    oldest_first = (around >= 0).all() and np.count_nonzero(steps < 0) <= 1
    newest_first = (around <= 0).all() and np.count_nonzero(steps > 0) <= 1
    if oldest_first == newest_first:
        return None
    turns = np.flatnonzero(hourly | (steps < 0 if oldest_first else steps > 0))
    if len(turns) != 1:
        return None
    after_turn: Bools = np.arange(len(hour)) > turns[0]
    return after_turn if oldest_first else ~after_turn
