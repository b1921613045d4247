"""Names for the kinds of array that the mathematics passes around, and the grouping of rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]


def rows_by_code(codes: Integers) -> dict[int, Integers]:
    """The rows that have each code, in order.

    >>> rows_by_code(np.array([7, 2, 7]))
    {2: array([1]), 7: array([0, 2])}
    """
    order = np.argsort(codes, kind="stable")
    ordered = codes[order]
    starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1])[: len(codes)])
    return dict(zip(ordered[starts].tolist(), np.split(order, starts[1:]), strict=True))


def enumerated(counts: Integers) -> tuple[Integers, Integers]:
    """For groups of these sizes, each member's group and its place in it.

    >>> enumerated(np.array([2, 0, 1]))
    (array([0, 0, 2]), array([0, 1, 0]))
    """
    groups = np.repeat(np.arange(len(counts)), counts)
    return groups, np.arange(len(groups)) - (np.cumsum(counts) - counts)[groups]
