"""Functions of lanes that no processor has an instruction for."""

import math

from orestat.compute.kernels.jit import inlined
from orestat.compute.kernels.lanes import (
    LANES,
    Lanes,
    binary_exponent,
    floor,
    lane,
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
