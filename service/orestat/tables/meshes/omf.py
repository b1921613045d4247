"""An OMF file's surfaces and solids, as the parts of a mesh."""

from collections import Counter
from pathlib import Path

import numpy as np

from orestat.errors import InputError
from orestat.settings import Limits
from orestat.tables.meshes.faces import Faces, PartList, enforce_triangles
from orestat.tables.omf import TABLE_KINDS, open_project, read_surface
from orestat.tables.omf.project import describe
from orestat.tables.reading.raw_table import ReadingLog


def holds_mesh(path: Path, part: str | None, limits: Limits) -> bool:
    """Whether the element that `part` names is a mesh; or without one, whether the file is."""
    with open_project(path, limits) as project:
        elements = project.elements if part is None else [project.element(part)]
    kinds = {element.kind for element in elements}
    if "surface" in kinds and kinds.intersection(TABLE_KINDS):
        detail = f"The file holds {describe(elements)}. Choose one with `part`."
        raise InputError("several_parts", detail, "?part")
    return "surface" in kinds


def read_omf(path: Path, part: str | None, limits: Limits, log: ReadingLog) -> Faces:
    """The element that `part` names, or else every surface. `holds_mesh` must be true."""
    vertices, triangles = [], []
    parts = PartList()
    points = total = 0
    with open_project(path, limits) as project:
        elements = project.elements if part is None else [project.element(part)]
        for element in elements:
            if element.kind == "surface":
                own_vertices, own_triangles = read_surface(project, element)
                vertices.append(own_vertices)
                triangles.append(own_triangles + points)
                parts.start(element.name, total)
                points += len(own_vertices)
                total += len(own_triangles)
                enforce_triangles(limits, total)
    others = Counter(element.kind for element in elements if element.kind != "surface")
    log.detected |= {"format": "omf", "not_read": dict(others)}
    return parts.of(np.vstack(vertices), np.vstack(triangles))
