"""PLY, as text or binary: a header that lists elements and their properties, then their rows."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from orestat.settings import Limits
from orestat.tables.meshes.faces import (
    FaceList,
    Faces,
    Lines,
    cut_short,
    damaged,
    enforce_triangles,
)

_TYPES = dict(
    zip(
        b"char uchar short ushort int uint float double "
        b"int8 uint8 int16 uint16 int32 uint32 float32 float64 int64 uint64".split(),
        "bBhHiIfdbBhHiIfdqQ",
        strict=True,
    )
)
_BYTE_ORDERS = {b"ascii": "", b"binary_little_endian": "<", b"binary_big_endian": ">"}
_END_OF_HEADER = re.compile(rb"^[ \t]*end_header[ \t]*(\r?\n|\Z)", re.MULTILINE)


@dataclass(frozen=True)
class _Element:
    """Each property has a `struct` code for its length (empty unless a list) and for its values."""

    name: bytes
    count: int
    properties: dict[bytes, tuple[str, str]] = field(default_factory=dict)

    def place(self, *names: bytes, is_list: bool = False) -> int:
        for place, (name, (length, _)) in enumerate(self.properties.items()):
            if name in names and bool(length) == is_list:
                return place
        raise damaged(f"The header gives a {self.name.decode()} no `{names[0].decode()}`")


def read_ply(data: bytes, limits: Limits) -> Faces:
    """`data` is a binary file, or the decoded text of one that is not."""
    if not (end := _END_OF_HEADER.search(data)):
        raise cut_short("`end_header`")
    lines, faces, offset = Lines(data), FaceList(limits), [end.end()]
    order, elements = _header(lines)
    with lines.expecting(
        "a row of numbers as the header describes it, with a face's three corners"
    ):
        for element in elements:
            enforce_triangles(
                limits, element.count // 4 if element.name != b"face" else element.count
            )
            rows = _binary_rows(data, offset, element, order) if order else _rows(lines, element)
            if element.name == b"vertex":
                x, y, z = map(element.place, (b"x", b"y", b"z"))
                for row in rows:
                    faces.add_vertex(float(row[x]), float(row[y]), float(row[z]))
            elif element.name == b"face" and element.count:
                place = element.place(b"vertex_indices", b"vertex_index", is_list=True)
                for number, row in enumerate(rows, 1):
                    if order and not (
                        len(row[place]) > 2
                        and np.isfinite(sum(row[place]))
                        and max(row[place]) < 2**31
                    ):
                        raise damaged(f"Face {number:,} does not name three vertices")
                    faces.add_face([*map(int, row[place])])
            else:
                sum(1 for _ in rows)
    if data[offset[0] :].strip(b"\0\x1a \r\n") if order else next(iter(lines), None):
        raise damaged("The file goes on after the rows that its header counts")
    return faces.finished()


def _header(lines: Lines) -> tuple[str, list[_Element]]:
    order, elements = None, []
    with lines.expecting("a `format`, an `element` with its count, or a `property` of known type"):
        for line in lines:
            match line.split():
                case [b"end_header"] if order is not None:
                    return order, elements
                case [b"format", name, _] if name in _BYTE_ORDERS:
                    order = _BYTE_ORDERS[name]
                case [b"element", name, count] if count.isdigit() and len(count) < 19:
                    elements.append(_Element(name, int(count)))
                case [b"property", *_, name] if name in elements[-1].properties:
                    raise ValueError
                case [b"property", kind, name] if kind in _TYPES:
                    elements[-1].properties[name] = "", _TYPES[kind]
                case [b"property", b"list", length, kind, name] if (
                    _TYPES.get(length, "f") not in "fd" and kind in _TYPES
                ):
                    elements[-1].properties[name] = _TYPES[length], _TYPES[kind]
                case [b"format" | b"element" | b"property" | b"end_header", *_]:
                    raise ValueError
    raise cut_short("`end_header`")


def _rows(lines: Lines, element: _Element) -> Iterator[list[Any]]:
    """A line for each row."""
    read, lengths = 0, [length for length, _ in element.properties.values()]
    for line in islice(lines, element.count):
        words, at, row = line.split(), 0, list[Any]()
        for is_list in lengths:
            count = max(int(words[at]), 0) if is_list else 0
            row.append(words[at + 1 : at + 1 + count] if is_list else words[at])
            at += 1 + count
        if at != len(words):
            raise ValueError
        yield row
        read += 1
    if read < element.count:
        raise cut_short(f"the last of the {element.count:,} rows that its header counts")


def _binary_rows(data: bytes, offset: list[int], element: _Element, order: str) -> Iterator[Any]:
    """`offset` holds where the rows start, and is moved to their end."""
    short = cut_short(f"the last of the {element.count:,} rows that its header counts")
    codes, at = list(element.properties.values()), offset[0]
    if not any(length for length, _ in codes):
        layout = struct.Struct(order + "".join(kind for _, kind in codes))
        offset[0] += layout.size * element.count
        if offset[0] > len(data):
            raise short
        yield from layout.iter_unpack(memoryview(data)[at : offset[0]]) if codes else ()
        return
    layouts = [
        (length and struct.Struct(order + length), struct.Struct(order + kind), kind)
        for length, kind in codes
    ]
    for _ in range(element.count):
        row: list[Any] = []
        try:
            for length, one, kind in layouts:
                if isinstance(length, str):
                    row.append(one.unpack_from(data, at)[0])
                    at += one.size
                else:
                    (count,) = length.unpack_from(data, at)
                    row.append(struct.unpack_from(f"{order}{count}{kind}", data, at + length.size))
                    at += length.size + count * one.size
        except struct.error:
            raise short from None
        yield row
    offset[0] = at
