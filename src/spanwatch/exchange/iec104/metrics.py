"""What the station and its remotes tell: metrics, and warnings for the log."""

from collections.abc import Hashable, Iterable
from typing import Protocol

from prometheus_client import CollectorRegistry, Counter, Gauge

from spanwatch.exchange.iec104.asdu import QUALITY_FLAGS


class Warn(Protocol):
    def __call__(self, kind: Hashable, message: str, *arguments: object) -> None: ...


class Iec104Metrics:
    def __init__(self, registry: CollectorRegistry, remotes: Iterable[str]) -> None:
        def counter(name: str, description: str, *reasons: str) -> Counter:
            made = Counter(name, description, ["reason"], namespace="spanwatch_iec104", registry=registry)
            for reason in reasons:  # so that the first one of each shows as an increase
                made.labels(reason)
            return made

        def gauge(name: str, description: str, *labels: str) -> Gauge:
            return Gauge(name, description, labels, namespace="spanwatch_iec104", registry=registry)

        self.masters = gauge("masters", "Masters that are connected, and have started data transfer.")
        self.points = gauge("points", "Rows of the points table.", "direction")
        self.remote_up = gauge("remote_up", "1 while a remote station answers interrogations.", "remote")
        self.connections_refused = counter(
            "connections_refused", "Connections that were not let in.", "not_allowed", "too_many"
        )
        self.masters_lost = counter(
            "masters_lost", "Connections of masters that ended.", "closed", "stalled", "malformed", "displaced"
        )
        self.commands_refused = counter(
            "commands_refused",
            "Commands that got a negative answer.",
            *("type", "cause", "station", "address", "not_allowed", "not_taken", "not_stored"),
        )
        self.values_dropped = counter(
            "values_dropped", "Incoming values that were not believed.", *QUALITY_FLAGS, "test", "time_tag", "no_scale"
        )
        for name in remotes:
            self.remote_up.labels(name)
