"""The vertices and triangles that a reader gathers, and its errors."""

import io
from array import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import filterfalse

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.errors import InputError
from orestat.settings import Limits
from orestat.tables.reading.raw_table import quoted

Faces = tuple[Floats, Integers]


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

    @property
    def vertices(self) -> int:
        return len(self.coordinates) // 3

    def add_vertex(self, x: float, y: float, z: float) -> None:
        self.coordinates.extend((x, y, z))
        # A quadrilateral that is really a triangle has four vertices of its own.
        if len(self.coordinates) > 12 * self.limits.max_triangles:
            enforce_triangles(self.limits, self.limits.max_triangles + 1)

    def add_face(self, corners: Sequence[int]) -> None:
        """A polygon, as a fan of triangles. Those of a concave one cancel where they overlap."""
        if len(corners) < 3:
            raise ValueError("a face needs three corners")
        for second in range(1, len(corners) - 1):
            self.corners.extend((corners[0], corners[second], corners[second + 1]))
        if len(self.corners) > 3 * self.limits.max_triangles:
            enforce_triangles(self.limits, len(self.corners) // 3)

    def arrays(self) -> Faces:
        return np.asarray(self.coordinates).reshape(-1, 3), np.asarray(self.corners).reshape(-1, 3)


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
