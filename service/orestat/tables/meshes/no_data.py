"""Vertices whose elevation is a code for no data, as a gridded terrain has where none was flown."""

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.meshes.topology import Edges, area_vectors, components, distinct_rows
from orestat.errors import InputError
from orestat.tables.meshes.faces import Faces
from orestat.tables.reading.missing import MissingCodes

# Any decimals may follow these, as in −999.25. The last four are the ends of 16-bit numbers.
_CODES = [-999, *(sign * (10**n - 1) for n in range(4, 9) for sign in (1, -1))]
_CODES += [-32768, -32767, 32767, 65535]
# These are codes too, but as often real elevations.
_SMALL_CODES = [0, -1, -9, -99, 999]
_HUGE = 1e9
# A code is a real elevation if the mesh has an ordinary one within this many length units of it.
_APART = 300
# In length units, steps to a lone level: the least that is looked at, one that no wall of a pit
# takes, and one that no ground takes.
_STEP, _GREAT_STEP, _IMPOSSIBLE_STEP = 100, 1000, 3000
# Rise over run, for a step of over `_APART` and for a smaller one: 72° and 79°.
_CLIFF, _SHEER = 3, 5
# The elevations at which there are mines, in metres or feet, on any usual datum.
_LOWEST, _HIGHEST = -3000, 20_000
# No file has more different codes than this above its ground, or below it.
_MOST_CODES = 3


def no_data_vertices(faces: Faces, codes: MissingCodes) -> Flags:
    """Those with one of the user's codes; and, unless that is turned off, with any that is sure.

    Raises `InputError` for a level that only the user can judge, and for a solid with a code.
    """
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
    ordinary = np.unique(levels[used & ~(stated | unreal | coded)])
    if not len(ordinary):
        return stated
    reach = np.searchsorted(ordinary, [levels[coded] - _APART, levels[coded] + _APART])
    coded[coded] = reach[0] == reach[1]
    coded &= ~stated
    if coded.any() and _are_ends_of_prisms(faces, coded):
        coded[:] = False
    elif (coded & used).any() and _is_closed_at(faces, coded):
        if not (
            levels[coded].min() > _LOWEST and levels[coded].max() < 0 and _is_base(faces, coded)
        ):
            raise solid_without_data([f"{code:.10g}" for code in np.unique(levels[coded])[:5]])
        coded[:] = False
    unknown = stated | unreal | coded
    return unknown | _at_lone_levels(faces, np.unique(levels[used & ~unknown]), unknown)


def solid_without_data(codes: list[str]) -> InputError:
    """The error for a solid that has these codes among its elevations."""
    return InputError(
        "no_data_elevations",
        f"A vertex of the solid has the no-data elevation {' or '.join(codes)}, so its volume is "
        "not known. Mend it in your mining package. If it is a real elevation, upload the file "
        "with `missing` set to `none`.",
    )


def _at_lone_levels(faces: Faces, levels: Floats, unknown: Flags) -> Flags:
    """The vertices at codes of any value: levels far from all ground, reached only by cliffs."""
    found = np.zeros(len(unknown), bool)
    breaks = np.flatnonzero(np.diff(levels) > _STEP) + 1
    if not len(breaks):
        return found
    bands = np.split(levels, breaks)
    ground = max(range(len(bands)), key=lambda at: _likeness_to_ground(bands[at]))
    elevations = faces.vertices[:, 2]
    for outwards in (bands[ground::-1], bands[ground:]):
        outermost = outwards[-_MOST_CODES - 1 :]
        nearest = outermost[0]
        for band in outermost[1:]:
            step = float(max(band[0] - nearest[-1], nearest[0] - band[-1]))
            chosen = (elevations >= band[0]) & (elevations <= band[-1])
            if len(band) <= _MOST_CODES and _is_code(faces, band, step, chosen, unknown):
                found |= chosen
            else:
                nearest = band
    return found


def _likeness_to_ground(band: Floats) -> tuple[float, ...]:
    """Of flat levels, the ground is one that is possible, is no usual code, and is not negative."""
    level, is_varied = band[0], len(band) > _MOST_CODES
    is_possible, is_usual = _LOWEST < level < _HIGHEST, np.trunc(level) in _SMALL_CODES
    return is_varied, is_possible, not is_usual, level >= 0, -abs(level)


def _is_code(faces: Faces, band: Floats, step: float, chosen: Flags, unknown: Flags) -> bool:
    """Whether the `chosen` vertices, whose levels are `step` from the ground, surely have none."""
    level = float(band[0])
    is_usual = len(band) == 1 and np.trunc(level) in _SMALL_CODES
    if not (is_usual or step > (_APART if level < 0 and len(band) == 1 else _GREAT_STEP)):
        return False
    leading = _leading_to(faces, chosen)
    leading = leading[~unknown[leading].any(axis=1)]
    if not len(leading) or _are_ends_of_prisms(faces, chosen):
        return False
    normals = area_vectors(faces.vertices, leading)
    slope = _CLIFF if step > _APART else _SHEER
    if np.mean(np.hypot(normals[:, 0], normals[:, 1]) > slope * np.abs(normals[:, 2])) < 0.5:
        return False
    is_impossible = step > _IMPOSSIBLE_STEP and not _LOWEST < level < _HIGHEST
    if _is_closed_at(faces, chosen):
        if is_impossible and not _is_base(faces, chosen):
            raise solid_without_data([f"{level:.10g}"])
        return False
    if is_impossible or (np.trunc(level) == -99 and step > _APART):
        return True
    raise InputError(
        "doubtful_elevations",
        f"{chosen.sum():,} vertices have the elevation {level:.10g}, which is {step:,.0f} from any "
        "other ground, beyond a cliff. If it stands for no data, upload the file with "
        f"missing={level:.10g}. If it is real, use missing=none.",
        "?missing",
    )


def _leading_to(faces: Faces, chosen: Flags) -> Integers:
    """The triangles that join these vertices to others."""
    corners = chosen[faces.triangles]
    return np.asarray(faces.triangles[corners.any(axis=1) & ~corners.all(axis=1)])


def _are_ends_of_prisms(faces: Faces, coded: Flags) -> bool:
    """Whether only upright walls lead to them: a boundary is often extruded from −9999 to 9999."""
    leading = _leading_to(faces, coded)
    in_plan = np.pad(faces.vertices[:, :2], [(0, 0), (0, 1)])
    return len(leading) > 0 and not np.any(np.abs(area_vectors(in_plan, leading)) > 1e-6)


def _is_base(faces: Faces, chosen: Flags) -> bool:
    """Whether they make a solid's flat end, and not a hole in its top that passes through it."""
    leading = _leading_to(faces, chosen)
    if not (len(leading) and chosen[faces.triangles].all(axis=1).any()):
        return False
    distances = np.abs(faces.vertices[:, 2] - faces.vertices[chosen, 2][0])
    others = _pieces_at(faces, chosen)[1] & ~chosen
    return bool(distances[leading[~chosen[leading]]].min() <= distances[others].min())


def _is_closed_at(faces: Faces, chosen: Flags) -> bool:
    """Whether the pieces of the mesh that have these vertices are solids."""
    triangles = np.sort(_pieces_at(faces, chosen)[0], axis=1)
    triangles = triangles[(np.diff(triangles, axis=1) > 0).all(axis=1)]
    return len(triangles) > 0 and not len(Edges.of(triangles[distinct_rows(triangles)[0]]).open)


def _pieces_at(faces: Faces, chosen: Flags) -> tuple[Integers, Flags]:
    """The connected pieces that have these vertices: their welded triangles, and their vertices."""
    firsts, sets = distinct_rows(faces.vertices)
    triangles = sets[faces.triangles]
    pieces = components(len(firsts), triangles[:, :2].ravel(), triangles[:, 1:].ravel())
    inside = np.isin(pieces, pieces[sets[chosen]])
    return triangles[inside[triangles[:, 0]]], inside[sets]
