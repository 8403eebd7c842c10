"""Blocking work that a request asks for, kept off the event loop and within bounds."""

import asyncio
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from aiohttp import web

from spanwatch.daemon.http.api import refusal

MOST_WAITING = 16
MOST_REMEMBERED = 16


class RequestQueue:
    """One thread does the work in turn. Requests that ask the same question share one answer."""

    def __init__(self, app: web.Application, name: str, remembered: int = MOST_REMEMBERED) -> None:
        """It closes with the `app`."""
        self._remembered = remembered
        app.on_cleanup.append(self._close)
        self._executor = ThreadPoolExecutor(1, name)
        self._answers: dict[Hashable, asyncio.Future[bytes]] = {}

    def prepare(self, work: Callable[..., None], *arguments: Any) -> None:
        """Work that is done before any question."""
        self._executor.submit(work, *arguments)

    async def answer(self, question: Hashable, work: Callable[..., bytes], *arguments: Any) -> bytes:
        """`question` names all that the answer depends on."""
        if question not in self._answers:
            finished = [asked for asked, answer in self._answers.items() if answer.done()]
            if len(self._answers) - len(finished) >= MOST_WAITING:
                raise refusal(web.HTTPTooManyRequests, "Too many requests are waiting. Try again shortly.")
            for asked in finished[: -self._remembered]:
                del self._answers[asked]
            self._answers[question] = asyncio.get_running_loop().run_in_executor(self._executor, work, *arguments)
            self._answers[question].add_done_callback(partial(self._forget_failure, question))
        # A client that hangs up must not cancel the others' answer.
        return await asyncio.shield(self._answers[question])

    def _forget_failure(self, question: Hashable, answer: asyncio.Future[bytes]) -> None:
        """Its traceback would keep the snapshot that was asked about."""
        if (answer.cancelled() or answer.exception()) and self._answers.get(question) is answer:
            del self._answers[question]

    async def _close(self, _: web.Application) -> None:
        self._executor.shutdown(wait=False, cancel_futures=True)
