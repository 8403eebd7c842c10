"""Work in a forked process, which shares this one's readings and kernels without copying them."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing import get_context
from typing import Any, TypeVar

from spanwatch.errors import ServiceError

Result = TypeVar("Result")


@contextmanager
def in_background(work: Callable[..., Result], *arguments: Any) -> Iterator[Callable[[], Result]]:
    """Gives a function that waits for the result. Leaving the block ends the process."""
    context = get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def run() -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl+C for both
        sender.send(work(*arguments))

    def result() -> Result:
        try:
            outcome: Result = receiver.recv()
        except EOFError:
            raise ServiceError("The second process failed. Any cause that it gave is above.") from None
        return outcome

    process = context.Process(target=run)
    process.start()
    sender.close()
    try:
        yield result
    finally:
        process.kill()
        process.join()
        receiver.close()
