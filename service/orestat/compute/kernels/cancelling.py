"""Stops work from within, however deep it is.

A `Runner` makes its cancelling current in each thread that works for it. The steps that methods
are built from, such as searching and solving, call `checkpoint`, so a loop over them can be
cancelled without being handed the runner. A kernel that may run long watches `stop_flag` instead.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from orestat.compute.arrays import Flags
from orestat.errors import CancelledError


class StopSignal:
    """Set from any thread to cancel work. Calling it says whether it has been set."""

    def __init__(self) -> None:
        self.flag = np.zeros(1, bool)

    def set(self) -> None:
        self.flag[0] = True

    def __call__(self) -> bool:
        return bool(self.flag[0])


NEVER = StopSignal()
_current: ContextVar[Callable[[], bool]] = ContextVar("cancelled", default=NEVER)


@contextmanager
def cancellable(cancelled: Callable[[], bool]) -> Iterator[None]:
    """Within the block, `checkpoint` asks `cancelled`. `NEVER` leaves an outer block in force."""
    token = _current.set(_current.get() if cancelled is NEVER else cancelled)
    try:
        yield
    finally:
        _current.reset(token)


def current_signal() -> Callable[[], bool]:
    """What `checkpoint` asks in this thread, for passing on to another."""
    return _current.get()


def checkpoint() -> None:
    """Raise `CancelledError` if the work that this thread is doing has been cancelled."""
    if _current.get()():
        raise CancelledError


def stop_flag() -> Flags:
    """An array whose one entry turns true when this thread's work is cancelled by a `StopSignal`.

    A kernel may then return with its output unfinished, so its caller must call `checkpoint`
    before using any of it.
    """
    cancelled = _current.get()
    return (cancelled if isinstance(cancelled, StopSignal) else NEVER).flag
