"""The files that one request has opened, which it can still read after they are deleted."""

import io
import os
import weakref
from collections import OrderedDict
from collections.abc import Callable
from threading import Lock
from typing import IO, Any

from orestat.storage.seekable import SeekableReader

# A listing opens a thousand files, which is about all that a process may have open.
_MOST_HELD = 16


class _Descriptor:
    """An open file, which is closed when its last reader has gone."""

    def __init__(self, file: IO[bytes]) -> None:
        self.number = file.fileno()
        weakref.finalize(self, file.close)


class _Reader(SeekableReader):
    """Has a position of its own, so that several can share a descriptor."""

    def __init__(self, descriptor: _Descriptor) -> None:
        super().__init__(os.fstat(descriptor.number).st_size)
        self._descriptor: _Descriptor | None = descriptor

    def readinto(self, buffer: Any, /) -> int:
        assert self._descriptor
        count = os.preadv(self._descriptor.number, [buffer], self._at)
        self._at += count
        return count

    def close(self) -> None:
        self._descriptor = None
        super().close()


class HeldFiles:
    """`paths` are all that were opened. The latest stay open, where the system allows it.

    A table is read again for each column that is sent, long after its status has gone. An object
    store has no open files to keep, and Windows would refuse to delete one.
    """

    def __init__(self) -> None:
        self.paths: set[str] = set()
        self._held: OrderedDict[str, _Descriptor] = OrderedDict()
        self._lock = Lock()

    def open(self, path: str, opener: Callable[[], IO[bytes]], local: bool) -> IO[bytes]:
        """The file at `path`, as it was when `opener` first opened it."""
        if not (local and hasattr(os, "preadv")):
            file = opener()
            self.paths.add(path)
            return file
        with self._lock:
            descriptor = self._held.pop(path, None) or _Descriptor(opener())
            self._held[path] = descriptor
            self.paths.add(path)
            if len(self._held) > _MOST_HELD:
                self._held.popitem(last=False)
        return io.BufferedReader(_Reader(descriptor))

    def release(self) -> None:
        """Let the files close, so that the space of a deleted one is freed."""
        with self._lock:
            self._held.clear()
