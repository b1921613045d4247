"""Solids of one request that overlap each other."""

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.meshes.lines import shares_within
from orestat.compute.meshes.regions import Regions
from orestat.errors import InputError
from orestat.operations.geometry.meshes import NamedMesh
from orestat.wording import percent

# Half, and the error of measuring it.
_MOST_LOST = 0.502
# Volumes that differ by less than this factor are equal.
_LARGER = 1 + 1e-6


def own_volumes(
    solids: list[NamedMesh], domains: Integers, regions: Regions, may_lose: bool
) -> Floats:
    """Each solid's volume, less what an earlier solid of its own domain already holds.

    Unless solids `may_lose`, one that is mostly inside larger, earlier ones is refused.
    """
    volumes = np.array([solid.mesh.volume for solid in solids], float)
    bounds = np.array([solid.bounds for solid in solids]).reshape(-1, 2, 3)
    own = volumes.copy()
    for number, (low, high) in enumerate(bounds):
        earlier = np.all((bounds[:, 0] < high) & (bounds[:, 1] > low), axis=1)
        earlier[number:] = False
        alike = domains == domains[number]
        larger = earlier & ~alike & (volumes > _LARGER * volumes[number]) & (not may_lose)
        groups = np.pad([earlier & alike, larger], [(0, 0), (regions.surfaces, 0)])
        if not groups.any():
            continue
        shared, lost = shares_within(regions.tree, regions.surfaces + number, groups)
        if lost > _MOST_LOST:
            raise _swallowed(solids[number], lost, [solids[n] for n in np.flatnonzero(larger)])
        own[number] *= 1 - shared
    return own


def _swallowed(solid: NamedMesh, lost: float, larger: list[NamedMesh]) -> InputError:
    places = " or ".join(other.pointer for other in larger[:10])
    return InputError(
        "solids_overlap",
        f"{solid.name} would lose {percent(lost)} of its volume to a larger solid that is listed "
        f"before it, at {places}. If it is a core inside a shell, set `overlaps` to `smallest`, so "
        "that the smaller solid wins. If the order is meant, set `overlaps` to `first`.",
        "/overlaps",
    )
