"""A TROLIE server and its token server on loopback, written from the specification's text.

with TrolieServer(obligation=["north"]) as server, Daemon(folder, port, trolie=server.settings(folder)):
    eventually(lambda: server.amps("north") == 800, "the rating")
"""

import base64
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qs, unquote_plus

OPERATIONS = {
    "realtime": ("POST", "application/vnd.trolie.rating-realtime-proposal.v1+json"),
    "forecast": ("PATCH", "application/vnd.trolie.rating-forecast-proposal.v1+json"),
    "seasonal": ("PATCH", "application/vnd.trolie.seasonal-ratings-proposal.v1+json"),
}
SECRET = "pa:ss w+rd/é"


class Answer(NamedTuple):
    status: int
    body: object = b""
    headers: tuple = ()


class Request(NamedTuple):
    """`kind` is that of the proposal, or the path if it is for none."""

    kind: str
    client: str | None
    body: dict
    status: int

    @property
    def ids(self):
        return [rating["resource-id"] for rating in self.body["ratings"]]


class TrolieServer:
    """`interfere(kind, client, body)` may give an `Answer` in place of the usual one, with "token" as a kind too."""

    def __init__(self, obligation=(), tls=None):
        self.obligation, self.interfere = list(obligation), lambda kind, client, body: None
        self.requests, self.tokens, self.tokens_given = [], {}, 0
        self.ratings = {kind: {} for kind in OPERATIONS}
        self._begins, self._lock = None, threading.Lock()
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._http.trolie = self
        if tls:
            self._http.socket = tls.wrap_socket(self._http.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self._http.server_port}"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._http.shutdown()
        self._http.server_close()

    def settings(self, folder, client="spanwatch", **keys):
        """The `[trolie]` table for a set-up in this folder."""
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "trolie-secret").write_text(SECRET + "\n", encoding="utf-8")
        credentials = {"token_url": f"{self.url}/token", "client_id": client, "client_secret_file": "trolie-secret"}
        return {"provider": "TSO-A", "url": self.url, **credentials, **keys}

    def amps(self, resource):
        """The continuous real-time rating in force; None before the first."""
        rating = self.ratings["realtime"].get(resource)
        return rating and rating["continuous-operating-limit"]["amps"]

    def hourly_amps(self, resource):
        periods = self.ratings["forecast"].get(resource, {}).get("periods", [])
        return [period["continuous-operating-limit"]["amps"] for period in periods]

    def sent(self, kind, client=None):
        return [each for each in self.requests if each.kind == kind and client in (None, each.client)]

    def answer(self, method, path, headers, content):
        scheme, _, credentials = headers.get("Authorization", "").partition(" ")
        kind, secret = path.removeprefix("/rating-proposals/"), None
        if path == "/token":
            client, _, secret = map(unquote_plus, base64.b64decode(credentials).decode().partition(":"))
            kind, body = "token", {key: value for key, (value,) in parse_qs(content.decode()).items()}
        else:
            client, body = self.tokens.get(credentials), json.loads(content or "{}")
        answer = self.interfere(kind, client, body)
        with self._lock:
            if not answer and kind == "token":
                is_known = (scheme, secret, body.get("grant_type")) == ("Basic", SECRET, "client_credentials")
                answer = self._grant(client) if is_known else Answer(401, {"error": "invalid_client"})
            elif not answer and (scheme != "Bearer" or client is None):
                answer = Answer(401)
            elif not answer:
                answer = (
                    self._take(kind, body) if OPERATIONS.get(kind) == (method, headers["Content-Type"]) else Answer(415)
                )
            self.requests.append(Request(kind, client, body, answer.status))
        return answer

    def _grant(self, client):
        self.tokens_given += 1
        token = f"bearer-of-secrets-{self.tokens_given}"
        self.tokens[token] = client
        return Answer(200, {"access_token": token, "token_type": "Bearer", "expires_in": 36_000})

    def _take(self, kind, body):
        header = body["proposal-header"]
        if kind == "forecast" and header["begins"] != self._begins:
            self._begins, self.ratings[kind] = header["begins"], {}
        self.ratings[kind] |= {rating["resource-id"]: rating for rating in body["ratings"]}
        missing = [each for each in self.obligation if each not in self.ratings[kind]]
        return Answer(202, status(missing) | {key: header[key] for key in ("source", "begins") if key in header})


def status(missing=(), invalid=()):
    return {
        "incomplete-obligation-count": len(missing),
        "incomplete-obligations": [{"resource-id": each} for each in missing[:10]],
        "invalid-proposal-count": len(invalid),
        "proposal-validation-errors": [{"resource-id": each, "message": "unknown resource"} for each in invalid],
    }


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        length = int(self.headers.get("Content-Length", 0))
        content = self.rfile.read(length)
        if len(content) < length:  # the client was stopped
            return
        code, body, headers = self.server.trolie.answer(self.command, self.path, self.headers, content)
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        try:
            self.send_response(code)
            for header in (("Content-Length", len(body)), *headers):
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body)
        except ConnectionError:
            pass

    do_PATCH = do_GET = do_POST

    def log_message(self, *_):
        pass
