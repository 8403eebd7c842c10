"""When the next request may be made."""

from collections import deque
from collections.abc import Callable
from math import inf

from spanwatch.exchange.weather.plan import Plan
from spanwatch.grid.grid import DAY
from spanwatch.units import Seconds

FIRST_WAIT: Seconds = 60.0
LONGEST_UNTOLD_WAIT: Seconds = 3600.0


class Budget:
    """Every request counts: retries, look-ups and redirects too."""

    def __init__(self, steady: Callable[[], Seconds]) -> None:
        self._steady = steady
        self._made: deque[Seconds] = deque()
        self._quiet_until, self._wait = -inf, 0.0

    def delay(self, plan: Plan) -> Seconds:
        now, made = self._steady(), self._made
        while made and made[0] <= now - DAY:
            made.popleft()
        after_pause = made[-1] + plan.pause if made else now
        within_quota = made[-plan.quota] + DAY if len(made) >= plan.quota else now
        return max(now, after_pause, within_quota, self._quiet_until) - now

    def spend(self) -> None:
        self._made.append(self._steady())

    def back_off(self, told: Seconds) -> None:
        """For all lines, and for longer each time. An absurd `Retry-After` must not end the fetching."""
        self._wait = min(max(2 * self._wait, FIRST_WAIT), LONGEST_UNTOLD_WAIT)
        self._quiet_until = self._steady() + max(self._wait, min(told, DAY))

    def note_success(self) -> None:
        self._wait = 0.0
