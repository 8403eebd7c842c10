"""The `[trolie]` and `[cgmes]` tables."""

import re
from collections.abc import Iterator
from ipaddress import ip_address
from typing import Annotated, Literal
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from msgspec import Meta, field

from spanwatch.config.schema import key_path
from spanwatch.config.table import SettingsTable, Text
from spanwatch.errors import Fault

ProposalKind = Literal["realtime", "forecast", "seasonal"]
MinuteOfHour = Annotated[int, Meta(ge=0, le=60, description="minutes past the hour")]
MOST_DURATIONS = 10


class TrolieSettings(SettingsTable, frozen=True, kw_only=True):
    provider: Text
    durations_min: dict[str, Annotated[int, Meta(ge=1, le=1440, description="minutes")]] = field(
        default_factory=lambda: {"emergency": 15}
    )
    resources: Text | None = None
    unit: Literal["amps", "mva"] = "amps"
    proposals: Annotated[tuple[ProposalKind, ...], Meta(min_length=1)] = ("realtime", "forecast", "seasonal")
    forecast_lead_h: Annotated[int, Meta(ge=0, le=24, description="hours")] = 1
    forecast_opens_min: MinuteOfHour = 0
    forecast_closes_min: MinuteOfHour = 60
    forecast_interval_s: Annotated[float, Meta(ge=0, le=3600, description="seconds")] = 60.0
    time_zone: Text = "UTC"
    url: Text | None = None
    token_url: Text | None = None
    client_id: Text | None = None
    client_secret_file: Text | None = None
    scope: str | None = None
    ca_file: Text | None = None
    certificate_file: Text | None = None
    key_file: Text | None = None
    resources_per_request: Annotated[int, Meta(ge=1, le=50_000)] = 100
    other_resources: Annotated[int, Meta(ge=0, le=50_000)] = 0
    timeout_s: Annotated[float, Meta(ge=0.1, le=600, description="seconds")] = 30.0
    takeover_s: Annotated[float, Meta(ge=0.2, le=600, description="seconds")] = 15.0


class CgmesSettings(SettingsTable, frozen=True, kw_only=True):
    limits: Text
    authority: Text
    folder: Text | None = None
    version: Literal["3.0", "2.4.15"] = "3.0"
    equipment_model: Text | None = None
    hours: Annotated[int, Meta(ge=0, le=240)] = 48


def bare_mrid(text: str) -> str | None:
    """Without what RDF puts before it. None if it could not be an rdf:ID."""
    match = re.fullmatch(r"(?:urn:uuid:|#)?_?([A-Za-z0-9][A-Za-z0-9_.-]*)", text, re.IGNORECASE | re.ASCII)
    return match[1] if match else None


def exchange_faults(trolie: TrolieSettings | None, cgmes: CgmesSettings | None) -> Iterator[Fault]:
    if trolie:
        yield from _proposal_faults(trolie)
        yield from _connection_faults(trolie)
    if cgmes and not re.fullmatch(r"[A-Za-z][A-Za-z0-9+.-]*:[!-~]+", cgmes.authority):
        yield Fault("cgmes.authority", "this is not a URI", "Copy md:Model.modelingAuthoritySet from your EQ file.")
    if cgmes and cgmes.equipment_model and not bare_mrid(cgmes.equipment_model):
        yield Fault("cgmes.equipment_model", "this is not a model's id", "Copy rdf:about of your EQ's md:FullModel.")


def _proposal_faults(trolie: TrolieSettings) -> Iterator[Fault]:
    if not re.fullmatch(r"[A-Z-]{3,10}", trolie.provider):
        remedy = "Give 3 to 10 capital letters or hyphens, usually your NERC id."
        yield Fault("trolie.provider", f"TROLIE does not allow {trolie.provider!r}", remedy)
    if not 1 <= len(trolie.durations_min) <= MOST_DURATIONS:
        remedy = "Name those that the server's owner uses, such as { STE = 15, LTE = 60 }."
        yield Fault("trolie.durations_min", f"TROLIE needs 1 to {MOST_DURATIONS} emergency durations", remedy)
    for name in trolie.durations_min:
        if not re.fullmatch(r"[A-Za-z-]{3,10}", name):
            place = key_path("trolie.durations_min", name)
            yield Fault(place, "TROLIE does not allow this name", "Give 3 to 10 letters or hyphens, such as STE.")
    if len(set(trolie.proposals)) < len(trolie.proposals):
        yield Fault("trolie.proposals", "a kind is listed twice", "List each once.")
    if trolie.forecast_closes_min <= trolie.forecast_opens_min:
        remedy = "Give the part of each hour in which the server takes a forecast."
        yield Fault("trolie.forecast_closes_min", "it is not after forecast_opens_min", remedy)
    try:
        ZoneInfo(trolie.time_zone)
    except (KeyError, ValueError, OSError):
        yield Fault("trolie.time_zone", f"{trolie.time_zone!r} is unknown", "Give a name such as America/Chicago.")


def _connection_faults(trolie: TrolieSettings) -> Iterator[Fault]:
    keys = ("url", "token_url", "client_id", "client_secret_file")
    if any(getattr(trolie, key) for key in keys):
        for key in (key for key in keys if not getattr(trolie, key)):
            yield Fault(f"trolie.{key}", "the key is missing", f"To submit, give all of {', '.join(keys)}.")
    for key in keys[:2]:
        if (url := getattr(trolie, key)) and (problem := address_problem(url)):
            yield Fault(f"trolie.{key}", *problem)
    if trolie.key_file and not trolie.certificate_file:
        yield Fault("trolie.key_file", "a key needs its certificate", "Set certificate_file.")


def address_problem(url: str) -> tuple[str, str] | None:
    """The address is never quoted, as it may hold a password."""
    malformed = "this is not a web address", 'Write "https://host/path", with no user, password or query.'
    try:
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
            return malformed
    except ValueError:
        return malformed
    if re.search(r"[\x00-\x20\\?#]", url) or "@" in parts.netloc:
        return malformed
    if parts.scheme == "http" and not _is_loopback(parts.hostname):
        return "plain http would expose the credentials", "Use https. Only a loopback address may take http."
    return None


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
