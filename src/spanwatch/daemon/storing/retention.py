"""When to delete what is past its age, and by which clock."""

from spanwatch.daemon.clock import Clock
from spanwatch.units import Seconds, UnixTime

PRUNING_INTERVAL: Seconds = 60.0
BETWEEN_STEPS: Seconds = 0.2
LONGEST_CREDIBLE_DOWNTIME: Seconds = 30 * 86_400.0


class PruningSchedule:
    """A clock that leaps ahead must not wipe out the history."""

    def __init__(self, clock: Clock) -> None:
        self._clock, self._next = clock, 0.0
        self._credible_offset = clock.now() - clock.steady()

    @property
    def pause(self) -> Seconds:
        """How long an idle journal may sleep."""
        return PRUNING_INTERVAL if self._next else BETWEEN_STEPS

    def note_last_stored_cycle(self, time: UnixTime) -> None:
        self._credible_offset = min(self._credible_offset, time + LONGEST_CREDIBLE_DOWNTIME - self._clock.steady())

    def take_due(self) -> UnixTime | None:
        """The present to reckon ages from, if it is time to prune."""
        if self._clock.steady() < self._next:
            return None
        self._next = self._clock.steady() + PRUNING_INTERVAL
        return min(self._clock.now(), self._clock.steady() + self._credible_offset)

    def repeat_soon(self) -> None:
        self._next = 0.0
