"""Metrics about the service itself."""

from prometheus_client import CollectorRegistry, Counter, Gauge, ProcessCollector, disable_created_metrics

from spanwatch.telemetry.rejection import Reason


class ServiceMetrics:
    def __init__(self) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)

        def counter(name: str, description: str, *labels: str) -> Counter:
            return Counter(name, description, labels, namespace="spanwatch", registry=self.registry)

        def gauge(name: str, description: str, *labels: str) -> Gauge:
            return Gauge(name, description, labels, namespace="spanwatch", registry=self.registry)

        self.readings = counter("readings", "Records that gave at least one value.")
        self.rejected = counter("readings_rejected", "Messages, records and fields that were refused.", "reason")
        for reason in Reason:  # so that the first one of each shows as an increase
            self.rejected.labels(reason)
        self.duplicates = counter("messages_duplicate", "Messages that were delivered again, and ignored.")
        self.waiting = gauge("readings_uncommitted", "Records that are waiting for the database.")
        self.readings_lost = counter("readings_unstored", "Records that were used, but could not be kept.")
        self.ratings_lost = counter("ratings_unstored", "Line ratings that were published, but could not be kept.")
        self.broker_connected = gauge("broker_connected", "1 while connected and subscribed to the broker.")
        self.storage_up = gauge("storage_up", "1 while the database takes what is written.")
        self.cycles = counter("cycles", "Cycles that were finished.")
        self.cycles_skipped = counter("cycles_skipped", "Cycles that were not published, as an earlier one overran.")
        self.cycles_failed = counter("cycles_failed", "Cycles that ended in an internal error.")
        self.cycle_period = gauge("cycle_period_seconds", "The configured time between cycles.")
        self.clock_steps = counter("clock_steps", "Jumps of the system clock.")
        self.reload_succeeded = gauge("config_last_reload_successful", "0 while a refused configuration is on disk.")
        self.config = gauge("config_info", "The fingerprint of the running configuration.", "fingerprint")
        self.shard = gauge("shard_info", "This daemon's shard, and how many there are.", "shard", "shards")
        self.shards = gauge("shards", "How many shards share the lines.")
