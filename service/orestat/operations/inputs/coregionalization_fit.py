"""Coregionalizations that are fitted because the request says `"auto"`."""

from dataclasses import replace
from typing import Any

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.distribution.scores import Scores, scores_with_ties
from orestat.compute.fitting.coregionalization import (
    fit_joint_scores,
    joint_fitting_seconds,
    transformed_jointly,
)
from orestat.compute.fitting.joint_likelihood import JointLikelihood
from orestat.compute.fitting.scores import fit_scores, fitting_seconds
from orestat.compute.geometry.blocks import coincidence
from orestat.compute.variogram.coregionalization import Coregionalization, valid_share
from orestat.compute.variogram.covariance import covariance_of
from orestat.compute.variogram.model import Variogram
from orestat.compute.variogram.support_covariance import support_variances
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.inputs.domains import Domain
from orestat.operations.inputs.fit_warnings import is_weak, warn_of_outliers
from orestat.operations.inputs.fitted import (
    FEWEST_SAMPLES,
    as_request,
    histogram_of,
    rounded,
    stand_in_variogram,
    true_nugget,
)
from orestat.operations.inputs.sample_supports import sample_supports
from orestat.operations.inputs.samples import Samples
from orestat.operations.inputs.variogram import read_variogram
from orestat.schemas.base import LARGEST, SMALLEST
from orestat.schemas.inputs import variogram as schema

_MOST_POOLED_STRUCTURES, _BLOCKS_AVERAGED = 3, 200


def fitted_samples(samples: Samples) -> Samples:
    """Those that a fit is made to: the points if there are enough, and otherwise blocks too."""
    rows = samples.point_rows
    if len(rows) >= FEWEST_SAMPLES:
        return replace(samples.take(rows), sizes=None, composites=None)
    alone = np.flatnonzero(np.bincount(samples.datum, minlength=1)[samples.datum] == 1)
    return replace(samples.take(alone), composites=None)


def can_fit(samples: Samples) -> bool:
    used = fitted_samples(samples)
    return len(used) >= FEWEST_SAMPLES and not used.is_constant


def fit_coregionalization(
    domain: Domain,
    secondaries: list[Samples],
    shapes: schema.Variogram | None,
    of_scores: bool,
    context: Context,
) -> tuple[schema.Variogram, Floats]:
    """The structures, unless they are given as `shapes`, and the matrices of a domain's primary and
    its `secondaries`, or of their normal scores. Every variable must pass `can_fit`."""
    variables = [fitted_samples(each) for each in (domain.samples, *secondaries)]
    counts, blocks = list(map(len, variables)), any(each.sizes is not None for each in variables)
    seconds = joint_fitting_seconds(counts, 1 if shapes else 3, blocks)
    seconds += (
        0 if shapes else fitting_seconds(counts[0]) + fitting_seconds(max(counts[1:], default=0))
    )
    stand_in = shapes.model_dump() if shapes else stand_in_variogram(domain.samples)
    unit = np.tile(np.eye(len(variables)), (1 + len(stand_in["structures"]), 1, 1))

    def work() -> tuple[dict[str, Any], Floats]:
        model = _fit(domain, variables, shapes, of_scores, context)
        found = shapes or as_request(model.standardized().variogram(), domain.samples.dimensions)
        return found.model_dump(), np.vectorize(rounded)(model.matrices)

    found, matrices = context.once(seconds, work, (stand_in, unit))
    return schema.Variogram.model_validate(found), matrices


def _fit(
    domain: Domain,
    variables: list[Samples],
    shapes: schema.Variogram | None,
    of_scores: bool,
    context: Context,
) -> Coregionalization:
    histograms = [histogram_of(each, each.values) for each in variables]
    scores = [
        scores_with_ties(h, each.values) for h, each in zip(histograms, variables, strict=True)
    ]
    trials, evidence = _trials(variables, scores, shapes)
    if is_weak(evidence, min(map(len, variables))):
        counts = " and ".join(f"{len(each):,}" for each in variables)
        context.warn(
            "weak_fit",
            f"The variables' {counts} samples{domain.mention} are too few, or too far apart, to "
            "tell the fitted coregionalization from noise. Give one from a better drilled part of "
            "the deposit.",
        )
    # Blocks are cut coarsely, since the fit averages over them many times.
    most = 3 if domain.samples.dimensions < 3 else 2
    coarse = (replace(v, discretization=np.minimum(v.discretization, most)) for v in variables)
    likelihood = JointLikelihood.of([sample_supports(each) for each in coarse], scores)
    model = fit_joint_scores(likelihood, trials, resize=not shapes)
    if of_scores:
        return model
    warn_of_outliers(variables[0].values, replace(domain, samples=variables[0]), context)
    model = transformed_jointly(model, histograms, may_add=not shapes)
    variances = np.array(
        [
            histogram.variance / _support_share(each, model.variogram(number))
            for number, (histogram, each) in enumerate(zip(histograms, variables, strict=True))
        ]
    )
    for variance, each in zip(variances, variables, strict=True):
        if not 1e6 * SMALLEST < variance < LARGEST:
            detail = "The values are too extreme in size to fit a coregionalization to."
            raise InputError(
                "cannot_fit", f"{detail} Give them in other units.", each.source.pointer
            )
    return _without_errors(model.scaled(np.sqrt(variances)), domain, variables, context)


def _trials(
    variables: list[Samples], scores: list[Scores], shapes: schema.Variogram | None
) -> tuple[list[Variogram], float]:
    """The structures to try, and the evidence of any continuity. Unless they are given, they are
    those of the primary, those of the most sampled secondary, and the two sets together."""
    dimensions = variables[0].dimensions
    if shapes:
        given = read_variogram(shapes, dimensions).structures
        return [Variogram(0.3, tuple(replace(each, sill=1 / len(given)) for each in given))], np.inf
    largest = sorted(range(1, len(variables)), key=lambda n: -len(variables[n]))[:1]
    fits = [fit_scores(variables[n].points, scores[n], dimensions) for n in (0, *largest)]
    trials = [each.model for each in fits]
    pooled = sorted((s for t in trials for s in t.structures), key=lambda s: s.ellipsoid.ranges[0])
    if largest and len(pooled) <= _MOST_POOLED_STRUCTURES:
        trials.append(Variogram(sum(each.nugget for each in trials), tuple(pooled)))
    return trials, max(each.evidence for each in fits)


def _support_share(samples: Samples, model: Variogram) -> float:
    """The mean variance of the samples' supports, as a share of the sill."""
    if samples.sizes is None:
        return 1.0
    some = sample_supports(
        samples.take(np.arange(0, len(samples), len(samples) // _BLOCKS_AVERAGED + 1))
    )
    variances = support_variances(covariance_of(model, coincidence(some.centres)), some)
    return max(float(variances.mean()) / model.sill, 1e-6)


def _without_errors(
    model: Coregionalization, domain: Domain, variables: list[Samples], context: Context
) -> Coregionalization:
    """The model of true values, whose nuggets lack the variance of the measurements' errors."""
    if all(each.errors is None for each in variables):
        return model
    matrices = model.matrices.copy()
    own = [
        max(true_nugget(nugget, replace(domain, samples=each), context), 1e-3 * nugget)
        for nugget, each in zip(matrices[0].diagonal(), variables, strict=True)
    ]
    np.fill_diagonal(matrices[0], own)
    matrices[0] *= 0.999 * valid_share(matrices[0])
    np.fill_diagonal(matrices[0], own)
    return replace(model, matrices=matrices)
