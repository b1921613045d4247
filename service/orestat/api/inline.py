"""Work done inside a request. It stops if its caller leaves, or if it overruns."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from threading import Lock

from fastapi import Request

from orestat.compute.kernels.cancelling import StopSignal
from orestat.compute.kernels.compiler import compiling_seconds
from orestat.settings import Settings

# Work is stopped at this many times `inline_seconds`, but never before `LEAST_SECONDS`, so that
# there is time to check a request however low that setting is.
_OVERRUN, LEAST_SECONDS = 1.75, 3.5
_NEGLIGIBLE_SECONDS = 0.05


class InlineWatch:
    """`stop` is set at the deadline, or when the caller has `disconnected`."""

    def __init__(self) -> None:
        self.stop, self.disconnected = StopSignal(), False
        self._has_deadline, self._lock = True, Lock()

    def lift_deadline(self) -> None:
        """From any thread: unless `stop` is set already, only a disconnection will now set it."""
        with self._lock:
            self._has_deadline = False

    def expire(self) -> None:
        with self._lock:
            if self._has_deadline:
                self.stop.set()

    async def await_disconnection(self, request: Request) -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass
        self.disconnected = True
        self.stop.set()


@asynccontextmanager
async def watched(request: Request, settings: Settings) -> AsyncIterator[InlineWatch]:
    """Watch a request whose body has been read, until the block ends."""
    watch, seconds = InlineWatch(), max(_OVERRUN * settings.inline_seconds, LEAST_SECONDS)
    loop, compiled = asyncio.get_running_loop(), compiling_seconds()
    timer: asyncio.TimerHandle

    def at_deadline() -> None:
        """Time during which any thread of this process is compiling a kernel does not count."""
        nonlocal timer, compiled
        before, compiled = compiled, compiling_seconds()
        if compiled - before > _NEGLIGIBLE_SECONDS:
            timer = loop.call_later(compiled - before, at_deadline)
        else:
            watch.expire()

    timer = loop.call_later(seconds, at_deadline)
    listener = asyncio.create_task(watch.await_disconnection(request))
    try:
        await asyncio.sleep(0)  # to notice a caller that left while it waited for its turn
        yield watch
    finally:
        timer.cancel()
        listener.cancel()
