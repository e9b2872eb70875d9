"""Work that waits its turn for a thread, and stops when nobody wants its answer."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event
from typing import Any, TypeVar

from routeplan.progress import Progress

Result = TypeVar("Result")


class BusyError(Exception):
    """The queue is full."""


class UnwantedError(Exception):
    """The client has left, or the server is stopping."""


class Queue:
    """Kernels release the GIL, so threads use a core each. Use it from the event loop alone."""

    def __init__(self, threads: int, max_waiting: int, stopping: Event) -> None:
        self._pool, self._stopping = ThreadPoolExecutor(threads), stopping
        self._room = threads + max_waiting

    @contextmanager
    def place(self) -> Iterator[None]:
        if not self._room:
            raise BusyError
        self._room -= 1
        try:
            yield
        finally:
            self._room += 1

    async def run(
        self, work: Callable[[Progress], Result], leaves: Callable[[], Awaitable[None]]
    ) -> Result:
        """`work` is ended by an exception from its `progress`, which long work calls often."""
        has_left = Event()

        def progress(task: str = "", done: float = 0) -> None:
            if has_left.is_set() or self._stopping.is_set():
                raise UnwantedError

        def if_wanted() -> Result:
            progress()
            return work(progress)

        done = asyncio.wrap_future(self._pool.submit(if_wanted))
        gone: asyncio.Future[Any] = asyncio.ensure_future(leaves())
        try:
            await asyncio.wait([done, gone], return_when=asyncio.FIRST_COMPLETED)
            if not done.done():
                raise UnwantedError
            return done.result()
        finally:
            has_left.set()
            gone.cancel()
            done.cancel()
