"""An uploaded file or a saved result, as its owner sees it."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from orestat.schemas.base import DatasetUsed, Figure, Geometry, Model, Name, Notice, refuse
from orestat.schemas.lineage import Lineage
from orestat.schemas.units import DensityUnit, LengthUnit


class DatasetColumn(Model):
    """One column. Every row is valid, missing or unreadable."""

    name: str
    """What to call it in `columns`."""
    type: Literal["number", "text"]
    """Either can give labels; only `number` can give grades and coordinates."""
    valid: int
    """Rows with a value, the censored among them."""
    missing: int
    """Rows that are empty, or hold a code for a missing value."""
    censored: int
    """Rows below a detection limit, such as `<0.01`."""
    unreadable: int
    """Rows of a number column that hold something else."""
    min: Figure
    """The lowest value, in the column's units; null for text."""
    max: Figure
    """The highest value, in the column's units; null for text."""
    mean: Figure
    """The mean, in the column's units, with a censored value as half its limit."""


class DatasetNotice(Notice):
    """Something to check in a dataset."""

    column: str | None = None
    """The column that it is about; null if it is not about one."""
    by_column: dict[str, str] | None = None
    """If it is about several columns, the message for each."""


class DatasetEntry(Model):
    """An uploaded file or a saved result."""

    id: str
    """What to give as `dataset` in `samples` or `targets`, or for a mesh in `solids`."""
    name: str
    """The file's name, or the name that the result was saved under."""
    created: datetime
    """When it was uploaded or saved, in UTC."""
    bytes: int
    """The file's size, in bytes."""
    sha256: str
    """SHA-256 of the file as it was uploaded, or of a saved result's Parquet file."""
    rows: int
    """Rows of data; 0 for a mesh."""
    kind: Literal["table", "mesh"] = "table"
    """What it holds."""


class Dataset(DatasetEntry):
    """A dataset, and how it was read or made."""

    columns: list[DatasetColumn]
    """In the file's order. Check their counts and ranges against what you expect."""
    suggested: dict[str, str]
    """The column that seems to hold each field, as a start for `columns`. Only a proportion is
    applied unasked."""
    detected: dict[str, Any]
    """The format, separator, missing codes and so on that it was read with."""
    options: dict[str, Any]
    """The reading options that were given."""
    warnings: list[DatasetNotice]
    """What to check, and the option that settles it. A saved result keeps its run's warnings."""
    azimuth: float | None = None
    """How far its blocks are turned clockwise, in degrees; null if that is not known."""
    length_unit: LengthUnit | None = None
    """The unit of its coordinates and sizes; null if that is not known."""
    fields: dict[str, str] = Field(default_factory=dict)
    """The columns that it remembers for `x y z`, `dx dy dz`, `proportion`, `density` and `domain`.
    `targets` and `blocks` take them by default."""
    density_unit: DensityUnit | None = None
    """The unit in which a run took that density. `unit` is the model's own length unit."""
    on_grid: bool = False
    """Whether its blocks come from a request's grid, and so are known not to overlap."""
    lineage: Lineage | None = None
    """How a saved result was made, back to the uploaded files; null for an upload."""
    vertices: int | None = None
    """A mesh's distinct vertices. This and the next seven are null for a table."""
    triangles: int | None = None
    """A mesh's triangles. A face with four corners is two."""
    closed: bool | None = None
    """Whether a mesh is a solid with no open edge."""
    volume: Figure = None
    """The volume of a solid that is closed or nearly so, in cubic length units. Null for a mesh
    that is too open, which can be used only as a surface."""
    bounds: list[list[float]] | None = None
    """A mesh's lowest x, y and z, and then its highest, in length units."""
    open_edges: int | None = None
    """The edges of a mesh's rim and of its holes."""
    plan_area: Figure = None
    """The summed area of a mesh's triangles as seen from above, in square length units."""
    parts: list[str] | None = None
    """The names of a mesh's parts: DXF layers, OBJ or Surpac objects, or OMF elements."""


class DatasetPage(Model):
    """Some of the caller's datasets."""

    datasets: list[DatasetEntry]
    """The newest first."""
    next: str | None
    """The address of the next page; null on the last."""
    damaged: list[str]
    """The ids of datasets on this page whose descriptions cannot be read. They can be deleted."""


class SaveRequest(Model):
    """How to store a job's table as a dataset."""

    name: Annotated[str, Field(strict=True, min_length=1, max_length=255)] | None = None
    """The dataset's name, for lists and messages. By default, the job's route."""
    columns: dict[Name, Name] | None = None
    """The result's columns to keep, as `{"new name": "name in the result"}`; by default all of
    them. The place, size, proportion and density of blocks are always kept."""

    @field_validator("columns")
    @classmethod
    def _names_fit_a_header(cls, columns: dict[str, str] | None) -> dict[str, str] | None:
        for name in columns or ():
            if not name or name != name.strip() or not name.isprintable():
                remedy = "Give printable text, with no space at either end."
                raise refuse(name, f"{name!r} cannot be a column's name. {remedy}")
        return columns


class TableProvenance(Model):
    """Where a dataset's table came from."""

    version: str
    """The release of orestat that wrote the table."""
    dataset: DatasetUsed
    """The dataset."""
    lineage: Lineage | None
    """How a saved result was made; null for an upload."""
    geometry: Geometry | None = None
    """What the dataset remembers of its blocks."""


class DatasetTable(Model):
    """A dataset's columns, in the shape of a result."""

    table: dict[str, list[float | str | None]]
    """Columns of equal length, by name. A missing value is null."""
    summary: dict[str, Figure | str]
    """The dataset's `rows`, the `azimuth` of its blocks in degrees, and any `length_unit`."""
    warnings: list[Notice]
    """The dataset's warnings, and any about what the table cannot hold."""
    provenance: TableProvenance
    """Where the table came from."""
