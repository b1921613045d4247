"""A table's azimuths and dips as directions."""

import numpy as np

from orestat.compute.arrays import Flags, Floats
from orestat.compute.geometry.rotation import direction
from orestat.operations.context import Context
from orestat.operations.drillholes.doubtful_angles import LEVEL, doubt_of, is_code
from orestat.operations.drillholes.findings import Findings, figure
from orestat.operations.drillholes.tables import HoleTable
from orestat.tables.reading.name_words import words

_NEARLY_ALL = 0.95
# With more than this share of the holes against it, a sign is not taken as down. Underground
# drilling often has mostly positive dips that point up, so that sign has to be plainer.
_MOST_AGAINST = {"negative": 1 / 3, "positive": 1 / 4}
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
    if angles == "swapped":
        azimuths, dips = dips, azimuths
    is_headed = angles is None and not _FROM_VERTICAL.isdisjoint(words(table.heading("dip")[0]))
    doubt = None if angles else doubt_of(table, azimuths, dips, down, is_headed)
    if angles == "from_vertical" or is_headed:
        # Some tools give the angle from the vertical a sign. Under a mere heading, a large
        # negative one is more likely a dip, and is refused below.
        signed = dips >= (-LEVEL if is_headed else -90)
        dips, down = np.where(signed, np.abs(dips), dips) - 90, "negative"
    elif angles == "from_vertical_up":
        dips, down = 90 - dips, "negative"
    if doubt:
        findings.add_for_table(table, "doubtful_angles", doubt, bool(needed.any()))

    steep = np.abs(dips) > 90
    findings.add(
        table, "invalid_dip", steep, lambda row: f"The dip is {figure(dips[row])}°.", not doubt
    )
    dips_used = np.where(steep, np.nan, dips)
    vertical = np.abs(dips_used) == 90
    coded = is_code(azimuths)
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
    in_radians = angles in ("radians", f"{field}_radians")
    factor = _DEGREES_IN["rad"] if in_radians else next(filter(None, stated), None)
    if factor is None or angles == "from_horizontal":
        return values
    degrees = values * factor
    # A right angle, written as 1.571 radians, would be a little beyond 90°.
    right_angles = 90 * np.rint(degrees / 90)
    is_near = (np.abs(degrees - right_angles) < 0.1) & (right_angles != 0)
    return np.where(is_near, right_angles, degrees)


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
        findings.add_for_table(table, "mixed_dip_signs", found, bool(needed.any()))
    elif against > 1 - _NEARLY_ALL and needed.any():
        context.warn(
            "dip_sign_assumed",
            f"{found} {down.capitalize()} was taken as down, so the others point up. If that is "
            f'right, say so with `"down": "{down}"` in `{table.name}`. If all holes go down, '
            "mend the signs.",
        )
    return down
