"""Experimental variograms in several directions, as one set of classes to fit."""

from dataclasses import dataclass

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.geometry.rotation import Ellipsoid
from orestat.compute.kernels.runner import Runner
from orestat.compute.variogram.along_axes import TOLERANCE
from orestat.compute.variogram.experimental import (
    Cone,
    ExperimentalVariogram,
    experimental,
    sample_spacing,
)
from orestat.compute.variogram.fitting import ExperimentalClasses, class_weights


@dataclass(frozen=True)
class DirectionalVariogram:
    """The experimental variogram along one cone, in classes `lag` wide. Its arrays have one row."""

    cone: Cone
    lag: float
    found: ExperimentalVariogram


def on_principal_axes(
    points: Floats,
    values: Floats,
    dimensions: int,
    ellipsoid: Ellipsoid,
    reach: float,
    classes: tuple[float | None, int],
    estimator: str,
    runner: Runner,
    most_work: float,
) -> list[DirectionalVariogram]:
    """The variogram of `values` at `points`, (3, n), along each axis of an `ellipsoid` whose major
    range is 1.

    The other axes are stretched until the data are isotropic, so a pair off the axis is counted
    at the distance along the axis that is equivalent to its own. `classes` are their width and
    their number. With no width they span `reach` along the major axis, both in length units.
    `most_work` is for each axis, as in `experimental`.
    """
    local, (stated, lags), computed = points - points[:, :1], classes, []
    for axis, share in enumerate(runner.shares(dimensions)):
        east, north, up = ellipsoid.axes[axis] * (1 if ellipsoid.axes[axis, 0] >= 0 else -1)
        azimuth, dip = np.degrees([np.arctan2(east, north), np.arcsin(np.clip(up, -1, 1))]).tolist()
        cone, ratio = Cone(azimuth, dip, TOLERANCE[dimensions]), ellipsoid.ranges[axis]
        stretched = ratio * ellipsoid.axes.T @ ellipsoid.metric @ local
        # Past half of the samples' extent, pairs come only from its two ends.
        longest = min(ratio * reach, float(np.ptp(ellipsoid.axes[axis] @ local)) / 2 or np.inf)
        lag = stated or max(longest / lags, sample_spacing(stretched) / 2)
        found = experimental(
            stretched, values, None, [cone], lag, lags, estimator, share, most_work
        )
        computed.append(DirectionalVariogram(cone, lag, found))
    return computed


def lag_vectors(computed: list[DirectionalVariogram]) -> Floats:
    """Each class's mean lag along its direction, as (3, classes), in length units."""
    return np.hstack([np.outer(each.cone.heading, each.found.distance) for each in computed])


def as_classes(
    computed: list[DirectionalVariogram], ellipsoid: Ellipsoid, samples: int
) -> ExperimentalClasses:
    """The classes that have a value, at their distances in the metric of `ellipsoid`, and weighted
    as pairs among so many `samples`."""
    distance = np.linalg.norm(ellipsoid.metric @ lag_vectors(computed), axis=0)
    gamma = np.hstack([each.found.gamma[0] for each in computed])
    pairs = np.hstack([each.found.pairs[0] for each in computed])
    widths = np.hstack([np.minimum(each.lag / each.found.distance[0], 1) for each in computed])
    weights, known = class_weights(pairs, samples, widths), ~np.isnan(gamma)
    return ExperimentalClasses(distance[known], gamma[known], weights[known])
