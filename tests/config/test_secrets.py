import tomllib
from pathlib import Path

import pytest
import trustme

from spanwatch.config.services.secrets import read_secret
from spanwatch.daemon.tls import broker_context, server_context
from spanwatch.errors import InputError
from tests.support.command import spanwatch
from tests.support.lines import load_setup, write_setup
from tests.support.secure import write_identity
from tests.support.systemd import SYSTEMD, unit_settings


@pytest.fixture
def config(tmp_path, monkeypatch):
    monkeypatch.delenv("CREDENTIALS_DIRECTORY", raising=False)
    return load_setup(tmp_path)


@pytest.mark.parametrize("content", [b" s3cret ", b" s3cret \n", b"\xef\xbb\xbf s3cret \r\n"])
def test_only_the_line_ending_is_dropped(tmp_path, config, content):
    (tmp_path / "password").write_bytes(content)
    assert read_secret(config.path, "mqtt.password_file", "password") == " s3cret "


def test_a_credential_comes_before_the_file_unless_the_path_is_absolute(tmp_path, config, monkeypatch):
    for path, text in {"secrets/token": "file", "run/secrets_token": "credential", "run/token": "short"}.items():
        (tmp_path / path).parent.mkdir(exist_ok=True)
        (tmp_path / path).write_text(text)
    assert read_secret(config.path, "key", "secrets/token") == "file"
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path / "run"))
    names = "secrets/token", "./secrets/token", "token", str(tmp_path / "secrets/token")
    assert [read_secret(config.path, "key", name) for name in names] == ["credential", "credential", "short", "file"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b" \t\n", "is empty"),  # as a token, this would match a request that has none
        (b"user\ns3cret\n", "is not one line"),
        ("s3cret".encode("utf-16-le"), "is not one line"),
        (b"s3cret\xe4", "is not UTF-8"),
    ],
)
def test_a_faulty_file_is_refused_without_quoting_it(tmp_path, config, content, cause):
    (tmp_path / "token").write_bytes(content)
    with pytest.raises(InputError, match=f"http.token_file: the file that it names {cause}") as refusal:
        read_secret(config.path, "http.token_file", "token")
    assert "s3cret" not in str(refusal.value)


@pytest.mark.parametrize("name", ["s3cret", "s3cret" * 100, "s3cret\0", "."], ids=["plain", "long", "nul", "folder"])
def test_a_secret_in_place_of_its_files_name_is_not_quoted(config, name):
    with pytest.raises(InputError, match="cannot be read") as refusal:
        read_secret(config.path, "mqtt.password_file", name)
    assert "s3cret" not in str(refusal.value)


@pytest.mark.parametrize(
    "settings",
    [
        {"mqtt": {"password": "s3cret"}},
        {"http": {"token": "s3cret"}},
        {"http": {"token_file": ["s3cret"]}},
        {"storage": {"url": "mysql://user:s3cret@127.0.0.1/ratings"}},
        {"storage": "postgresql://user:s3cret@127.0.0.1/ratings"},
    ],
)
def test_a_misplaced_secret_is_not_quoted(tmp_path, settings):
    outcome = spanwatch("check", write_setup(tmp_path, **settings))
    assert outcome.status == 2
    assert "s3cret" not in outcome.out + outcome.err


def test_faulty_certificates_are_named(tmp_path):
    for name in ("one", "other"):
        write_identity(trustme.CA(), name, tmp_path / f"{name}.pem", tmp_path / f"{name}.key")
    mismatched = {"certificate_file": "one.pem", "key_file": "other.key"}
    with pytest.raises(InputError, match=r"http\.certificate_file: the certificate and key cannot be loaded"):
        server_context(load_setup(tmp_path, http=mismatched))
    with pytest.raises(InputError, match=r"mqtt\.certificate_file: the certificate and key cannot be loaded"):
        broker_context(load_setup(tmp_path, mqtt={"tls": True} | mismatched))
    with pytest.raises(InputError, match=r"mqtt\.ca_file: it holds no certificate"):
        broker_context(load_setup(tmp_path, mqtt={"tls": True, "ca_file": "one.key"}))


def test_the_services_example_loads_and_keeps_its_database_where_the_unit_may_write(tmp_path):
    config = load_setup(tmp_path, **tomllib.loads((SYSTEMD / "spanwatch.toml").read_text()))
    database = Path(config.settings.storage.url.removeprefix("sqlite:///"))
    assert database.parent == Path("/var/lib", *unit_settings("spanwatch.service")["StateDirectory"])
