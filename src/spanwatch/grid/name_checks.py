"""Settings that name a line, span or station which the grid does not have."""

from collections.abc import Iterator, Mapping

from spanwatch.config.schema import key_path
from spanwatch.config.settings import Settings
from spanwatch.config.sources.source import Source
from spanwatch.errors import Fault, suggest
from spanwatch.grid.places import Places


def source_name_faults(sources: Mapping[str, Source], places: Places) -> Iterator[Fault]:
    for name, source in sources.items():
        line = places.line_number(source.line) if isinstance(source.line, str) else None
        spans = places.spans if line is None else places.spans_of_line[line]
        for key, own in source.name_sources.items():
            place = f"{key_path('sources', name)}.{key}"
            known = dict.fromkeys({"line": places.lines, "span": spans, "station": places.stations}[key])
            if isinstance(own, str):
                named = {place: own}
            else:
                named = {key_path(f"{place}.ids", device): meant for device, meant in own.ids.items()}
            for where, meant in named.items():
                if meant not in known and not (key == "span" and meant == ""):
                    yield Fault(where, f"there is no {key} {meant}", suggest(meant, known))


def pinned_span_faults(settings: Settings, places: Places) -> Iterator[Fault]:
    for line, spans in settings.metrics.pinned_spans.items():
        place, number = key_path("metrics.pinned_spans", line), places.line_number(line)
        if number is None:
            yield Fault(place, f"there is no line {line}", suggest(line, places.lines))
            continue
        known = places.spans_of_line[number]
        yield from (
            Fault(place, f"there is no span {name}", suggest(name, known)) for name in spans if name not in known
        )
