"""Bounds the work done inside requests, so that a burst waits instead of exhausting memory."""

import asyncio
from collections import Counter, deque
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from itertools import count

from orestat.errors import BusyError
from orestat.settings import Settings


@dataclass(eq=False)
class _Claim:
    """A request's claim on a limit. `answer` becomes True if it is granted, or False."""

    owner: str
    size: int
    arrival: int
    answer: "asyncio.Future[bool]" = field(default_factory=asyncio.Future)


@dataclass(eq=False)
class _SharedLimit:
    """The limit called `setting`, what each owner holds of it, and each one's waiting claims.

    `admits` is given a claim, and whether another that should go first is still waiting.
    """

    setting: str
    admits: Callable[[_Claim, bool], bool]
    held: Counter[str] = field(default_factory=Counter)
    lines: dict[str, deque[_Claim]] = field(default_factory=dict)

    def grant(self) -> None:
        """Grant whatever fits: first to the owner that holds least, then in order of arrival."""
        while True:
            firsts = [line[0] for line in self.lines.values() if line]
            firsts.sort(key=lambda claim: (self.held[claim.owner], claim.arrival))
            claim = next((each for each in firsts if self.admits(each, each != firsts[0])), None)
            if claim is None:
                return
            self.lines[claim.owner].popleft()
            self.held[claim.owner] += claim.size
            claim.answer.set_result(True)

    def refuse(self, claim: _Claim) -> None:
        self.lines[claim.owner].remove(claim)
        claim.answer.set_result(False)
        self.grant()

    def resize(self, claim: _Claim, size: int) -> None:
        self.held[claim.owner] += size - claim.size
        claim.size = size
        self.grant()


class Admission:
    """Limits the requests worked on at once, and the bytes of large bodies held.

    Each owner's requests go in order. Where there are several owners, none can hold every slot,
    all the bytes, or every waiting place against the others.

    Use it only on the event loop: it has no thread locks, and a waiting request holds no thread.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        keys = settings.parsed_keys()
        self._owners, self._arrivals = len({key.owner for key in keys}), count()
        self._slots = _SharedLimit("inline_requests", self._admits_request)
        self._bytes = _SharedLimit("inline_bytes", self._admits_body)

    @property
    def working(self) -> int:
        return self._slots.held.total()

    @property
    def held_bytes(self) -> int:
        return self._bytes.held.total()

    @property
    def waiting(self) -> int:
        return sum(len(line) for _, line in self._lines())

    @asynccontextmanager
    async def request_slot(self, owner: str) -> AsyncIterator[None]:
        """Wait for one of the `inline_requests` slots, in which to parse, plan and compute."""
        async with self._holding(self._slots, owner, 1):
            yield

    @asynccontextmanager
    async def reserve_bytes(self, size: int, owner: str) -> AsyncIterator[Callable[[int], None]]:
        """Reserve `size` of the `inline_bytes`. Yields a function to call with the true size."""
        async with self._holding(self._bytes, owner, size) as claim:
            yield lambda new: self._bytes.resize(claim, new)

    def _admits_request(self, claim: _Claim, overtakes: bool) -> bool:
        slots = self.settings.inline_requests
        most = max(slots - (self._owners > 1), 1)
        return self.working < slots and self._slots.held[claim.owner] < most

    def _admits_body(self, claim: _Claim, overtakes: bool) -> bool:
        limit, own = self.settings.inline_bytes, self._bytes.held[claim.owner]
        # A body over the whole limit is admitted when no other is held, or it never would be.
        fits = not self.held_bytes or self.held_bytes + claim.size <= limit
        in_share = self._owners > 1 and own + claim.size <= limit / self._owners
        return in_share or (fits and not overtakes)

    @asynccontextmanager
    async def _holding(self, limit: _SharedLimit, owner: str, size: int) -> AsyncIterator[_Claim]:
        claim = _Claim(owner, size, next(self._arrivals))
        limit.lines.setdefault(owner, deque()).append(claim)
        limit.grant()
        try:
            if not claim.answer.done():
                self._shed()
                await asyncio.wait([claim.answer], timeout=self.settings.inline_wait_seconds)
            if not claim.answer.done():
                raise self._busy(limit.setting)
            if not claim.answer.result():
                raise self._busy("inline_waiting")
            yield claim
        finally:
            if not claim.answer.done():
                limit.refuse(claim)
            elif claim.answer.result():
                limit.resize(claim, 0)

    def _lines(self) -> list[tuple[_SharedLimit, deque[_Claim]]]:
        limits = self._slots, self._bytes
        return [(limit, line) for limit in limits for line in limit.lines.values() if line]

    def _shed(self) -> None:
        """If too many are waiting, refuse the newest claim in the longest line."""
        if self.waiting > self.settings.inline_waiting:
            limit, line = max(self._lines(), key=lambda each: (len(each[1]), each[1][-1].arrival))
            limit.refuse(line[-1])

    def _busy(self, setting: str) -> BusyError:
        return BusyError(
            "service_busy",
            f"The service is at its limit {setting} of {getattr(self.settings, setting):,}. Send "
            f"the request again shortly, or raise ORESTAT_{setting.upper()}.",
        )
