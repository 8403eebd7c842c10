"""A period of the history, from the two times that a user gave."""

from math import inf

from spanwatch.errors import Fault, InputError
from spanwatch.storage.history import Period
from spanwatch.tables import BadValue, Dialect, parse_time
from spanwatch.units import UnixTime


def stated_period(start: object, end: object, dialect: Dialect, names: tuple[str, str], remedy: str) -> Period:
    """None leaves that end open. `names` are what the user calls the two, and `remedy` says how to write a time."""

    def time_of(name: str, given: object, default: UnixTime) -> UnixTime:
        try:
            return default if given is None else parse_time(str(given), dialect)
        except BadValue as bad:
            raise InputError(Fault(name, bad.cause, remedy)) from None

    period = Period(time_of(names[0], start, -inf), time_of(names[1], end, inf))
    if period.start > period.end:
        raise InputError(Fault(names[0], f"it is later than {names[1]}", "Swap them."))
    return period
