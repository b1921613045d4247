"""What targets weigh: their proportion, their density, and its unit."""

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.geometry.tonnes import DensityUnit
from orestat.operations.context import Context
from orestat.operations.inputs.columns import Columns
from orestat.operations.inputs.density import (
    LIGHTEST,
    density_unit,
    remembered_unit,
    unit_name,
    warn_of_density,
)
from orestat.operations.inputs.model_columns import ModelDescription, named_columns
from orestat.schemas.base import Model
from orestat.schemas.inputs import targets as schema

POINTER = "/targets"


def read_proportion(given: schema.Targets, columns: Columns, nulls: bool) -> Floats | None:
    """(1,) or (rows,). With `nulls`, a target of unknown tonnes may have NaN."""
    if "proportion" not in columns.numbers:
        return None if given.proportion is None else np.array([given.proportion], dtype=float)
    proportion = columns.numbers["proportion"]
    valid = (proportion >= 0) & (proportion <= 1 + 1e-6) | (nulls & np.isnan(proportion))
    if len(bad := np.flatnonzero(~valid)):
        problem = "A proportion is null, or not from 0 to 1"
        remedy = (
            "Give every row a share, not a percentage or a volume. To count whole blocks, give "
            "`proportion` as null"
        )
        raise columns.source.refuse("invalid_proportion", "proportion", bad, problem, remedy)
    return np.minimum(proportion, 1)


def read_density(given: schema.Targets, columns: Columns) -> Floats | None:
    """(1,) or (rows,). A column that the request did not ask for may have nulls and zeros."""
    if "density" not in columns.numbers:
        return None if given.density is None else np.array([given.density], dtype=float)
    density = columns.numbers["density"]
    if _states_density(given):
        bad, problem = ~(density > 0), "A density is null, or not above 0"
        remedy = "Give every row one"
    else:
        bad, problem = density < 0, "A density is negative"
        remedy = "Leave it empty if it is not known, or give `density` as null to use none"
    if bad.any():
        raise columns.source.refuse(
            "invalid_density", "density", np.flatnonzero(bad), problem, remedy
        )
    return density


def read_length_unit(
    given: schema.Targets,
    model: ModelDescription | None,
    samples: Model | None,
    context: Context,
) -> str | None:
    """The stated unit, or that of the targets' dataset, or that of the samples'."""
    if given.length_unit:
        return given.length_unit
    unit = model.length_unit if model else None
    if not unit and (id := getattr(samples, "dataset", None)):
        dataset = context.find_dataset(id)
        unit = dataset.about["length_unit"] if dataset else None
    if unit:
        context.default(f"{POINTER}/length_unit", unit)
    return unit


def read_density_unit(
    given: schema.Targets,
    model: ModelDescription | None,
    column: str | None,
    density: Floats,
    cell: Floats,
    dimensions: int,
    length_unit: str | None,
    context: Context,
) -> DensityUnit:
    """`column` holds the `density`, if one does. `cell` is a typical target's size, (3,)."""
    if (name := given.density_unit) is None:
        own_unit = given.length_unit or (model and model.length_unit)
        # Without a unit, a figure that is given for a 2D run is per unit of area.
        sides = cell[:dimensions] if given.density is not None and not own_unit else cell
        power = int(np.count_nonzero(sides)) or dimensions
        # A unit that only the samples state must not turn a figure in t/ft³ into one in t/m³.
        metric = bool(own_unit or (length_unit and np.any(density >= LIGHTEST)))
        usual = unit_name(power, metric)
        if model and column and column == model.fields.get("density"):
            named = _states_density(given)
            usual = remembered_unit(model, named, usual, length_unit, cell, POINTER)
        context.default(f"{POINTER}/density_unit", usual)
        if usual == "t/m3" and len(positive := density[density > 0]):
            warn_of_density(positive.min(), positive.max(), context)
        return density_unit(usual, length_unit)
    return density_unit(name, length_unit)


def _states_density(given: schema.Targets) -> bool:
    return given.density is not None or "density" in named_columns(given)
