"""How far a sample informs an estimate, which may be much less than the longest range.

A fit describes a trend or layering by one long structure. Every target lies within its range,
though it holds little of the sill, or no pair of samples is far enough apart to bear it out.
"""

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.geometry.rotation import Ellipsoid
from orestat.compute.variogram.model import Variogram

_ZONAL = 10
_LEAST_SHARE = 0.25
# Lags beyond this share of the extent join only the edges of the drilling.
_MEASURED_SHARE = 0.4
# A variogram for fewer samples was measured elsewhere, so their extent does not limit it.
_ENOUGH_SAMPLES = 30


def effective_ellipsoids(model: Variogram, points: Floats) -> list[Ellipsoid]:
    """The ellipsoids within which a sample counts as in range. With E the diagonal of the
    samples' bounding box, and a the major range of the shortest structure:

    - A zonal structure, whose range is over 10·max(E, a), is left out.
    - So are the longest structures that together hold under a quarter of the structures' sills.
    - With 30 samples or more, no range counts beyond max(0.4·E, min(a, E)).

    model: a variogram that has a sill.
    points: the samples' coordinates, (3, n), in length units.
    """
    structures = [structure for structure in model.structures if structure.sill]
    if not structures:
        return []
    structures.sort(key=lambda structure: structure.ellipsoid.ranges.max())
    extent = float(np.linalg.norm(np.ptp(points, axis=1)))
    shortest = structures[0].ellipsoid.ranges.max()
    furthest = np.inf
    if points.shape[1] >= _ENOUGH_SAMPLES and extent:
        furthest = max(_MEASURED_SHARE * extent, min(shortest, extent))
    sills = np.array([structure.sill for structure in structures])
    shares_from_here = np.cumsum(sills[::-1])[::-1] / sills.sum()
    return [
        Ellipsoid(np.minimum(structure.ellipsoid.ranges, furthest), structure.ellipsoid.axes)
        for structure, share in zip(structures, shares_from_here, strict=True)
        if share >= _LEAST_SHARE - 1e-9
        and structure.ellipsoid.ranges.max() <= _ZONAL * max(extent, shortest)
    ]
