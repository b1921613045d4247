"""Covariances averaged over supports, in compiled code and in the units of the model's sill.

C̄(A,B) is the mean covariance over pairs with one point in A and one in B.
"""

from functools import lru_cache

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.geometry.blocks import Block
from orestat.compute.geometry.supports import (
    HAS_NUGGET,
    POINT,
    WEIGHT,
    Shapes,
    Supports,
    as_points,
    is_point,
)
from orestat.compute.kernels.cancelling import checkpoint, stop_flag
from orestat.compute.kernels.functions import total
from orestat.compute.kernels.jit import inlined, inner, kernel
from orestat.compute.kernels.lanes import (
    LANES,
    if_below,
    lane_rows,
    load,
    load_run,
    splat,
)
from orestat.compute.variogram.covariance import Covariance, covariances, place_point


@inner
def mean_covariance(
    model: Covariance,
    one: tuple[Floats, int, int],
    other: tuple[Floats, int, int],
    lag: tuple[float, float, float],
    placed: Floats,
    row: Floats,
    stop: Flags,
) -> float:
    """The mean covariance between two shapes.

        C̄ = Σᵢ Σⱼ aᵢ·bⱼ·C(lag + yⱼ − xᵢ)

    The nugget counts only between point samples at the same location.

    one: the offsets x and weights a of the first shape, as `shape_of` gives them.
    other: the offsets y and weights b of the second.
    lag: from the first one's centre to the second's, in length units.
    placed, row: scratch arrays, (structures, runs, 3, LANES) and (runs, LANES), with enough runs of
        eight to hold the second shape's points.
    stop: the `stop_flag`. Once it is set, the result means nothing.
    """
    if stop[0]:
        return 0.0
    points, start, count = one
    others, first, other_count = other
    runs, width = -(-other_count // LANES), others.shape[1]
    for run in range(runs):
        at = first + run * LANES
        x, y = load_run(others, at) + lag[0], load_run(others, width + at) + lag[1]
        place_point(model.metrics, placed, run, x, y, load_run(others, 2 * width + at) + lag[2])
    result = splat(0.0)
    for point in range(start, start + count):
        if stop[0]:
            break
        x, y, z = splat(points[0, point]), splat(points[1, point]), splat(points[2, point])
        covariances(model, placed, runs, (x, y, z), row, 0)
        for run in range(runs):
            at, value = first + run * LANES, load(row, run)
            if points[HAS_NUGGET, point]:
                dx, dy = (
                    load_run(others, at) + lag[0] - x,
                    load_run(others, width + at) + lag[1] - y,
                )
                dz = load_run(others, 2 * width + at) + lag[2] - z
                shared = model.nugget * load_run(others, HAS_NUGGET * width + at)
                value += if_below(dx * dx + dy * dy + dz * dz, model.coincidence**2, shared, 0.0)
            result += value * load_run(others, WEIGHT * width + at) * points[WEIGHT, point]
    return total(result)


@inlined
def shape_of(shapes: Shapes, kind: int) -> tuple[Floats, int, int]:
    """Shape number `kind`: the array of all points, its first column there, and its count."""
    return shapes.points, shapes.starts[kind], shapes.counts[kind]


@kernel
def _paired_covariances(
    model: Covariance,
    one: Supports,
    other: Supports,
    placed: Floats,
    row: Floats,
    stop: Flags,
    out: Floats,
) -> None:
    for index in range(len(out)):
        shapes = shape_of(one.shapes, one.kinds[index]), shape_of(other.shapes, other.kinds[index])
        tail, head = one.centres[:, index], other.centres[:, index]
        lag = head[0] - tail[0], head[1] - tail[1], head[2] - tail[2]
        out[index] = mean_covariance(model, *shapes, lag, placed, row, stop)


def paired_covariances(model: Covariance, one: Supports, other: Supports) -> Floats:
    """C̄ between support i of `one` and support i of `other`, for each i, as (n,)."""
    runs, out = int(other.shapes.counts.max()) // LANES + 1, np.empty(len(one.kinds))
    _paired_covariances(
        model, one, other, lane_rows(len(model.shapes), runs, 3), lane_rows(runs), stop_flag(), out
    )
    checkpoint()
    return np.minimum(out, model.sill)


def support_variances(model: Covariance, supports: Supports) -> Floats:
    """C̄(V,V), the variance of the mean grade over each of the `supports` V, as (n,)."""
    _, firsts, kinds = np.unique(supports.kinds, return_index=True, return_inverse=True)
    return paired_covariances(model, supports.take(firsts), supports.take(firsts))[kinds]


@kernel
def _block_variances(
    model: Covariance,
    unit: Floats,
    sizes: Floats,
    frame: Floats,
    centre: Shapes,
    lags: Floats,
    placed: Floats,
    row: Floats,
    stop: Flags,
    out: Floats,
) -> None:
    """For each size, stretch and turn the `unit` lags into `lags`, and average over them."""
    count = unit.shape[1]
    for index in range(len(out)):
        if stop[0]:
            return
        dx, dy, dz = sizes[0, index], sizes[1, index], sizes[2, index]
        for axis in range(3):
            a, b, c = frame[axis, 0], frame[axis, 1], frame[axis, 2]
            for lag in range(count):
                along = a * (dx * unit[0, lag]) + b * (dy * unit[1, lag])
                lags[axis, lag] = along + c * (dz * unit[2, lag])
        shapes = shape_of(centre, 0), (lags, centre.starts[0], count)
        out[index] = mean_covariance(model, *shapes, (0.0, 0.0, 0.0), placed, row, stop)


@lru_cache(maxsize=4)
def _unit_lags(*discretization: int) -> tuple[Floats, Floats]:
    return Block(np.ones(3), np.array(discretization)).lags()


def block_variances(
    model: Covariance, sizes: Floats, discretization: Integers, frame: Floats
) -> Floats:
    """C̄(V,V), the variance of the mean grade over a block V, for each size of block, as (n,).

    It sums over a block's distinct lags, and so is faster than `support_variances`.

    sizes: the blocks' edges, (3, n), in length units.
    discretization: the number of points along each edge, (3,).
    frame: unit vectors along the edges, as the columns of a (3, 3) matrix.
    """
    points, out = is_point(sizes, discretization), np.empty(sizes.shape[1])
    if points.any():
        origin = as_points(np.zeros((3, 1)))
        out[points] = paired_covariances(model, origin, origin)
    if points.all():
        return out
    unit, shares = _unit_lags(*discretization.tolist())
    runs, blocks = len(shares) // LANES + 1, np.empty(np.count_nonzero(~points))
    lags = np.zeros((5, runs * LANES))
    lags[WEIGHT, : len(shares)] = shares
    scratch = lags, lane_rows(len(model.shapes), runs, 3), lane_rows(runs), stop_flag()
    unit, sizes, frame = (np.ascontiguousarray(a, float) for a in (unit, sizes[:, ~points], frame))
    _block_variances(model, unit, sizes, frame, POINT, *scratch, blocks)
    checkpoint()
    out[~points] = np.minimum(blocks, model.sill)
    return out
