"""The distribution of point grades, from samples or from a stated model."""

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.distribution.histogram import Histogram
from orestat.compute.distribution.lognormal import Lognormal
from orestat.compute.distribution.point_anamorphosis import normal_scores
from orestat.errors import InputError
from orestat.operations.inputs.samples import Samples
from orestat.schemas.inputs.distribution import Distribution
from orestat.wording import figure

# Grades any closer have a variance that underflows.
_LEAST_RANGE = 1e-50


def read_distribution(given: Distribution) -> Lognormal:
    return Lognormal(given.mean, given.variance)


def read_histogram(samples: Samples) -> Histogram:
    """The weighted histogram. Samples of weight 0 are no part of it."""
    histogram = Histogram.of(samples.values, samples.weights)
    if 0 < np.ptp(histogram.values) < _LEAST_RANGE:
        raise InputError(
            "values_too_small",
            f"The grades differ by less than {figure(_LEAST_RANGE)}. Give them in a smaller unit.",
            f"{samples.source.pointer}/value",
        )
    return histogram


def scores_of(samples: Samples) -> Floats:
    """The samples' normal scores, by their weighted histogram."""
    return normal_scores(read_histogram(samples), samples.values)


def logarithms(samples: Samples, constant: float) -> Floats:
    """ln(value + constant), or a refusal that names the rows that have none."""
    values = samples.values
    samples.refuse(
        "non_positive_value",
        "value",
        values + constant <= 0,
        f"A value plus the additive constant ({figure(constant)}) is not above 0, so it has no "
        "logarithm",
        f"Set `additive_constant` above {figure(0 - values.min())} and model the variogram of "
        "ln(value + constant), or mark values below detection as `censored`",
    )
    return np.log(values + constant)
