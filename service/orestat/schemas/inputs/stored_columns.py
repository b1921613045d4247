"""Columns that come from an uploaded file, in place of lists in the request."""

from orestat.schemas.base import Model, Name, refuse


class SampleColumns(Model):
    """The dataset's column for each field of the samples, by its exact name."""

    x: Name | None = None
    """The column of eastings, in length units."""
    y: Name | None = None
    """The column of northings, in length units."""
    z: Name | None = None
    """The column of elevations, in length units."""
    value: Name | None = None
    """The column of grades, in their original units. A cell such as `<0.01` is censored."""
    weight: Name | None = None
    """The column of declustering weights, on any scale."""
    hole: Name | None = None
    """The column of drillhole labels."""
    domain: Name | None = None
    """The column of domain labels."""
    censored: Name | None = None
    """A column that is 1, true or yes where the grade is a detection limit."""
    dx: Name | None = None
    """The column of block samples' lengths along x, in length units."""
    dy: Name | None = None
    """The column of block samples' lengths along y, in length units."""
    dz: Name | None = None
    """The column of block samples' lengths along z, in length units."""
    composite: Name | None = None
    """The column of composite labels."""
    error_variance: Name | None = None
    """The column of the variances of measurement error, in squared grade units."""
    external: Name | None = None
    """The column of an external drift's variable, in any units."""


class GridColumns(Model):
    """The dataset's column for each field of the targets, by its exact name."""

    domain: Name | None = None
    """The column of domain labels."""
    density: Name | None = None
    """The column of densities, in the units of the targets' `density`. Null takes none."""
    proportion: Name | None = None
    """The column of the share of each block that counts, from 0 to 1. Null counts whole blocks,
    where the dataset's own would be taken."""
    external: Name | None = None
    """The column of an external drift's variable, in the units that the samples have it in."""


class PointColumns(GridColumns):
    """The dataset's column for each field of the points, by its exact name."""

    x: Name | None = None
    """The column of the centres' eastings, in length units."""
    y: Name | None = None
    """The column of the centres' northings, in length units."""
    z: Name | None = None
    """The column of the centres' elevations, in length units."""


class BlockColumns(PointColumns):
    """The dataset's column for each field of the blocks, by its exact name."""

    dx: Name | None = None
    """The column of lengths along x, in length units."""
    dy: Name | None = None
    """The column of lengths along y, in length units."""
    dz: Name | None = None
    """The column of lengths along z, in length units."""


def check_source(model: Model, required: str | None = None) -> None:
    """Refuse a field that is given both ways, and a `required` one that can come from nowhere."""
    fields = dict(model)
    if fields["dataset"] is None:
        if fields["columns"] is not None:
            raise refuse("dataset", "`columns` names a dataset's columns. Add its id as `dataset`.")
        if required and fields[required] is None:
            message = "This field is required. Add it as a list, or give `dataset` and `columns`."
            raise refuse(required, message)
    for field, name in fields["columns"] or ():
        if name is not None and fields[field] is not None:
            raise refuse(field, f"`{field}` is given both here and in `columns`. Remove one.")
