"""A table's azimuths and dips as directions, and the ways in which they can be misunderstood."""

import numpy as np

from orestat.compute.arrays import Flags, Floats
from orestat.compute.geometry.rotation import direction
from orestat.operations.context import Context
from orestat.operations.drillholes.findings import Findings, figure
from orestat.operations.drillholes.tables import HoleTable
from orestat.tables.reading.name_words import words

_NEARLY_ALL = 0.95
# With more than this share of the holes against it, a sign is not taken as down. Underground
# drilling often has mostly positive dips that point up, so that sign has to be plainer.
_MOST_AGAINST = {"negative": 1 / 3, "positive": 1 / 4}
# A turn to a mine's grid can leave an azimuth somewhat outside 0 to 360. Beyond these it is a code.
_LEAST_AZIMUTH, _GREATEST_AZIMUTH = -360, 540
# In degrees: no hole is steeper than the first in drilling that is nearly level, and holes seldom
# start flatter than the second.
_LEVEL, _FLAT = 15, 40
_DEGREES_IN = {"rad": 180 / np.pi, "radians": 180 / np.pi, "gon": 0.9, "gons": 0.9}
_FROM_VERTICAL = {"zenith", "zenit", "vertical", "vert", "зенит", "зенитныи"}


def directions(
    table: HoleTable,
    angles: str | None,
    down: str | None,
    needed: Flags,
    findings: Findings,
    context: Context,
) -> Floats:
    """Each row's direction, (3, rows); NaN if it has none. A vertical hole needs no azimuth.

    `angles` and `down` are the options. A doubt is serious only if some row is `needed`.
    """
    azimuths, dips = (_in_degrees(table, field, angles) for field in ("azimuth", "dip"))
    if angles is None and _FROM_VERTICAL.intersection(words(table.heading("dip")[0])):
        angles = "from_vertical"
    if angles == "swapped":
        azimuths, dips = dips, azimuths
    if angles == "from_vertical":
        dips, down = dips - 90, "negative"
    doubt = None if angles else _doubt(table, azimuths, dips, down)
    if doubt:
        _note(table, "doubtful_angles", doubt, needed, findings)

    steep = np.abs(dips) > 90
    findings.add(
        table, "invalid_dip", steep, lambda row: f"The dip is {figure(dips[row])}°.", not doubt
    )
    dips_used = np.where(steep, np.nan, dips)
    vertical = np.abs(dips_used) == 90
    coded = (azimuths < _LEAST_AZIMUTH) | (azimuths > _GREATEST_AZIMUTH)
    findings.add(
        table,
        "invalid_azimuth",
        (azimuths < 0) | (azimuths > 360),
        lambda row: f"The azimuth is {figure(azimuths[row])}°.",
        coded & ~vertical & needed,
    )
    azimuths_used = np.where(vertical, 0, np.where(coded, np.nan, azimuths % 360))
    down = down or _usual_sign(table, dips_used, needed, findings, context)
    return direction(azimuths_used, -dips_used if down == "positive" else dips_used)


def _in_degrees(table: HoleTable, field: str, angles: str | None) -> Floats:
    values = table.numbers.get(field, np.full(len(table), np.nan))
    stated = [_DEGREES_IN.get(word) for word in words(" ".join(table.heading(field)))]
    factor = _DEGREES_IN["rad"] if angles == "radians" else next(filter(None, stated), None)
    if factor is None or angles == "from_horizontal":
        return values
    degrees = values * factor
    # A right angle, written as 1.571 radians, would be a little beyond 90°.
    right_angles = 90 * np.rint(degrees / 90)
    is_near = (np.abs(degrees - right_angles) < 0.1) & (right_angles != 0)
    return np.where(is_near, right_angles, degrees)


def _doubt(table: HoleTable, azimuths: Floats, dips: Floats, down: str | None) -> str | None:
    """Why the angles may not be azimuths and dips in degrees, if anything suggests it."""
    known = ~np.isnan(dips)
    azimuths, dips = azimuths[known], dips[known]
    if not len(dips):
        return None
    # One code, such as 999, does not hide what the other azimuths are.
    measured = azimuths[(azimuths >= _LEAST_AZIMUTH) & (azimuths <= _GREATEST_AZIMUTH)]
    if np.abs(dips).max() < 1.575 and (np.abs(measured) < 6.29).all() and (dips % 0.5 != 0).any():
        return 'No dip is over 1.58 and no azimuth over 6.29: if they are radians, use "radians".'
    if len(measured) and (np.abs(measured) <= 90).all() and dips.min() >= 0:
        all_down = (measured <= 0).all() and np.mean(measured < 0) > 0.5
        all_vertical = len(measured) > 2 and (measured == 90).all() and not dips.any()
        if all_down or all_vertical or np.mean(dips > 90) > 0.2:
            return (
                "Every azimuth could be a dip, and every dip an azimuth: if the two columns are "
                'swapped, use "swapped".'
            )
    if down is None and dips.min() >= 0 and _looks_from_vertical(table, azimuths, dips, known):
        return (
            "The holes would be nearly level: if the angles are from the vertical, with 0 straight "
            'down, use "from_vertical".'
        )
    return None


def _looks_from_vertical(table: HoleTable, azimuths: Floats, dips: Floats, known: Flags) -> bool:
    holes = table.holes.codes[known]
    depths = table.numbers["depth"][known] if table.name == "survey" else np.zeros(len(dips))
    order = np.lexsort((depths, holes))
    firsts = order[np.unique(holes[order], return_index=True)[1]]
    # Oil wells and some survey tools call the angle from the vertical an inclination.
    if any(word.startswith("inc") for word in words(table.heading("dip")[0])):
        return bool(np.median(dips[firsts]) < _FLAT)
    # A vertical hole is written with both angles 0. Trenches are level, but run in some direction.
    plumb = (dips[firsts] == 0) & ~(azimuths[firsts] > 0)
    if table.dataset and plumb.mean() > 1 / 3 and dips.max() <= 45:
        return True
    return bool(0 < dips.max() <= _LEVEL)


def _usual_sign(
    table: HoleTable, dips: Floats, needed: Flags, findings: Findings, context: Context
) -> str:
    """Each hole has one vote, however closely it was surveyed."""
    used = (table.holes.codes >= 0) & ~np.isnan(dips)
    sums = np.bincount(table.holes.codes[used], dips[used])
    negative, positive = int((sums < 0).sum()), int((sums > 0).sum())
    down = "negative" if negative >= positive else "positive"
    context.default(f"/{table.name}/down", down)
    against = min(negative, positive) / max(negative + positive, 1)
    found = f"Dips are negative in {negative:,} of the holes, and positive in {positive:,}."
    if against > _MOST_AGAINST[down]:
        _note(table, "mixed_dip_signs", found, needed, findings)
    elif against > 1 - _NEARLY_ALL and needed.any():
        context.warn(
            "dip_sign_assumed",
            f"{found} {down.capitalize()} was taken as down, so the others point up. If that is "
            f'right, say so with `"down": "{down}"` in `{table.name}`. If all holes go down, '
            "mend the signs.",
        )
    return down


def _note(table: HoleTable, code: str, message: str, needed: Flags, findings: Findings) -> None:
    """A finding about the whole table stands at its first row."""
    findings.add(table, code, np.arange(len(table)) == 0, lambda row: message, bool(needed.any()))
