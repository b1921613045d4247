"""How coarsely a file has rounded its blocks' centres."""

import numpy as np

from orestat.compute.arrays import Floats

# Whole metres, single precision at a northing of millions, and one decimal.
_STEPS = (1.0, 0.5, 0.25, 0.1)


def rounding_steps(centres: Floats) -> Floats:
    """The step to which each coordinate was rounded, (3,), in length units; 0 if it is fine.

    Round coordinates that are evenly spaced are exact, as those of a level grid often are.

    >>> rounding_steps(np.array([[2.0, 8, 12, 18], [5, 15, 25, 45], [0.123, 5.123, 9, 9]]))
    array([1., 0., 0.])
    """
    steps = np.zeros(3)
    for axis, values in enumerate(centres):
        gaps = np.diff(np.unique(values))
        whole = (step for step in _STEPS if _are_multiples(values, step))
        if len(gaps) and (step := next(whole, 0)):
            steps[axis] = 0 if gaps.min() > step and _are_multiples(gaps, gaps.min()) else step
    return steps


def _are_multiples(values: Floats, step: float) -> bool:
    return bool(np.abs(values / step - np.rint(values / step)).max() < 1e-6)
