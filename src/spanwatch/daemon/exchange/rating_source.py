"""The published results, as TROLIE and CGMES take them."""

from spanwatch.daemon.published import PublishedResults
from spanwatch.exchange.known_ratings import HourlyDocument, KnownRatings
from spanwatch.rating.engine import cycle_at_or_before
from spanwatch.units import Seconds

LONGEST_WAIT_FOR_HOURLY: Seconds = 300.0


class RatingSource:
    def __init__(self, results: PublishedResults) -> None:
        self._results, self._changed = results, results.watch()
        self._known: KnownRatings | None = None
        self._lacks_hourly_since: Seconds | None = None

    def known(self) -> KnownRatings | None:
        """None before the first cycle. Once results have lapsed, the recourse ratings, dated anew for each cycle."""
        results = self._results
        if results.latest is None:
            return None
        if self._known is None or self._changed.is_set():
            self._changed.clear()
            snapshot = results.latest.snapshot
            hourly = {line: HourlyDocument(each.time, each.document) for line, each in results.hourly.items()}
            self._known = KnownRatings.of(snapshot, hourly)
            if not snapshot.forecasts.revision or self._known.lines.keys() <= hourly.keys():
                self._lacks_hourly_since = None
            elif self._lacks_hourly_since is None:
                self._lacks_hourly_since = results.clock.steady()
        if results.present:
            return self._known
        return self._known.lapsed(cycle_at_or_before(results.clock.now(), self._known.config.settings.rating.cycle_s))

    @property
    def awaits_hourly(self) -> bool:
        """Whether the first hourly ratings are being computed. They may be lower than the static ones."""
        since = self._lacks_hourly_since
        return since is not None and self._results.clock.steady() < since + LONGEST_WAIT_FOR_HOURLY
