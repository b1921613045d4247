"""The order in which nodes are visited, and the random streams of a simulation."""

from itertools import pairwise

import numpy as np

from orestat.compute.arrays import Integers
from orestat.compute.kernels.cancelling import checkpoint
from orestat.compute.kernels.sorting import sorted_order

_SMALLEST_BATCH, _LARGEST_BATCH = 32, 128
# With fewer nodes a path's weights cost little, and the path has more effect on the result.
_FEWEST_FOR_LARGE_BATCHES = 20_000
_VALUES_IN_BATCH = 2**26
# The coarsest grid has a stride of 2 to this power.
COARSEST = 6
_FIRST_STAGE = 256
_TILE_NODES = 2**13


def batch_size(nodes: int) -> int:
    """How many realisations share a path, and so its weights, as far as memory allows.

    >>> [batch_size(nodes) for nodes in (1000, 200_000, 1_000_000, 5_000_000)]
    [32, 128, 64, 32]
    """
    if nodes < _FEWEST_FOR_LARGE_BATCHES:
        return _SMALLEST_BATCH
    fitting = _VALUES_IN_BATCH // nodes // _SMALLEST_BATCH * _SMALLEST_BATCH
    return min(max(fitting, _SMALLEST_BATCH), _LARGEST_BATCH)


def path_stream(seed: int, domain: int, batch: int) -> np.random.Generator:
    """The stream that orders one batch's path."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(domain, 0, batch)))


def draw_stream(seed: int, domain: int, realization: int) -> np.random.Generator:
    """The stream of one realisation, which is the same however many others are asked for."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(domain, 1, realization)))


def tie_stream(seed: int, domain: int, batch: int) -> np.random.Generator:
    """The stream that draws the scores of tied samples, for one batch."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(domain, 2, batch)))


def grid_rounds(cells: Integers) -> Integers:
    """For cells (3, n), the round in which each is visited: the coarse grids, and then the finest
    a tile at a time.

    By then each node has coarser ones all around it. Staying within a tile keeps its neighbours
    in the processor's cache, where jumping about a large grid would wait on memory.

    >>> grid_rounds(np.array([[0, 4, 2, 1, 20001], [0] * 5, [0] * 5])).tolist()
    [0, 4, 5, 6, 8]
    """
    joined = cells[0] | cells[1] | cells[2] | 2**COARSEST
    coarseness = np.bitwise_count((joined & -joined) - 1)
    checkpoint()
    extents = cells.max(axis=1) + 1
    side = round(_TILE_NODES ** (1 / max(int(np.count_nonzero(extents > 1)), 1)))
    across = -(-extents // side)
    tiles = cells[0] // side + across[0] * (cells[1] // side + across[1] * (cells[2] // side))
    rounds: Integers = np.where(coarseness > 0, COARSEST - coarseness, COARSEST + tiles)
    return rounds


def random_path(count: int, rounds: Integers | None, stream: np.random.Generator) -> Integers:
    """A random order of nodes within each of their `rounds`. Tiles come in a random order too."""
    checkpoint()
    path = np.arange(count, dtype=np.int32)
    stream.shuffle(path)
    checkpoint()
    if rounds is None:
        return path
    turns = np.arange(rounds.max(initial=0) + 1)
    stream.shuffle(turns[COARSEST:])
    turns = turns.astype(np.min_scalar_type(len(turns)))  # which sorts in linear time
    return path[sorted_order(turns[rounds[path]], "stable")]


def stages(known: int, total: int) -> list[slice]:
    """Cut the path, which runs from `known` to `total`, where the points behind it double.

    A stage searches a tree of the points up to its end, so that it has few to pass over for
    lying ahead.

    >>> stages(100, 2000)
    [slice(100, 250, None), slice(250, 500, None), slice(500, 1000, None), slice(1000, 2000, None)]
    """
    ends = [total]
    while ends[-1] > _FIRST_STAGE and ends[-1] // 2 > known:
        ends.append(ends[-1] // 2)
    bounds = [known, *reversed(ends)]
    return [slice(*pair) for pair in pairwise(bounds) if pair[1] > pair[0]]
