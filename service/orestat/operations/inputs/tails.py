"""Samples with the tails that extend their histogram, ready to make a surface of."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orestat.compute.distribution.histogram import Histogram
from orestat.compute.distribution.point_anamorphosis import Anamorphosis, sample_anamorphosis
from orestat.compute.distribution.surface import VarianceSurface, build_surface, local_moments
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.inputs.distribution import read_histogram
from orestat.operations.inputs.samples import Samples
from orestat.wording import figure

SURFACE_SECONDS = 0.03
_MOST_INFLATION = 1.5


@dataclass(frozen=True)
class BoundedHistogram:
    """A histogram of so many `samples`, and the lowest and highest possible grade."""

    histogram: Histogram
    samples: int
    tails: tuple[float, float]

    @property
    def varies(self) -> bool:
        """Whether the grades differ by more than rounding, as a surface needs."""
        values = self.histogram.values
        return bool(np.ptp(values) > 1e-9 * np.abs(values).max())

    @cached_property
    def anamorphosis(self) -> Anamorphosis:
        return sample_anamorphosis(self.histogram, self.samples, self.tails)

    @cached_property
    def surface(self) -> VarianceSurface:
        return build_surface(self.anamorphosis)


def read_tails(
    samples: Samples, given: list[float] | None, pointer: str, context: Context, mention: str = ""
) -> BoundedHistogram:
    """The tails at `pointer`, or else the samples' range. `mention` names their domain."""
    least, most = float(samples.values.min()), float(samples.values.max())
    low, high = given or (least, most)
    if given is None:
        context.default(pointer, [low, high])
    if low > least or high < most:
        raise InputError(
            "invalid_tails",
            f"The tails, {low} to {high}, do not contain the samples{mention}, which run from "
            f"{least} to {most}. Give [lowest, highest] at least that wide, or `cap` the samples.",
            pointer,
        )
    count = int(np.count_nonzero(samples.weights))
    histogram = read_histogram(samples) if count else Histogram.of(samples.values)
    bounded = BoundedHistogram(histogram, count or len(samples), (low, high))
    if given and bounded.varies:
        variance = local_moments(bounded.anamorphosis, np.zeros(1), np.ones(1))[1, 0]
        if (inflation := variance / histogram.variance) > _MOST_INFLATION:
            context.warn(
                "wide_tails",
                f"With tails from {figure(low)} to {figure(high)} the grades{mention} have "
                f"{figure(inflation, 3)} times the variance of the samples, so the answer rests on "
                "the tails. Narrow them.",
            )
    return bounded
