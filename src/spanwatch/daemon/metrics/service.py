"""Metrics about the service itself."""

from enum import StrEnum

from prometheus_client import CollectorRegistry, Counter, Gauge, ProcessCollector, disable_created_metrics

from spanwatch.telemetry.rejection import Reason


class Refusal(StrEnum):
    """Why the broker did not take a message."""

    NOT_AUTHORIZED = "not_authorized"
    TOO_LARGE = "too_large"
    DISCONNECTED = "disconnected"
    OTHER = "other"


class GapCause(StrEnum):
    UNSTORED = "unstored"
    SESSION_LOST = "session_lost"
    QUEUE_FULL = "queue_full"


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
        self.duplicates = counter("messages_duplicate", "Messages that were delivered again, and ignored.")
        self.waiting = gauge("readings_uncommitted", "Records that wait in memory to be stored.")
        self.readings_lost = counter("readings_unstored", "Records that were used, but could not be kept.")
        self.ratings_lost = counter("ratings_unstored", "Line ratings that were published, but could not be kept.")
        self.broker_connected = gauge("broker_connected", "1 while connected and subscribed to the broker.")
        self.publishes_refused = counter("mqtt_publishes_refused", "Results that the broker did not take.", "reason")
        self.subscriptions_refused = gauge("mqtt_subscriptions_refused", "Topic filters that the broker refuses.")
        self.messages_dropped = counter("mqtt_messages_dropped", "Messages that the broker was seen to drop.")
        self.gaps = counter("reading_gaps", "Times that readings were found to be missing.", "cause")
        self.last_gap = gauge("last_gap_timestamp_seconds", "When a gap was last found; 0 if never.", "cause")
        self.spool_up = gauge("spool_up", "1 while the local spool takes what is written.")
        self.spool_size = gauge("spool_bytes", "What waits in the spool for the database.")
        self.spool_limit = gauge("spool_limit_bytes", "The most that the spool may hold.")
        self.spooled = gauge("readings_spooled", "Records that wait in the spool for the database.")
        self.storage_up = gauge("storage_up", "1 while the database takes what is written.")
        self.cycles = counter("cycles", "Cycles that were finished.")
        self.cycles_skipped = counter("cycles_skipped", "Cycles that were not published, as an earlier one overran.")
        self.cycles_failed = counter("cycles_failed", "Cycles that ended in an internal error.")
        self.cycle_period = gauge("cycle_period_seconds", "The configured time between cycles.")
        self.clock_steps = counter("clock_steps", "Jumps of the system clock.")
        self.reload_succeeded = gauge("config_last_reload_successful", "0 while a refused configuration is on disk.")
        self.overrides_accepted = gauge("overrides_accepted", "0 while a refused overrides table is on disk.")
        self.config = gauge("config_info", "The fingerprint of the running configuration.", "fingerprint")
        self.shard = gauge("shard_info", "This daemon's shard, and how many there are.", "shard", "shards")
        self.shards = gauge("shards", "How many shards share the lines.")

        labelled = self.rejected, self.publishes_refused, self.gaps, self.last_gap
        for metric, values in zip(labelled, (Reason, Refusal, GapCause, GapCause), strict=True):
            for value in values:  # so that the first one of each shows as an increase
                metric.labels(value)
