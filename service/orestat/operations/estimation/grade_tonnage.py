"""The grade–tonnage table of a block model."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.distribution.cutoffs import round_cutoffs
from orestat.compute.support.selectivity import expected_sums, sums_above
from orestat.operations.context import Context
from orestat.operations.estimation.block_run import tallies, total
from orestat.operations.inputs.targets import Targets
from orestat.operations.operation import Part, Parts
from orestat.tables.table import number_name


def share(above: Any, below: Any) -> Any:
    """A ratio that is NaN, and so null, where there is nothing to divide by."""
    return above / np.where(below > 0, below, np.nan)


def cutoff_columns(curves: Floats, cutoffs: Floats) -> Part:
    """`tonnage_<cutoff>` and `metal_<cutoff>`, from (2, cutoffs, targets)."""
    return {
        f"{name}_{number_name(cutoff)}": column
        for name, figures in zip(("tonnage", "metal"), curves, strict=True)
        for cutoff, column in zip(cutoffs, figures, strict=False)
    }


@dataclass(frozen=True)
class GradeTonnage:
    """The cutoffs, and what they are applied to. Without cutoffs there is no table."""

    cutoffs: Floats
    points: bool
    has_density: bool
    round_off: float  # how far an estimate may be from the grade that all its samples have
    signed: bool  # whether a sample is negative, so that a negative estimate is no artefact

    @classmethod
    def of(
        cls,
        given: list[float] | None,
        targets: Targets,
        values: Floats,
        context: Context,
        points: bool | None = None,
    ) -> "GradeTonnage":
        """Blocks without `given` cutoffs get round ones that span the samples' `values`."""
        cutoffs = np.array(given or [], dtype=float)
        points = targets.are_points if points is None else points
        if given is None and not points:
            cutoffs = round_cutoffs(float(values.min()), float(np.quantile(values, 0.97)))
            context.default("/cutoffs", cutoffs.tolist())
        if given and points:
            context.warn(
                "point_support",
                "The cutoffs were applied to points, which no mine can select, so the table is "
                "not what would be recovered. Use blocks the size of a mining unit.",
            )
        round_off = 1e-12 * float(np.abs(values).mean())
        return cls(cutoffs, points, targets.density is not None, round_off, values.min() < 0)

    @property
    def thresholds(self) -> Floats:
        """What reaches each cutoff: round-off must not put a grade of 0 below a cutoff of 0."""
        return self.cutoffs - self.round_off - 1e-12 * np.abs(self.cutoffs)

    def tally(self, grades: Floats, tonnes: Floats, expected: Floats | None = None) -> Part:
        """A chunk's sums: above each cutoff, and last over everything that has a grade. They are
        of the grades, or of each target's `expected` tonnage and metal, (2, cutoffs, targets)."""
        # No rock is poorer than 0, so that cutoff takes every block, as in a resource table.
        thresholds = np.where((self.cutoffs == 0) & (not self.signed), -np.inf, self.thresholds)
        sums = sums_above(grades, tonnes, np.append(thresholds, -np.inf))
        if expected is not None:
            sums[:, :-1] = expected_sums(expected, tonnes)
        return tallies(above=sums, unestimated_tonnes=tonnes[np.isnan(grades)].sum())

    def mean(self, parts: Parts) -> float:
        """The mean grade, by tonnage."""
        tonnes, metal = total(parts, "above")[:, -1]
        return float(share(metal, tonnes))

    def summary(self, parts: Parts) -> dict[str, Any] | None:
        """The table, from every chunk's tally."""
        return self.table(total(parts, "above"), float(total(parts, "unestimated_tonnes")))

    def table(self, sums: Floats, unestimated: float) -> dict[str, Any] | None:
        """The table, from sums laid out as `tally` lays them."""
        if not len(self.cutoffs):
            return None
        (tonnes, content), whole = sums[:, :-1], sums[0, -1]
        tonnage, metal = share(tonnes, whole), share(content, whole)
        return {
            "cutoff": self.cutoffs,
            "tonnage": tonnage,
            "metal": metal,
            "grade": share(content, tonnes),
            "income": metal - self.cutoffs * tonnage,
            **({"tonnes": tonnes, "metal_content": content} if self.has_density else {}),
            "unestimated_share": float(share(unestimated, whole + unestimated)),
            "support": "points" if self.points else "blocks",
        }
