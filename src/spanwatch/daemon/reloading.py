"""Reading the configuration again, beside the running one."""

from dataclasses import replace

import msgspec

from spanwatch.daemon.logs import log
from spanwatch.daemon.mqtt.intake import ShardFilter
from spanwatch.exchange.iec104.points import with_points
from spanwatch.grid.load import Config, load_config
from spanwatch.grid.shard import Shard
from spanwatch.rating.equilibrium import unloaded_warnings

NEED_A_RESTART = ("mqtt", "http", "storage", "iec104", "trolie", "cgmes")


def reloaded(running: Config, shard: Shard) -> ShardFilter:
    """Raises `InputError` if what is on disk is faulty."""
    config = load_config(running.given_path)
    config = config.listening_on(running.listen_flag) if running.listen_flag else config
    kept = {table: getattr(running.settings, table) for table in NEED_A_RESTART}
    for table, settings in kept.items():
        if getattr(config.settings, table) != settings:
            log.warning("The changes to [%s] take effect at the next restart.", table)
            if table in running.identifiers._fields:  # the new ones may be meant for another server or model
                earlier = {table: getattr(running.identifiers, table)}
                config = replace(config, identifiers=config.identifiers._replace(**earlier))
    config = with_points(replace(config, settings=msgspec.structs.replace(config.settings, **kept)))
    for warning in (*config.warnings, *unloaded_warnings(config)):
        log.warning("%s", warning)
    return ShardFilter.of(config, shard)


def with_new_overrides(running: Config, shard: Shard) -> ShardFilter:
    """Nothing else is read, so an unfinished edit of another file stays without effect."""
    return ShardFilter.of(running.with_overrides_read_again(), shard)
