"""Keeps the smallest keys that each lane has met, in order, with no branch on their values.

A list is (places, LANES), and is merged with four new keys at a time by a sorting network: a fixed
sequence of steps, each of which puts two values in order.
"""

from orestat.compute.arrays import Floats
from orestat.compute.kernels.jit import inlined
from orestat.compute.kernels.lanes import Lanes, any_below, load, maximum, minimum, store

AT_ONCE = 4


def list_length(wanted: int) -> int:
    """The places that a list needs in order to hold the `wanted` smallest keys."""
    return -(-wanted // AT_ONCE) * AT_ONCE


@inlined
def _ordered(a: Lanes, b: Lanes) -> tuple[Lanes, Lanes]:
    return minimum(a, b), maximum(b, a)


@inlined
def merge_four(best: Floats, held: int, keys: Floats, at: int) -> None:
    """Merge four `keys`, from row `at`, into each lane's sorted list, and drop the four largest.

    held: how many places of `best` can be in use afterwards. It is a multiple of four.
    """
    a, b = _ordered(load(keys, at), load(keys, at + 1))
    c, d = _ordered(load(keys, at + 2), load(keys, at + 3))
    (a, c), (b, d) = _ordered(a, c), _ordered(b, d)
    b, c = _ordered(b, c)
    first = 0
    for place in range(AT_ONCE - 1, held, AT_ONCE):
        first += AT_ONCE * int(not any_below(a, load(best, place)))
    for place in range(first, held, AT_ONCE):
        # Batcher's odd–even merge. The lower four stay here, and the upper four go on.
        (e, a), (f, b) = _ordered(load(best, place), a), _ordered(load(best, place + 1), b)
        (g, c), (h, d) = _ordered(load(best, place + 2), c), _ordered(load(best, place + 3), d)
        (g, a), (h, b) = _ordered(g, a), _ordered(h, b)
        (f, g), (h, a), (b, c) = _ordered(f, g), _ordered(h, a), _ordered(b, c)
        store(best, place, e)
        store(best, place + 1, f)
        store(best, place + 2, g)
        store(best, place + 3, h)
