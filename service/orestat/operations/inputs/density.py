"""The unit that a model's density is in, and whether rock could have that density."""

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.geometry.tonnes import METRES, DensityUnit, block_tonnes
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.inputs.model_columns import ModelDescription
from orestat.wording import figure

# In t/m³: lighter than peat, and heavier than galena.
LIGHTEST, _HEAVIEST = 0.8, 8
_WORDS = {
    "t/m3": "in t/m³",
    "t/m2": "in tonnes per m² of area",
    "t/m": "in tonnes per metre of length",
    "t/unit3": "in tonnes per cubic length unit",
    "t/unit2": "in tonnes per unit of area",
    "t/unit": "in tonnes per unit of length",
}


def unit_name(power: int, metric: bool) -> str:
    """The `density_unit` that is per metre, or per length unit, to this power.

    >>> unit_name(3, True), unit_name(1, False)
    ('t/m3', 't/unit')
    """
    return f"t/{'m' if metric else 'unit'}{power}".removesuffix("1")


def density_unit(name: str, length_unit: str | None) -> DensityUnit:
    """What a `density_unit` means for a model in `length_unit`, which is metres if unknown."""
    power = int(name[-1]) if name[-1].isdigit() else 1
    return DensityUnit(power, 1.0 if "unit" in name else METRES[length_unit or "m"])


def is_plausible(density: float, unit: str, length_unit: str | None, size: Floats) -> bool:
    """Whether rock could weigh that much, in a block of this `size`, (3,)."""
    tonnes = block_tonnes(size[:, None], 1, density, density_unit(unit, length_unit))[0]
    return bool(LIGHTEST <= tonnes / np.prod(size * METRES[length_unit or "m"]) <= _HEAVIEST)


def remembered_unit(
    model: ModelDescription,
    named: bool,
    usual: str,
    length_unit: str | None,
    size: Floats,
    pointer: str,
) -> str:
    """The unit of the model's own column of densities, where the request has the `usual` one.

    That is the unit that an earlier run took it in. But a run may have been given t/m³ only to
    weight its curves, so it is converted only if rock could weigh that in the one unit alone.

    named: whether the request names the column, and so says that it is in the usual unit.
    size: that of a typical block, (3,).
    """
    earlier, column = model.density_unit, model.fields["density"]
    mean = model.columns[column]["mean"]
    if earlier is None or mean is None:
        return usual
    first, second = (
        block_tonnes(size[:, None], 1, 1, density_unit(unit, length_unit))[0]
        for unit in (earlier, usual)
    )
    same = first == second
    if same or earlier in ("t/m3", *model.stated_density_units) or not size.all():
        return earlier
    converts = is_plausible(mean, earlier, length_unit, size)
    as_usual = is_plausible(mean, usual, length_unit, size)
    if converts and not as_usual:
        return earlier
    if as_usual and named and not converts:
        return usual
    doubt = "Either could be right" if converts else "No rock has that density"
    raise InputError(
        "density_unit_unknown",
        f"Column `{column}` of {model.name} averages {figure(mean, 4)}. An earlier run took it "
        f"to be {_WORDS[earlier]}, and here a density is {_WORDS[usual]}. {doubt}, and the "
        f"tonnes depend on it. Give `density_unit` as `{earlier}` or `{usual}`, or give `density`.",
        f"{pointer}/density_unit",
    )


def warn_of_density(low: float, high: float, context: Context) -> None:
    """`low` and `high` are the extremes among the blocks that were summed, in t/m³."""
    if low < LIGHTEST or high > _HEAVIEST:
        one = np.isclose(low, high, rtol=1e-9, atol=0)
        ends = figure(low, 4), figure(high, 4)
        found = f"is {ends[0]}" if one else f"runs from {ends[0]} to {ends[1]}"
        context.warn(
            "implausible_density",
            f"The density {found}, and rock is between {LIGHTEST} and {_HEAVIEST} t/m³. Give it "
            "in t/m³ even for a model in feet, not in kg/m³ or as a tonnage factor. The tonnes "
            "and the metal are wrong if it is.",
        )
