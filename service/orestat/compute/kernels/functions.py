"""Functions of lanes that no processor has an instruction for."""

import math

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.kernels.jit import inlined
from orestat.compute.kernels.lanes import (
    LANES,
    Lanes,
    binary_exponent,
    floor,
    if_below,
    lane,
    look_up_pair,
    maximum,
    minimum,
    power_of_two,
    splat,
)

# ln 2 is split into a sum of two numbers. The first has so few bits that its product with a whole
# number is not rounded.
_LN2_HIGH = float.fromhex("0x1.62e42p-1")
_LN2_LOW = 4.7493250390316726e-07
_TAYLOR = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
_ARTANH = tuple(2 / n for n in range(19, 0, -2))

# Less than 2 in 10⁸ of a normal distribution lies beyond this score, on each side.
CDF_LIMIT, _CDF_STEPS = 5.5, 128
# The standard normal cdf and density at even steps from −`CDF_LIMIT` to `CDF_LIMIT`.
CDF_TABLE = np.array(
    [
        (math.erfc(-x / math.sqrt(2)) / 2, math.exp(-x * x / 2) / math.sqrt(2 * math.pi))
        for x in np.arange(-CDF_LIMIT * _CDF_STEPS, CDF_LIMIT * _CDF_STEPS + 1) / _CDF_STEPS
    ]
)


@inlined
def exp(x: Lanes) -> Lanes:
    """eˣ in each lane, accurate to about two units in the last place.

        eˣ = 2ᵏ·eʳ,  k = round(x/ln 2),  r = x − k·ln 2

    eʳ is summed as a Taylor series. `x` has no units, and is clipped to ±700 to prevent overflow.
    """
    x = minimum(maximum(x, -700.0), 700.0)
    twos = floor(x * (1 / math.log(2.0)) + 0.5)
    rest = x - twos * _LN2_HIGH - twos * _LN2_LOW
    series = splat(1 / 6227020800)
    for coefficient in _TAYLOR:
        series = series * rest + coefficient
    return series * power_of_two(twos)


@inlined
def log(x: Lanes) -> Lanes:
    """ln x in each lane, for x from 1e-300 to 1e300, accurate to a few units in the last place.

    ln x = k·ln 2 + 2·artanh((m − 1)/(m + 1)),  x = 2ᵏ·m,  √½ ≤ m < √2
    """
    twos = binary_exponent(x * math.sqrt(2.0))
    rest = x * power_of_two(-1.0 * twos)
    z = (rest - 1.0) / (rest + 1.0)
    series = splat(2 / 21)
    for coefficient in _ARTANH:
        series = series * (z * z) + coefficient
    return twos * math.log(2.0) + z * series


@inlined
def normal_cdf(table: Floats, score: Lanes) -> Lanes:
    """The standard normal cdf G in each lane, to within 10⁻¹⁵; but 0 or 1 beyond ±`CDF_LIMIT`.

        G(x + d) = G(x) + g(x)·d·(1 − x·d/2 + (x² − 1)·d²/6 − …)

    x is the nearest score in the `table`, which is `CDF_TABLE`, and g is the density.
    """
    clipped = minimum(maximum(score, -CDF_LIMIT), CDF_LIMIT)
    steps = floor(clipped * _CDF_STEPS + 0.5)
    cdf, density = look_up_pair(table, 2.0 * steps + 2 * CDF_LIMIT * _CDF_STEPS)
    x = steps * (1 / _CDF_STEPS)
    d, squared = clipped - x, x * x
    series = (squared * (squared - 6.0) + 3.0) * (1 / 120) * d + x * (3.0 - squared) * (1 / 24)
    series = ((series * d + (squared - 1.0) * (1 / 6)) * d - 0.5 * x) * d + 1.0
    inside = if_below(-CDF_LIMIT, score, cdf + density * d * series, 0.0)
    return if_below(score, CDF_LIMIT, inside, 1.0)


@inlined
def total(x: Lanes) -> float:
    """The sum of the eight numbers in `x`."""
    result = 0.0
    for index in range(LANES):
        result += lane(x, index)
    return result


@inlined
def least(x: Lanes) -> float:
    """The smallest of the eight numbers in `x`."""
    result = lane(x, 0)
    for index in range(1, LANES):
        result = min(result, lane(x, index))
    return result
