"""Checksums at the end of a file, by which any range of it is verified as it is read.

A file's content is followed by a CRC-32 for each 64 KiB of it, and then by a trailer. They are in
the file itself, so that one rename stores both, and a reader of a few bytes verifies only a block.
"""

import io
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any
from zlib import crc32

from orestat.storage.seekable import SeekableReader

BLOCK_BYTES = 2**16
_RUN_BYTES = 2**24
_MARK, _PARQUET = b"orestat2", b"PAR1"
# The content's size, the checksum of all that follows the content, the mark, and the ending.
_TRAILER = struct.Struct("<QI8s8s")
_CRC = struct.Struct("<I")


class ChecksumError(Exception):
    """A file is not as it was written. The message says how, as in "it is cut short"."""


@dataclass(frozen=True)
class Checksums:
    """The size of a file's content, and the packed checksum of each of its blocks."""

    size: int
    table: bytes


class ChecksumWriter(io.RawIOBase):
    """Passes bytes on to `file`. Write `ending()` there after the last of them."""

    def __init__(self, file: IO[bytes] | None) -> None:
        self._file, self._size, self._crc = file, 0, 0
        self._table, self._last = bytearray(), b""

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._size

    def write(self, data: Any, /) -> int:
        if not (whole := memoryview(data)).nbytes:
            return 0
        rest = whole = whole.cast("B")
        if self._file is not None:
            self._file.write(whole)
        self._last = (self._last + bytes(whole[-8:]))[-8:]
        while rest:
            piece = rest[: BLOCK_BYTES - self._size % BLOCK_BYTES]
            self._crc, self._size = crc32(piece, self._crc), self._size + len(piece)
            if not self._size % BLOCK_BYTES:
                self._table += _CRC.pack(self._crc)
                self._crc = 0
            rest = rest[len(piece) :]
        return len(whole)

    def ending(self) -> bytes:
        """The checksums and the trailer."""
        table = bytes(self._table) + _CRC.pack(self._crc) * bool(self._size % BLOCK_BYTES)
        ending = bytes(8)
        if len(self._last) == 8 and self._last.endswith(_PARQUET):
            # Parquet ends with its footer's length. With that stretched over the checksums, other
            # programs still open the file: they stop reading the footer where its fields end.
            length = _CRC.unpack(self._last[:4])[0] + len(table) + _TRAILER.size
            ending = _CRC.pack(length % 2**32) + _PARQUET
        return table + _TRAILER.pack(self._size, crc32(table + ending), _MARK, ending)


def append_checksums(path: Path) -> None:
    """Give checksums to a file that was written without them."""
    writer = ChecksumWriter(None)
    with path.open("r+b") as file:
        while run := file.read(_RUN_BYTES):
            writer.write(run)
        file.write(writer.ending())


def read_checksums(file: IO[bytes]) -> Checksums | None:
    """None if the file does not end in any: it is older than they are, or has lost its end."""
    if (end := file.seek(0, io.SEEK_END) - _TRAILER.size) < 0:
        return None
    # One read fetches the trailer, and with it the table of any file under 256 MiB.
    file.seek(start := max(end - 2**14, 0))
    tail = file.read().rjust(_TRAILER.size)
    size, crc, mark, ending = _TRAILER.unpack(tail[-_TRAILER.size :])
    if mark != _MARK:
        return None
    if size + _CRC.size * -(-size // BLOCK_BYTES) != end:
        raise ChecksumError("it is not of the size that was written")
    if size >= start:
        table = tail[size - start : end - start]
    else:
        file.seek(size)
        table = file.read(end - size)
    if crc32(table + ending) != crc:
        raise ChecksumError("its checksums are themselves damaged")
    return Checksums(size, table)


class ChecksumReader(SeekableReader):
    """A file's content. No byte is given out before its whole block has been verified."""

    def __init__(self, file: IO[bytes], checksums: Checksums) -> None:
        super().__init__(checksums.size)
        self._file, self._table = file, checksums.table
        self._run_start, self._run = 0, memoryview(b"")

    def readinto(self, buffer: Any, /) -> int:
        if (count := min(len(buffer), self._size - self._at, _RUN_BYTES)) <= 0:
            return 0
        if not 0 <= self._at - self._run_start < len(self._run):
            self._load(self._at, self._at + count)
        piece = self._run[self._at - self._run_start :][:count]
        buffer[: len(piece)] = piece
        self._at += len(piece)
        return len(piece)

    def readall(self) -> bytes:
        content = bytearray(max(self._size - self._at, 0))
        rest = memoryview(content)
        while rest:
            rest = rest[self.readinto(rest) :]
        return bytes(content)

    def _load(self, start: int, end: int) -> None:
        start, end = start - start % BLOCK_BYTES, min(end + -end % BLOCK_BYTES, self._size)
        self._file.seek(start)
        run = memoryview(self._file.read(end - start))
        for at in range(start, end, BLOCK_BYTES):
            (written,) = _CRC.unpack_from(self._table, at // BLOCK_BYTES * _CRC.size)
            if crc32(run[at - start :][:BLOCK_BYTES]) != written:
                last = min(at + BLOCK_BYTES, end) - 1
                raise ChecksumError(f"bytes {at:,} to {last:,} do not match their checksum")
        self._run_start, self._run = start, run
