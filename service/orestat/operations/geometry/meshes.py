"""The solids and surfaces that a request names. An uploaded one is not read until it is needed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.meshes.mesh import MOST_OPEN, Mesh
from orestat.compute.meshes.outlines import DROP, EXTEND, KEEP, UNDECIDED
from orestat.compute.meshes.regions import Regions
from orestat.errors import InputError
from orestat.operations.cached import slow_property
from orestat.operations.context import Context
from orestat.schemas.geometry.flag import FlagRequest, MeshSource, Solid, Surface
from orestat.tables.meshes.checking import MeshReading, checked_mesh
from orestat.tables.meshes.faces import Faces, enforce_triangles, listed_names
from orestat.tables.meshes.storing import require_mesh, stored_faces, stored_mesh
from orestat.tables.reading.raw_table import ReadingLog, quoted

_MOST_LISTED_TRIANGLES = 100_000
# The warnings of an upload that are about the file, and so hold for each of its parts.
_OF_THE_FILE = ("entities_skipped", "no_data_elevations")
_CHOICES = {None: UNDECIDED, "keep": KEEP, "drop": DROP, "extend": EXTEND}


@dataclass(frozen=True)
class NamedMesh:
    """`name` is for messages, and `about` has the fields of a mesh dataset's description.

    `pointer` is its place in the request. A solid has a `domain`, and a surface may have `beyond`.
    """

    pointer: str
    name: str
    about: dict[str, Any]
    load: Callable[[], Mesh]
    domain: str | float | None = None
    beyond: str | None = None

    @slow_property
    def mesh(self) -> Mesh:
        return self.load()

    @property
    def bounds(self) -> Floats:
        return np.array(self.about["bounds"], float)

    @property
    def part_volumes(self) -> dict[str, float | None]:
        """The volume of each part, if there are several."""
        return dict(self.about["detected"].get("volumes", {}))


@dataclass(frozen=True)
class Meshes:
    """A request's meshes. The solids are in the order in which they claim ground."""

    below: list[NamedMesh]
    above: list[NamedMesh]
    solids: list[NamedMesh]

    @property
    def surfaces(self) -> list[NamedMesh]:
        return self.below + self.above

    @property
    def every(self) -> list[NamedMesh]:
        """In the order of `Regions`."""
        return self.surfaces + self.solids

    def regions(self, frame: Floats) -> Regions:
        below, above, solids = (
            [named.mesh for named in group] for group in (self.below, self.above, self.solids)
        )
        choices = [_CHOICES[surface.beyond] for surface in self.surfaces]
        return Regions.of(below, above, solids, frame, choices)


def read_meshes(request: FlagRequest, context: Context) -> Meshes:
    """Open each mesh, and refuse a surface given as a solid, or a solid as a surface."""
    groups = [(field, getattr(request, field) or []) for field in ("below", "above", "solids")]
    listed = sum(len(getattr(g, "triangles", None) or ()) for _, given in groups for g in given)
    if listed > _MOST_LISTED_TRIANGLES:
        detail = f"A request may list {_MOST_LISTED_TRIANGLES:,} triangles. Upload the meshes."
        raise InputError("invalid_request", detail, "")
    below, above, solids = (
        [_read(each, f"/{field}/{n}", field == "solids", context) for n, each in enumerate(given)]
        for field, given in groups
    )
    if request.overlaps == "smallest":
        solids.sort(key=lambda solid: solid.about["volume"])
    meshes = Meshes(below, above, solids)
    enforce_triangles(context.limits, sum(each.about["triangles"] for each in meshes.every))
    return meshes


def _read(given: str | MeshSource, pointer: str, solid: bool, context: Context) -> NamedMesh:
    if isinstance(given, str):
        mesh = _stored(given, None, pointer, context)
    elif given.dataset is not None:
        mesh = _stored(given.dataset, given.part, pointer := f"{pointer}/dataset", context)
    else:
        mesh = _listed(given, pointer)
    hint = ""
    if mesh.part_volumes:
        hint = f" Or pick one of its parts with `part`: {listed_names([*mesh.part_volumes])}."
    if solid and mesh.about["volume"] is None:
        raise InputError(
            "open_solid",
            f"{mesh.name} is too open to have an inside: it has {mesh.about['open_edges']:,} open "
            f"edges, and its holes are over {MOST_OPEN:.0%} of its area. If it is a surface, such "
            "as topography or a pit, give it in `below` or `above`. Otherwise close it in your "
            f"mining package.{hint}",
            pointer,
        )
    if not solid and mesh.about["volume"] is not None:
        detail = f"{mesh.name} is a solid, not a surface. Give it in `solids`, with a `domain`."
        raise InputError("not_a_surface", detail + hint, pointer)
    # Whoever signs the result may never have seen the answer to the upload.
    for warning in mesh.about["warnings"]:
        code = "several_parts" if warning["code"] == "several_layers" else warning["code"]
        context.warn(code, f"{mesh.name}: {warning['message']}")
    if isinstance(given, Solid):
        return replace(mesh, domain=given.domain)
    if isinstance(given, Surface):
        return replace(mesh, beyond=given.beyond)
    return mesh


def _stored(id: str, part: str | None, pointer: str, context: Context) -> NamedMesh:
    dataset = context.open_dataset(id, pointer)
    place = pointer.removesuffix("/dataset")
    name = f"The mesh at {place} ({dataset.about['name']})"
    require_mesh(dataset, pointer)
    if part is None or [part] == dataset.about.get("parts"):
        return NamedMesh(place, name, dataset.about, partial(stored_mesh, dataset))
    faces = stored_faces(dataset).part(part, f"{place}/part")
    # The upload has already settled which elevations are real.
    reading = _checked(faces, ("none",), f"{place}/part")
    whole = dataset.about
    inherited = [notice for notice in whole["warnings"] if notice["code"] in _OF_THE_FILE]
    about = reading.about | {
        "detected": {"no_data": whole["detected"].get("no_data")},
        "warnings": reading.about["warnings"] + inherited,
    }
    name = f"{name.removesuffix(')')}, part {quoted(faces.names[0])})"
    return NamedMesh(place, name, about, lambda: reading.mesh)


def _listed(given: MeshSource, pointer: str) -> NamedMesh:
    vertices, triangles = np.array(given.vertices, float), np.array(given.triangles, np.int64)
    if len(bad := np.flatnonzero((triangles >= len(vertices)).any(axis=1))):
        detail = f"There are {len(vertices):,} vertices. Number them from 0."
        raise InputError("invalid_request", detail, f"{pointer}/triangles/{bad[0]}")
    reading = _checked(Faces.unnamed(vertices, triangles), (), pointer)
    return NamedMesh(pointer, f"The mesh at {pointer}", reading.about, lambda: reading.mesh)


def _checked(faces: Faces, missing: tuple[str, ...], pointer: str) -> MeshReading:
    try:
        return checked_mesh(faces, ReadingLog(), missing)
    except InputError as error:
        raise InputError(error.code, error.detail, pointer) from None
