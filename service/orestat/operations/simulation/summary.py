"""The summary of a simulation: reproduction, its warnings, and grade–tonnage with its spread."""

from typing import Any

from orestat.compute.arrays import Floats
from orestat.compute.simulation.summaries import spread_over_realizations
from orestat.operations.context import Context
from orestat.operations.estimation.grade_tonnage import GradeTonnage, share
from orestat.operations.inputs.domains import Domain
from orestat.tables.table import number_name
from orestat.wording import figure, percent

# The errors beyond which reproduction is called poor.
_MEAN, _VARIANCE, _DECILES, _VARIOGRAM, _EFFECT = 0.1, 0.2, 0.1, 0.25, 0.2


def warn_if_poor(found: dict[str, Any], advice: str, domain: Domain, context: Context) -> None:
    """Name every figure that is far from its target."""
    mean, variance, effect = found["mean"], found["variance"], found["proportional_effect"]
    # A mean near 0 is judged against the spread, since any error is large beside it.
    scale = max(abs(mean["target"]), variance["target"] ** 0.5 / 3)
    misses = {
        f"the mean is {figure(mean['realized'], 4)} for {figure(mean['target'], 4)}": (
            abs(mean["realized"] - mean["target"]) > _MEAN * scale
        ),
        f"the variance is off by {variance['error']:+.0%}": abs(variance["error"]) > _VARIANCE,
        f"a decile is off by {found['deciles']['error']:.2f}": found["deciles"]["error"] > _DECILES,
        f"the variogram is off by {percent(found['variogram']['error'])}": (
            found["variogram"]["error"] > _VARIOGRAM
        ),
        f"the proportional effect is {effect['realized']:.2f} for {effect['target']:.2f}": (
            abs(effect["realized"] - effect["target"]) > _EFFECT
        ),
    }
    if missed := [text for text, poor in misses.items() if poor]:
        context.warn(
            "poor_reproduction",
            f"The realisations{domain.mention} do not reproduce their model: {'; '.join(missed)}. "
            "Few realisations of a small domain miss by chance, and targets that cover only part "
            f"of the drilled ground need not match its samples.{advice}"
            f"{domain.samples.weight_advice}",
        )


def grade_tonnage_spread(
    grade_tonnage: GradeTonnage, sums: Floats, unestimated: float, quantiles: Floats
) -> dict[str, Any] | None:
    """The pooled table and its spread, from `sums` of (realisations, 2, cutoffs + 1)."""
    table = grade_tonnage.table(sums.mean(axis=0), unestimated)
    if table is None:
        return None
    tonnes, content, whole = sums[:, 0, :-1], sums[:, 1, :-1], sums[:, 0, -1:]
    each = {
        "tonnage": share(tonnes, whole),
        "metal": share(content, whole),
        "grade": share(content, tonnes),
        **({"tonnes": tonnes, "metal_content": content} if grade_tonnage.has_density else {}),
    }
    for name, values in each.items():
        names = [f"{name}_sd", *(f"{name}_p{number_name(100 * each)}" for each in quantiles)]
        table |= zip(names, spread_over_realizations(values, quantiles), strict=True)
    return table
