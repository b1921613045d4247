"""Open Mining Format, version 1: a header, compressed arrays, and an index in JSON.

    if is_omf(first_bytes):
        with open_project(path, limits) as project:
            for element in project.elements:
                if element.kind == "surface":
                    vertices, triangles = read_surface(project, element)

    pieces = stream_surfaces({"ore": (vertices, triangles)}, "wireframes")

Block models and points are tables: `reading/omf.py` reads them, and `writing/omf.py` writes them.
"""

from orestat.tables.omf.project import TABLE_KINDS, Element, Project, is_omf, open_project
from orestat.tables.omf.surfaces import read_surface, stream_surfaces

__all__ = [
    "TABLE_KINDS",
    "Element",
    "Project",
    "is_omf",
    "open_project",
    "read_surface",
    "stream_surfaces",
]
