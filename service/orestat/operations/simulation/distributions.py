"""Each domain's distribution of point grades, and its variogram on a sill of 1."""

from dataclasses import replace
from functools import partial

from orestat.compute.distribution.histogram import Histogram
from orestat.compute.distribution.lognormal import Lognormal
from orestat.compute.geometry.blocks import coincidence
from orestat.compute.geometry.supports import distinct_sizes
from orestat.compute.kriging.solver import RIDGE
from orestat.compute.simulation.conditioning import point_lognormal
from orestat.compute.simulation.methods import METHODS, Method
from orestat.compute.variogram.covariance import covariance_of
from orestat.compute.variogram.model import Variogram
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.inputs.distribution import read_distribution, read_histogram
from orestat.operations.inputs.domains import Domain
from orestat.operations.inputs.sample_supports import largest_support, sample_supports
from orestat.operations.inputs.samples import Samples
from orestat.schemas.simulation.request import SimulationRequest
from orestat.wording import figure

_LEAST_CV, _LARGEST_CV = 1e-6, 1e3
_ANY_HISTOGRAM = " or ".join(f"`{name}`" for name, each in METHODS.items() if each.points_only)


def unit_model(model: Variogram, domain: Domain, context: Context) -> Variogram:
    """The variogram with a sill of 1, and enough nugget that errors cannot grow along the path."""
    model = model.scaled(1 / model.sill)
    if not model.is_smooth or model.nugget >= RIDGE:
        return model
    context.warn(
        "ill_conditioned",
        f"The variogram{domain.mention} is so smooth that close nodes would make ill-conditioned "
        f"systems, so it was given a nugget of {figure(RIDGE)} of the sill.",
    )
    return replace(model.scaled((1 - RIDGE) / (1 - model.nugget)), nugget=RIDGE)


def read_distribution_of(
    request: SimulationRequest, method: Method, domain: Domain, model: Variogram, context: Context
) -> Histogram | Lognormal:
    """The distribution that the method draws from."""
    samples = domain.samples
    lognormal = not method.points_only or request.distribution is not None
    if lognormal:
        samples.refuse(
            "non_positive_value",
            "value",
            samples.values <= 0 if method.simulates_scores else samples.values < 0,
            "A lognormal distribution cannot have this value",
            "Set it to null, or use `kriging`"
            if samples.sizes is not None
            else f"Simulate points by {_ANY_HISTOGRAM}, without a `distribution`",
        )
    if request.distribution:
        stated = read_distribution(domain.pick(request.distribution, "/distribution"))
        return _checked(stated, domain.pointer("/distribution", request.distribution))
    histogram = read_histogram(samples)
    if not histogram.variance > (_LEAST_CV * histogram.mean) ** 2:
        raise InputError(
            "constant_values",
            f"The samples{domain.mention} all have one grade, so they give no histogram to draw "
            "from. Give more samples, or a `distribution`.",
            "/samples/value",
        )
    if not lognormal:
        return histogram
    fitted = _checked(Lognormal(histogram.mean, histogram.variance), "/samples/value")
    if samples.sizes is not None:
        shapes = distinct_sizes(samples.sizes)[0].shape[1]
        pairs = shapes * largest_support(samples) ** 2 * (len(model.structures) + 4)
        work = partial(_point_variance, fitted, samples, model)
        fitted = replace(fitted, variance=context.once(0.01 + 1e-8 * pairs, work, fitted.variance))
    if not method.points_only:
        stated_as = {"kind": "lognormal", "mean": fitted.mean, "variance": fitted.variance}
        context.default(domain.pointer("/distribution", None), stated_as)
    return fitted


def _checked(distribution: Lognormal, pointer: str) -> Lognormal:
    if not _LEAST_CV <= (cv := distribution.variance**0.5 / distribution.mean) <= _LARGEST_CV:
        raise InputError(
            "invalid_distribution",
            f"A coefficient of variation of {figure(cv, 3)} cannot be simulated: it must lie "
            f"between {figure(_LEAST_CV)} and {figure(_LARGEST_CV)}. Check the units of the mean "
            "and the variance.",
            pointer,
        )
    return distribution


def _point_variance(observed: Lognormal, samples: Samples, model: Variogram) -> float:
    correlation = covariance_of(model, coincidence(samples.points))
    weights = samples.weights if samples.weights.any() else None
    points = point_lognormal(observed, sample_supports(samples), weights, correlation, _LARGEST_CV)
    if points is None:
        raise InputError(
            "no_solution",
            "The block samples vary more than this variogram allows for any distribution of "
            "points. Give a `distribution`, or check the variogram and the samples' sizes.",
            "/samples",
        )
    return points.variance
