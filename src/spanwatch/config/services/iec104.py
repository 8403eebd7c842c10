"""The `[iec104]` table: the controlled station, and the remote stations that measurements are read from."""

from collections.abc import Iterator
from ipaddress import ip_network
from typing import Annotated, NamedTuple

from msgspec import Meta, field

from spanwatch.config.schema import key_path
from spanwatch.config.table import SettingsTable, Text
from spanwatch.errors import Fault
from spanwatch.tables import Dialect, dialect_faults

CommonAddress = Annotated[int, Meta(ge=1, le=65534)]
Timeout = Annotated[float, Meta(ge=0.1, le=255, description="seconds")]
Window = Annotated[int, Meta(ge=1, le=1000, description="frames")]


class LinkSettings(SettingsTable, frozen=True, kw_only=True):
    """The timers and windows have the standard's names and defaults."""

    common_address: CommonAddress = 1
    ca_file: Text | None = None
    certificate_file: Text | None = None
    key_file: Text | None = None
    timezone: Text = "UTC"
    """Of the time tags that come in."""
    t1_s: Timeout = 15.0
    t2_s: Timeout = 10.0
    t3_s: Annotated[float, Meta(ge=0.1, le=172_800, description="seconds")] = 20.0
    k: Window = 12
    w: Window = 8


class RemoteSettings(LinkSettings, frozen=True, kw_only=True):
    host: Text
    port: Annotated[int, Meta(ge=1, le=65535)] = 2404
    interrogation_s: Annotated[float, Meta(ge=0.1, description="seconds")] = 60.0


class Iec104Settings(LinkSettings, frozen=True, kw_only=True):
    listen: Text = "127.0.0.1:2404"
    port_per_shard: bool = False
    points: Text = "points.csv"
    time_tags: bool = True
    allow: tuple[Text, ...] = ("127.0.0.0/8", "::1")
    allow_set_points: tuple[Text, ...] | None = None
    max_masters: Annotated[int, Meta(ge=1, le=500)] = 32
    remotes: dict[str, RemoteSettings] = field(default_factory=dict)


class Point(NamedTuple):
    """A row of the points table. An input without a `remote` comes as a set-point."""

    address: int
    line: str
    quantity: str
    is_input: bool = False
    remote: str = ""
    scale: float = 1.0


def iec104_faults(settings: Iec104Settings, current_max_age_s: float) -> Iterator[Fault]:
    yield from _link_faults("iec104", settings)
    if settings.ca_file and not settings.certificate_file:
        yield Fault("iec104.ca_file", "TLS needs the station's own certificate", "Set certificate_file.")
    for key in ("allow", "allow_set_points"):
        for network in getattr(settings, key) or ():
            try:
                ip_network(network)
            except ValueError:
                cause = f"{network!r} is not an IP address or a network"
                yield Fault(f"iec104.{key}", cause, 'Write it as "10.1.2.3" or "10.1.2.0/24".')
    for name, remote in settings.remotes.items():
        place = key_path("iec104.remotes", name)
        yield from _link_faults(place, remote)
        if remote.interrogation_s >= current_max_age_s:
            cause = "a steady current would go stale between interrogations"
            remedy = f"Set it below telemetry.current_max_age_s, which is {current_max_age_s:g}."
            yield Fault(f"{place}.interrogation_s", cause, remedy)


def _link_faults(place: str, link: LinkSettings) -> Iterator[Fault]:
    if link.certificate_file and not link.ca_file:
        remedy = "Set ca_file to the authority that signs the other side's certificate."
        yield Fault(f"{place}.certificate_file", "the other side could not be verified", remedy)
    if link.key_file and not link.certificate_file:
        yield Fault(f"{place}.key_file", "a key needs its certificate", "Set certificate_file.")
    if link.t2_s >= link.t1_s:
        yield Fault(f"{place}.t2_s", "acknowledgements would come too late", f"Set it below t1_s, {link.t1_s:g}.")
    if link.w > link.k:
        yield Fault(f"{place}.w", f"it is above k, {link.k}", "Set it to two thirds of k, or less.")
    yield from dialect_faults(place, Dialect(timezone=link.timezone))
