"""An OMF file's index and arrays, read within the limits on what a file may unpack to."""

import json
import os
import struct
import uuid
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np
from numpy.typing import NDArray

from orestat.compute.arrays import Floats
from orestat.errors import InputError, cut_middle
from orestat.settings import Limits

MAGIC = b"\x84\x83\x82\x81"
# Files of version 1 call themselves 0.9.0.
VERSION = b"OMF-v0.9.0"
# The magic number, the version, the project's id, and the byte at which the index starts.
HEADER = struct.Struct("<4s32s16sQ")

Kind = Literal["surface", "block model", "points", "lines", "other"]
# The kinds of element that `read_table` reads.
TABLE_KINDS: tuple[Kind, ...] = ("block model", "points")
_KINDS: dict[str, Kind] = {
    "SurfaceElement": "surface",
    "VolumeElement": "block model",
    "PointSetElement": "points",
    "LineSetElement": "lines",
}
_UNITS = dict.fromkeys(("m", "meter", "meters", "metre", "metres"), "m")
_UNITS |= dict.fromkeys(("ft", "foot", "feet"), "ft")
# JSON takes about this many times its own size once it is parsed.
_PARSED_BYTES = 8
# What following an index that is not as the format lays down can raise.
_DAMAGE = (
    ArithmeticError,
    AttributeError,
    LookupError,
    RecursionError,
    TypeError,
    ValueError,
    struct.error,
    zlib.error,
)


def is_omf(start: bytes) -> bool:
    """Whether a file that starts with these bytes, four or more, is OMF version 1."""
    return start.startswith(MAGIC)


@dataclass(frozen=True)
class Element:
    """One thing in a project. A solid is a "surface" that happens to be closed.

    name: never empty, and unique in its file: a repeated name is numbered, as in `ore (2)`.
    fields: its entry in the index.
    """

    name: str
    kind: Kind
    fields: dict[str, Any]


class Project:
    """An open file. Get one from `open_project`, which turns its faults into refusals.

    elements: in the file's order.
    length_unit: "m" or "ft" if the file says so, and otherwise None.
    """

    def __init__(self, file: IO[bytes], limits: Limits) -> None:
        self.limits = limits
        self._file = file
        self._unpacked = 0
        _, version, id, self._index_start = HEADER.unpack(file.read(HEADER.size))
        if not version.startswith((b"OMF-v0.9", b"OMF-v1")):
            raise InputError(
                "unknown_format", "The file is OMF, but not version 1. Export it as OMF version 1."
            )
        size = file.seek(0, os.SEEK_END)
        if not HEADER.size <= self._index_start < size:
            raise ValueError("it ends before its index")
        self.count_unpacked(_PARSED_BYTES * (size - self._index_start))
        file.seek(self._index_start)
        self.index: dict[str, dict[str, Any]] = json.loads(file.read())
        self.fields = self.index[str(uuid.UUID(bytes=id))]
        self.length_unit = _UNITS.get(str(self.fields.get("units")).strip().lower())
        self.elements = _elements([self.index[id] for id in self.fields["elements"]])

    def element(self, name: str) -> Element:
        """The element that the option `part` names, in any letter case if that is clear."""
        found = [element for element in self.elements if element.name == name] or [
            element for element in self.elements if element.name.casefold() == name.casefold()
        ]
        if len(found) != 1:
            detail = f"The file has no element {name!r}. It holds {describe(self.elements)}."
            raise InputError("unknown_part", detail, "?part")
        return found[0]

    def geometry(self, element: Element) -> tuple[dict[str, Any], Floats]:
        """An element's geometry, and the point, (3,), from which its coordinates are measured."""
        geometry = self.index[element.fields["geometry"]]
        origins = (vector(fields.get("origin", (0, 0, 0))) for fields in (self.fields, geometry))
        return geometry, np.add(*origins)

    def array(self, id: str) -> NDArray[Any]:
        """The numbers of the array with this id, flat, as float64 or int64."""
        place = self.index[id]["array"]
        if isinstance(place, list):
            self.count_unpacked(8 * len(place))
            return np.array(place, float).ravel()
        start, length = place["start"], place["length"]
        if place["dtype"] not in ("<f8", "<i8"):
            raise ValueError("an array is of an unknown type")
        if not HEADER.size <= start <= start + length <= self._index_start:
            raise ValueError("an array lies outside it")
        self._file.seek(start)
        unpacker = zlib.decompressobj()
        room = self.limits.max_unpacked_bytes - self._unpacked
        data = unpacker.decompress(self._file.read(length), room + 1)
        self.count_unpacked(max(len(data), length))
        if not unpacker.eof:
            raise ValueError("an array is cut short")
        return np.frombuffer(data, place["dtype"])

    def count_unpacked(self, size: int) -> None:
        """Add so many bytes to all that has been unpacked, and refuse a total over the limit."""
        self._unpacked += size
        self.limits.enforce(
            "max_unpacked_bytes", self._unpacked, "", "Export fewer elements or attributes"
        )


@contextmanager
def open_project(path: Path, limits: Limits) -> Iterator[Project]:
    """The project in a file for which `is_omf` holds. Only its index is read at first.

    Raises `InputError` or `LimitError`. A `KeyError`, `ValueError` or the like inside the `with`
    block is taken for damage to the file, so do nothing there but read.
    """
    with path.open("rb") as file:
        try:
            with np.errstate(over="raise", invalid="ignore", divide="raise"):
                yield Project(file, limits)
        except _DAMAGE as error:
            problem = f"{error} is missing" if isinstance(error, KeyError) else str(error)
            raise InputError(
                "damaged_file",
                f"The file starts like OMF but cannot be read ({cut_middle(plain(problem), 120)}). "
                "It may be damaged or cut short: export it again.",
            ) from error


def describe(elements: Sequence[Element]) -> str:
    """Elements as a message lists them: `'ore' (surface), 'model' (block model)`."""
    shown = [f"{cut_middle(element.name, 80)!r} ({element.kind})" for element in elements[:20]]
    if len(elements) > len(shown):
        shown.append(f"and {len(elements) - len(shown):,} more")
    return ", ".join(shown) or "nothing"


def plain(text: object) -> str:
    """A name from the index, without the broken characters that JSON can hold and UTF-8 cannot."""
    return str(text or "").encode(errors="replace").decode().strip()


def vector(numbers: Sequence[float]) -> Floats:
    """A point or a direction, (3,), from the index."""
    values = np.array(numbers, float)
    if values.shape != (3,) or not np.isfinite(values).all():
        raise ValueError("an origin or an axis is not three numbers")
    return values


def grid_axis(geometry: dict[str, Any], letter: str) -> tuple[Floats, Floats]:
    """The unit vector along a grid's axis u, v or w, and the widths of the cells along it."""
    axis = vector(geometry.get(f"axis_{letter}", np.eye(3)["uvw".index(letter)]))
    widths = np.array(geometry[f"tensor_{letter}"], float)
    if widths.ndim != 1 or not (widths.size and np.isfinite(widths).all() and widths.all()):
        raise ValueError(f"the cells have no widths along {letter}")
    if not axis.any():
        raise ValueError(f"axis {letter} has no direction")
    return axis / np.linalg.norm(axis), widths


def azimuth_of(edge: Floats) -> float:
    """How far a block is turned clockwise, from 0 to 360 degrees, if its x edge is along `edge`.

    >>> azimuth_of(np.array([0.75**0.5, -0.5, 0]))
    30.0
    """
    return round(float(np.degrees(np.arctan2(-edge[1], edge[0]))) % 360, 10) % 360


def _elements(entries: list[dict[str, Any]]) -> list[Element]:
    elements: dict[str, Element] = {}
    repeats: dict[str, int] = {}
    for fields in entries:
        kind = _KINDS.get(fields["__class__"], "other")
        name = given = cut_middle(plain(fields.get("name")), 400) or kind
        while name in elements:
            repeats[given] = repeats.get(given, 1) + 1
            name = f"{given} ({repeats[given]})"
        elements[name] = Element(name, kind, fields)
    return list(elements.values())
