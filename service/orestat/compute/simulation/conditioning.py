"""The samples that a simulation honours: their places among the nodes, and their values."""

import numpy as np
from scipy.optimize import brentq

from orestat.compute.arrays import Floats, Integers
from orestat.compute.distribution.lognormal import Lognormal
from orestat.compute.distribution.scores import scores_with_ties
from orestat.compute.geometry.duplicates import first_alike, location_keys
from orestat.compute.geometry.supports import Supports, join_shapes
from orestat.compute.kernels.cancelling import checkpoint
from orestat.compute.kriging.ties import TieSampler
from orestat.compute.simulation.methods import SimulationModel
from orestat.compute.variogram.covariance import Covariance
from orestat.compute.variogram.model import Variogram
from orestat.compute.variogram.support_covariance import support_variances
from orestat.compute.variogram.transformed import covariance_series, grade_covariance


def distinct_points(samples: Supports, nodes: Supports) -> tuple[Supports, Integers]:
    """The samples and then the distinct nodes, and which of those each node is. A node that stands
    on a sample or an earlier node, with the same support, is not simulated again.

    The nodes' shapes keep their numbers, and the samples' follow them.
    """
    shapes = join_shapes(nodes.shapes, samples.shapes)
    kinds = np.concatenate([samples.kinds + len(nodes.shapes.counts), nodes.kinds], dtype=np.int32)
    every = Supports(np.hstack([samples.centres, nodes.centres]), kinds, shapes)
    checkpoint()
    keys = location_keys(every.centres)
    if not every.all_points:
        keys = np.vstack([keys, np.where(shapes.counts[kinds] == 1, -1, kinds)])
    first, known = first_alike(keys), len(samples.kinds)
    first[:known] = np.arange(known)
    checkpoint()
    kept = first == np.arange(len(first))
    sources = (np.cumsum(kept, dtype=np.int32) - 1)[first[known:]]
    return every if kept.all() else every.take(np.flatnonzero(kept)), sources


def conditioning_values(
    simulation: SimulationModel, points: Floats, grades: Floats, model: Variogram
) -> tuple[Floats, TieSampler | None]:
    """The samples' `grades` as they are simulated: as they are, or as normal scores. If some of
    those are tied, also what draws them, at `points`, (3, n), under a `model` of sill 1."""
    if not simulation.method.simulates_scores:
        return grades, None
    if isinstance(simulation.distribution, Lognormal):
        return simulation.distribution.scores(grades), None
    scores = scores_with_ties(simulation.distribution, grades)
    tied = scores.tied.any() and np.ptp(grades) > 0
    return scores.values, TieSampler(points, scores, model) if tied else None


def point_lognormal(
    observed: Lognormal,
    supports: Supports,
    weights: Floats | None,
    correlation: Covariance,
    largest_cv: float,
) -> Lognormal | None:
    """The lognormal of points under which samples of these `supports` vary as `observed`.

    It solves Σwᵢ·C̄(vᵢ,vᵢ) = the observed variance, in squared grade units, with wᵢ the `weights`
    as shares and C the covariance of grades whose scores have this `correlation`. None if that
    takes a coefficient of variation above `largest_cv`.
    """

    def excess(log_factor: float) -> float:
        points = Lognormal(observed.mean, observed.variance * np.exp(log_factor))
        covariance = grade_covariance(correlation, covariance_series(points))
        variance = np.average(support_variances(covariance, supports), weights=weights)
        return float(variance) / observed.variance - 1

    largest = np.log((largest_cv * observed.mean) ** 2 / observed.variance)
    if excess(largest) < 0:
        return None
    factor = np.exp(brentq(excess, 0, largest)) if excess(0) < 0 else 1.0
    return Lognormal(observed.mean, float(observed.variance * factor))
