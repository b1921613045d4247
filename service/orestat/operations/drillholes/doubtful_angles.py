"""The signs that a table's angles are not azimuths and dips in degrees."""

import numpy as np

from orestat.compute.arrays import Flags, Floats
from orestat.operations.drillholes.tables import HoleTable
from orestat.tables.reading.name_words import key, words

# A turn to a mine's grid can leave an azimuth somewhat outside 0 to 360. Beyond these it is a code.
_LEAST_AZIMUTH, _GREATEST_AZIMUTH = -360, 540
# In degrees: no hole is steeper than the first in drilling that is nearly level, and holes seldom
# start flatter than the second.
LEVEL, _FLAT = 15, 40
# In degrees: how far a survey tool errs, and how far from plumb a vertical hole starts.
_NOISE, _PLUMB = 0.5, 3
# A right angle and a full turn in radians, as they may be rounded.
_RIGHT_ANGLE, _FULL_TURN = 1.575, 6.29


def is_code(azimuths: Floats) -> Flags:
    """Which azimuths, such as 999, are no direction."""
    return (azimuths < _LEAST_AZIMUTH) | (azimuths > _GREATEST_AZIMUTH)


def doubt_of(
    table: HoleTable, azimuths: Floats, dips: Floats, down: str | None, is_headed: bool
) -> str | None:
    """What else the angles may be, with the value of `angles` for each, if anything suggests it.

    `is_headed` is whether the dips' heading says that they are from the vertical.
    """
    known = ~np.isnan(dips)
    azimuths, dips = azimuths[known], dips[known]
    if not len(dips):
        return None
    # One code, such as 999, does not hide what the other azimuths are.
    azimuths = np.where(is_code(azimuths), np.nan, azimuths)
    doubts = []
    if dips.min() >= 0 and dips.max() <= 180 + _NOISE and np.median(dips) > 90:
        doubts.append('Most dips are over 90: if 180 is straight down, use "from_vertical_up".')
        if is_headed:
            return f'{doubts[0]} If 0 is, and the holes go up, use "from_vertical".'
        # Swapped, these would be holes that are nearly level.
        if (azimuths < LEVEL).any():
            return f"{doubts[0]} Say so in `angles`."
    if is_headed:
        return None
    if radians := _of_radians(azimuths, dips):
        doubts.append(radians)
    if _look_swapped(azimuths, dips):
        doubts.append(
            "Every azimuth could be a dip, and every dip an azimuth: if the two columns are "
            'swapped, use "swapped".'
        )
    elif down is None and _look_from_vertical(table, azimuths, dips, known):
        doubts.append(
            "The holes would be nearly level: if the angles are from the vertical, with 0 straight "
            'down, use "from_vertical".'
        )
    if not doubts:
        return None
    as_written = ', or set it to "from_horizontal" if they are right'
    return f"{' '.join(doubts)} Say which in `angles`{as_written if dips.max() <= 90 else ''}."


def _of_radians(azimuths: Floats, dips: Floats) -> str | None:
    small_azimuths = not (np.abs(azimuths) >= _FULL_TURN).any()
    if np.abs(dips).max() < _RIGHT_ANGLE and (dips % 0.5 != 0).any():
        if small_azimuths:
            return (
                'No dip is over 1.58 and no azimuth over 6.29: if they are radians, use "radians".'
            )
        # Level holes and trenches have dips about 0. Half a radian is 29°.
        if abs(np.median(dips)) > 0.5:
            return 'No dip is over 1.58: if the dips alone are radians, use "dip_radians".'
        return None
    bearings = azimuths[(np.abs(azimuths) > 0) & (np.abs(dips) != 90)]
    if not (small_azimuths and len(bearings) and _has_more_decimals(bearings, 1)):
        return None
    # Holes drilled to the north have small azimuths too. But radians need more decimals than a
    # compass gives, or else stand for the round angles at which holes are laid out.
    degrees = np.degrees(bearings)
    are_round = np.abs(degrees - 5 * np.rint(degrees / 5)) < 0.3
    if _has_more_decimals(bearings, 2) or are_round.mean() > 0.5:
        return 'No azimuth is over 6.29: if the azimuths alone are radians, use "azimuth_radians".'
    return None


def _has_more_decimals(values: Floats, decimals: int) -> bool:
    return bool((np.abs(values - values.round(decimals)) > 1e-5).any())


def _look_swapped(azimuths: Floats, dips: Floats) -> bool:
    measured = ~np.isnan(azimuths)
    if not measured.any() or (np.abs(azimuths) > 90).any() or dips.min() < 0:
        return False
    if np.mean(dips > 90) > 0.2:
        return True
    azimuths, dips = azimuths[measured], dips[measured]
    if (azimuths <= 0).all() and np.mean(azimuths < 0) > 0.5:
        return True
    # A vertical hole, swapped, is level and runs due east. In a real fan, the others run east too.
    plumb = (azimuths == 90) & (dips == 0)
    others = azimuths[~plumb]
    if len(others) and ((others >= _FLAT) & (others < 90)).all() and dips.any():
        return bool(plumb.mean() >= 0.25)
    return bool(plumb.sum() > 2 and plumb.mean() > 0.5 and (others >= _FLAT).all())


def _look_from_vertical(table: HoleTable, azimuths: Floats, dips: Floats, known: Flags) -> bool:
    holes = table.holes.codes[known]
    depths = table.numbers["depth"][known] if table.name == "survey" else np.zeros(len(dips))
    order = np.lexsort((depths, holes))
    firsts = order[np.unique(holes[order], return_index=True)[1]]
    is_unsigned = dips.min() >= -_NOISE and np.mean(dips < 0) <= 1 / 3
    # Oil wells and some survey tools call the angle from the vertical an inclination. But −30 is
    # an ordinary dip under that heading too.
    if any(word.startswith("inc") for word in words(table.heading("dip")[0])):
        is_well = key(table.heading("depth")[0]) in ("md", "measureddepth")
        flattest = _FLAT if is_unsigned else LEVEL if is_well else _PLUMB
        return bool(np.median(np.abs(dips[firsts])) < flattest)
    if not is_unsigned:
        return False
    # A vertical hole is written with both angles 0. Trenches are level, but run in some direction.
    plumb = (dips[firsts] == 0) & ~(azimuths[firsts] > 0)
    if table.dataset and plumb.mean() > 1 / 3 and dips.max() <= 45:
        return True
    return bool(0 < dips.max() <= LEVEL)
