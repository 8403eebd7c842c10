import asyncio
import threading

import pytest
from aiohttp import web

from spanwatch.daemon.http.request_queue import MOST_REMEMBERED, MOST_WAITING, RequestQueue


def test_a_question_is_answered_once_and_the_queue_is_bounded():
    gate, worked = threading.Event(), []

    def work(question):
        assert gate.wait(60)
        worked.append(question)
        return bytes([question])

    async def ask():
        app = web.Application()
        queue = RequestQueue(app, "test")
        waiting = [asyncio.create_task(queue.answer(n, work, n)) for n in (0, *range(MOST_WAITING))]
        await asyncio.sleep(0)
        with pytest.raises(web.HTTPTooManyRequests):
            await queue.answer(200, work, 200)
        waiting.pop(0).cancel()
        gate.set()
        assert await asyncio.gather(*waiting) == [bytes([n]) for n in range(MOST_WAITING)]
        assert worked == list(range(MOST_WAITING))

        for question in (*range(100, 101 + MOST_REMEMBERED), 0):
            await queue.answer(question, work, question)
        assert worked.count(0) == 2  # old answers are forgotten
        app.freeze()
        await app.cleanup()

    asyncio.run(ask())
