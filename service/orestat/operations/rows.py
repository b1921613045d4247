"""What the rows of a result's table stand for, which decides how it is saved as a dataset."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from orestat.operations.context import Context
from orestat.schemas.base import Model
from orestat.schemas.inputs.block import Block


@dataclass(frozen=True)
class RowMeaning:
    """By default the rows are none of the request's, as are the lags of a variogram."""

    # The part of the request that gave the rows. Its dataset's columns are carried along.
    part: Literal["samples", "targets", "blocks"] | None = None
    # The column that holds each row's number in that part, if the rows are not all in order.
    row_column: str | None = None
    # The size of every row, if the rows are blocks and the table does not give their sizes.
    block_size: Sequence[float] | None = None
    # Whether the rows are blocks of the result's own, cut or merged from the request's.
    own_blocks: bool = False
    # Columns that the route works out afresh, and that take the place of the input's.
    replaces: Sequence[str] = ()

    @property
    def are_model(self) -> bool:
        """Whether a `proportion` or a `density` among the columns is that of the rows' ground."""
        return self.own_blocks or self.part in ("targets", "blocks")


def target_rows(request: Model, regrouped: Block | None = None) -> RowMeaning:
    """The request's targets, if it has any, or the blocks that they were cut or merged into."""
    if regrouped is not None:
        return RowMeaning(block_size=regrouped.size, own_blocks=True)
    if (targets := getattr(request, "targets", None)) is None:
        return RowMeaning()
    return RowMeaning("targets", block_size=getattr(targets, "size", None))


def block_azimuth(request: Model, defaults: Mapping[str, Any]) -> float | None:
    """The azimuth that a run gave its grid or blocks, in degrees. None if it had neither, or
    if their grid dips."""
    for part in ("targets", "blocks"):
        given: Any = getattr(request, part, None)
        if hasattr(given, "azimuth") or f"/{part}/azimuth" in defaults:
            azimuth = getattr(given, "azimuth", 0) or defaults.get(f"/{part}/azimuth", 0)
            return None if azimuth is None else float(azimuth)
    return None


def run_geometry(request: Model, context: Context) -> dict[str, Any]:
    """A result's `provenance.geometry`: the units and the azimuth that the run took."""
    defaults = context.defaults
    part = "targets" if hasattr(request, "targets") else "blocks"
    given = getattr(request, part, None)
    source = context.datasets.get(f"/{part if given else 'samples'}/dataset")
    length_units = (
        getattr(request, "length_unit", None),
        getattr(given, "length_unit", None),
        # For `blocks` the default is only an assumption, which must not be remembered.
        defaults.get(f"/{part}/length_unit" if given else "/length_unit"),
        source and source.about["length_unit"],
    )
    density_unit = getattr(given, "density_unit", None) or defaults.get(f"/{part}/density_unit")
    geometry = {
        "length_unit": next(filter(None, length_units), None),
        "azimuth": block_azimuth(request, defaults),
        "density_unit": density_unit,
    }
    return {name: value for name, value in geometry.items() if value}
