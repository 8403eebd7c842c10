"""TLS for the broker, the HTTP server, IEC 104 and TROLIE. Verification cannot be switched off."""

import ssl

from spanwatch.config.services.exchange import TrolieSettings
from spanwatch.config.services.iec104 import Iec104Settings, LinkSettings
from spanwatch.config.services.secrets import secret_path
from spanwatch.config.settings import Http, Mqtt
from spanwatch.errors import Fault, InputError
from spanwatch.grid.load import Config


def broker_context(config: Config) -> ssl.SSLContext | None:
    mqtt = config.settings.mqtt
    return client_context(config, "mqtt", mqtt) if mqtt.tls else None


def client_context(config: Config, table: str, settings: Mqtt | TrolieSettings) -> ssl.SSLContext:
    try:
        authority = secret_path(config.path, f"{table}.ca_file", settings.ca_file) if settings.ca_file else None
        context = ssl.create_default_context(cafile=authority)
    except ssl.SSLError:
        fault = Fault(f"{config.path.name}, {table}.ca_file", "it holds no certificate", "Give a PEM file.")
        raise InputError(fault) from None
    _add_identity(context, config, table, settings)
    return context


def server_context(config: Config) -> ssl.SSLContext | None:
    if not config.settings.http.certificate_file:
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    _add_identity(context, config, "http", config.settings.http)
    return context


def iec104_context(config: Config, table: str, settings: LinkSettings) -> ssl.SSLContext | None:
    """The other side, master or remote, must show a certificate from `ca_file`."""
    if not settings.ca_file:
        return None
    purpose = ssl.Purpose.CLIENT_AUTH if isinstance(settings, Iec104Settings) else ssl.Purpose.SERVER_AUTH
    try:
        context = ssl.create_default_context(
            purpose, cafile=secret_path(config.path, f"{table}.ca_file", settings.ca_file)
        )
    except ssl.SSLError:
        fault = Fault(f"{config.path.name}, {table}.ca_file", "it holds no certificate", "Give a PEM file.")
        raise InputError(fault) from None
    context.verify_mode = ssl.CERT_REQUIRED
    _add_identity(context, config, table, settings)
    return context


def _add_identity(
    context: ssl.SSLContext, config: Config, table: str, settings: Mqtt | Http | LinkSettings | TrolieSettings
) -> None:
    if not settings.certificate_file:
        return
    certificate = secret_path(config.path, f"{table}.certificate_file", settings.certificate_file)
    key = secret_path(config.path, f"{table}.key_file", settings.key_file) if settings.key_file else None
    try:
        # The empty password keeps OpenSSL from asking the terminal for one.
        context.load_cert_chain(certificate, key, password=lambda: b"")
    except ssl.SSLError:
        place, cause = f"{config.path.name}, {table}.certificate_file", "the certificate and key cannot be loaded"
        raise InputError(Fault(place, cause, "Give PEM files that belong together, with no passphrase.")) from None
