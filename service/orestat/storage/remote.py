"""Makes a remote file system behave as a disk does: small reads are cheap, faults are OSError."""

import errno
import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from fsspec import AbstractFileSystem

from orestat.storage.seekable import SeekableReader

_READ_AHEAD_BYTES = 2**16
_CLIENTS = ("aiobotocore", "aiohttp", "botocore")
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
# S3 may send these with other statuses, and with 200 if a copy fails after its answer has begun.
_PASSING_CODES = (
    "BadDigest",
    "ExpiredToken",
    "IncompleteBody",
    "InternalError",
    "NoSuchUpload",
    "OperationAborted",
    "RequestTimeout",
    "ServiceUnavailable",
    "SlowDown",
)


@contextmanager
def as_os_errors() -> Iterator[None]:
    """Raise ConnectionError for a fault that may pass, so that a job waits and tries again.

    s3fs passes on its client's own errors for a server that it cannot reach, and turns a busy
    server's answer into a plain OSError.
    """
    try:
        yield
    except ConnectionError:
        raise
    except Exception as error:
        status, code = _server_answer(error)
        if status in _PASSING_STATUSES or code in _PASSING_CODES:
            raise ConnectionError(f"The storage answered {status} {code}: {error}") from error
        if status == 507:
            raise OSError(errno.ENOSPC, f"The storage is full: {error}") from error
        if code == "NoSuchBucket":
            # As a FileNotFoundError, it would say that every dataset had been deleted.
            raise OSError(errno.ENODEV, "The storage's bucket does not exist") from error
        if type(error).__module__.partition(".")[0] in _CLIENTS:
            raise ConnectionError(f"The storage cannot be reached: {error}") from error
        raise


def _server_answer(error: BaseException) -> tuple[int | None, str | None]:
    """The HTTP status and the S3 error code behind an error, if there are any."""
    for each in (error, error.__cause__ or error.__context__):
        if isinstance(answer := getattr(each, "response", None), dict):
            status = answer.get("ResponseMetadata", {}).get("HTTPStatusCode")
            return status, answer.get("Error", {}).get("Code")
    return None, None


class _RangeReader(SeekableReader):
    """Each read is one request for just those bytes."""

    def __init__(self, system: AbstractFileSystem, path: str) -> None:
        self._system, self._path = system, path
        with as_os_errors():
            super().__init__(system.size(path))

    def readinto(self, buffer: Any, /) -> int:
        content = self._fetch(len(buffer))
        buffer[: len(content)] = content
        return len(content)

    def readall(self) -> bytes:
        return self._fetch(self._size)

    def _fetch(self, count: int) -> bytes:
        end = min(self._at + count, self._size)
        if end <= self._at:
            return b""
        with as_os_errors():
            content: bytes = self._system.cat_file(self._path, start=self._at, end=end)
        self._at += len(content)
        return content


def open_remote(system: AbstractFileSystem, path: str) -> IO[bytes]:
    """A file to read. fsspec's own would fetch 50 MB to find the end of a line."""
    return io.BufferedReader(_RangeReader(system, path), _READ_AHEAD_BYTES)
