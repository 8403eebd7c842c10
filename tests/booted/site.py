"""Spanwatch and Mosquitto in the guest, installed with the commands that the manual gives."""

import json
import re
import shlex
import tomllib

import tomli_w
import trustme

from tests.support.secure import password_of
from tests.support.servers import eventually

CONFIG, DATABASE = "/etc/spanwatch/spanwatch.toml", "/var/lib/spanwatch/spanwatch.db"
TOKEN, CYCLE_S = "the-token-of-the-test", 2
_USERS = ("spanwatch", "mast", "valley-meter")


class Site:
    """`checkout` is `present` or `released`."""

    def __init__(self, guest, checkout):
        self.run, self.write, self.checkout = guest.run, guest.write, checkout
        self.settings = {}

    def steps(self, heading):
        """The shell blocks between this heading of docs/operations.md and the next."""
        manual = self.run(f"cat /mnt/{self.checkout}/docs/operations.md")
        (section,) = re.findall(rf"^#+ {heading}\n(.*?)(?=^##|\Z)", manual, re.MULTILINE | re.DOTALL)
        return re.findall(r"^```sh\n(.*?)^```", section, re.MULTILINE | re.DOTALL)

    def follow(self, steps):
        # Nobody is there to interrupt `journalctl -f`, or to type a password.
        script = re.sub(r"^(journalctl .*) -f$", r"\1", steps, flags=re.MULTILINE)
        script = re.sub(
            r"^mosquitto_passwd (\S+) (\S+)", r"mosquitto_passwd -b \1 \2 unset", script, flags=re.MULTILINE
        )
        return self.run(f"cd /mnt/{self.checkout}\n{script}")

    def install(self):
        install, start = self.steps("Install")
        self.follow(install)
        authority = trustme.CA()
        self._set_up_broker(authority)
        daemon = authority.issue_cert("spanwatch")
        secrets = {
            "ca.pem": authority.cert_pem.bytes().decode(),
            "mqtt-certificate.pem": daemon.cert_chain_pems[0].bytes().decode(),
            "mqtt-key.pem": daemon.private_key_pem.bytes().decode(),
            "mqtt-password": password_of("spanwatch"),
            "http-token": TOKEN,
        }
        for name, text in secrets.items():
            self.write(f"/etc/spanwatch/secrets/{name}", text)
        for path in (CONFIG, f"/mnt/{self.checkout}/systemd/spanwatch.toml"):
            self.settings |= tomllib.loads(self.run(f"cat {path}"))
        self.settings["http"]["token_file"] = "secrets/http-token"
        self.settings["rating"]["cycle_s"] = CYCLE_S
        # By its name, this line falls to the other of two shards.
        self.settings["lines"]["east"] = {"voltage_kv": 220, "static_rating_a": 800}
        self.configure()
        self.follow(start)
        return self

    def _set_up_broker(self, authority):
        self.follow(self.steps("Mosquitto")[0])
        for user in _USERS:
            self.run(f"mosquitto_passwd -b /etc/mosquitto/spanwatch.passwords {user} {shlex.quote(password_of(user))}")
        broker = authority.issue_cert("localhost")
        files = {
            "certs/broker-certificate.pem": broker.cert_chain_pems[0],
            "certs/broker-key.pem": broker.private_key_pem,
            "ca_certificates/daemons-ca.pem": authority.cert_pem,
        }
        for name, pem in files.items():
            self.write(f"/etc/mosquitto/{name}", pem.bytes().decode())
        self.run("systemctl restart mosquitto")

    def configure(self, **tables):
        """Writes the settings of the installation, with these tables in place of its own."""
        self.write(CONFIG, tomli_w.dumps(self.settings | tables))

    def send(self, user, topic, **values):
        message = json.dumps({"time": float(self.run("date +%s.%3N")), **values})
        login = ["--cafile", "/etc/spanwatch/secrets/ca.pem", "-u", user, "-P", password_of(user)]
        publish = ["-h", "localhost", "-p", "8883", "-q", "1", "-t", f"spanwatch/in/{topic}", "-m", message]
        self.run(shlex.join(["mosquitto_pub", *login, *publish]))

    def send_current(self, amperes):
        self.send("valley-meter", "line/valley", current_a=amperes)

    def get(self, path, port=9640):
        return self.run(f"curl -sS --fail-with-body -H 'Authorization: Bearer {TOKEN}' 127.0.0.1:{port}{path}")

    def lines(self, port=9640):
        return {row["line"]: row for row in json.loads(self.get("/api/v1/lines", port))}

    def metric(self, name):
        (value,) = re.findall(rf"^spanwatch_{name} (\S+)$", self.get("/metrics"), re.MULTILINE)
        return float(value)

    def query(self, statement):
        # As the service's user, since a reader can leave files beside the database.
        return self.run(f"runuser -u spanwatch -- sqlite3 {DATABASE} {shlex.quote(statement)}")

    def show(self, *names, unit="spanwatch"):
        """systemd's properties of a unit, all of one moment."""
        text = self.run(f"systemctl show {unit} --property {','.join(names)}")
        values = dict(entry.split("=", 1) for entry in text.splitlines())
        return values[names[0]] if len(names) == 1 else tuple(values[name] for name in names)

    def journal(self, options=""):
        return self.run(f"journalctl --sync; journalctl --output cat --unit 'spanwatch*' {options}")

    def wait_until(self, condition, what, seconds=180):
        return eventually(condition, what, seconds, interval=1)

    def wait_for_current(self, amperes, port=9640):
        self.wait_until(lambda: self.lines(port)["valley"]["current_a"] == amperes, f"{amperes} A")
