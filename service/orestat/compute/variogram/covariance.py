"""Covariances between points, in compiled code.

They are in the units of the model's sill, which are squared grade units for a variogram of grades.
"""

from typing import NamedTuple

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.kernels.functions import exp, log
from orestat.compute.kernels.jit import inlined, inner
from orestat.compute.kernels.lanes import (
    Lanes,
    if_below,
    load,
    maximum,
    minimum,
    quick_sqrt,
    splat,
    sqrt,
    store,
)
from orestat.compute.variogram.model import (
    DEFAULT_EXPONENT,
    DEFAULT_ORDER,
    SHAPES,
    Structure,
    Variogram,
)
from orestat.compute.variogram.spheroidal import spheroidal

SPHERICAL, CUBIC, EXPONENTIAL, GAUSSIAN, SPHEROIDAL, POWER = range(len(SHAPES))


class Covariance(NamedTuple):
    """With ρ the sum over structures, C = ρ; or, given a `series` a, C = a₁ρ + a₂ρ² + …

    Two point samples within `coincidence` of each other share the `nugget` as well. A power
    structure adds −γ to ρ and nothing to `sill`. C is then no covariance, and `has_sill` is false.
    """

    shapes: Integers
    sills: Floats
    metrics: Floats  # (structures, 3, 3)
    series: Floats  # empty, or a multiple of four long
    nugget: float
    sill: float
    coincidence: float
    constants: Floats  # (structures, 5): those of spheroidal and power structures
    has_sill: bool


def _constants(structure: Structure, coincidence: float) -> tuple[float, ...]:
    if structure.shape == "spheroidal":
        return spheroidal(structure.parameter or DEFAULT_ORDER)
    # A small exponent would make much of round-off, so a squared h below this counts as 0.
    least = max((coincidence / structure.ellipsoid.ranges.min()) ** 2, 1e-300)
    return structure.parameter or DEFAULT_EXPONENT, least, 0, 0, 0


def covariance_of(model: Variogram, coincidence: float) -> Covariance:
    """The covariance C(h) = sill − γ(h) of a variogram `model`, as arrays that kernels can read.

    coincidence: the distance, in length units, within which two points are at the same location,
        and so share the nugget.
    """
    structures = model.structures
    return Covariance(
        np.array([SHAPES.index(each.shape) for each in structures], np.int64),
        np.array([each.sill for each in structures], float),
        np.array([each.ellipsoid.metric for each in structures], float).reshape(-1, 3, 3),
        np.empty(0),
        float(model.nugget),
        float(model.nugget + sum(each.sill for each in structures if each.shape != "power")),
        coincidence,
        np.array([_constants(each, coincidence) for each in structures], float).reshape(-1, 5),
        model.has_sill,
    )


@inlined
def _spherical(squared: Lanes) -> Lanes:
    """1 − γ for a unit structure, from the square of the lag over the range."""
    squared = minimum(squared, 1.0)
    return 1.0 - quick_sqrt(squared) * (1.5 - 0.5 * squared)


@inlined
def _correlation(shape: int, squared: Lanes) -> Lanes:
    """The same for a cubic, exponential or Gaussian structure."""
    if shape != CUBIC:
        return exp(-3.0 * (squared if shape == GAUSSIAN else sqrt(squared)))
    squared = minimum(squared, 1.0)
    h = quick_sqrt(squared)
    return 1.0 - squared * (7.0 - h * (8.75 - squared * (3.5 - 0.75 * squared)))


@inlined
def _spheroidal(constants: Floats, squared: Lanes) -> Lanes:
    """1 − γ for a unit structure, given the fields of its `Spheroidal`."""
    x = constants[1] * sqrt(squared)
    inverse = 1.0 / (1.0 + x * x)
    tail = sqrt(inverse) * (1 / constants[4])
    for _ in range(int(constants[0]) // 2):
        tail *= inverse
    return if_below(x, constants[2], 1.0 - constants[3] * x, tail)


@inlined
def _power(constants: Floats, squared: Lanes) -> Lanes:
    """−γ for a unit structure, given its exponent and the least `squared` that is not 0."""
    exponent, least = constants[0], constants[1]
    gamma = sqrt(squared) if exponent == 1 else exp(exponent / 2 * log(maximum(squared, least)))
    return if_below(squared, least, 0.0, -1.0 * gamma)


@inlined
def _along(metrics: Floats, structure: int, axis: int, x: Lanes, y: Lanes, z: Lanes) -> Lanes:
    row = metrics[structure, axis]
    return row[0] * x + row[1] * y + row[2] * z


@inlined
def place_point(metrics: Floats, placed: Floats, index: int, x: Lanes, y: Lanes, z: Lanes) -> None:
    """Store a point in each structure's own coordinates, in which that structure's range is 1.

    metrics: each structure's `Ellipsoid.metric`, (structures, 3, 3).
    placed: receives the point at position `index`; (structures, points, 3, LANES).
    x, y, z: its coordinates in each lane, in length units.
    """
    for structure in range(len(metrics)):
        first = (structure * placed.shape[1] + index) * 3
        for axis in range(3):
            store(placed, first + axis, _along(metrics, structure, axis, x, y, z))


@inlined
def _squared_lag(placed: Floats, row: int, u: Lanes, v: Lanes, w: Lanes) -> Lanes:
    du, dv, dw = load(placed, row) - u, load(placed, row + 1) - v, load(placed, row + 2) - w
    return du * du + dv * dv + dw * dw


@inlined
def _power_series(series: Floats, rho: Lanes) -> Lanes:
    # The series is split into four polynomials in ρ⁴, each summed by Horner's rule. The processor
    # can overlap the four, whereas in a single one each step waits for the last.
    squared = rho * rho
    fourth = squared * squared
    a = b = c = d = splat(0.0)
    for n in range(len(series) - 4, -1, -4):
        a, b = a * fourth + load(series, n), b * fourth + load(series, n + 1)
        c, d = c * fourth + load(series, n + 2), d * fourth + load(series, n + 3)
    return rho * (a + b * rho + squared * (c + d * rho))


@inlined
def _put(out: Floats, row: int, amount: Lanes, adding: bool) -> None:
    store(out, row, load(out, row) + amount if adding else amount)


@inner
def _sum_structures(
    model: Covariance,
    placed: Floats,
    count: int,
    point: tuple[Lanes, ...],
    share: Lanes,
    out: Floats,
    at: int,
    adding: bool,
) -> None:
    """Write share·ρ to `out`, or add it if `adding`. Other arguments are as for `covariances`."""
    x, y, z = point
    for structure in range(len(model.shapes)):
        shape, sill = model.shapes[structure], share * model.sills[structure]
        u = _along(model.metrics, structure, 0, x, y, z)
        v = _along(model.metrics, structure, 1, x, y, z)
        w = _along(model.metrics, structure, 2, x, y, z)
        first = structure * placed.shape[1] * 3
        # The usual shapes have loops of their own, which are then short.
        for index in range(count if shape == SPHERICAL else 0):
            rho = _spherical(_squared_lag(placed, first + 3 * index, u, v, w))
            _put(out, at + index, sill * rho, adding)
        for index in range(count if SPHERICAL < shape < SPHEROIDAL else 0):
            rho = _correlation(shape, _squared_lag(placed, first + 3 * index, u, v, w))
            _put(out, at + index, sill * rho, adding)
        for index in range(count if shape >= SPHEROIDAL else 0):
            squared, own = (
                _squared_lag(placed, first + 3 * index, u, v, w),
                model.constants[structure],
            )
            rho = _power(own, squared) if shape == POWER else _spheroidal(own, squared)
            _put(out, at + index, sill * rho, adding)
        adding = True
    for index in range(0 if adding else count):  # a pure nugget
        store(out, at + index, 0.0)


@inlined
def covariances(
    model: Covariance, placed: Floats, count: int, point: tuple[Lanes, ...], out: Floats, at: int
) -> None:
    """Write the covariances between one point and several others, without the nugget.

    placed, count: the others, which are the first `count` points stored by `place_point`.
    point: x, y and z in each lane, in length units.
    out, at: the array of (rows, LANES) that receives them, and the first row to write.
    """
    _sum_structures(model, placed, count, point, splat(1.0), out, at, False)
    if len(model.series):
        for index in range(count):
            store(out, at + index, _power_series(model.series, load(out, at + index)))


@inlined
def add_covariances(
    model: Covariance,
    placed: Floats,
    count: int,
    point: tuple[Lanes, ...],
    share: Lanes,
    row: Floats,
    out: Floats,
) -> None:
    """Add a `share` of the `covariances` to the first rows of `out`. `row` is scratch space."""
    if not len(model.series):
        _sum_structures(model, placed, count, point, share, out, 0, True)
        return
    covariances(model, placed, count, point, row, 0)
    for index in range(count):
        store(out, index, load(out, index) + share * load(row, index))
