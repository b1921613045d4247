"""DXF: 3DFACE, polyface and polygon meshes and MESH, whether in the drawing or in its blocks.

The parts are the layers. What a block has on layer 0 takes the layer of the INSERT that places it.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice, product
from typing import Any

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.geometry.rotation import turn
from orestat.settings import Limits
from orestat.tables.meshes.dxf_entities import Entity, read_entities
from orestat.tables.meshes.faces import FaceList, Faces, damaged, enforce_triangles, part_name
from orestat.tables.reading.raw_table import ReadingLog

# The bits of a POLYLINE's flags, and the one that marks a polyface's VERTEX as a point.
_CLOSED_ROWS, _POLYGON_MESH, _CLOSED_COLUMNS, _POLYFACE, _IS_POINT = 1, 16, 32, 64, 64
_WITH_FACES = ("3DFACE", "POLYLINE", "MESH", "INSERT")
# These have faces, in a form that only a CAD kernel can read.
_UNREADABLE = ("3DSOLID", "BODY", "REGION", "SURFACE")
_DEEPEST, _KINDS_SHOWN = 16, 30
# The bits of a BLOCK's flags that say that its contents are in another file.
_ELSEWHERE = 4 | 8
_EXTERNAL, _INVISIBLE = "external reference", "invisible"
_ESCAPED = re.compile(r"(\\U\+[0-9A-Fa-f]{4})+")


@dataclass
class _Block:
    """The drawing, or one of its blocks. `base` is the point by which a block is placed."""

    faces: FaceList
    base: tuple[float, float, float] = (0, 0, 0)
    inserts: list[Entity] = field(default_factory=list)
    external: bool = False
    others: Counter[str] = field(default_factory=Counter)
    placed: Faces | None = None


def read_dxf(data: bytes, limits: Limits, log: ReadingLog) -> Faces:
    """`data` is a binary file, or the decoded text of one that is not."""
    block = drawing = _Block(FaceList(limits))
    blocks: dict[str, _Block] = {}
    entities = read_entities(data)
    for entity in entities:
        tags = dict(entity.tags)
        try:
            if entity.kind == "BLOCK":
                block = blocks[tags[2].upper()] = _Block(FaceList(limits), _point(tags))
                block.external = bool(int(tags.get(70, 0)) & _ELSEWHERE)
            elif entity.kind == "ENDBLK":
                block = drawing
            elif tags.get(67) == 1:
                continue  # on a sheet of paper, not in the model
            elif tags.get(60) == 1 and entity.kind not in ("VERTEX", "SEQEND"):
                block.others[f"{_INVISIBLE} {entity.kind}"] += 1
            elif entity.kind == "INSERT":
                block.inserts.append(entity)
            else:
                block.faces.start_part(tags.get(8) or "0")
                if not _add_faces(entity, tags, entities, block.faces):
                    block.others[entity.kind] += 1
        except (LookupError, ValueError, OverflowError, StopIteration):
            problem = "lacks a coordinate or a vertex that it needs"
            raise damaged(f"The {entity.kind} at {entity.where} {problem}") from None
    faces = _with_inserts(drawing, blocks, limits, 0)
    log.detected["layers"] = sorted(faces.names)[:1000]
    _note_unread([each for each in (drawing, *blocks.values()) if each.placed], log)
    return faces


def _point(tags: dict[int, Any], corner: int = 0) -> tuple[float, float, float]:
    return tags[10 + corner], tags[20 + corner], tags.get(30 + corner, 0.0)


def _add_faces(
    entity: Entity, tags: dict[int, Any], rest: Iterator[Entity], faces: FaceList
) -> bool:
    """Whether the entity is of a kind that has faces. A POLYLINE takes its vertices from `rest`."""
    first = faces.vertices
    if entity.kind == "3DFACE":
        corners = [_point(tags, corner) for corner in range(3 + (13 in tags))]
        for corner in dict.fromkeys(corners):
            faces.add_vertex(*corner)
        if faces.vertices - first > 2:
            faces.add_face(range(first, faces.vertices))
        return True
    flags = int(tags.get(70, 0)) if entity.kind == "POLYLINE" else 0
    if entity.kind == "MESH":
        polygons = _mesh_polygons(entity, faces)
    elif flags & (_POLYFACE | _POLYGON_MESH):
        polygons = _polyface_polygons(rest, faces, bool(flags & _POLYFACE))
        if not flags & _POLYFACE:
            polygons = _lattice_polygons(
                int(tags[71]), int(tags[72]), flags, faces.vertices - first
            )
    else:
        return False
    count = faces.vertices - first
    for polygon in polygons:
        if not 0 <= min(polygon) <= max(polygon) < count:
            raise IndexError
        if len(polygon) > 2:
            faces.add_face([first + corner for corner in polygon])
    return True


def _polyface_polygons(rest: Iterator[Entity], faces: FaceList, numbered: bool) -> list[list[int]]:
    """Add the points up to SEQEND, and give the faces. A minus only hides an edge."""
    polygons = []
    while (vertex := next(rest)).kind == "VERTEX":
        tags = dict(vertex.tags)
        if numbered and 71 in tags and not int(tags.get(70, 0)) & _IS_POINT:
            polygons.append([abs(int(tags[n])) - 1 for n in (71, 72, 73, 74) if tags.get(n)])
        else:
            faces.add_vertex(*_point(tags))
    if vertex.kind != "SEQEND":
        raise ValueError
    return polygons


def _lattice_polygons(rows: int, columns: int, flags: int, points: int) -> list[list[int]]:
    if rows * columns != points or min(rows, columns) < 1:
        raise ValueError
    down = range(rows - (not flags & _CLOSED_ROWS))
    across = range(columns - (not flags & _CLOSED_COLUMNS))
    steps = (0, 0), (0, 1), (1, 1), (1, 0)
    return [
        [(row + i) % rows * columns + (column + j) % columns for i, j in steps]
        for row, column in product(down, across)
    ]


def _mesh_polygons(entity: Entity, faces: FaceList) -> list[list[int]]:
    """Code 92 counts the points. Code 93 counts the numbers after it: each face's length, and
    then its corners."""
    tags = iter(entity.tags)
    for _ in range(int(next(value for code, value in tags if code == 92))):
        faces.add_vertex(*_point(dict(islice(tags, 3))))
    count = int(next(value for code, value in tags if code == 93))
    numbers, polygons = (int(value) for _, value in islice(tags, count)), []
    for length in numbers:
        polygons.append([next(numbers) for _ in range(length)])
    return polygons


def _with_inserts(block: _Block, blocks: dict[str, _Block], limits: Limits, depth: int) -> Faces:
    """A block's faces, with those of the blocks that it places."""
    if block.placed:
        return block.placed
    pieces = [block.faces.finished()]
    points, total = len(pieces[0].vertices), len(pieces[0].triangles)
    for insert in block.inserts:
        tags = dict(insert.tags)
        inner = blocks.get(tags.get(2, "").upper())
        if inner is None or depth > _DEEPEST or not {10, 20} <= tags.keys():
            problem = "has no place, or names a block that is missing or holds itself"
            raise damaged(f"The INSERT at {insert.where} {problem}")
        if inner.external:
            block.others[_EXTERNAL] += 1
        placed = _with_inserts(inner, blocks, limits, depth + 1)
        if not len(placed.triangles):
            continue
        if tags.get(70, 1) > 1 or tags.get(71, 1) > 1:
            raise damaged(
                f"The INSERT at {insert.where} is an array of copies, which must be exploded"
            )
        layer = part_name(tags.get(8, "")) or "0"
        names = [layer if name == "0" else name for name in placed.names]
        vertices = _placed(placed.vertices, inner, tags)
        pieces.append(Faces(vertices, placed.triangles + points, placed.parts, names))
        points, total = points + len(vertices), total + len(placed.triangles)
        enforce_triangles(limits, max(total, points // 4))
    block.placed = _joined(pieces)
    return block.placed


def _joined(pieces: list[Faces]) -> Faces:
    """Layers whose names differ only in letter case are one, which keeps the first spelling."""
    layers: dict[str, tuple[int, str]] = {}
    parts = []
    for piece in pieces:
        names = [_ESCAPED.sub(_unescaped, name) for name in piece.names or ["0"]]
        numbers = [layers.setdefault(name.casefold(), (len(layers), name))[0] for name in names]
        parts.append(np.array(numbers)[piece.parts])
    faces = Faces(
        np.vstack([piece.vertices for piece in pieces]),
        np.vstack([piece.triangles for piece in pieces]),
        np.concatenate(parts),
        [name for _, name in layers.values()],
    )
    return faces.take(np.ones(len(faces.parts), bool))


def _unescaped(found: re.Match[str]) -> str:
    r"""The characters that a run such as \U+00D6 stands for."""
    text = bytes.fromhex(found[0].replace("\\U+", "")).decode("utf-16-be", errors="replace")
    return part_name(text) or " "


def _placed(vertices: Floats, block: _Block, tags: dict[int, Any]) -> Floats:
    """Scaled, turned and moved in the plane whose normal the INSERT gives."""
    from ezdxf.math import OCS  # ezdxf is slow to import

    normal = [tags.get(210, 0), tags.get(220, 0), tags.get(230, 1)]
    plane = OCS(normal if 1e-9 < sum(map(abs, normal)) < 1e9 else (0, 0, 1))
    with np.errstate(all="ignore"):  # what is not finite is refused later
        scaled = (vertices - block.base) * [tags.get(code, 1) for code in (41, 42, 43)]
        moved = scaled @ turn(2, tags.get(50, 0)).T + _point(tags)
        return np.asarray(moved @ np.array([plane.ux.xyz, plane.uy.xyz, plane.uz.xyz]))


def _note_unread(used: list[_Block], log: ReadingLog) -> None:
    others = sum((each.others for each in used), Counter[str]())
    others = Counter(
        {kind[:30]: n for kind, n in others.items() if kind not in ("VERTEX", "SEQEND")}
    )
    log.detected["not_read"] = dict(others.most_common(_KINDS_SHOWN))
    if others[_EXTERNAL]:
        log.warn(
            "entities_skipped",
            f"{others[_EXTERNAL]:,} external references were not read, since their contents are in "
            "other files. If they hold faces, bind them into the drawing, and upload it again.",
        )
    if hidden := sum(others[f"{_INVISIBLE} {kind}"] for kind in _WITH_FACES):
        log.warn(
            "entities_skipped",
            f"{hidden:,} entities are marked as invisible, and were not read. If they belong to "
            "the mesh, make them visible, and upload the file again.",
        )
    if lost := sum(count for kind, count in others.items() if kind.endswith(_UNREADABLE)):
        log.warn(
            "entities_skipped",
            f"{lost:,} CAD solids or surfaces, such as 3DSOLID, were not read. Convert them to "
            "3DFACE or a polyface mesh, and upload the file again.",
        )
