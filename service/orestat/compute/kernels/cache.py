"""Numba's cache of machine code, with checksums. A damaged entry is compiled again.

Numba itself raises on a file that it cannot unpickle, and runs whatever one that it can holds.
"""

import hashlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import IO, Any

from filelock import FileLock
from numba.core.caching import FunctionCache, IndexDataCacheFile

_DIGEST_BYTES = hashlib.sha256().digest_size
_LONGEST_WAIT_SECONDS = 120


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Each file ends with the digest of the rest, which unpickling never reaches."""

    @contextmanager
    def _open_for_write(self, path: str) -> Iterator[IO[bytes]]:
        yield (held := BytesIO())
        with super()._open_for_write(path) as file:
            file.write(held.getvalue() + hashlib.sha256(held.getvalue()).digest())

    def _load_index(self) -> Any:
        return super()._load_index() if _is_whole(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_whole(self._data_path(name)) else None


class CheckedCache(FunctionCache):  # type: ignore[misc]
    """One function's cache."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, stamp)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # On a full or read-only disk the kernel still runs, and is compiled at the next start too.
        # Two processes that saved two versions at once would give them the same file.
        with suppress(OSError), self.exclusive("saving"):
            super().save_overload(signature, compiled)

    @contextmanager
    def exclusive(self, work: str) -> Iterator[None]:
        """Wait until no other process is doing this `work` on the function, if that can be told."""
        name = f"{self._impl.filename_base}.{hashlib.sha256(work.encode()).hexdigest()[:16]}.lock"
        with ExitStack() as held:
            with suppress(OSError, NotImplementedError):
                held.enter_context(FileLock(Path(self._cache_path, name), _LONGEST_WAIT_SECONDS))
            yield


def _is_whole(path: str) -> bool:
    try:
        content = Path(path).read_bytes()
    except OSError:
        return False
    return hashlib.sha256(content[:-_DIGEST_BYTES]).digest() == content[-_DIGEST_BYTES:]
