"""Volume, tonnes and metal above cutoffs, for each group of blocks."""

import numpy as np

from orestat.compute.arrays import Floats, Integers

_OUNCE_GRAMS, _SHORT_TON_GRAMS = 31.1034768, 907_184.74
# Tonnes of metal in a tonne of rock, at a grade of 1.
METAL_SHARES = {
    "%": 1e-2,
    "g/t": 1e-6,
    "ppm": 1e-6,
    "ppb": 1e-9,
    "oz/t": _OUNCE_GRAMS / _SHORT_TON_GRAMS,
}
TROY_OUNCES_PER_TONNE = 1e6 / _OUNCE_GRAMS
# The units whose metal is quoted in troy ounces.
PRECIOUS_UNITS = ("g/t", "oz/t")


def metal_in(contents: Floats, unit: str) -> tuple[Floats, str]:
    """Tonnes × grade as the amount of metal that is usually quoted, and its unit: `t` or `oz`.

    >>> metal_in(np.array([22_200_000.0]), "%")
    (array([222000.]), 't')
    """
    tonnes = contents * METAL_SHARES[unit]
    return (tonnes * TROY_OUNCES_PER_TONNE, "oz") if unit in PRECIOUS_UNITS else (tonnes, "t")


def least_reaching(limit: float) -> float:
    """The lowest value that counts as `limit`, after round-off or a spell in single precision.

    >>> bool(least_reaching(0.7) < float(np.float32(0.7)) < 0.7 < least_reaching(0.7000001))
    True
    """
    # Single precision keeps a figure of up to six digits, and may lose a longer one altogether.
    single = float(np.float32(limit)) if float(f"{limit:.6g}") == limit else limit
    if single < limit:
        return single - 2e-8 * abs(single)  # as it is written to eight or nine digits
    return limit - 1e-12 * max(abs(limit), 1e-3)


def sums_by_group(
    groups: Integers, count: int, selected_on: Floats, cutoffs: Floats, amounts: Floats
) -> Floats:
    """Each amount, summed over a group's blocks at or above each cutoff.

    The answer is (groups, cutoffs, amounts), in the amounts' units.

        S(g, c) = Σ aᵢ,  over the blocks i of group g with zᵢ ≥ c

    groups: each block's group, from 0 to `count` − 1.
    selected_on: z, (n,), in grade units.
    cutoffs: c, in grade units. Round-off does not put a grade below its own cutoff. No rock is
        poorer than 0, so that cutoff takes every block, even one whose estimate is negative.
    amounts: a, (amounts, n), such as volumes, tonnes, and tonnes × grade.
    """
    classes = len(cutoffs) + 1
    thresholds = np.array([least_reaching(cutoff) if cutoff else -np.inf for cutoff in cutoffs])
    order = np.argsort(thresholds)
    reached = np.searchsorted(thresholds[order], selected_on, "right")
    cells = groups * classes + reached
    sums = np.stack([np.bincount(cells, each, count * classes) for each in amounts], axis=-1)
    from_the_top = sums.reshape(count, classes, len(amounts))[:, :0:-1].cumsum(axis=1)
    return np.asarray(from_the_top[:, ::-1][:, np.argsort(order)], float)
