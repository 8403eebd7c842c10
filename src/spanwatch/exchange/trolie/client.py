"""Requests to a TROLIE server, with OAuth2 client credentials (RFC 6749, section 4.4)."""

import asyncio
import base64
import io
import re
import ssl
from collections.abc import Callable, Mapping
from contextlib import suppress
from email.utils import mktime_tz, parsedate_tz
from math import inf
from typing import Annotated, Any, NamedTuple
from urllib.parse import quote_plus

import aiohttp
import msgspec

from spanwatch.config.services.exchange import ProposalKind, TrolieSettings
from spanwatch.errors import InputError
from spanwatch.exchange.trolie.answers import Outcome, ProposalStatus, SubmissionError
from spanwatch.units import Seconds, UnixTime

OPERATIONS = {
    "realtime": ("POST", "rating-realtime-proposal"),
    "forecast": ("PATCH", "rating-forecast-proposal"),
    "seasonal": ("PATCH", "seasonal-ratings-proposal"),
}
LONGEST_ANSWER = 1 << 20
LONGEST_QUOTE = 400
LONGEST_RETRY_AFTER: Seconds = 3600.0
_OUTCOMES = {
    **dict.fromkeys((400, 422), Outcome.INVALID),
    **dict.fromkeys((401, 403), Outcome.UNAUTHORIZED),
    **dict.fromkeys((408, *range(500, 600)), Outcome.UNREACHABLE),
    409: Outcome.CONFLICT,
    413: Outcome.TOO_LARGE,
    429: Outcome.THROTTLED,
}


class _Grant(msgspec.Struct):
    access_token: Annotated[str, msgspec.Meta(pattern=r"\A[!-~]+\Z")]
    expires_in: float | None = None


class _Answer(NamedTuple):
    status: int
    body: bytes


class TrolieClient:
    """`secret` is asked for each token, so that a renewed one needs no restart."""

    def __init__(
        self,
        settings: TrolieSettings,
        secret: Callable[[], str],
        tls: ssl.SSLContext,
        now: Callable[[], UnixTime],
        steady: Callable[[], Seconds],
    ) -> None:
        self._settings, self._secret, self._tls, self._now, self._steady = settings, secret, tls, now, steady
        self._session: aiohttp.ClientSession | None = None
        self._token, self._token_expires, self._token_lock = "", -inf, asyncio.Lock()
        self._confidential: list[str] = []
        self._quiet_until = -inf

    @property
    def is_told_to_wait(self) -> bool:
        """The quota is one for every kind of proposal."""
        return self._steady() < self._quiet_until

    async def submit(self, kind: ProposalKind, body: bytes) -> ProposalStatus:
        """Raises `SubmissionError` unless the server answers with a status, which may still show a failure."""
        answer = await self._send(kind, body)
        if answer.status == 401:  # the token may have been revoked before its time
            answer = await self._send(kind, body)
        if answer.status not in (200, 202):
            cause = f"the server answered {answer.status} {answer.body.decode(errors='replace')}"
            raise self.error(_OUTCOMES.get(answer.status, Outcome.OTHER), cause)
        try:
            return msgspec.json.decode(answer.body, type=ProposalStatus)
        except (msgspec.DecodeError, UnicodeError, RecursionError):
            raise self.error(Outcome.OTHER, f"the server answered {answer.status} without a status") from None

    def error(self, outcome: Outcome, cause: str) -> SubmissionError:
        """Fit for the log, though it quotes a server, which may have echoed what it was sent."""
        for secret in self._confidential:
            cause = cause.replace(secret, "...").replace(secret.replace("/", "\\/"), "...")
        printable = "".join(each if each.isprintable() else " " for each in cause[:LONGEST_QUOTE])
        return SubmissionError(outcome, printable.strip())

    async def close(self) -> None:
        if self._session:
            await self._session.close()

    async def _send(self, kind: ProposalKind, body: bytes) -> _Answer:
        (method, name), token = OPERATIONS[kind], await self._valid_token()
        headers = {
            "Authorization": f"Bearer {token}",
            "Content-Type": f"application/vnd.trolie.{name}.v1+json",
            "Accept": f"application/vnd.trolie.{name}-status.v1+json, application/problem+json",
        }
        url = f"{str(self._settings.url).rstrip('/')}/rating-proposals/{kind}"
        answer = await self._request(method, url, headers, io.BytesIO(body))
        if answer.status == 401 and token == self._token:
            self._token_expires = -inf
        return answer

    async def _valid_token(self) -> str:
        async with self._token_lock:
            if self._steady() >= self._token_expires:
                asked, grant = self._steady(), await self._new_grant()
                self._token, self._token_expires = grant.access_token, asked + 0.9 * (grant.expires_in or inf)
                self._keep_confidential(self._token)
            return self._token

    async def _new_grant(self) -> _Grant:
        settings = self._settings
        try:
            secret = await asyncio.to_thread(self._secret)
        except InputError as error:
            raise self.error(Outcome.UNAUTHORIZED, str(error).rstrip(".")) from None
        basic = base64.b64encode(f"{quote_plus(str(settings.client_id))}:{quote_plus(secret)}".encode()).decode()
        self._keep_confidential(secret, basic)
        needed = " ".join(f"write:{kind}-proposals" for kind in settings.proposals)
        scope = needed if settings.scope is None else settings.scope
        form = {"grant_type": "client_credentials"} | ({"scope": scope} if scope else {})
        answer = await self._request("POST", str(settings.token_url), {"Authorization": f"Basic {basic}"}, form)
        if answer.status == 200:
            with suppress(msgspec.DecodeError, UnicodeError, RecursionError):
                return msgspec.json.decode(answer.body, type=_Grant, strict=False)
        # Only a standard error code is quoted, since the rest may hold a token.
        code = re.search(rb"invalid_(request|client|grant|scope)|unauthorized_client|unsupported_grant", answer.body)
        outcome = Outcome.UNAUTHORIZED if answer.status in (400, 401, 403) else _OUTCOMES.get(answer.status)
        is_telling = outcome in (Outcome.UNAUTHORIZED, Outcome.THROTTLED, Outcome.UNREACHABLE)
        cause = f"the token server gave no token, but {answer.status} {code[0].decode() if code else ''}"
        raise self.error(outcome if outcome and is_telling else Outcome.OTHER, cause)

    def _keep_confidential(self, *secrets: str) -> None:
        self._confidential = [*secrets, *self._confidential][:9]

    async def _request(self, method: str, url: str, headers: dict[str, str], data: Any) -> _Answer:
        if self.is_told_to_wait:
            raise self.error(Outcome.THROTTLED, "the server has asked for a pause")
        timeout = aiohttp.ClientTimeout(total=self._settings.timeout_s)
        session = self._session = self._session or aiohttp.ClientSession(timeout=timeout)
        try:
            request = session.request(method, url, headers=headers, data=data, ssl=self._tls, allow_redirects=False)
            async with request as response:
                if response.status in (429, 503):
                    self._quiet_until = self._steady() + retry_after(response.headers, self._now())
                body = b""
                while len(body) < LONGEST_ANSWER and (chunk := await response.content.readany()):
                    body += chunk
                return _Answer(response.status, body)
        except TimeoutError:
            raise self.error(Outcome.UNREACHABLE, f"no answer came from {url} within trolie.timeout_s") from None
        except (aiohttp.ClientError, OSError) as error:
            # Other errors quote what came back, which may be part of a token.
            detail = error if isinstance(error, OSError) else type(error).__name__
            raise self.error(Outcome.UNREACHABLE, f"the request to {url} failed: {detail}") from None


def retry_after(headers: Mapping[str, str], now: UnixTime) -> Seconds:
    """The header gives seconds or a date. An absurd one must not end the submissions."""
    text, wait = headers.get("Retry-After", "").strip(), 0.0
    with suppress(ValueError, OverflowError):
        if text.isdecimal():
            wait = float(text)
        elif date := parsedate_tz(text):
            wait = mktime_tz(date) - now
    return min(wait, LONGEST_RETRY_AFTER)
