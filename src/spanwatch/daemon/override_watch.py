"""Notices that the overrides table was edited, so that a derating needs no restart and no reload."""

import asyncio
from contextlib import suppress

from spanwatch.grid.load import Config, stored_name
from spanwatch.units import Seconds

INTERVAL: Seconds = 0.5
_UNREADABLE = b"\0"


class OverrideWatch:
    def __init__(self) -> None:
        self._last_seen: bytes | None = None
        self._last_reported: bytes | None = None

    async def has_changed(self, config: Config) -> bool:
        """After a pause. An edit counts once the file has stopped changing, so that half of one is never taken."""
        await asyncio.sleep(INTERVAL)
        if config.settings.overrides is None:
            return False
        path, content = config.given_path.parent / config.settings.overrides, _UNREADABLE
        with suppress(OSError):
            content = await asyncio.to_thread(path.read_bytes)
        is_settled, self._last_seen = content == self._last_seen, content
        known = config.files[stored_name("overrides", path)] if self._last_reported is None else self._last_reported
        if is_settled and content != known:
            self._last_reported = content
            return True
        return False
