"""The request of `simulations`."""

from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, model_validator

from orestat.compute.simulation.methods import METHODS
from orestat.schemas.base import Count, Cutoffs, Flag, Natural, Share, refuse
from orestat.schemas.inputs.block import Block
from orestat.schemas.inputs.distribution import Distribution
from orestat.schemas.inputs.labels import ByDomain, OrByDomain
from orestat.schemas.inputs.samples import Samples
from orestat.schemas.inputs.search import Search, Searches
from orestat.schemas.inputs.secondary import WithSecondary
from orestat.schemas.inputs.targets import Targets
from orestat.schemas.inputs.variogram import Variograms

# A type checker cannot read a literal out of a table.
if TYPE_CHECKING:
    Method = str
    MethodOrAuto = str
else:
    Method, MethodOrAuto = Literal[*METHODS], Literal["auto", *METHODS]


class DistributionByDomain(ByDomain[Distribution]):
    """A distribution for each domain."""


Distributions = OrByDomain[Distribution, DistributionByDomain]


class SimulationRequest(WithSecondary):
    """Sequential simulation, conditional on samples or not."""

    samples: Samples | None = None
    """The samples to honour, in original units. Without them the simulation is unconditional."""
    variogram: Variograms
    """The variogram of the point grades' normal scores; `"auto"` to fit one; or either for each
    domain. It is rescaled to a sill of 1."""
    targets: Targets
    """The nodes. A grid is a grid of points unless it has a `discretization`."""
    search: Searches = Field(default_factory=Search)
    """How samples and earlier nodes are chosen, in all domains or in each. A node with too few is
    drawn unconditionally."""
    method: MethodOrAuto = "auto"
    """`direct_empirical` keeps any histogram, on points. `direct_rescaled` is lognormal, and keeps
    the variogram on any support. `direct_lognormal` loses variance as skew grows.
    `direct_uncorrected` has no proportional effect, and is for comparison. `gaussian` simulates
    normal scores, on points. For a histogram of point samples and point targets, `auto` is
    `gaussian` if the grades are very skewed and cross-validation finds it unbiased, and otherwise
    `direct_empirical`. In all other cases it is `direct_rescaled`."""
    distribution: Distributions | None = None
    """The distribution of point grades, or one for each domain; from the samples by default."""
    realizations: Count = 1
    """How many realisations to make."""
    seed: Natural = 0
    """The same seed gives the same realisations, within one release of orestat."""
    block: Block | None = None
    """Average the nodes to mining blocks of this `size`, counted from the targets' lowest corner.
    The table and the grade–tonnage figures are then those of the blocks."""
    cutoffs: Cutoffs | None = None
    """Cutoffs in grade units, for the `above_` columns and the grade–tonnage table."""
    quantiles: list[Share] = Field([0.1, 0.5, 0.9], max_length=101)
    """Probabilities from 0 to 1, for each node's quantiles and the spread of grade–tonnage. Of n
    realisations the k-th smallest stands at k/(n + 1), so P10 and P90 need at least 9."""
    keep_realizations: Flag = False
    """Add the realisations to the table, as `r1`, `r2` and so on."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.samples is None and self.distribution is None:
            raise refuse("distribution", "Give `samples`, a `distribution`, or both.")
        if self.block and 0 in self.block.size:
            raise refuse("block", "A mining block needs a size above 0 on every axis.")
        return self
