"""The health of the daemons."""

from panels import choice, coloured, dashboard, field, fixed, graph, table, timeline, words
from quantities import DASHED, INSTANCE, UP, metric, most


def service():
    def each(name, by="instance"):
        return most(name, INSTANCE, by=by)

    def of_job(name):
        return f'{name}{{job="spanwatch", {INSTANCE}}}'

    def rate(name):
        return f"rate({metric(name, INSTANCE)}[$__rate_interval])"

    def increase(name):
        return f"increase({metric(name, INSTANCE)}[$__rate_interval])"

    def counts(**names):
        return {f"{{{{instance}}}} {legend}": increase(name) for legend, name in names.items()}

    def plain(title, description, query, unit):
        return graph(title, description, {"{{instance}}": query}, unit=unit, min=0)

    last_cycle = metric("last_cycle_timestamp_seconds", INSTANCE)
    daemons = table(
        "Daemons",
        "Every instance and shard. All should have the same configuration.",
        {
            "Instance": "instance",
            "Daemon": f"max by (instance) ({of_job('up')})",
            "Broker": each("broker_connected"),
            "Database": each("storage_up"),
            "Spool": each("spool_up"),
            "Last cycle": f"max by (instance) (time() - {last_cycle})",
            "Running for": f"max by (instance) (time() - {of_job('process_start_time_seconds')})",
            "Lines": f"count by (instance) ({metric('line_spans', INSTANCE)})",
            "Spans exported": each("spans_exported"),
            "Shard": "shard",
            "Of": "shards",
            "(shard)": each("shard_info", by="instance, shard, shards"),
            "Configuration": "fingerprint",
            "(configuration)": each("config_info", by="instance, fingerprint"),
            "Reload": each("config_last_reload_successful"),
        },
        "Daemon",
        *(coloured(name, mappings=UP) for name in ("Daemon", "Broker", "Database", "Spool")),
        *(field(name, unit="s", decimals=0) for name in ("Last cycle", "Running for")),
        coloured("Reload", mappings=words(("refused", "red"), ("taken", "green"))),
    )
    links = (
        timeline("Daemon", "Whether it answered the scrape.", {"{{instance}}": of_job("up")}, UP),
        timeline("Broker", "Whether it was subscribed.", {"{{instance}}": each("broker_connected")}, UP),
        timeline("Database", "Whether it took what was written.", {"{{instance}}": each("storage_up")}, UP),
        timeline("Spool", "Whether it could be written.", {"{{instance}}": each("spool_up")}, UP),
    )
    cycles = (
        graph(
            "Cycle duration",
            "It must stay well below the period.",
            {
                "{{instance}}": each("cycle_duration_seconds"),
                "period": f"min({metric('cycle_period_seconds', INSTANCE)})",
            },
            field("period", DASHED, color=fixed("red")),
            unit="s",
            min=0,
        ),
        graph(
            "Cycles missed",
            "Skipped after an overrun, or failed with an error.",
            counts(skipped="cycles_skipped_total", failed="cycles_failed_total"),
            min=0,
        ),
        graph("Clock steps", "After one, all readings count as stale.", counts(steps="clock_steps_total"), min=0),
    )
    readings = (
        plain("Readings", "Records that gave a value, per second.", rate("readings_total"), "cps"),
        graph(
            "Rejected",
            "Per second. The log has an example of each reason.",
            {"{{reason}}": f"max by (reason) ({rate('readings_rejected_total')})"},
            unit="cps",
            min=0,
        ),
        graph(
            "Not in the database",
            "Readings that wait in the spool or in memory, and what was dropped when both were full.",
            {"{{instance}} spooled": each("readings_spooled"), "{{instance}} in memory": each("readings_uncommitted")}
            | counts(**{"readings dropped": "readings_unstored_total", "ratings dropped": "ratings_unstored_total"}),
            min=0,
        ),
    )
    broker = (
        graph(
            "Results refused",
            "They did not reach the broker, which may keep older ones. The log names the topics.",
            {"{{instance}} {{reason}}": increase("mqtt_publishes_refused_total")},
            min=0,
        ),
        plain("Subscriptions refused", "Each is tried again every minute.", each("mqtt_subscriptions_refused"), "none"),
        graph(
            "Gaps in the readings",
            "Since the daemon's start, and the messages that the broker is known to have dropped.",
            {
                "{{instance}} {{cause}}": each("reading_gaps_total", by="instance, cause"),
                "{{instance}} messages dropped": each("mqtt_messages_dropped_total"),
            },
            min=0,
        ),
    )
    free, size = (each(f"storage_{name}_bytes", by="instance, volume") for name in ("free", "size"))
    room = (
        graph(
            "Spool used",
            "What waits for the database, as a share of storage.spool_mb.",
            {"{{instance}}": f"{each('spool_bytes')} / {each('spool_limit_bytes')}"},
            unit="percentunit",
            min=0,
        ),
        graph(
            "Disk free",
            "On the file systems of the spool and of an SQLite database.",
            {"{{instance}} {{volume}}": free},
            unit="bytes",
            min=0,
        ),
        graph(
            "Disk free, as a share",
            "Of the same file systems.",
            {"{{instance}} {{volume}}": f"{free} / {size}"},
            limit=0.15,
            unit="percentunit",
            min=0,
        ),
    )
    process = (
        plain("Memory", "Resident.", of_job("process_resident_memory_bytes"), "bytes"),
        plain("Processor", "Cores in use.", f"rate({of_job('process_cpu_seconds_total')}[$__rate_interval])", "none"),
        plain("Scrape duration", "It must stay below the scrape time-out.", of_job("scrape_duration_seconds"), "s"),
        plain("Series", "metrics.span_series bounds those of the spans.", of_job("scrape_samples_scraped"), "short"),
    )
    variables = [choice("instance", 'up{job="spanwatch"}', several=True)]
    rows = (7, daemons), (5, *links), (8, *cycles), (8, *readings), (8, *broker), (8, *room), (8, *process)
    return dashboard("spanwatch-service", "Spanwatch service", variables, *rows)
