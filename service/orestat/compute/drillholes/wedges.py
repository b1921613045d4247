"""The top of a wedge, or daughter hole, which is its parent's core over again."""

import numpy as np

from orestat.compute.arrays import Flags
from orestat.compute.drillholes.desurvey import Traces
from orestat.compute.drillholes.intervals import Intervals
from orestat.compute.geometry.duplicates import first_alike
from orestat.compute.kernels.cancelling import checkpoint

# Holes are one down to where they part by this share of the depth, or about a tenth of a degree.
_SAME_PATH = 0.002
_MOST_FROM_ONE_COLLAR = 64


def shared_tops(traces: Traces, pieces: Intervals, assayed: Flags) -> Flags:
    """Which pieces of core lie above their hole's first assay, and in another hole's path.

    A database lists a wedge from its parent's collar, with no assays above the branch. That is no
    unsampled waste: its grades are the parent's. Of holes with one collar, the parent is the one
    whose assays start highest.
    """
    shared = np.zeros(len(pieces), bool)
    collars = first_alike(traces.positions[:, traces.depths == 0])
    if np.array_equal(collars, np.arange(len(collars))):
        return shared
    tops, ends = np.full(len(collars), np.inf), np.zeros(len(collars))
    np.minimum.at(tops, pieces.holes[assayed], pieces.starts[assayed])
    np.maximum.at(ends, pieces.holes, pieces.ends)
    order = np.lexsort((tops, collars))
    ranks = np.argsort(order)
    rows = np.flatnonzero(pieces.middles < tops[pieces.holes])
    for step in range(1, _MOST_FROM_ONE_COLLAR):
        checkpoint()
        rows = rows[ranks[pieces.holes[rows]] >= step]
        holes = pieces.holes[rows]
        parents = order[ranks[holes] - step]
        related = collars[parents] == collars[holes]
        rows, holes, parents = rows[related], holes[related], parents[related]
        if not len(rows):
            break
        depths = pieces.middles[rows]
        apart = np.linalg.norm(
            traces.locate(holes, depths) - traces.locate(parents, depths), axis=0
        )
        shared[rows[(apart <= _SAME_PATH * depths) & (depths <= ends[parents])]] = True
    return shared
