"""A mesh as a file for another program, with its parts and every digit of its coordinates."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from orestat.compute.arrays import Floats, Integers
from orestat.compute.kernels.runner import spans
from orestat.compute.meshes.parts import split_parts
from orestat.tables.meshes.faces import Faces
from orestat.tables.omf import stream_surfaces

_ROWS = 2**13
_NOT_IN_LAYERS = re.compile(r'[<>/\\":;?*|=`]')
_LONGEST_LAYER = 240
# A 3DFACE has four corners. A triangle repeats its last.
_3DFACE = "".join(f"1{n}\n%r\n2{n}\n%r\n3{n}\n%r\n" for n in range(4))


@dataclass(frozen=True)
class MeshFormat:
    """`stream` takes the faces and the mesh's name, and gives the file in pieces."""

    media_type: str
    stream: Callable[[Faces, str], Iterator[bytes]]


def _named_parts(faces: Faces, unnamed: str) -> Iterator[tuple[str, tuple[Floats, Integers]]]:
    pieces = split_parts(faces.vertices, faces.triangles, faces.parts)
    return zip(faces.names or [unnamed], pieces, strict=True)


def _filled(template: str, rows: NDArray[Any]) -> bytes:
    """The template once for each row, with the row's numbers."""
    return (template * len(rows) % tuple(rows.ravel().tolist())).encode()


def _stream_obj(faces: Faces, name: str) -> Iterator[bytes]:
    first = 1
    for part, (vertices, triangles) in _named_parts(faces, ""):
        if part:
            yield f"o {part}\n".encode()
        for rows in spans(len(vertices), _ROWS):
            yield _filled("v %r %r %r\n", vertices[rows])
        for rows in spans(len(triangles), _ROWS):
            yield _filled("f %d %d %d\n", triangles[rows] + first)
        first += len(vertices)


def _stream_dxf(faces: Faces, name: str) -> Iterator[bytes]:
    yield b"0\nSECTION\n2\nENTITIES\n"
    taken: set[str] = set()
    for part, (vertices, triangles) in _named_parts(faces, "0"):
        layer = _NOT_IN_LAYERS.sub("_", part)[:_LONGEST_LAYER]
        if layer.casefold() in taken:
            layer = f"{layer} ({len(taken) + 1})"
        taken.add(layer.casefold())
        template = f"0\n3DFACE\n8\n{_escaped(layer).replace('%', '%%')}\n{_3DFACE}"
        for rows in spans(len(triangles), _ROWS):
            yield _filled(template, vertices[triangles[rows][:, [0, 1, 2, 2]]])
    yield b"0\nENDSEC\n0\nEOF\n"


def _escaped(text: str) -> str:
    r"""Text as a DXF with no code page holds it.

    >>> print(_escaped("Öre"))
    \U+00D6re
    """
    units = memoryview(text.encode("utf-16")).cast("H")[1:]
    return "".join(chr(unit) if unit < 127 else f"\\U+{unit:04X}" for unit in units)


def _stream_omf(faces: Faces, name: str) -> Iterator[bytes]:
    return stream_surfaces(dict(_named_parts(faces, name)), name)


MESH_FORMATS = {
    "obj": MeshFormat("model/obj", _stream_obj),
    "dxf": MeshFormat("image/vnd.dxf", _stream_dxf),
    "omf": MeshFormat("application/x-omf", _stream_omf),
}
