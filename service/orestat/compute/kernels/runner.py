"""Runs chunks of work on a pool of threads, with progress and cancelling."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, wait
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cache
from threading import Lock
from typing import TypeVar

from orestat.compute.kernels.cancelling import NEVER, cancellable, checkpoint, current_signal

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_CHUNKS_AHEAD = 4


@dataclass(frozen=True)
class Runner:
    """Where chunks run. The default runs them one by one, in the caller's thread.

    A chunk should end or reach a `checkpoint` within half a second, since cancelling waits for
    that, and must not itself map on the pool. How work is cut into chunks must not depend on
    `threads`, so neither do results. Only a `StopSignal` as `cancelled` reaches inside kernels. A
    runner with none of its own is cancelled with the work that called it.
    """

    pool: Executor | None = None
    threads: int = 1
    cancelled: Callable[[], bool] = NEVER
    report: Callable[[float], None] = lambda share: None

    def check(self) -> None:
        """Raise `CancelledError` if the work has been cancelled."""
        with cancellable(self.cancelled):
            checkpoint()

    @contextmanager
    def current(self) -> Iterator[None]:
        """A block in which this thread's `checkpoint` and `side_by_side` use this runner."""
        token = _current.set(self)
        try:
            with cancellable(self.cancelled):
                yield
        finally:
            _current.reset(token)

    def within(self, start: float, stop: float) -> "Runner":
        """A runner whose whole progress is the share from `start` to `stop` of this one's."""
        return replace(self, report=lambda share: self.report(start + share * (stop - start)))

    def shares(self, count: int) -> list["Runner"]:
        """`count` runners, each of which reports an equal, consecutive share of the progress."""
        return [self.within(n / count, (n + 1) / count) for n in range(count)]

    def stream(self, work: Callable[[Item], Answer], items: Sequence[Item]) -> Iterator[Answer]:
        """Yield `work(item)` in order, holding only a few answers at a time."""

        alone = self.pool is None or len(items) == 1
        # A thread of the pool must not wait for the pool.
        within = self if alone else Runner(cancelled=self.cancelled)

        def checked(item: Item) -> Answer:
            with within.current():
                checkpoint()
                return work(item)

        answers = map(checked, items) if alone else self._on_pool(checked, items)
        for done, answer in enumerate(answers, 1):
            self.report(done / len(items))
            yield answer

    def map(self, work: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
        """`work(item)` for every item, in order."""
        return list(self.stream(work, items))

    def _on_pool(self, work: Callable[[Item], Answer], items: Sequence[Item]) -> Iterator[Answer]:
        assert self.pool is not None
        pending: deque[Future[Answer]] = deque()
        try:
            for item in items:
                pending.append(self.pool.submit(work, item))
                if len(pending) > _CHUNKS_AHEAD * self.threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            wait([future for future in reversed(pending) if not future.cancel()])


_current: ContextVar[Runner | None] = ContextVar("runner", default=None)


def side_by_side(work: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
    """`work(item)` for every item, on the threads of the current runner, with no progress.

    It is for code that is not handed a runner, such as a fit. Inside a chunk it uses that thread.
    """
    runner = _current.get() or Runner()
    return Runner(runner.pool, runner.threads, current_signal()).map(work, items)


def spans(stop: int, size: int, start: int = 0) -> list[slice]:
    """Slices that cut the rows from `start` up to `stop` into runs of at most `size` rows.

    >>> spans(5, 2)
    [slice(0, 2, None), slice(2, 4, None), slice(4, 5, None)]
    """
    return [slice(first, min(first + size, stop)) for first in range(start, stop, size)]


def checked_spans(stop: int, size: int = 2**20) -> Iterator[slice]:
    """The same `spans`, with a `checkpoint` before each."""
    for span in spans(stop, size):
        checkpoint()
        yield span


def once(make: Callable[[], Answer]) -> Callable[[], Answer]:
    """`make`, called only by the first chunk that needs its answer. Others wait for that."""
    lock, remembered = Lock(), cache(make)

    def answer() -> Answer:
        with lock:
            return remembered()

    return answer
