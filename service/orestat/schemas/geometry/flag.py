"""`geometry/flag`."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from orestat.schemas.base import (
    Answer,
    Figure,
    Figures,
    Model,
    Name,
    Natural,
    Number,
    only_with,
    refuse,
)
from orestat.schemas.inputs.labels import Label
from orestat.schemas.inputs.targets import Targets

_MOST_MESHES = 200
Vertices = Annotated[
    list[Annotated[list[Number], Field(min_length=3, max_length=3)]],
    Field(min_length=3, max_length=20_000, fail_fast=True),
]
Triangles = Annotated[
    list[Annotated[list[Natural], Field(min_length=3, max_length=3)]],
    Field(min_length=1, max_length=20_000, fail_fast=True),
]


class MeshSource(Model):
    """An uploaded mesh, or a small one that is listed here."""

    dataset: Name | None = None
    """The `id` of an uploaded mesh."""
    vertices: Vertices | None = None
    """In place of `dataset`: each vertex's x, y and z, in length units."""
    triangles: Triangles | None = None
    """With `vertices`: each triangle's three vertices, numbered from 0."""
    part: Name | None = None
    """With `dataset`: the one of its `parts` to use, by name. By default all are used together."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        for field in ("vertices", "triangles"):
            if (getattr(self, field) is None) == (self.dataset is None):
                at = "dataset" if self.vertices is None and self.triangles is None else field
                raise refuse(at, "Give either `dataset`, or both `vertices` and `triangles`.")
        only_with(self, "part", self.dataset is not None, "to a `dataset`")
        return self


class Solid(MeshSource):
    """A closed wireframe, and the domain of what is inside it."""

    domain: Label
    """The label to give. Several solids may share one."""

    @model_validator(mode="after")
    def _has_a_label(self) -> Self:
        if not str(self.domain).strip():
            raise refuse("domain", 'The label is empty. Give one, such as "ore".')
        return self


class Surface(MeshSource):
    """An open wireframe, and what lies beyond its outline."""

    beyond: Literal["keep", "drop", "extend"] | None = None
    """For ground beyond the outline: `keep` it all, `drop` it all, as around a pit that stops at
    its crest, or `extend` the nearest edge's elevation, as for topography that is too short. It
    must be given if over 1% of what would be kept lies there."""


IdOrSurface = Annotated[
    Annotated[Name, Tag("<id>")] | Annotated[Surface, Tag("<object>")],
    Discriminator(lambda value: "<object>" if isinstance(value, dict | Surface) else "<id>"),
]


class FlagRequest(Model):
    """Targets, and the solids and surfaces to apply to them."""

    targets: Targets
    """A grid, blocks, or points such as composites, in 3D. `discretization` plays no part."""
    solids: Annotated[list[Solid], Field(max_length=_MOST_MESHES)] | None = None
    """Closed meshes, each with the domain of what is inside it."""
    below: Annotated[list[IdOrSurface], Field(max_length=_MOST_MESHES)] | None = None
    """Surfaces, such as topography, or just their ids. Only ground below all of them counts."""
    above: Annotated[list[IdOrSurface], Field(max_length=_MOST_MESHES)] | None = None
    """Surfaces, such as a pit, or just their ids. Only ground above all of them counts."""
    keep: Literal["all", "inside"] = "all"
    """`inside` leaves out the rows whose proportion is 0."""
    overlaps: Literal["first", "smallest"] | None = None
    """Which solid gets the ground where several overlap: the `first` listed, or the `smallest`.
    Left out, the first does, but a solid that would lose over half of its volume to a larger one
    is refused."""

    @model_validator(mode="after")
    def _has_a_mesh(self) -> Self:
        if not (self.solids or self.below or self.above):
            raise refuse("solids", "Give at least one mesh, in `solids`, `below` or `above`.")
        return self


class FlagTable(Model):
    """A row for each target, in order. A block that several domains share has one for each."""

    x: Figures
    """The centre's easting, in length units."""
    y: Figures
    """The centre's northing, in length units."""
    z: Figures
    """The centre's elevation, in length units."""
    i: list[int] | None = None
    """The block's index along the grid's first axis, from 0; for grids only."""
    j: list[int] | None = None
    """The block's index along the grid's second axis, from 0."""
    k: list[int] | None = None
    """The block's index along the grid's third axis, from 0."""
    dx: Figures | None = None
    """The block's length along its first axis, in length units; absent for points."""
    dy: Figures | None = None
    """The block's length along its second axis, in length units."""
    dz: Figures | None = None
    """The block's height, in length units."""
    domain: list[str | int | None]
    """The solid's label; null outside every solid. Without `solids`, the target's own domain."""
    proportion: list[float]
    """The share of the block that is in this domain and that the surfaces keep, from 0 to 1, times
    the target's own `proportion`. For a point it is 0 or 1."""
    target: list[int]
    """The target's row in the request, from 0."""
    density: Figures | None = None
    """The target's density, if it has one, in the unit that `provenance.geometry` states."""


class DomainVolume(Model):
    """A domain's solids, and how much of them the targets hold."""

    solid: float
    """The volume that the domain's whole solids enclose, in cubic length units."""
    blocks: Figure
    """The sum of volume × `proportion` over its rows, in cubic length units; null for points."""
    rows: int
    """Its rows in the table."""
    parts: dict[str, Figure] | None = None
    """Where a solid's several parts were used together, the volume of each, in cubic length units;
    null for a part that is not closed by itself."""


class FlagSummary(Model):
    """Counts and volumes."""

    volumes: dict[str, DomainVolume]
    """For each domain of `solids`."""
    volume: Figure
    """The sum of volume × `proportion` over all rows, in cubic length units; null for points."""
    inside: int
    """Targets with a proportion above 0."""
    outside: int
    """The other targets."""
    shared: int
    """Blocks that have rows in more than one domain."""
    beyond_surfaces: int
    """Targets that reach beyond a surface's outline."""


class FlagResult(Answer[FlagTable, FlagSummary]):
    """Each target's domain, and the share of it that counts."""
