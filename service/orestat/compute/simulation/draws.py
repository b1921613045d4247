"""The sweep: eight realisations at once, one in each lane, through one path's weights."""

import math

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.distribution.point_anamorphosis import grade_at, grades_at
from orestat.compute.distribution.surface import gaussian_mean_at
from orestat.compute.kernels.functions import exp
from orestat.compute.kernels.jit import inlined, kernel
from orestat.compute.kernels.lanes import Lanes, if_below, load, maximum, splat, store
from orestat.compute.simulation.methods import EMPIRICAL, NORMAL, PROPORTIONAL, Draw
from orestat.compute.simulation.weights import PathWeights


@inlined
def _estimate(path_weights: PathWeights, slot: int, values: Floats, mean: float) -> Lanes:
    """Simple kriging, from the values that each lane has drawn so far."""
    rows, weights = path_weights.neighbours.rows[slot], path_weights.weights[slot]
    # Two sums, so that each addition need not wait for the last.
    count, even, odd = path_weights.neighbours.counts[slot], splat(mean), splat(0.0)
    for place in range(0, count - 1, 2):
        at = np.uintp(place)
        even += weights[at] * (load(values, rows[at]) - mean)
        at += np.uintp(1)
        odd += weights[at] * (load(values, rows[at]) - mean)
    if count & 1:
        even += weights[count - 1] * (load(values, rows[count - 1]) - mean)
    return even + odd


@kernel
def sweep(
    path_weights: PathWeights,
    draw: Draw,
    noise: Floats,
    first: int,
    values: Floats,
    floored: Floats,
) -> None:
    """Draw the nodes from `first` on, into their rows of `values`, (points, LANES).

        z* = m + Σwᵢ(zᵢ − m), and the node is drawn about z* as `draw.kind` says

    Values are grades, or normal scores with m = 0. `noise` is (realisations, nodes) of standard
    normals. `floored` counts in each lane the z* that were too low to be the mean of a draw.
    """
    # All the noise is put in place first, since a row is slow to read just after it was written.
    for index in range(len(noise)):
        own = values[path_weights.start + first :, index]
        for node in range(noise.shape[1]):
            own[node] = noise[index, node]
    for node in range(noise.shape[1]):
        slot, row = first + node, path_weights.start + first + node
        scale = path_weights.scales[slot]
        estimate = _estimate(path_weights, slot, values, draw.mean)
        store(floored, 0, load(floored, 0) + if_below(estimate, draw.floor, 1.0, 0.0))
        estimate = maximum(estimate, draw.floor)
        if draw.kind == NORMAL:
            store(values, row, estimate + scale * load(values, row))
        elif draw.kind == PROPORTIONAL:
            store(values, row, estimate * exp(scale * (load(values, row) - scale / 2)))
        else:
            store(values, row, estimate)
            for index in range(len(noise)):
                mean, u = values[row, index], noise[index, node]
                if draw.kind == EMPIRICAL:
                    score = gaussian_mean_at(draw.surface, mean, scale) + scale * u
                    values[row, index] = grade_at(draw.surface.table, score)
                else:
                    spread = math.sqrt(math.log1p((scale / mean) ** 2))
                    values[row, index] = mean * math.exp(spread * (u - spread / 2))


@kernel
def take_grades(values: Floats, rows: Integers, table: Floats, out: Floats) -> None:
    """Copy some `rows` of `values` to `out`, through the `table` of φ unless that is empty."""
    for place in range(len(rows)):
        store(out, place, load(values, rows[place]))
    for place in range(len(rows) if len(table) else 0):
        store(out, place, grades_at(table, load(out, place)))
