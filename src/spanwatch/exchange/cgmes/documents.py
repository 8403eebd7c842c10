"""Current limits as CIM XML: a steady state hypothesis (SSH) for now, and its schedule (SHS) for the hours ahead."""

import time
from collections.abc import Iterator
from uuid import UUID, uuid4, uuid5
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from spanwatch.conditions.forecasts import HOUR
from spanwatch.config.services.exchange import CgmesSettings, bare_mrid
from spanwatch.exchange.known_ratings import KnownRatings
from spanwatch.forecast.results import FORECAST_RATINGS_MAX_AGE_S
from spanwatch.grid.identifiers import CurrentLimit
from spanwatch.grid.shard import Shard
from spanwatch.rating.rows import iso_time
from spanwatch.units import UnixTime

FILE_STEMS = {"limits": "limits{}_SSH", "recourse": "recourse{}_SSH", "schedule": "schedule{}_SHS"}

_CIM_AND_PROFILE = {
    "3.0": ("http://iec.ch/TC57/CIM100#", "http://iec.ch/TC57/ns/CIM/SteadyStateHypothesis-EU/3.0"),
    "2.4.15": ("http://iec.ch/TC57/2013/CIM-schema-cim16#", "http://entsoe.eu/CIM/SteadyStateHypothesis/1/1"),
}
_MODEL_DESCRIPTION = "http://iec.ch/TC57/61970-552/ModelDescription/1#"
_SCHEDULE_NAMESPACES = {
    "cim": "https://cim.ucaiug.io/ns#",
    "nc": "https://cim4.eu/ns/nc#",
    "dcat": "http://www.w3.org/ns/dcat#",
    "dcterms": "http://purl.org/dc/terms/",
    "prov": "http://www.w3.org/ns/prov#",
}
_SCHEDULE_PROFILE = "https://ap.cim4.eu/SteadyStateHypothesisSchedule/1.1"
_SCHEDULE_IDS = UUID("6f0c1c0e-5b1d-4b53-9d0a-8c2f4f7a3e61")
"""The namespace that gives each limit's schedule the same mRID in every file."""


def file_name(file: str, shard: Shard) -> str:
    return FILE_STEMS[file].format(f"-{shard.number}of{shard.total}" if shard.total > 1 else "") + ".xml"


def present_limits(known: KnownRatings, settings: CgmesSettings) -> Iterator[str]:
    cim, profile = _CIM_AND_PROFILE[settings.version]
    description = "Recourse ratings." if known.has_lapsed else _lapse("Firm", known.valid_until)
    yield _opening({"cim": cim, "md": _MODEL_DESCRIPTION})
    yield _element(
        f'md:FullModel rdf:about="urn:uuid:{uuid4()}"',
        _text("md:Model.scenarioTime", _whole_second(known.time)),
        _text("md:Model.created", _whole_second(time.time())),
        _text("md:Model.description", description),
        _text("md:Model.version", "1"),
        *_equipment_model("md:Model.DependentOn", settings),
        _text("md:Model.profile", profile),
        _text("md:Model.modelingAuthoritySet", settings.authority),
    )
    for line, limits in _limits_by_line(known).items():
        values = known.present[known.lines[line], known.columns(limit.duration_min for limit in limits)]
        for limit, value in zip(limits, values.tolist(), strict=True):
            yield _element(f'cim:CurrentLimit rdf:about="#_{limit.mrid}"', _text("cim:CurrentLimit.value", str(value)))
    yield "</rdf:RDF>\n"


def hourly_limits(known: KnownRatings, settings: CgmesSettings) -> Iterator[str]:
    """From the next full hour. A value holds until the next, so each schedule ends with a recourse rating."""
    starts = HOUR * (known.time // HOUR + 1 + np.arange(settings.hours + 1))
    times, identifier, lapsed = list(map(iso_time, starts.tolist())), uuid4(), known.lapsed(known.time)
    by_line = _limits_by_line(known)
    oldest = min((known.hourly[line].time for line in by_line if known.has_present_hourly(line)), default=known.time)
    description = "Recourse ratings." if known.has_lapsed else _lapse("Hourly", oldest + FORECAST_RATINGS_MAX_AGE_S)
    yield _opening(_SCHEDULE_NAMESPACES)
    yield _element(
        f'dcat:Dataset rdf:about="urn:uuid:{identifier}"',
        _text("dcterms:identifier", str(identifier)),
        _reference("dcterms:conformsTo", _SCHEDULE_PROFILE),
        f'<dcterms:description xml:lang="en">{description}</dcterms:description>',
        _text("dcat:keyword", "SHS"),
        _text("dcat:startDate", times[0]),
        _text("dcat:endDate", times[-1]),
        _text("prov:generatedAtTime", _whole_second(time.time())),
        _reference("dcterms:publisher", settings.authority),
        *_equipment_model("dcterms:requires", settings),
    )
    for line, limits in by_line.items():
        hours = np.vstack([known.hours(line, starts[:-1]), lapsed.hours(line, starts[-1:])])
        for limit, column in zip(limits, known.columns(limit.duration_min for limit in limits), strict=True):
            yield _schedule(limit, times, hours[:, column].tolist())
    yield "</rdf:RDF>\n"


def _schedule(limit: CurrentLimit, times: list[str], values: list[float]) -> str:
    schedule = uuid5(_SCHEDULE_IDS, limit.mrid)
    head = _element(
        f'nc:CurrentLimitSchedule rdf:ID="_{schedule}"',
        _text("cim:IdentifiedObject.mRID", str(schedule)),
        _text("cim:IdentifiedObject.name", limit.line[:128]),
        _reference("nc:CurrentLimitSchedule.CurrentLimit", f"#_{limit.mrid}"),
        _reference("nc:BaseTimeSeries.interpolationKind", "https://cim4.eu/ns/nc#TimeSeriesInterpolationKind.previous"),
    )
    owner = _reference("nc:CurrentLimitTimePoint.CurrentLimitSchedule", f"#_{schedule}")
    stem = str(uuid4())[:-4]  # cheaper than a new id for each point
    return head + "".join(
        _element(
            f'nc:CurrentLimitTimePoint rdf:ID="_{stem}{number:04x}"',
            owner,
            _text("nc:CurrentLimitTimePoint.atTime", at),
            _text("nc:CurrentLimitTimePoint.value", str(value)),
        )
        for number, (at, value) in enumerate(zip(times, values, strict=True))
    )


def _limits_by_line(known: KnownRatings) -> dict[str, list[CurrentLimit]]:
    by_line: dict[str, list[CurrentLimit]] = {}
    for limit in known.config.identifiers.cgmes:
        if limit.line in known.lines:
            by_line.setdefault(limit.line, []).append(limit)
    return by_line


def _lapse(kind: str, valid_until: UnixTime) -> str:
    """Neither header has a field for it."""
    return f"{kind} ratings, valid until {_whole_second(valid_until)}."


def _whole_second(moment: UnixTime) -> str:
    return iso_time(moment // 1)


def _equipment_model(name: str, settings: CgmesSettings) -> list[str]:
    return [_reference(name, f"urn:uuid:{bare_mrid(settings.equipment_model)}")] if settings.equipment_model else []


def _opening(namespaces: dict[str, str]) -> str:
    every = {"rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#"} | namespaces
    declarations = " ".join(f'xmlns:{prefix}="{uri}"' for prefix, uri in every.items())
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<rdf:RDF {declarations}>\n'


def _element(tag: str, *children: str) -> str:
    return f"  <{tag}>\n    " + "\n    ".join(children) + f"\n  </{tag.partition(' ')[0]}>\n"


def _text(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"


def _reference(name: str, uri: str) -> str:
    return f"<{name} rdf:resource={quoteattr(uri)}/>"
