"""HTTP requests to one weather service, and to no other host."""

import asyncio
import re
import ssl
from collections.abc import Callable, Mapping
from contextlib import suppress
from email.utils import mktime_tz, parsedate_tz
from importlib.metadata import version
from typing import NamedTuple
from urllib.parse import quote_plus, urlencode, urljoin, urlsplit

import aiohttp

from spanwatch.exchange.weather.budget import Budget
from spanwatch.exchange.weather.outcomes import Outcome, ReplyError
from spanwatch.exchange.weather.plan import Plan
from spanwatch.grid.grid import DAY
from spanwatch.units import Seconds, UnixTime

LARGEST_REPLY = 4 << 20
MOST_REDIRECTS = 3
_PRODUCT = f"spanwatch/{version('spanwatch')}"


class Access(NamedTuple):
    """What the files that `[weather]` names hold."""

    tls: ssl.SSLContext
    key: str | None


class Answer(NamedTuple):
    status: int
    body: bytes
    last_modified: str | None
    fresh_for: Seconds
    """It is not to be asked for again sooner."""


class WeatherClient:
    def __init__(self, plan: Plan, access: Access, budget: Budget, now: Callable[[], UnixTime]) -> None:
        self._plan, self._access, self._budget, self._now = plan, access, budget, now
        self._base = str(plan.settings.url).rstrip("/")
        self._session: aiohttp.ClientSession | None = None

    async def get(self, path: str, query: Mapping[str, str], last_modified: str | None = None) -> Answer:
        """Waits for its turn. Raises `ReplyError` unless the status is 200, 203, or 304 for `last_modified`."""
        query = {**query, "apikey": self._access.key} if self._access.key else query
        url = self._base + path + (f"?{urlencode(query, safe=',')}" if query else "")
        for _ in range(MOST_REDIRECTS + 1):
            status, headers, body = await self._request(url, last_modified)
            if status not in (301, 302, 303, 307, 308):
                break
            url = _on_same_server(url, headers.get("Location", ""))
        sent = _http_time(headers.get("Date")) or self._now()  # so that the two clocks need not agree
        if status in (200, 203) or (status == 304 and last_modified):
            self._budget.note_success()
            stamp = headers.get("Last-Modified", "")
            is_usable = _http_time(stamp) and stamp.isascii() and stamp.isprintable()
            return Answer(status, body, stamp if is_usable else None, _fresh_for(headers, sent))
        if status in (401, 403, 429, 503):
            told = headers.get("Retry-After", "").strip()
            self._budget.back_off(float(told) if told.isdecimal() else (_http_time(told) or sent) - sent)
        outcome = Outcome.THROTTLED if status == 429 else Outcome.UNREACHABLE if status >= 500 else Outcome.REFUSED
        raise ReplyError(outcome, f"the server answered {status} {self._quoted(body)}")

    async def close(self) -> None:
        if self._session:
            await self._session.close()

    async def _request(self, url: str, last_modified: str | None) -> tuple[int, Mapping[str, str], bytes]:
        await asyncio.sleep(self._budget.delay(self._plan))
        self._budget.spend()
        settings = self._plan.settings
        headers = {"User-Agent": f"{_PRODUCT} {settings.contact or ''}".strip()}
        headers |= {"If-Modified-Since": last_modified} if last_modified else {}
        timeout = aiohttp.ClientTimeout(total=settings.timeout_s)
        session = self._session = self._session or aiohttp.ClientSession(timeout=timeout)
        try:
            async with session.get(
                url, headers=headers, ssl=self._access.tls, proxy=settings.proxy_url, allow_redirects=False
            ) as response:
                body = bytearray()
                while chunk := await response.content.readany():
                    body += chunk
                    if len(body) > LARGEST_REPLY:
                        raise ReplyError(Outcome.INVALID, "the reply is far larger than a forecast")
                return response.status, response.headers, bytes(body)
        except TimeoutError:
            raise ReplyError(Outcome.LATE, "no whole reply came within weather.timeout_s") from None
        except aiohttp.ClientPayloadError:
            raise ReplyError(Outcome.PARTIAL, "the reply broke off") from None
        except (aiohttp.ClientError, OSError) as error:
            # Other errors quote the request, which may hold the key.
            detail = error if isinstance(error, aiohttp.ClientConnectorError) else type(error).__name__
            raise ReplyError(Outcome.UNREACHABLE, f"the request failed: {detail}") from None

    def _quoted(self, body: bytes) -> str:
        """A server may echo the request."""
        text = re.sub(r"apikey=[^&\s\"]+", "apikey=...", " ".join(body[:2000].decode(errors="replace").split()))
        key = self._access.key
        for form in (key, quote_plus(key), key.replace("/", "\\/")) if key else ():
            text = text.replace(form, "...")
        return text


def _on_same_server(url: str, location: str) -> str:
    with suppress(ValueError):
        target = urljoin(url, location)
        if urlsplit(target)[:2] == urlsplit(url)[:2]:
            return target
    raise ReplyError(Outcome.REFUSED, "the server redirects to another one, which is not followed. Check weather.url")


def _http_time(text: str | None) -> UnixTime | None:
    with suppress(ValueError, OverflowError):
        if date := parsedate_tz(text or ""):
            return mktime_tz(date)
    return None


def _fresh_for(headers: Mapping[str, str], sent: UnixTime) -> Seconds:
    """The longer of what the two headers say, but a day at most."""
    seconds = (_http_time(headers.get("Expires")) or sent) - sent
    if max_age := re.search(r"\bmax-age=([0-9]+)", headers.get("Cache-Control", "")):
        age = headers.get("Age", "")
        seconds = max(seconds, float(max_age[1]) - (float(age) if age.isdecimal() else 0))
    return min(seconds, DAY)
