"""Each domain's change of support for uniform conditioning."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.distribution.block_anamorphosis import condensed
from orestat.compute.distribution.histogram import Histogram
from orestat.compute.geometry.blocks import Block
from orestat.compute.support.conditioned_panels import modelled_spread
from orestat.compute.support.discrete_gaussian import support_coefficient
from orestat.compute.support.uniform_conditioning import ConditioningTables, condition
from orestat.compute.variogram.averages import gamma_bar
from orestat.compute.variogram.model import Variogram
from orestat.errors import InputError
from orestat.operations.change_of_support.grade_control import (
    POINTER,
    ControlEstimates,
    read_grade_control,
)
from orestat.operations.change_of_support.inputs import variance_factor
from orestat.operations.context import Context
from orestat.operations.estimation.checks import TOLERATED_MEAN
from orestat.operations.inputs.distribution import read_histogram
from orestat.operations.inputs.domains import Domain
from orestat.schemas.change_of_support.grade_control import GradeControl
from orestat.wording import figure


@dataclass(frozen=True)
class ConditionedDomain:
    """The `tables` of what is recovered, those of `perfect` selection, and the `coefficients`."""

    tables: ConditioningTables
    perfect: ConditioningTables
    coefficients: dict[str, Any]


@dataclass(frozen=True)
class UnitSupport:
    """A domain's point histogram, and the variance factors of its mining units and its panels."""

    domain: Domain
    points: Histogram
    factor: float
    panel_factor: float
    sill: float
    control: ControlEstimates | None = None

    @classmethod
    def of(
        cls, domain: Domain, model: Variogram, unit: Block, panel: Block, context: Context
    ) -> "UnitSupport":
        points = condensed(read_histogram(domain.samples))
        if domain.name is not None and domain.samples.is_constant:
            return cls(domain, points, 1.0, 1.0, model.sill)
        lags = sum(int(np.prod(2 * block.counts - 1)) for block in (unit, unit, panel))
        seconds = 3e-8 * (lags + min(len(domain.samples), 500) ** 2) * (len(model.structures) + 1)
        work = partial(cls._factors, domain, points, model, unit, panel, context)
        factor, panel_factor = context.once(5e-4 + seconds, work, (1.0, 1.0))
        return cls(domain, points, factor, panel_factor, model.sill)

    def under(
        self, given: GradeControl, model: Variogram, unit: Block, context: Context
    ) -> "UnitSupport":
        """The same, with units selected on estimates from the `given` grid."""
        if not self.points.variance:
            return self
        control = read_grade_control(given, model, unit, self.factor, self.domain.mention, context)
        return replace(self, control=control)

    @staticmethod
    def _factors(
        domain: Domain,
        points: Histogram,
        model: Variogram,
        unit: Block,
        panel: Block,
        context: Context,
    ) -> tuple[float, float]:
        factor = variance_factor(model, unit, domain.samples, domain.mention, context)
        if not points.variance * factor > 1e-20 * points.mean**2 + 1e-200:
            raise InputError(
                "no_solution",
                f"The mining units{domain.mention} would all have one grade: the samples do not "
                "vary, or the variogram is all nugget. Use `kriging`.",
                "/variogram" if points.variance else "/samples/value",
            )
        kept = [model.sill - gamma_bar(model, block) for block in (panel, unit)]
        return factor, factor * kept[0] / kept[1]

    def conditioned(
        self, estimates: Floats, variances: Floats, cutoffs: Floats, units: int, context: Context
    ) -> ConditionedDomain:
        """The tables and coefficients, given the domain's panel estimates and their kriging
        variances."""
        points = self.points
        if not points.variance:
            coefficients = {"variance_factor": 1.0, "r": 1.0, "s": 1.0, "R": 1.0}
            tables = ConditioningTables.constant(points.mean, cutoffs, units)
            return ConditionedDomain(tables, tables, coefficients)
        spread = self._spread(estimates, variances, context)
        r = support_coefficient(points, self.factor * points.variance)
        # Panels that are all alike still need some range of estimates to be placed in.
        s = max(support_coefficient(points, spread) if spread else 0.0, 0.01 * r)
        self._compare_means(estimates, context)
        coefficients = {"variance_factor": self.factor, "r": r, "s": s, "R": s / r}
        perfect = condition(points, r, s, cutoffs, units)
        if not self.control:
            return ConditionedDomain(perfect, perfect, coefficients)
        information = self.control.information(points)
        if s >= (held := r * information.rho):
            raise InputError(
                "no_solution",
                f"Grade control on this grid would know no more of a unit{self.domain.mention} "
                f"than its panel's estimate does already (s is {figure(s, 3)}, and r·ρ is "
                f"{figure(held, 3)}). Give a `spacing` closer than that of the samples, or use "
                "larger panels.",
                POINTER,
            )
        effect = {"R": s / held, "grade_control": self.control.summary(points, information)}
        tables = condition(points, held, s, cutoffs, units, information.e)
        return ConditionedDomain(tables, perfect, coefficients | effect)

    def _spread(self, estimates: Floats, variances: Floats, context: Context) -> float:
        """The variance of the estimates, or else what the variogram leaves them: the panels'
        variance less the kriging variance. The second is the safer after infill, which makes rich
        panels' estimates vary more than any one variogram can say."""
        spread, mention = float(estimates.var()) if len(estimates) else 0.0, self.domain.mention
        of_units, of_panels = (self.points.variance * f for f in (self.factor, self.panel_factor))
        known = of_panels - variances * self.points.variance / self.sill
        modelled = modelled_spread(estimates, known, min(spread, of_panels))
        if spread < of_units * (1 - 1e-9):
            return modelled if np.ptp(self.domain.samples.weights) else spread
        found = (
            f"The panel estimates{mention} vary as much as mining units do ({figure(spread, 4)} "
            f"against {figure(of_units, 4)})"
        )
        if of_panels >= of_units * (1 - 1e-12):
            detail = f"{found}, so there is nothing to add within a panel."
            raise InputError("no_solution", f"{detail} Use smaller units.", "/block")
        context.warn(
            "panels_too_variable",
            f"{found}, so the spread within each panel was taken from the variogram alone. The "
            "variogram's nugget may be too large for these grades, or there may be more than one "
            "population. Compare with `multigaussian/panels`.",
        )
        return modelled

    def _compare_means(self, estimates: Floats, context: Context) -> None:
        points = self.points
        scale = max(abs(points.mean), points.variance**0.5 / 3)
        if len(estimates) and abs(estimates.mean() - points.mean) > TOLERATED_MEAN * scale:
            context.warn(
                "mean_mismatch",
                f"The panels{self.domain.mention} average {figure(estimates.mean(), 4)} but the "
                f"samples {figure(points.mean, 4)}, so their histogram may not be that of these "
                "panels. Make the panels and the samples cover the same "
                f"ground.{self.domain.samples.weight_advice}",
            )
