"""The proportional effect as a surface (Manchuk).

Where normal scores have a local mean m_Y and variance σ_Y², grades are φ(m_Y + σ_Y·U), with a
mean m_Z and a variance σ_Z². Inverting along m_Y gives m_Y(m_Z, σ_Y²), and so σ_Z²(m_Z, σ_Y²).

φ is the anamorphosis, from normal scores to grades, and U is standard normal.
"""

import math
from typing import NamedTuple

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.distribution.point_anamorphosis import (
    LAST_SCORE,
    Anamorphosis,
    grade_at,
    grades_at,
)
from orestat.compute.kernels.cancelling import checkpoint
from orestat.compute.kernels.functions import total
from orestat.compute.kernels.jit import inlined, kernel
from orestat.compute.kernels.lanes import LANES, load_run, splat

# A local mean is kept at least this share of the way from either end of φ to the global mean.
MARGIN = 1e-3
_DEVIATIONS, _MEANS = 33, 2048
_U = np.arange(-7 * 12, 7 * 12 + 1) / 12
_DENSITY = np.exp(-(_U**2) / 2)
# Values of U and their weights, padded with zeros to fill the lanes.
_NODES = np.pad([_U, _DENSITY / _DENSITY.sum()], [(0, 0), (0, -len(_U) % LANES)])


class VarianceSurface(NamedTuple):
    """A table of m_Y, `gaussian_means`, with a row for each σ_Y and a column for each m_Z.

    σ_Y runs evenly from 0 to 1. m_Z runs from `floor` to `ceiling` in equal steps of the logit
    ln((m_Z − low)/(high − m_Z)), which resolves both tails however skewed the grades are. `table`
    is φ, and low and high are its ends.
    """

    table: Floats
    floor: float
    ceiling: float
    first_logit: float
    steps_per_logit: float
    gaussian_means: Floats


@kernel
def _moments(
    table: Floats, nodes: Floats, centres: Floats, deviations: Floats, out: Floats
) -> None:
    for index in range(len(centres)):
        middle = grade_at(table, centres[index])
        sums = squares = splat(0.0)
        for run in range(0, nodes.shape[1], LANES):
            scores = centres[index] + deviations[index] * load_run(nodes, run)
            offset = grades_at(table, scores) - middle
            weighted = load_run(nodes, nodes.shape[1] + run) * offset
            sums, squares = sums + weighted, squares + weighted * offset
        first, second = total(sums), total(squares)
        out[0, index], out[1, index] = middle + first, max(second - first * first, 0.0)


def local_moments(
    anamorphosis: Anamorphosis, gaussian_means: Floats, gaussian_variances: Floats
) -> Floats:
    """The local mean and variance of grades, (2, n), in grade units and squared grade units.

        m_Z = E[φ(m_Y + σ_Y·U)],  σ_Z² = Var[φ(m_Y + σ_Y·U)]

    anamorphosis: φ.
    gaussian_means, gaussian_variances: m_Y and σ_Y², (n,), finite, with no units.
    """
    checkpoint()
    out = np.empty((2, len(gaussian_means)))
    _moments(
        anamorphosis.table,
        _NODES,
        np.ascontiguousarray(gaussian_means),
        np.sqrt(gaussian_variances),
        out,
    )
    return out


def build_surface(anamorphosis: Anamorphosis) -> VarianceSurface:
    """The table of m_Y(m_Z, σ_Y), by inverting `local_moments`. φ must not be constant."""
    low, high = anamorphosis.table[[0, -1]]
    mean = local_moments(anamorphosis, np.zeros(1), np.ones(1))[0, 0]
    floor = max(low + MARGIN * (mean - low), np.nextafter(low, np.inf))
    ceiling = min(high - MARGIN * (high - mean), np.nextafter(high, -np.inf))
    first, last = (math.log((end - low) / (high - end)) for end in (floor, ceiling))
    means = low + (high - low) / (1 + np.exp(-np.linspace(first, last, _MEANS)))
    centres = np.linspace(-LAST_SCORE, LAST_SCORE, 409)
    rows = [
        np.interp(
            means, local_moments(anamorphosis, centres, np.full(len(centres), variance))[0], centres
        )
        for variance in np.linspace(0, 1, _DEVIATIONS) ** 2
    ]
    steps = (_MEANS - 1) / max(abs(last - first), 1e-9)
    return VarianceSurface(
        anamorphosis.table, float(floor), float(ceiling), first, steps, np.array(rows)
    )


@inlined
def gaussian_mean_at(surface: VarianceSurface, mean: float, deviation: float) -> float:
    """The mean score m_Y that gives one local mean grade, interpolated in the `surface`.

    mean: m_Z, in grade units. It is clipped to the surface's floor and ceiling.
    deviation: σ_Y, from 0 to 1.
    """
    mean, known = min(max(mean, surface.floor), surface.ceiling), surface.gaussian_means
    logit = math.log((mean - surface.table[0]) / (surface.table[-1] - mean))
    across = min(
        max((logit - surface.first_logit) * surface.steps_per_logit, 0.0), _MEANS - 1.000001
    )
    down = min(deviation, 0.999999) * (_DEVIATIONS - 1)
    row, column = int(down), int(across)
    upper = known[row, column] + (across - column) * (known[row, column + 1] - known[row, column])
    row += 1
    lower = known[row, column] + (across - column) * (known[row, column + 1] - known[row, column])
    return upper + (down - int(down)) * (lower - upper)  # type: ignore[no-any-return]


@kernel
def _gaussian_means(
    surface: VarianceSurface, means: Floats, deviations: Floats, out: Floats
) -> None:
    for index in range(len(means)):
        out[index] = gaussian_mean_at(surface, means[index], deviations[index])


def gaussian_means(surface: VarianceSurface, means: Floats, gaussian_variances: Floats) -> Floats:
    """The mean scores m_Y, (n,), that solve E[φ(m_Y + σ_Y·U)] = m_Z, from the `surface`.

    means: m_Z, (n,), finite, in grade units. They are clipped to the surface's floor and ceiling.
    gaussian_variances: σ_Y², (n,), from 0 to 1.
    """
    out = np.empty(len(means))
    _gaussian_means(surface, np.ascontiguousarray(means), np.sqrt(gaussian_variances), out)
    return out
