"""Vertices whose elevation is a code for no data, as a gridded terrain has where none was flown."""

import numpy as np

from orestat.compute.arrays import Flags
from orestat.compute.meshes.topology import area_vectors
from orestat.tables.meshes.faces import Faces
from orestat.tables.reading.missing import MissingCodes

# Any decimals may follow these, as in −999.25. The last four are the ends of 16-bit numbers.
_CODES = [-999, *(sign * (10**n - 1) for n in range(4, 9) for sign in (1, -1))]
_CODES += [-32768, -32767, 32767, 65535]
_HUGE = 1e9
# A code is a real elevation if the mesh has an ordinary one within this many length units of it.
_APART = 300


def no_data_vertices(faces: Faces, codes: MissingCodes) -> Flags:
    """Those with one of the user's codes; and, unless that is turned off, with a usual one."""
    levels = faces.vertices[:, 2]
    stated = np.zeros(len(levels), bool)
    for code in codes.numbers:
        # The file may hold it in single precision.
        stated |= np.isclose(levels, code, rtol=1e-7, atol=0)
    if not codes.usual:
        return stated
    used = np.bincount(faces.triangles.ravel(), minlength=len(levels)) > 0
    unreal = ~(np.abs(levels) < _HUGE)
    coded = np.isin(np.trunc(levels), _CODES)
    ordinary = levels[used & ~(stated | unreal | coded)]
    if not (len(ordinary) and np.any(coded | unreal)):
        return stated
    ordinary.sort()
    reach = np.searchsorted(ordinary, [levels[coded] - _APART, levels[coded] + _APART])
    coded[coded] = reach[0] == reach[1]
    if _are_ends_of_prisms(faces, coded):
        return stated | unreal
    return stated | unreal | coded


def _are_ends_of_prisms(faces: Faces, coded: Flags) -> bool:
    """Whether only upright walls lead to them: a boundary is often extruded from −9999 to 9999."""
    corners = coded[faces.triangles]
    leading = faces.triangles[corners.any(axis=1) & ~corners.all(axis=1)]
    in_plan = np.pad(faces.vertices[:, :2], [(0, 0), (0, 1)])
    return len(leading) > 0 and not np.any(np.abs(area_vectors(in_plan, leading)) > 1e-6)
