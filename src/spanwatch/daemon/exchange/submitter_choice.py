"""Which of several instances submits to TROLIE. Each one does, unless it keeps hearing that another is doing so."""

import secrets
from collections.abc import Callable, Iterable
from typing import Literal, Protocol

import msgspec

from spanwatch.daemon.clock import Clock
from spanwatch.units import Seconds, UnixTime


class InstanceChannel(Protocol):
    on_notice: Callable[[bytes], None]

    def tell_instances(self, notice: bytes) -> None: ...


class _Offer(msgspec.Struct):
    """An instance's word that it can deliver these kinds of proposal."""

    kind: Literal["submitting"]
    started: UnixTime
    instance: str
    scope: str
    """The same for two instances only if they would send the same resources to the same server."""
    proposals: list[str]


class SubmitterChoice:
    """Of those that offer, the one that has run longest submits, since it remembers most."""

    def __init__(self, channel: InstanceChannel, clock: Clock, takeover_s: Seconds) -> None:
        self._channel, self._clock, self._takeover_s = channel, clock, takeover_s
        self._own = _Offer("submitting", clock.now(), secrets.token_hex(8), "", [])
        self._others: dict[str, tuple[Seconds, _Offer]] = {}
        channel.on_notice = self._take

    def offer(self, scope: str, proposals: Iterable[str]) -> None:
        self._own.scope, self._own.proposals = scope, list(proposals)
        self._channel.tell_instances(msgspec.json.encode(self._own))

    def withdraw(self) -> None:
        self.offer(self._own.scope, [])

    def is_ours(self, proposal: str, has_lapsed: bool) -> bool:
        """Recourse ratings give way to anyone's present ones."""
        own = self._own
        return not any(
            has_lapsed or (other.started, other.instance) < (own.started, own.instance)
            for _, other in self._heard_lately().values()
            if other.scope == own.scope and proposal in other.proposals
        )

    def _take(self, payload: bytes) -> None:
        try:
            offer = msgspec.json.decode(payload, type=_Offer)
        except (msgspec.DecodeError, UnicodeError, RecursionError):
            return
        if offer.instance != self._own.instance:
            self._others = self._heard_lately() | {offer.instance: (self._clock.steady(), offer)}

    def _heard_lately(self) -> dict[str, tuple[Seconds, _Offer]]:
        since = self._clock.steady() - self._takeover_s
        return {instance: heard for instance, heard in self._others.items() if heard[0] > since}
