"""The firm ratings and their scores as metrics."""

from collections.abc import Sequence

import numpy as np

from spanwatch.daemon.metrics.exposition import Exposition, labels, product, watts
from spanwatch.kernel import Matrix
from spanwatch.rating.firm.score import SCORE_NAMES, held_shares, promised_shares
from spanwatch.rating.results import LIMIT_NAMES, Rating
from spanwatch.rating.snapshot import Snapshot


def render_firm(out: Exposition, snapshot: Snapshot, by_line: Sequence[str], by_duration: Sequence[str]) -> None:
    lines, power = snapshot.lines, snapshot.firm_loadability
    firm = snapshot.firm[lines]
    out.gauge("line_firm_rating_amperes", "What the line may be loaded to.", by_duration, firm["ampacity"])
    out.gauge("line_firm_headroom_amperes", "The firm rating less the current.", by_duration, firm["headroom"])
    out.gauge(
        "line_firm_loadability_watts", "The firm rating as a power.", by_duration, watts(power.loadability_mw[lines])
    )
    out.gauge(
        "line_firm_headroom_watts", "The firm loadability less the power.", by_duration, watts(power.headroom_mw[lines])
    )
    out.info(
        "line_firm_limit_info",
        "What limits the firm rating, and in which span.",
        limit_labels(snapshot, firm, by_duration),
    )

    promises = [labels(promise=name) for name in SCORE_NAMES]
    scores, by_promise = snapshot.scores[lines], product(by_line, promises)
    out.gauge(
        "line_rating_held_ratio", "The share of the time for which ratings held.", by_promise, held_shares(scores)
    )
    scored = np.where(scores["scored"] > 0, scores["scored"].round(), np.nan)
    out.gauge("line_rating_scored_seconds", "The time that this share rests on.", by_promise, scored)
    out.gauge(
        "rating_promised_ratio", "The share that is promised.", promises, promised_shares(snapshot.config.settings)
    )


def limit_labels(snapshot: Snapshot, ratings: Matrix[Rating], by_duration: Sequence[str]) -> list[str]:
    cells = zip(by_duration, *(ratings[name].ravel().tolist() for name in ("ampacity", "limit", "span")), strict=True)
    return [
        f"{cell},{labels(limit=LIMIT_NAMES[limit], span=snapshot.span_name(span) or '')}"
        for cell, ampacity, limit, span in cells
        if ampacity == ampacity
    ]
