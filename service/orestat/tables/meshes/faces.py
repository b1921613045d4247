"""The vertices and triangles that a reader gathers, and its errors."""

import io
from array import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import compress, filterfalse

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.meshes.polygons import mend_fans
from orestat.compute.meshes.topology import weld
from orestat.errors import InputError
from orestat.schemas.base import LONGEST_NAME
from orestat.settings import Limits
from orestat.tables.reading.raw_table import quoted

_UNNAMED = "unnamed"
_NAMES_SHOWN = 20


@dataclass(frozen=True)
class Faces:
    """A file's triangles. `parts` numbers each one's part in `names`, or is 0 if there are none."""

    vertices: Floats
    triangles: Integers
    parts: Integers
    names: list[str]

    @classmethod
    def unnamed(cls, vertices: Floats, triangles: Integers) -> "Faces":
        return cls(vertices, triangles, np.zeros(len(triangles), np.int32), [])

    def take(self, chosen: Flags) -> "Faces":
        """These triangles, and the names of the parts that still have some."""
        parts = self.parts[chosen]
        used = np.bincount(parts, minlength=len(self.names)) > 0
        names = list(compress(self.names, used))
        return Faces(self.vertices, self.triangles[chosen], (np.cumsum(used) - 1)[parts], names)

    def welded(self) -> "Faces":
        """With equal vertices made one, and without triangles that then repeat a corner."""
        vertices, triangles = weld(self.vertices, self.triangles)
        faces = self
        if len(triangles) < len(self.triangles):
            corners = self.vertices[self.triangles]
            faces = self.take((corners != corners[:, [1, 2, 0]]).any(axis=2).all(axis=1))
        return replace(faces, vertices=vertices, triangles=triangles)

    def part(self, name: str, pointer: str) -> "Faces":
        """The part of this name, in any letter case if that is clear."""
        found = [n for n, own in enumerate(self.names) if own == name] or [
            n for n, own in enumerate(self.names) if own.casefold() == name.strip().casefold()
        ]
        if len(found) == 1:
            return self.take(self.parts == found[0])
        known = f"Its parts are {listed_names(self.names)}."
        if not self.names:
            known = "It has no named parts. Remove `part`, or upload a file that names them."
        raise InputError("unknown_part", f"The mesh has no part {quoted(name)}. {known}", pointer)


def listed_names(names: Sequence[str]) -> str:
    """The first names and a count of the rest, for a message."""
    shown = ", ".join(map(quoted, names[:_NAMES_SHOWN]))
    return f"{shown} and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else shown


def part_name(text: str) -> str:
    """A name from a file, on one line and short enough for a request to give."""
    return " ".join("".join(c if c.isprintable() else " " for c in text[:LONGEST_NAME]).split())


@dataclass
class PartList:
    """Which part each run of triangles is in. Those before the first name are in none."""

    numbers: dict[str, int] = field(default_factory=lambda: {"": 0})
    starts: "array[int]" = field(default_factory=lambda: array("q", [0]))
    runs: "array[int]" = field(default_factory=lambda: array("q", [0]))
    _last: str = ""

    def start(self, name: str, triangle: int) -> None:
        """Put the triangles from this one on in a part, which may have been met before."""
        if name != self._last:
            self._last = name
            self.starts.append(triangle)
            self.runs.append(self.numbers.setdefault(part_name(name), len(self.numbers)))

    def of(self, vertices: Floats, triangles: Integers) -> Faces:
        parts = np.repeat(self.runs, np.diff(self.starts, append=len(triangles)))
        if not parts.any():
            return Faces.unnamed(vertices, triangles)
        names = list(self.numbers)
        names[0] = _UNNAMED
        if _UNNAMED in self.numbers:
            parts[parts == 0] = self.numbers[_UNNAMED]
        return Faces(vertices, triangles, parts, names).take(np.ones(len(parts), bool))


def enforce_triangles(limits: Limits, count: int) -> None:
    """Refuse a mesh too large to hold."""
    limits.enforce("max_triangles", count, "", "Simplify it, or clip it to the model's area")


def damaged(problem: str) -> InputError:
    """The error for a file that breaks its format's rules."""
    return InputError("damaged_file", f"{problem}. Export the mesh again, or mend the file.")


def cut_short(what: str) -> InputError:
    """The error for a file that ends before `what`."""
    return damaged(f"The file ends before {what}, so it seems to be cut short")


@dataclass
class FaceList:
    """Grows a face at a time, up to the limit."""

    limits: Limits
    coordinates: "array[float]" = field(default_factory=lambda: array("d"))
    corners: "array[int]" = field(default_factory=lambda: array("q"))
    # For each face with more than three corners: its first triangle, and how many it has.
    polygons: "array[int]" = field(default_factory=lambda: array("q"))
    parts: PartList = field(default_factory=PartList)

    @property
    def triangles(self) -> int:
        return len(self.corners) // 3

    def start_part(self, name: str) -> None:
        self.parts.start(name, self.triangles)

    @property
    def vertices(self) -> int:
        return len(self.coordinates) // 3

    def add_vertex(self, x: float, y: float, z: float) -> None:
        self.coordinates.extend((x, y, z))
        # A quadrilateral that is really a triangle has four vertices of its own.
        if len(self.coordinates) > 12 * self.limits.max_triangles:
            enforce_triangles(self.limits, self.limits.max_triangles + 1)

    def add_face(self, corners: Sequence[int]) -> None:
        """A polygon, as a fan of triangles until `finished` has all the vertices."""
        if len(corners) < 3:
            raise ValueError("a face needs three corners")
        if len(corners) > 3:
            self.polygons.extend((self.triangles, len(corners) - 2))
        for second in range(1, len(corners) - 1):
            self.corners.extend((corners[0], corners[second], corners[second + 1]))
        if len(self.corners) > 3 * self.limits.max_triangles:
            enforce_triangles(self.limits, len(self.corners) // 3)

    def finished(self) -> Faces:
        vertices = np.asarray(self.coordinates).reshape(-1, 3)
        triangles = np.asarray(self.corners).reshape(-1, 3)
        # Corners that are missing, or are not finite, are refused later.
        if self.polygons and 0 <= triangles.min() <= triangles.max() < len(vertices):
            with np.errstate(all="ignore"):
                mend_fans(vertices, triangles, *np.reshape(self.polygons, (-1, 2)).T)
        return self.parts.of(vertices, triangles)


class Lines:
    """The lines of a text, which keeps count so that an error can name the one being read."""

    def __init__(self, text: bytes, file: str = "") -> None:
        self.number, self.line = 0, b""
        self._unread, self._file = enumerate(io.BytesIO(text), 1), file

    def __iter__(self) -> Iterator[bytes]:
        """Those not yet read, but for blank ones."""
        return filterfalse(bytes.isspace, self.with_blanks())

    def with_blanks(self) -> Iterator[bytes]:
        for number, line in self._unread:
            self.number, self.line = number, line
            yield line

    def refusal(self, problem: str) -> InputError:
        shown = quoted(self.line[:200].decode(errors="replace").strip())
        return damaged(f"Line {self.number:,}{self._file}, {shown}, {problem}")

    @contextmanager
    def expecting(self, what: str) -> Iterator[None]:
        """Turns a failure to unpack or convert a line into a refusal of it."""
        try:
            yield
        except (ValueError, IndexError, OverflowError):
            raise self.refusal(f"should be {what}") from None
