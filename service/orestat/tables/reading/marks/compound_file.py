"""One stream of a compound file, the container of xls. It is laid out in Microsoft's [MS-CFB]."""

import struct
from collections.abc import Sequence

import numpy as np

# Numbers from here up are not sectors: they end a chain, or mark a free place.
_NO_SECTOR = 0xFFFFFFFA
_SMALL_STREAM, _SMALL_SECTOR = 4096, 64


def read_stream(data: bytes, names: Sequence[str]) -> bytes:
    """The stream that has the first of these names, which are in lower case."""
    shift, directory_start, small_table_start, more = struct.unpack_from("<30xH16xI8xI4xI", data)
    if shift not in (9, 12):
        raise ValueError("its sectors are of no known size")
    size = 1 << shift
    sectors = memoryview(data)[size:]
    # The table gives each sector's successor. The header lists its first sectors, and a chain more.
    listed = _numbers(data[76:512])
    while more < _NO_SECTOR and len(listed) * size < len(data):
        *places, more = _numbers(sectors[more * size :][:size])
        listed += places
    listed = [place for place in listed if place < _NO_SECTOR][: len(data) // size**2 * 4 + 8]
    table = _numbers(b"".join(sectors[place * size :][:size] for place in listed))
    directory = _chain(sectors, size, table, directory_start)
    entries = list(struct.iter_unpack("<64s52xII4x", directory[: len(directory) // 128 * 128]))
    streams = {
        name.decode("utf-16-le", "replace").partition("\0")[0].lower(): (start, length)
        for name, start, length in reversed(entries)
    }
    start, length = streams[next((name for name in names if name in streams), names[0])]
    if length >= _SMALL_STREAM:
        return _chain(sectors, size, table, start)[:length]
    small_sectors = memoryview(_chain(sectors, size, table, entries[0][1]))
    small_table = _numbers(_chain(sectors, size, table, small_table_start))
    return _chain(small_sectors, _SMALL_SECTOR, small_table, start)[:length]


def _numbers(data: bytes | memoryview) -> list[int]:
    return list(np.frombuffer(data, "<u4", len(data) // 4).tolist())


def _chain(sectors: memoryview, size: int, table: list[int], place: int) -> bytes:
    pieces: list[memoryview] = []
    while place < _NO_SECTOR:
        if len(pieces) * size > len(sectors):
            raise ValueError("its sectors run in a circle")
        pieces.append(sectors[place * size :][:size])
        place = table[place]
    return b"".join(pieces)
