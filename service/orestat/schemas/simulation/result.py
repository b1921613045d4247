"""The result of `simulations`."""

from pydantic import ConfigDict

from orestat.schemas.base import Answer, Figure, Figures, Model
from orestat.schemas.estimation.block_model import GradeTonnage, LocationTable
from orestat.schemas.inputs.labels import ByDomain
from orestat.schemas.inputs.samples import SampleCounts
from orestat.schemas.inputs.secondary import WithSecondaryUsed
from orestat.schemas.inputs.variogram import WithFittedVariogram
from orestat.schemas.simulation.request import Method


class SimulationTable(LocationTable):
    """One row for each node, or mining block. Further columns are `p<quantile × 100>` in grade
    units, `above_<cutoff>` as a share of realisations, and the kept realisations `r1`, `r2`, …

    A mining block has a row for each domain in it, and for each of its nodes' other labels, such as
    a class. These come last, with its `proportion` and `density`. Rows of one domain share a grade.
    """

    model_config = ConfigDict(extra="allow")

    mean: Figures
    """The mean over realisations, in grade units."""
    variance: Figures
    """The variance over realisations, dividing by their number, in squared grade units."""
    nodes: list[int] | None = None
    """How many simulated nodes the mining block averages; only with `block`."""


class Reproduced(Model):
    """A figure over all nodes and realisations, beside its target."""

    target: Figure
    """What the model asks for, in the figure's own units."""
    realized: Figure
    """What the realisations have, in the same units."""
    error: Figure
    """`realized` over `target`, less 1."""


class Deciles(Model):
    """The histogram, at its deciles."""

    probability: Figures
    """0.1 to 0.9."""
    target: Figures
    """The deciles of the samples or the distribution, in grade units."""
    realized: Figures
    """The deciles of the realisations, in grade units."""
    target_share: Figures
    """The share at or below each target decile: `probability`, or more where values are tied."""
    realized_share: Figures
    """The share of simulated values at or below each target decile."""
    error: Figure
    """The largest difference between the two shares, from 0 to 1."""


class VariogramReproduced(Model):
    """The variogram of grades, on fixed pairs of nodes."""

    axis: list[str]
    """The axis that the pairs lie along: `x`, `y` or `z`, the grid's own if it is turned."""
    distance: Figures
    """The pairs' mean lag, in length units."""
    target: Figures
    """The model's γ for those pairs, in squared grade units."""
    realized: Figures
    """The realisations' mean γ, in squared grade units."""
    error: Figure
    """The mean size of `realized` over `target`, less 1."""


class EffectReproduced(Model):
    """The proportional effect: how the difference of neighbouring nodes follows their mean."""

    target: Figure
    """The correlation of the two that the model implies, from −1 to 1."""
    realized: Figure
    """That correlation in the realisations."""
    correlation: Figure
    """Over nodes, the correlation between the mean and the standard deviation of their
    realisations. Null for one realisation."""


class Reproduction(Model):
    """How well the nodes reproduce the model. Conditioning and a small domain both move these."""

    mean: Reproduced
    """The mean, in grade units."""
    variance: Reproduced
    """The variance on the nodes' support, in squared grade units."""
    deciles: Deciles
    """The histogram."""
    variogram: VariogramReproduced
    """The variogram."""
    proportional_effect: EffectReproduced
    """The proportional effect."""


class ReproductionByDomain(ByDomain[Reproduction]):
    """The reproduction in each domain."""


class SimulatedGradeTonnage(GradeTonnage):
    """Pooled over realisations. The spread is in further columns, in the same units: for each of
    `tonnage`, `metal` and `grade` (and `tonnes` and `metal_content`), `<name>_sd` and
    `<name>_p<quantile × 100>` over realisations. It takes the histogram and the variogram as known,
    so the true uncertainty is wider."""

    model_config = ConfigDict(extra="allow")


class SimulationSummary(WithSecondaryUsed, WithFittedVariogram):
    """The realisations as a whole."""

    method: Method
    """The method that was used."""
    seed: int
    """The seed that was used."""
    realizations: int
    """How many realisations were made."""
    estimated: int
    """Rows of the table that were simulated."""
    unestimated: int
    """Rows that were not."""
    floored_nodes: int
    """Draws, over all realisations, whose kriged mean fell to the lowest grade and was held just
    above it."""
    reproduction: Reproduction | ReproductionByDomain
    """Targets beside what was realised."""
    grade_tonnage: SimulatedGradeTonnage | None
    """Null for points, unless `cutoffs` are given."""
    samples: SampleCounts | None
    """What became of the samples."""


class SimulationResult(Answer[SimulationTable, SimulationSummary]):
    """Simulated orebodies."""
