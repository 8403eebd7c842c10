"""How a request for a forecast can end."""

from enum import StrEnum


class Outcome(StrEnum):
    """The values of the `outcome` label."""

    OK = "ok"
    NOT_MODIFIED = "not_modified"
    UNREACHABLE = "unreachable"
    THROTTLED = "throttled"
    REFUSED = "refused"
    INVALID = "invalid"
    PARTIAL = "partial"
    LATE = "late"


class ReplyError(Exception):
    """Its text is a cause, which is fit for the log."""

    def __init__(self, outcome: Outcome, cause: str) -> None:
        super().__init__("".join(each if each.isprintable() else " " for each in cause[:300]).strip().rstrip("."))
        self.outcome = outcome
