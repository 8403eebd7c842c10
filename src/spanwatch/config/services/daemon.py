"""Checks on the settings of the broker, the HTTP server and the database."""

import re
from collections.abc import Iterator

from spanwatch.config.services.iec104 import iec104_faults
from spanwatch.config.settings import Http, Mqtt, Settings
from spanwatch.errors import Fault


def listen_address(listen: str) -> tuple[str, int] | None:
    match = re.fullmatch(r"(?:\[(.+)\]|([^:\s]+)):([0-9]{1,5})", listen)
    return (match[1] or match[2], int(match[3])) if match and int(match[3]) < 65536 else None


def service_faults(settings: Settings) -> Iterator[Fault]:
    yield from _mqtt_faults(settings.mqtt)
    yield from _http_faults(settings.http)
    if iec104 := settings.iec104:
        if not (listen_address(iec104.listen) or ("", 0))[1]:
            yield Fault("iec104.listen", f"{iec104.listen!r} is not an address and a port", 'Write "127.0.0.1:2404".')
        yield from iec104_faults(iec104, settings.telemetry.current_max_age_s)
    if not re.match(r"sqlite(\+pysqlite)?:///.|postgresql(\+psycopg)?://", settings.storage.url):
        remedy = 'Write "sqlite:///spanwatch.db" or "postgresql://user@host/database".'
        yield Fault("storage.url", "this is not the address of a SQLite file or a PostgreSQL database", remedy)


def _mqtt_faults(mqtt: Mqtt) -> Iterator[Fault]:
    if re.search(r"[+#\x00]|^\$|/$", mqtt.prefix):
        cause = f"{mqtt.prefix!r} cannot start a topic"
        yield Fault("mqtt.prefix", cause, "Leave out + and #, a leading $ and a closing /.")
    if mqtt.password_file and not mqtt.username:
        yield Fault("mqtt.password_file", "a password needs a user", "Set username.")
    for key in ("ca_file", "certificate_file", "key_file"):
        if getattr(mqtt, key) and not mqtt.tls:
            yield Fault(f"mqtt.{key}", "it has no effect without TLS", "Set tls = true, or remove it.")
    if mqtt.key_file and not mqtt.certificate_file:
        yield Fault("mqtt.key_file", "a key needs its certificate", "Set certificate_file.")


def _http_faults(http: Http) -> Iterator[Fault]:
    if listen_address(http.listen) is None:
        yield Fault("http.listen", f"{http.listen!r} is not an address and a port", 'Write it as "127.0.0.1:9640".')
    if http.key_file and not http.certificate_file:
        yield Fault("http.key_file", "a key needs its certificate", "Set certificate_file.")
