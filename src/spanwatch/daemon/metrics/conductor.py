"""Ice and annealing as metrics."""

from collections.abc import Sequence

from spanwatch.daemon.metrics.exposition import Exposition
from spanwatch.rating.snapshot import Snapshot


def render_conductor(out: Exposition, snapshot: Snapshot, by_line: Sequence[str]) -> None:
    icing = snapshot.icing[snapshot.lines]
    out.gauge("line_ice_kilograms_per_meter", "On the most iced span.", by_line, icing["ice"])
    out.gauge(
        "line_ice_unwatched", "1 while ice could form where no sensor would tell.", by_line, 1 * icing["is_unwatched"]
    )
    out.gauge(
        "line_anti_icing_current_amperes",
        "What keeps the coldest span above freezing.",
        by_line,
        icing["anti_icing_current"],
    )
    out.gauge(
        "line_annealing_seconds",
        "For how long a span has been above its annealing temperature.",
        by_line,
        snapshot.annealing_times[snapshot.lines],
    )
