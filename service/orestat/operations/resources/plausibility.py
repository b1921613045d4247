"""Grades that cannot be right in their stated units."""

from orestat.compute.support.resource_sums import METAL_SHARES
from orestat.operations.context import Context
from orestat.tables.reading.grade_names import commodity_of
from orestat.tables.reading.units import grade_unit
from orestat.wording import figure

# In ppm, the mean grades between which a model of each could lie: from about that of common rock,
# to beyond that of the richest mines.
_MEANS = {
    **dict.fromkeys(("au", "gold", "pt", "pd"), (0.002, 500)),
    **dict.fromkeys(("ag", "silver"), (0.02, 10_000)),
    **dict.fromkeys(("cu", "copper", "ni", "nickel"), (20, 250_000)),
    **dict.fromkeys(("zn", "zinc", "pb", "lead"), (20, 600_000)),
    **dict.fromkeys(("mo", "co", "sn", "wo3"), (1, 100_000)),
    **dict.fromkeys(("fe", "iron"), (2_000, 725_000)),
    "u3o8": (2, 400_000),
    "li2o": (20, 80_000),
}


def warn_of_grade(
    name: str, unit: str, low: float, high: float, mean: float, context: Context
) -> None:
    """`low` and `high` are the extremes among the blocks, and `mean` is by tonnes. The name may
    tell the metal and its unit."""
    share = METAL_SHARES[unit]
    least, most = _MEANS.get(commodity_of(name) or "", (0, 1e6))
    named = grade_unit(name)
    if high * share > 1:
        doubt = f"reaches {figure(high, 4)} {unit}, which is more than the whole rock"
    elif named and METAL_SHARES[named] != share:
        doubt = f"is named as if it were in {named}, but was stated as {unit}"
    elif mean > 0 and not least <= mean * share * 1e6 <= most:
        doubt = f"averages {figure(mean, 4)} {unit}, which no deposit of that metal does"
    elif low < -1e-9 * abs(high):
        context.warn(
            "negative_grades",
            f"`{name}` is negative in some blocks, down to {figure(low, 4)} {unit}. They count as "
            "they are wherever their block passes the cutoff, as every block does at 0. If that is "
            "a code for no estimate, upload the model with it as `missing`.",
        )
        return
    else:
        return
    context.warn("implausible_grade", f"`{name}` {doubt}. Check its unit: the metal depends on it.")
