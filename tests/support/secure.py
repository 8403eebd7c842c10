"""The shipped Mosquitto example, with certificates and passwords of the test's own."""

import os
import pwd
import ssl
import subprocess

import trustme

from tests.support.daemon import Device
from tests.support.paths import ROOT
from tests.support.servers import Server, free_port, program

EXAMPLE = ROOT / "mosquitto"
USERS = ("spanwatch", "mast", "valley-meter", "scada-gateway", "control-room")


def password_of(user):
    return f"s3cret pässword of {user}"


def write_identity(authority, name, certificate_path, key_path):
    issued = authority.issue_cert(name)
    issued.cert_chain_pems[0].write_to_path(certificate_path)
    issued.private_key_pem.write_to_path(key_path)


def trusting(authority):
    context = ssl.create_default_context()
    authority.configure_trust(context)
    return context


class ExampleBroker(Server):
    """Only the example's paths and ports are replaced. `port` is the one for devices."""

    def __init__(self, folder):
        super().__init__(folder)
        self.authority, self.daemon_port = trustme.CA(), free_port()
        self.consumer_authority, self.consumer_port = trustme.CA(), free_port()

    def start(self):
        folder = self.folder
        for name in ("certs", "ca_certificates"):
            (folder / name).mkdir()
        write_identity(
            self.authority, "127.0.0.1", folder / "certs/broker-certificate.pem", folder / "certs/broker-key.pem"
        )
        self.authority.cert_pem.write_to_path(folder / "ca_certificates/daemons-ca.pem")
        self.consumer_authority.cert_pem.write_to_path(folder / "ca_certificates/consumers-ca.pem")
        (folder / "spanwatch.acl").write_text((EXAMPLE / "spanwatch.acl").read_text())
        (folder / "spanwatch.passwords").write_text("".join(f"{user}:{password_of(user)}\n" for user in USERS))
        subprocess.run([program("mosquitto_passwd"), "-U", folder / "spanwatch.passwords"], check=True)

        settings = (EXAMPLE / "spanwatch.conf").read_text().replace("/etc/mosquitto", str(folder))
        for usual, own in ((8883, self.port), (8884, self.daemon_port), (8885, self.consumer_port)):
            assert f"listener {usual}\n" in settings
            settings = settings.replace(f"listener {usual}\n", f"listener {own} 127.0.0.1\n")
        main = f"user {pwd.getpwuid(os.getuid()).pw_name}\npersistence_location {folder}/\n"
        (folder / "mosquitto.conf").write_text(main + settings)
        self.spawn(program("mosquitto"), "-c", folder / "mosquitto.conf")
        self.wait_until(lambda: " running" in self.log(), "Mosquitto")
        return self

    def device(self, user, client_id="", port=None, certified_by=None):
        context = trusting(self.authority)
        if certified_by:
            certified_by.issue_cert(user).configure_cert(context)

        def prepare(client):
            client.tls_set_context(context)
            client.username_pw_set(user, password_of(user))

        return Device(port or self.port, prepare, client_id)

    def write_daemon_secrets(self, folder, prefix=""):
        """The files that systemd/spanwatch.toml names."""
        folder.mkdir(parents=True, exist_ok=True)
        self.authority.cert_pem.write_to_path(folder / f"{prefix}ca.pem")
        identity = folder / f"{prefix}mqtt-certificate.pem", folder / f"{prefix}mqtt-key.pem"
        write_identity(self.authority, "spanwatch", *identity)
        (folder / f"{prefix}mqtt-password").write_text(password_of("spanwatch") + "\n")
