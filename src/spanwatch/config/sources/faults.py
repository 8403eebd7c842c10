"""The faults in a `[sources.NAME]` mapping."""

from collections.abc import Iterator, Mapping
from itertools import combinations

from spanwatch.config.names import name_problem
from spanwatch.config.schema import key_path
from spanwatch.config.sources.json_path import WHOLE_PAYLOAD, JsonPath
from spanwatch.config.sources.source import Source
from spanwatch.config.sources.times import ARRIVAL, TimeSource, time_faults
from spanwatch.config.sources.topic_filters import covers, filter_problem, overlap, widest, wildcard_count
from spanwatch.config.sources.units import (
    SENSOR_FIELDS,
    UNITS,
    WEATHER_FIELDS,
    WIND_COMPONENTS,
    find_unit,
    settled_unit,
)
from spanwatch.errors import Fault, suggest
from spanwatch.tables import BadValue, dialect_faults


def source_faults(sources: Mapping[str, Source], prefix: str | None = None) -> Iterator[Fault]:
    """Given the MQTT prefix, this includes `subscription_faults`."""
    for name, source in sources.items():
        place = key_path("sources", name)
        if problem := name_problem(name) or ("holds = or /" if "=" in name or "/" in name else None):
            yield Fault(place, f"the name {problem}", "Rename the source, so that it can stand in NAME=FILE.")
        yield from dialect_faults(place, source)
        for check in (_origin_faults, _time_faults, _path_faults, _naming_faults, _field_faults, _quality_faults):
            yield from (fault._replace(place=f"{place}.{fault.place}") for fault in check(source))
    yield from subscription_faults(sources, prefix)


def subscription_faults(sources: Mapping[str, Source], prefix: str | None) -> Iterator[Fault]:
    """Topics that would bring a message twice, or bring back what the daemon itself publishes."""
    places: dict[str, str] = {}
    for name, source in sources.items():
        topic, place = source.topic, f"{key_path('sources', name)}.topic"
        if topic is None or filter_problem(topic):
            continue
        remedy = "Spell out its first levels, in place of the wildcards."
        own = [f"{prefix}/{branch}/#" for branch in ("out", "sync")] if prefix else []
        if topic == "#" or any(overlap(topic, published) for published in own):
            cause = f"{topic} takes in the daemon's own out/ or sync/ topics"
            yield Fault(place, cause, remedy if topic[0] in "+#" else "Narrow it, or change mqtt.prefix.")
        elif prefix and overlap(topic, f"{prefix}/in/#") and not covers(f"{prefix}/in/#", topic):
            yield Fault(place, f"{topic} overlaps {prefix}/in/#, so a message could come twice", remedy)
        elif not (prefix and covers(f"{prefix}/in/#", topic)):
            places.setdefault(topic, place)
    for first, second in combinations(widest(places), 2):
        if overlap(first, second):
            cause = f"{second} partly overlaps {first} of {places[first]}, so a message could come twice"
            yield Fault(places[second], cause, "Make the two distinct, or make one cover the other.")


def _origin_faults(source: Source) -> Iterator[Fault]:
    if source.topic and (problem := filter_problem(source.topic)):
        yield Fault("topic", *problem)
    if source.topic and source.shift_days:
        yield Fault("shift_days", "live readings must keep their times", "Give the files a source of their own.")
    for glob in source.globs:
        if "/" in glob or "\\" in glob:
            yield Fault("files", f"{glob} names a folder", 'Match the name of the file alone, as in "mast_*.csv".')
    if source.is_bare and (source.records or any(read != WHOLE_PAYLOAD for _, read in source.reads())):
        remedy = "Take the name from the topic or fix it, and leave out time, quality, records and other fields."
        yield Fault("fields", f'a payload that is one number ("{WHOLE_PAYLOAD}") holds nothing else to read', remedy)
    if source.is_bare and source.require_time:
        yield Fault("require_time", "a bare number has no time", "Remove it, or have the device send JSON with a time.")
    if source.is_bare and (source.globs or not source.topic):
        yield Fault("fields", "a bare number has no time, so it can only come from a topic", "Set topic, not files.")


def _time_faults(source: Source) -> Iterator[Fault]:
    for key, own in source.time_sources.items():
        yield from time_faults(key, own, source.year)
    if source.topic and source.year:
        yield Fault("year", "live readings must keep their times", "Give the files a source of their own.")
    if source.is_issued_on_arrival and (source.globs or not source.topic):
        yield Fault("issued", "a file has no time of arrival", 'Give its time, as in issued = "2026-07-01T09:00Z".')
    elif source.topic and not source.is_issued_on_arrival and source.time_sources.get("issued", TimeSource()).at:
        remedy = f'Name its path, or set issued = {{ at = "{ARRIVAL}" }}.'
        yield Fault("issued", "live forecasts cannot all have one time of issue", remedy)
    for name in source.means.fields if source.means else ():
        if name not in UNITS:
            yield Fault("means.fields", f"there is no field {name}", suggest(name, UNITS))


def _path_faults(source: Source) -> Iterator[Fault]:
    for key, read in [*source.reads(), *([("records", source.records)] if source.records else [])]:
        path = JsonPath.parse(read)
        if "[*]" in read:
            remedy = "Set records to the list's own path, and give the other paths within one of its records."
            yield Fault(key, f"{read} stands for several values", remedy)
        elif path.steps is None and path.from_payload:
            yield Fault(key, f"{read} is not a path", 'Write it as $.wind.speed, $.phases[0] or $["max. gust"].')


def _naming_faults(source: Source) -> Iterator[Fault]:
    if source.station and (source.line or source.span):
        yield Fault("station", "a reading cannot be of both a station and a line", "Keep one, or write two sources.")
    if source.is_bare and not (source.line or source.station):
        yield Fault("line", "a bare number does not say where it is from", "Give line or station.")
    wildcards = wildcard_count(source.topic or "")
    for key, name in source.name_sources.items():
        if isinstance(name, str):
            continue
        if (name.read is None) == (name.wildcard is None):
            yield Fault(key, "it needs one place to take the name from", "Give either read or wildcard.")
        elif name.wildcard and name.wildcard > wildcards:
            remedy = "Put + in topic for the level that holds the name, and count the wildcards from 1."
            yield Fault(f"{key}.wildcard", f"the topic has no wildcard {name.wildcard}", remedy)
        elif name.wildcard and source.globs:
            yield Fault(f"{key}.wildcard", "a file has no topic", "Give the files a source of their own.")
        if name.ignore_other_ids and not name.ids:
            yield Fault(f"{key}.ignore_other_ids", "with no ids it would ignore everything", "List the ids.")


def _field_faults(source: Source) -> Iterator[Fault]:
    for key, given in source.fields.items():
        if isinstance(given, tuple) and (key != "current_a" or not given):
            cause = "only current_a can be a list, of its phases" if given else "the list is empty"
            yield Fault(key_path("fields", key), cause, "Name one column or path.")
    for key, own in source.field_sources:
        place = key_path("fields", key)
        if key not in UNITS:
            yield Fault(place, "there is no such field", suggest(key, UNITS))
            continue
        if find_unit(key, own.unit) is None:
            remedy = f"Choose from {UNITS[key].choices}, or convert it with scale and offset."
            yield Fault(f"{place}.unit", f"{own.unit} is not a unit of this field", remedy)
        else:
            try:
                settled_unit(UNITS[key], own, source.named_unit(key, own))
            except BadValue as bad:
                yield Fault(place, f"in {own.read}, {bad.cause}", bad.remedy)
        if own.scale == 0:
            yield Fault(f"{place}.scale", "0 would make every value the same", "Give the factor, or leave it out.")
        if source.station and key not in WEATHER_FIELDS:
            yield Fault(place, "a station gives only weather", "Move it to a source that names a line.")
        elif key in SENSOR_FIELDS and source.is_bare and not source.span:
            yield Fault(place, "this is measured on a span", "Give span as well as line.")
    components = [key for key in WIND_COMPONENTS if key in source.fields]
    if len(components) == 1:
        yield Fault(f"fields.{components[0]}", "one component is not a wind", f"Map {' and '.join(WIND_COMPONENTS)}.")
    if components and source.fields.keys() & {"wind_speed_m_s", "wind_direction_deg"}:
        remedy = "Map either the components, or the speed and direction."
        yield Fault(f"fields.{components[0]}", "the wind is mapped twice", remedy)


def _quality_faults(source: Source) -> Iterator[Fault]:
    for key, quality in source.qualities():
        if bool(quality.good) == bool(quality.bad):
            yield Fault(key, "it must say which flags to trust", 'Give either good or bad, as in good = ["OK", 192].')
