"""Flat and long ellipsoids from which to start the search for an anisotropy.

Where holes are further apart than the shortest range, a sphere links no two of them, and no small
change to it does better. So thin ellipsoids are tried in every direction. With C the covariances
under the sphere and u = C⁻¹y, adding correlations ρᵢⱼ raises the likelihood at the rate Σρᵢⱼuᵢuⱼ.

Here y are the samples' normal scores, and the sphere is the best isotropic model.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from orestat.compute.arrays import Floats
from orestat.compute.fitting.likelihood import Likelihood
from orestat.compute.geometry.duplicates import first_alike
from orestat.compute.geometry.rotation import Ellipsoid
from orestat.compute.kernels.functions import total
from orestat.compute.kernels.jit import kernel
from orestat.compute.kernels.lanes import LANES, load_run, maximum, splat
from orestat.compute.kernels.runner import side_by_side, spans
from orestat.compute.kriging.chain import build_chain
from orestat.compute.variogram.covariance import covariance_of
from orestat.compute.variogram.model import Variogram

_SAMPLES, _ANCHORS = 6000, 600
_NEIGHBOURS = {2: 40, 3: 160}
_DIRECTIONS = {2: 48, 3: 1200}
_FLAT_STARTS, _LONG_STARTS = {2: 3, 3: 20}, {2: 0, 3: 2}
_DIRECTIONS_AT_ONCE = 100
_THINNEST = 1 / 25
# Nugget that is added when computing u. It keeps large-scale features in u, and an ellipsoid can
# match those even if its direction is only roughly right.
_EXTRA_NUGGET = 0.4
_SAME_DIRECTION_COSINE = np.cos(np.radians(9))


def _directions(dimensions: int) -> Floats:
    """Unit vectors, (n, 3), spread evenly over half a circle or half a sphere."""
    steps = np.arange(count := _DIRECTIONS[dimensions])
    up, around = 1 - steps / (count - 1), steps * np.pi * (3 - np.sqrt(5))
    if dimensions == 2:
        up, around = 0 * up, steps * np.pi / count
    level = np.sqrt(1 - up**2)
    return np.column_stack([level * np.cos(around), level * np.sin(around), up])


@kernel
def _matches(pairs: Floats, directions: Floats, along: Floats, across: float, out: Floats) -> None:
    """For each direction Σρ·product/√Σρ², where ρ = (1 − h²)² and h is the lag over the range.
    The rows of `pairs` are the lag's x, y and z, its squared length, and the product."""
    width = pairs.shape[1]
    for index in range(len(directions)):
        x, y, z = directions[index, 0], directions[index, 1], directions[index, 2]
        inverse = 1 / (across * across)
        excess = 1 / (along[index] * along[index]) - inverse
        shared = own = splat(0.0)
        for run in range(0, width - LANES + 1, LANES):
            ahead = x * load_run(pairs, run) + y * load_run(pairs, width + run)
            ahead += z * load_run(pairs, 2 * width + run)
            squared = excess * ahead * ahead + inverse * load_run(pairs, 3 * width + run)
            root = maximum(1.0 - squared, 0.0)
            correlation = root * root
            shared += correlation * load_run(pairs, 4 * width + run)
            own += correlation * correlation
        out[index] = total(shared) / np.sqrt(total(own) + 1.0)


def _whitened(likelihood: Likelihood, sphere: Variogram, count: int) -> Floats:
    """C⁻¹y for the first `count` samples."""
    chain = build_chain(likelihood.samples, np.arange(count), sphere.longest)
    blurred = replace(sphere, nugget=sphere.nugget + _EXTRA_NUGGET)
    weights, variances = chain.weights(covariance_of(blurred, 0.0))
    scores, rows = likelihood.values[0, :count], chain.neighbours.rows
    errors = (scores - np.sum(weights * scores[rows], axis=1)) / variances
    return np.asarray(
        errors - np.bincount(rows.ravel(), (weights * errors[:, None]).ravel(), count)
    )


def _hole_direction(points: Floats) -> Floats:
    """The direction in which a sample's nearest neighbour most often lies."""
    distances, rows = KDTree(points.T).query(points.T[:_ANCHORS], [2])
    steps = (points[:, rows[:, 0]] - points[:, :_ANCHORS]) / np.maximum(distances[:, 0], 1e-300)
    return np.asarray(np.linalg.eigh(steps @ steps.T)[1][:, -1])


def _merged(points: Floats, amounts: Floats, side: float) -> tuple[Floats, Floats]:
    """The centre of the points in each cube, and their sum. Fewer pairs then reach as far."""
    cubes = np.unique(first_alike(np.floor(points / side)), return_inverse=True)[1]
    centres = np.stack([np.bincount(cubes, axis) for axis in points]) / np.bincount(cubes)
    return centres, np.bincount(cubes, amounts).astype(float)


def starting_ellipsoids(
    likelihood: Likelihood, sphere: Variogram, dimensions: int
) -> list[Ellipsoid]:
    """The flat and the long ellipsoids that promise to raise the likelihood most.

    Their ranges are in length units. The list is empty if the samples are too few.

    likelihood: the samples and their scores.
    sphere: the best model with one isotropic structure, and a sill of 1.
    dimensions: those of the data, 2 or 3.
    """
    points, reach = likelihood.samples.centres[:, :_SAMPLES], float(sphere.longest.ranges[0])
    hole = _hole_direction(points)
    points, whitened = _merged(points, _whitened(likelihood, sphere, points.shape[1]), reach / 4)
    if len(whitened) < 3:
        return []
    distances, rows = KDTree(points.T).query(
        points.T[:_ANCHORS], range(2, min(_NEIGHBOURS[dimensions], len(whitened)) + 1)
    )
    lags = points[:, rows] - points[:, :_ANCHORS, None]
    # Pairs down one hole say nothing about the other directions.
    kept = (distances > reach / 3) & (np.abs(np.tensordot(hole, lags, 1)) < 0.98 * distances)
    products = whitened[rows] * whitened[:_ANCHORS, None]
    pairs = np.vstack([lags[:, kept], distances[kept] ** 2, products[kept]])
    pairs = np.ascontiguousarray(pairs)
    longest, directions = (
        max(1.7 * float(np.median(distances)), 1.5 * reach),
        _directions(dimensions),
    )
    # A bed of this thickness has the sphere's range along the holes.
    thickness = np.abs(directions @ hole) if dimensions == 3 else np.full(len(directions), 0.6)
    thickness = np.maximum(reach * thickness, _THINNEST * longest)
    return [
        *_best_ellipsoids(pairs, directions, thickness, longest, _FLAT_STARTS[dimensions]),
        *_best_ellipsoids(
            pairs, directions[::3], 0 * thickness + longest, 0.7 * reach, _LONG_STARTS[dimensions]
        ),
    ]


def _best_ellipsoids(
    pairs: Floats, directions: Floats, along: Floats, across: float, count: int
) -> list[Ellipsoid]:
    """The `count` best ellipsoids, in distinct directions.

    Each has the range `along` on its first axis, and `across` on the other two.
    """
    directions, matches, found = np.ascontiguousarray(directions), np.empty(len(directions)), []
    side_by_side(
        lambda some: _matches(
            pairs, directions[some], 0.7 * along[some], 0.7 * across, matches[some]
        ),
        spans(len(directions), _DIRECTIONS_AT_ONCE),
    )
    for _ in range(count):
        best = int(matches.argmax())
        axis = directions[best]
        matches[np.abs(directions @ axis) > _SAME_DIRECTION_COSINE] = -np.inf
        level = np.array([-axis[1], axis[0], 0]) if axis[:2].any() else np.eye(3)[0]
        level /= np.linalg.norm(level)
        ranges = np.array([along[best], across, across])
        found.append(Ellipsoid(ranges, np.stack([axis, level, np.cross(axis, level)])))
    return found
