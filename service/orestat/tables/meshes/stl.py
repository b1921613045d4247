"""STL, as text or binary: each triangle with its own three vertices."""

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

_HEADER = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def binary_stl_bytes(start: bytes) -> int:
    """The size of the binary file that would start so."""
    return _HEADER + _FACET.itemsize * int.from_bytes(start[_HEADER - 4 : _HEADER], "little")


def read_binary_stl(data: bytes, limits: Limits) -> Faces:
    count, spare = (
        (binary_stl_bytes(data) - _HEADER) // _FACET.itemsize,
        len(data) - binary_stl_bytes(data),
    )
    if spare < 0:
        raise cut_short(f"the last of the {count:,} triangles that its header counts")
    if spare >= _FACET.itemsize:
        raise damaged(f"The file goes on after the {count:,} triangles that its header counts")
    enforce_triangles(limits, count)
    with np.errstate(invalid="ignore"):  # a NaN is refused later
        corners = np.frombuffer(data, _FACET, count, _HEADER)["corners"].astype(float)
    return Faces.unnamed(corners.reshape(-1, 3), np.arange(3 * count).reshape(-1, 3))


def read_text_stl(text: bytes, limits: Limits) -> Faces:
    faces, lines, first, word, line = FaceList(limits), Lines(text), 0, b"", b""
    with lines.expecting("part of a facet with three corners, such as `vertex 1.5 2 3`"):
        for line in lines:
            word, *rest = line.lower().split()
            if word == b"vertex":
                x, y, z = rest
                faces.add_vertex(float(x), float(y), float(z))
            elif word == b"endloop":
                faces.add_face(range(first, faces.vertices))
                first = faces.vertices
            elif first < faces.vertices or not word.startswith(
                (b"facet", b"outer", b"end", b"solid", b"color")
            ):
                raise ValueError
            elif word == b"solid":
                faces.start_part(line.strip()[5:].decode(errors="replace"))
    if not word.startswith(b"endsolid") and line.lower().split()[:2] != [b"end", b"solid"]:
        raise cut_short("`endsolid`")
    return faces.finished()
