"""What the times of a whole file show about its mapping."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

import numpy as np

from spanwatch.config.sources.source import Source
from spanwatch.errors import Fault, InputError
from spanwatch.tables.dialect import fixed_offset
from spanwatch.tables.times.formats import LOCAL_UNIX, UNIX
from spanwatch.tables.times.lookalikes import are_unix_times
from spanwatch.tables.times.stamps import DAY
from spanwatch.units import Floats

_YEAR = 365.25 * DAY
_SURE_SIGNS = 3


def zone_notices(name: str, cells: Sequence[str], source: Source, settings_place: str) -> Iterator[str]:
    """`cells` are the first of the time column."""
    own = source.time_sources.get("time")
    has_zone = source.timezone is not None and fixed_offset(source.timezone) != timedelta(0)
    if has_zone and not (own and own.format) and are_unix_times(cells):
        remedy = (
            f'If the clock counts local seconds, set time = {{ read = "COLUMN", format = "{LOCAL_UNIX}" }}; '
            f'if not, remove timezone or give format = "{UNIX}".'
        )
        yield str(Fault(name, f"timezone in {settings_place} has no effect on Unix times", remedy))


def refuse_typical_year(name: str, times: Floats) -> None:
    """In the order of its rows, a typical year jumps by whole years where one month ends and the next begins."""
    steps = np.diff(times)
    years = np.round(steps / _YEAR)
    jumps = np.flatnonzero((years != 0) & (np.abs(steps - years * _YEAR) < 2.5 * DAY))
    days = times[jumps].astype("datetime64[s]").astype("datetime64[D]")
    months = (days + 2).astype("datetime64[M]")
    turns = np.unique(months[months != (days - 2).astype("datetime64[M]")].astype(int) % 12)
    # A file that lists one place's year after another's jumps too, but always at the same month.
    if len(turns) >= _SURE_SIGNS or (len(turns) and np.diff(np.sort(times)).max() > 366 * DAY):
        cause = "its months come from different years, as in a typical year"
        raise InputError(Fault(name, cause, "Put them into one with year = 2026, or another, in its [sources.NAME]."))
