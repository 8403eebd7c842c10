"""One row about each line, for `check`."""

from spanwatch.config.seasons import static_rating_range
from spanwatch.grid.load import Config
from spanwatch.rating.rows import Row


def line_overview(config: Config) -> list[Row]:
    grid, overview = config.grid, []
    for number, (name, line) in enumerate(config.settings.lines.items()):
        lengths, sections = grid.spans["length"][grid.places.span_slice(number)], grid.sections_of(number)
        lowest, highest = static_rating_range(line)
        conductors = ", ".join(dict.fromkeys(grid.section_conductors[section] for section in sections))
        length_km = lengths.sum() / 1000 or sum(getattr(segment, "length_km", 0) for segment in line.segments)
        overview.append(
            {
                "line": name,
                "voltage_kv": line.voltage_kv,
                "conductor": f"{line.bundle} × {conductors}" if conductors else None,
                "length_km": round(float(length_km), 2) or None,
                "sections": len(sections),
                "spans": len(lengths),
                "longest_span_m": round(float(lengths.max())) if len(lengths) else None,
                "static_rating_a": lowest if lowest == highest else f"{lowest:g} to {highest:g}",
                "loadability": "all limits" if line.segments else "thermal only",
            }
        )
    return overview
