"""What a server's answer to a proposal means."""

from collections.abc import Collection
from enum import StrEnum

from msgspec import Struct


class Outcome(StrEnum):
    ACCEPTED = "accepted"
    INCOMPLETE = "incomplete"
    INVALID = "invalid"
    CONFLICT = "conflict"
    TOO_LARGE = "too_large"
    THROTTLED = "throttled"
    UNAUTHORIZED = "unauthorized"
    UNREACHABLE = "unreachable"
    OTHER = "other"


REMEDIES = {
    Outcome.INCOMPLETE: "Add them to trolie.resources, or count those that another system sends in other_resources.",
    Outcome.INVALID: "Check the ids, trolie.unit and trolie.durations_min with the server's owner.",
    Outcome.CONFLICT: "Check the clock, the forecast window's keys, and rating.seasons with trolie.time_zone.",
    Outcome.TOO_LARGE: "Ask the server's owner to take larger requests.",
    Outcome.THROTTLED: "Ask for a larger quota, or raise rating.cycle_s or trolie.forecast_interval_s.",
    Outcome.UNAUTHORIZED: "Check trolie.client_id, client_secret_file and scope.",
    Outcome.UNREACHABLE: "Check the server, the network and trolie.ca_file.",
    Outcome.OTHER: "Check trolie.url and token_url. Redirects are not followed.",
}


class SubmissionError(Exception):
    def __init__(self, outcome: Outcome, cause: str) -> None:
        super().__init__(f"{cause}. {REMEDIES[outcome]}")
        self.outcome = outcome


class Entry(Struct, rename="kebab"):
    resource_id: str = ""
    message: str = ""


class ProposalStatus(Struct, rename="kebab"):
    """It covers all of the provider's obligation. The lists may be shorter than the counts."""

    incomplete_obligation_count: int
    invalid_proposal_count: int
    incomplete_obligations: tuple[Entry, ...] = ()
    proposal_validation_errors: tuple[Entry, ...] = ()

    def shortfall(self, own: Collection[str], every: Collection[str], others: int) -> tuple[Outcome, str] | None:
        """Once all of `own` have been sent. Other shards may still owe the rest of `every`, and `others` more."""
        if self.invalid_proposal_count:
            listed = "; ".join(f"{each.resource_id}: {each.message}" for each in self.proposal_validation_errors[:3])
            return Outcome.INVALID, f"the server counts {self.invalid_proposal_count} as invalid ({listed})"
        missing = [each.resource_id for each in self.incomplete_obligations]
        ours, unknown = [each for each in missing if each in own], [each for each in missing if each not in every]
        if ours or len(unknown) > others or self.incomplete_obligation_count > len(every) - len(own) + others:
            listed = ", ".join(ours + unknown)
            return Outcome.INCOMPLETE, f"the server still lacks {self.incomplete_obligation_count} resources ({listed})"
        return None
