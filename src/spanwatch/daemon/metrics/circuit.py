"""What limits a circuit besides its conductor, as metrics."""

from collections.abc import Sequence

import numpy as np

from spanwatch.daemon.metrics.exposition import Exposition, labels
from spanwatch.rating.ceilings import NO_PIECE
from spanwatch.rating.rows import MVA_PER_KV_AND_AMPERE
from spanwatch.rating.snapshot import Snapshot


def render_circuit(out: Exposition, snapshot: Snapshot, by_line: Sequence[str], by_duration: Sequence[str]) -> None:
    config, lines, ceilings = snapshot.config, snapshot.lines, snapshot.ceilings
    settings = list(config.settings.lines.values())
    kilovolts = np.array([settings[line].voltage_kv for line in lines])
    out.gauge(
        "line_firm_rating_voltamperes",
        "The firm rating as apparent power, at the nominal voltage.",
        by_duration,
        np.floor(1e6 * MVA_PER_KV_AND_AMPERE * kilovolts[:, None] * snapshot.firm["ampacity"][lines]),
    )
    out.gauge("line_recourse_amperes", "The rating to use once the others lapse.", by_line, snapshot.recourse[lines])
    pieces = ceilings.pieces[lines].ravel()
    equipped = np.flatnonzero(pieces != NO_PIECE).tolist()
    out.gauge(
        "line_equipment_rating_amperes",
        "The lowest rating among the equipment in series.",
        [f"{by_duration[cell]},{labels(equipment=config.equipment.names[pieces[cell]])}" for cell in equipped],
        ceilings.equipment_ratings[lines].ravel()[equipped],
    )
    own = dict(zip(lines.tolist(), by_line, strict=True))
    overrides = [override for line, override in ceilings.overrides.items() if line in own]
    out.gauge(
        "line_override_amperes",
        "The lowest override in force.",
        [f"{own[override.line]},{labels(reason=override.reason)}" for override in overrides],
        [override.rating for override in overrides],
    )
    held = [cell for line, cell in own.items() if settings[line].ambient_adjusted]
    out.info("line_ambient_adjusted", "1 for a line that is held to ambient-adjusted ratings.", held)
