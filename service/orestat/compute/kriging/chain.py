"""The samples' joint density as a chain: each sample kriged from its nearest earlier ones.

    p(y₁ … yₙ) = Πᵢ p(yᵢ | the samples before i)

Keeping only the nearest of those (Vecchia, 1988) makes the cost grow with n, and not with n³.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.geometry.rotation import Ellipsoid
from orestat.compute.geometry.search import Neighbours, Search, find_neighbours, index_points
from orestat.compute.geometry.supports import Supports
from orestat.compute.kernels.runner import side_by_side
from orestat.compute.kriging.assembly import KrigingSystems
from orestat.compute.kriging.constraints import simple
from orestat.compute.kriging.solver import solve
from orestat.compute.variogram.covariance import Covariance

_NEIGHBOURS = 20
_FIRST_TREE, _TREE_GROWTH = 2048, 8
_LEAST_VARIANCE = 1e-8


@dataclass(frozen=True)
class VecchiaChain:
    """Some `rows` of point `samples`, each with its neighbours among the rows before it."""

    samples: Supports
    rows: Integers
    neighbours: Neighbours
    targets: Supports  # the samples in those rows

    def weights(self, model: Covariance) -> tuple[Floats, Floats]:
        """The simple kriging weights of each row's neighbours, and its kriging variance.

            C·w = c,  variance = sill − wᵀc

        C is the `model`'s covariance among the neighbours, and c is theirs with the row. Weights
        are (rows, places). Variances are (rows,), in the units of the sill, and never quite 0.
        """
        systems = KrigingSystems(model, self.samples, self.targets, self.neighbours, True)
        solved = solve(systems, simple(), np.full(len(self.rows), model.sill))
        return solved.weights, np.maximum(
            model.sill - solved.target_covariance, _LEAST_VARIANCE * model.sill
        )


def build_chain(samples: Supports, rows: Integers, metric: Ellipsoid) -> VecchiaChain:
    """For each of some samples, its 20 nearest neighbours among the samples before it.

    samples: point supports. They are best in random order, so that early ones have distant
        neighbours and late ones have close ones, and every scale is represented.
    rows: the samples that need neighbours, in rising order.
    metric: the anisotropy by which distance is measured.
    """
    count, search = len(samples.kinds), Search(max_samples=_NEIGHBOURS)
    places = min(_NEIGHBOURS, count)
    found = Neighbours(np.zeros((len(rows), places), np.int32), np.zeros(len(rows), np.int32))
    # Early rows are searched in a tree of early rows only. In the whole tree, most of the time
    # would go on skipping later rows.
    ends = [_FIRST_TREE]
    while 2 * ends[-1] < count:
        ends.append(ends[-1] * _TREE_GROWTH)

    def search_rows(bounds: tuple[int, int]) -> None:
        span = slice(*np.searchsorted(rows, bounds))
        if len(some := rows[span]):
            index = index_points(samples.centres[:, : bounds[1]], search, metric)
            later = np.stack([some, np.full(len(some), count)])
            found.rows[span], found.counts[span] = find_neighbours(
                index, samples.centres[:, some], later
            )

    side_by_side(search_rows, list(pairwise([0, *ends[:-1], count])))
    return VecchiaChain(samples, rows, found, samples.take(rows))
