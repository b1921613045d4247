"""How a grid is turned, from the centres and the sizes of its blocks alone."""

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.geometry.rotation import turn
from orestat.compute.geometry.rounding import rounding_steps

# Files round, so a centre may be this share of a block from its place, and a few may be anywhere.
_OFF_CENTRE, _ON_THE_GRID = 0.02, 0.95
# However coarse the rounding, no more than this is allowed.
_MOST_OFF_CENTRE = 0.25
_FEWEST_BLOCKS, _DIRECTIONS_TRIED = 4, 4


def grid_azimuth(centres: Floats, sizes: Floats) -> float | None:
    """The clockwise turn, in degrees from 0 to 180, of the level grid that the blocks lie on.

    None if there is none. Square blocks look the same after a quarter turn, and give under 90.

    centres, sizes: (3, n), finite, in length units. Some thousands of blocks are enough.
    """
    step = float(rounding_steps(centres)[:2].max())
    areas = sizes[0] * sizes[1]
    parent = sizes[:2, areas.argmax()]
    azimuth = _azimuth_of_size(centres, sizes, parent, step)
    oblong = ~np.isclose(sizes[0], sizes[1], rtol=1e-3)
    if azimuth == 0 or oblong[areas.argmax()] or not oblong.any():
        return azimuth
    # The parents are square, so only oblong sub-blocks can tell which side is their first.
    kinds, counts = np.unique(sizes[:2, oblong], axis=1, return_counts=True)
    of_oblongs = _azimuth_of_size(centres, sizes, kinds[:, counts.argmax()], step)
    if azimuth is None or of_oblongs is None:
        return of_oblongs if azimuth is None else azimuth
    return (azimuth + 90 * round((of_oblongs - azimuth) / 90)) % 180


def _azimuth_of_size(centres: Floats, sizes: Floats, size: Floats, step: float) -> float | None:
    """From the blocks of one `size`, whose centres are rounded to `step`."""
    if not size.all():
        return None
    plan = centres[:2, np.isclose(sizes[:2], size[:, None], rtol=1e-3).all(axis=0)]
    off = float(np.clip(step / size.min(), _OFF_CENTRE, _MOST_OFF_CENTRE))
    if _fits(plan - plan[:, :1], size, 0, off):
        return 0.0
    plan = np.unique(plan, axis=1)
    if plan.shape[1] < _FEWEST_BLOCKS * (1 if off == _OFF_CENTRE else 2):
        return None
    starts, steps = _steps_to_neighbours(plan, 8)
    lengths, headings = np.hypot(*steps), -np.degrees(np.arctan2(steps[1], steps[0]))
    # A step of one block's length runs along the first axis, or a quarter turn from it.
    along = [np.abs(lengths / side - 1) < off / 2 for side in size]
    period = 90 if np.isclose(size[0], size[1], rtol=1e-3) else 180
    guesses = np.concatenate([headings[along[0]], headings[along[1]] + 90]) % period
    starts = np.concatenate([starts[along[0]], starts[along[1]]])
    _, firsts, counts = np.unique(np.rint(guesses), return_index=True, return_counts=True)
    for first in firsts[np.argsort(-counts)][:_DIRECTIONS_TRIED]:
        offsets = plan - plan[:, starts[first], None]
        azimuth = _refined(offsets, size, guesses[first])
        # The shortest figure that fits is the one that the model was made with.
        for rounded in (round(azimuth, 2), round(azimuth, 6)):
            if _fits(offsets, size, rounded, off):
                return float(rounded % period)
    return None


def _steps_to_neighbours(points: Floats, count: int) -> tuple[Integers, Floats]:
    """For up to 500 of the points, the vector to each of their nearest: its start, and itself."""
    from scipy.spatial import KDTree  # slow to import, and few models need it

    probes = np.arange(points.shape[1])[:: -(-points.shape[1] // 500)]
    count = min(count, points.shape[1] - 1)
    found = KDTree(points.T).query(points.T[probes], count + 1)[1][:, 1:].ravel()
    starts = probes.repeat(count)
    return starts, points[:, found] - points[:, starts]


def _in_blocks(offsets: Floats, size: Floats, azimuth: float) -> Floats:
    return np.asarray(turn(2, azimuth)[:2, :2] @ offsets / size[:, None])


def _fits(offsets: Floats, size: Floats, azimuth: float, off: float) -> bool:
    places = _in_blocks(offsets, size, azimuth)
    misses = places - np.rint(places)
    # The centre that the offsets are from is rounded too.
    misses -= np.median(misses, axis=1, keepdims=True)
    return bool((np.abs(misses) <= off).all(axis=0).mean() >= _ON_THE_GRID)


def _refined(offsets: Floats, size: Floats, azimuth: float) -> float:
    """The least-squares turn of the nearest cells onto `offsets`, which are from one centre.

    A rough angle gives far centres the wrong cell, so they are let in a ring at a time.
    """
    distances, reach = np.hypot(*offsets), 2 * size.max()
    while True:
        near = offsets[:, distances <= reach]
        cells = np.rint(_in_blocks(near, size, azimuth)) * size[:, None]
        near = near - near.mean(axis=1, keepdims=True)
        across = np.sum(near[0] * cells[1] - near[1] * cells[0])
        azimuth = float(np.degrees(np.arctan2(across, np.sum(near * cells))))
        if reach >= distances.max():
            return azimuth
        reach *= 2


def grid_dips(centres: Floats, sizes: Floats) -> bool:
    """Whether the largest blocks are stacked along a line that is neither upright nor level."""
    size = sizes[:, sizes.prod(axis=0).argmax()]
    centres = centres[:, np.isclose(sizes, size[:, None], rtol=1e-3).all(axis=0)]
    if centres.shape[1] < _FEWEST_BLOCKS or not size.all():
        return False
    starts, steps = _steps_to_neighbours(centres, 64)
    lengths = np.linalg.norm(steps, axis=0)
    beside = (np.abs(lengths[None] / size[:, None] - 1) < _OFF_CENTRE / 4).any(axis=0)
    directions = steps[:, beside] / lengths[beside] * np.sign(steps[2, beside])
    sloping = directions[:, (directions[2] > 0.01) & (directions[2] < 0.9999)]
    # Scattered blocks may have such neighbours too, but not all in one direction.
    most = max((np.sum(tried @ sloping > 0.9995) for tried in sloping.T[:16]), default=0)
    return bool(most >= max(len(np.unique(starts)) / 2, _FEWEST_BLOCKS))
