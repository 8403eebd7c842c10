"""Worker threads, time limits and task groups for asyncio."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, TypeVarTuple

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")


class WorkerThread:
    """A thread of its own for blocking work, which it does in order."""

    def __init__(self, name: str) -> None:
        self._executor = ThreadPoolExecutor(1, name)

    def run(self, work: Callable[[*Arguments], Result], *arguments: *Arguments) -> "asyncio.Future[Result]":
        return asyncio.get_running_loop().run_in_executor(self._executor, work, *arguments)


async def within(seconds: float, waiting: Awaitable[object]) -> bool:
    """Whether it finished in time. If not, it is cancelled."""
    try:
        async with asyncio.timeout(seconds):
            await waiting
    except TimeoutError:
        return False
    return True


async def first_to_finish(*work: Coroutine[Any, Any, object]) -> None:
    """Cancels the others once one has returned or raised."""
    tasks = [asyncio.create_task(each) for each in work]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    for task in done:
        task.result()
