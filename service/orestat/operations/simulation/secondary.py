"""A domain's secondary variables, checked for a simulation."""

from dataclasses import dataclass, replace

import numpy as np

from orestat.compute.kriging.solver import RIDGE
from orestat.compute.simulation.secondary import SecondaryData
from orestat.compute.variogram.coregionalization import Coregionalization
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.inputs.coregionalization import DomainVariables
from orestat.operations.inputs.domains import Domain
from orestat.operations.inputs.fitted import histogram_of
from orestat.operations.inputs.sample_supports import check_exact, sample_supports
from orestat.operations.inputs.samples import Samples
from orestat.operations.inputs.secondary import Secondary
from orestat.wording import figure

_LEAST_DEVIATION = 1e-9


@dataclass(frozen=True)
class SecondarySettings:
    """The `model` of normal scores, with sills of 1, and each secondary's samples and stated
    mean."""

    model: Coregionalization
    samples: list[Samples]
    means: list[float | None]

    @classmethod
    def of(cls, given: DomainVariables, context: Context) -> "SecondarySettings | None":
        """None if the domain uses no secondary."""
        if not given.secondaries:
            return None
        pairs = zip(given.secondaries, given.samples, strict=True)
        means = [_checked_mean(*pair, given.domain) for pair in pairs]
        return cls(_unit_model(given, context), given.samples, means)

    def data(self) -> list[SecondaryData]:
        return [
            SecondaryData(
                sample_supports(each),
                each.values,
                histogram_of(each, each.values),
                mean,
                each.holes.numbered() if each.holes else None,
            )
            for each, mean in zip(self.samples, self.means, strict=True)
        ]


def check_simulable(samples: Samples) -> None:
    """Refuse composites, and measurement errors."""
    check_exact(samples)
    if samples.composites:
        raise InputError(
            "unsupported_support",
            "A simulation cannot take composites. Give each as one block sample, with `dx`, `dy` "
            "and `dz`, or use `kriging`.",
            f"{samples.source.pointer}/composite",
        )


def _checked_mean(secondary: Secondary, samples: Samples, domain: Domain) -> float | None:
    """The stated mean, if the samples give a histogram, and one that could have that mean."""
    histogram, mean = histogram_of(samples, samples.values), secondary.stated_mean(domain)
    low, high = histogram.values[[0, -1]]
    if not histogram.variance**0.5 > _LEAST_DEVIATION * max(abs(low), abs(high), 1e-40):
        raise InputError(
            "constant_values",
            f"The samples of {secondary.name}{domain.mention} all have one value, so they have no "
            "normal scores. Give more, or leave them out.",
            samples.source.at("value"),
        )
    if mean is not None and not low < mean < high:
        raise InputError(
            "invalid_request",
            f"A mean of {figure(mean)} is not inside the range of "
            f"{secondary.name}{domain.mention}, from {figure(low)} to {figure(high)}. Give it in "
            "that variable's own units, or leave it out.",
            f"{secondary.pointer}/mean",
        )
    return mean


def _unit_model(given: DomainVariables, context: Context) -> Coregionalization:
    """With sills of 1, and enough nugget that errors cannot grow along the path."""
    model = given.model.standardized()
    each = map(model.variogram, range(len(model.sills)))
    if not any(one.is_smooth and one.nugget < RIDGE for one in each):
        return model
    context.warn(
        "ill_conditioned",
        f"The coregionalization{given.domain.mention} is so smooth that close data would make "
        f"ill-conditioned systems, so each variable was given a nugget of {figure(RIDGE)} of its "
        "sill.",
    )
    matrices = model.matrices * (1 - RIDGE)
    matrices[0] += RIDGE * np.eye(len(model.sills))
    return replace(model, matrices=matrices)
