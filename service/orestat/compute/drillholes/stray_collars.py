"""Collars whose coordinates look mistaken."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from orestat.compute.arrays import Flags, Floats

# A collar is apart, or on another grid, beyond so many radii of the drilling and so many length
# units. The radius holds three collars in four.
_APART, _ANOTHER_GRID = (5, 500), (100, 100_000)
# In length units: a local grid's origin may be a real hole's place within the first of these of
# the drilling, and a second prospect may lie within the second.
_LOCAL_ORIGIN, _SECOND_PROSPECT = 3000, 300_000


@dataclass(frozen=True)
class StrayCollars:
    """For each collar, its distance from the others' middle in length units, and what is amiss."""

    distances: Floats
    # A coordinate is 0 where the others' are far from it, as for a hole that was never surveyed.
    at_zero: Flags
    # It would stand among the others if its x and y were exchanged.
    swapped: Flags
    # It is one of a few that are too far away to be on the same property.
    remote: Flags
    # No other collar is near, or very few are. A scout hole may be so.
    alone: Flags


def find_strays(points: Floats) -> StrayCollars:
    """points: the collars' x, y and z, (3, n), in length units."""
    at_zero = _at_zero(points)
    swapped, remote, alone = np.zeros((3, points.shape[1]), bool)
    if at_zero.all():
        return StrayCollars(np.zeros(len(at_zero)), at_zero, swapped, remote, alone)
    middle = np.median(points[:, ~at_zero], axis=1, keepdims=True)
    distances = np.linalg.norm(points - middle, axis=0)
    if (~at_zero).sum() >= 3:
        radius = np.quantile(distances[~at_zero], 0.75, method="lower")
        apart = max(_APART[0] * radius, _APART[1])
        far = (distances > apart) & ~at_zero
        exchanged = np.linalg.norm(points[[1, 0, 2]] - middle, axis=0)
        swapped = far & (exchanged < np.minimum(apart, distances / 5))
        remote = far & (distances > max(_ANOTHER_GRID[0] * radius, _ANOTHER_GRID[1]))
        remote &= remote.sum() <= max(2, len(remote) / 20)
        if far.any():
            places = np.unique(points.T, axis=0)
            alone[far] = KDTree(places).query(points.T[far], k=[2])[0][:, 0] > apart
        # Collars that stand together are unlikely to share a slip of the pen.
        prospect = remote & ~alone & (distances < _SECOND_PROSPECT)
        remote &= ~prospect
        alone |= prospect
    return StrayCollars(distances, at_zero, swapped, remote, alone)


def _at_zero(points: Floats) -> Flags:
    found = np.zeros(points.shape[1], bool)
    plan = points[:2, (points[:2] != 0).all(axis=0)]
    # On a local grid, 0 is a coordinate like any other.
    if plan.size:
        middle = np.median(plan, axis=1, keepdims=True)
        radius = np.median(np.linalg.norm(plan - middle, axis=0))
        if np.abs(middle).min() > max(20 * radius, 500):
            zeros = points[:2] == 0
            is_far = np.linalg.norm(middle * zeros, axis=0) > _LOCAL_ORIGIN
            found |= is_far | (zeros.any(axis=0) & (points[2] == 0) & points[2].any())
    elevations = points[2, points[2] != 0]
    if 2 * len(elevations) > len(found) and np.abs(elevations).min() > max(np.ptp(elevations), 100):
        found |= points[2] == 0
    return found
