"""The direction of each hole, from its survey, from its collar, or else straight down."""

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.drillholes.desurvey import Traces, turns
from orestat.compute.geometry.rotation import direction
from orestat.operations.context import Context
from orestat.operations.drillholes.collars import Collars
from orestat.operations.drillholes.findings import Findings, figure
from orestat.operations.drillholes.tables import HoleTable
from orestat.schemas.drillholes.request import DrillholeRequest

_NEARLY_ALL = 0.95
# A dogleg turns by more than the first of these, in degrees; or by more than the second, and
# faster than the third, in degrees for each length unit.
_SHARP, _NOTICEABLE, _FAST = 20, 5, 10 / 30
# No arc joins directions that are opposite.
_REVERSAL = 179


def trace_holes(
    collars: Collars,
    survey: HoleTable | None,
    request: DrillholeRequest,
    findings: Findings,
    context: Context,
) -> Traces:
    """Every hole's path. Stations that cannot be used are findings."""
    stated = request.survey.down if request.survey else None
    # Each of these is holes, depths, directions, and rows of the survey (−1 for a collar's).
    sets = [_surveyed(collars, survey, stated, findings, context)] if survey else []
    if "dip" in collars.table.numbers:
        tangents = _tangents(collars.table, request.collar.down or stated, findings, context)
        holes = np.flatnonzero(~np.isnan(tangents[:, collars.rows]).any(axis=0))
        sets.append(_at_collars(holes, tangents[:, collars.rows[holes]]))
    lost = np.ones(len(collars), bool)
    for each in sets:
        lost[each[0]] = False
    findings.add(
        collars.table,
        "no_survey",
        collars.marked(lost),
        lambda row: "The hole has no usable direction, so it is taken as vertical.",
    )
    sets.append(_at_collars(np.flatnonzero(lost), np.tile([[0.0], [0], [-1]], lost.sum())))
    holes, depths, tangents, rows = (
        np.concatenate(each, axis=-1) for each in zip(*sets, strict=True)
    )
    order = np.lexsort((depths, holes))
    again = (np.diff(holes[order], prepend=-1) == 0) & (np.diff(depths[order], prepend=-1) == 0)
    if survey:
        repeats = rows[order[again]]
        findings.add(
            survey,
            "repeated_station",
            np.isin(np.arange(len(survey)), repeats),
            lambda row: f"There is already a station at {figure(survey.numbers['depth'][row])}.",
        )
    kept = order[~again]
    angles = np.degrees(turns(tangents[:, np.roll(kept, 1)], tangents[:, kept]))
    angles[np.diff(holes[kept], prepend=-1) != 0] = 0
    if survey:
        _find_doglegs(survey, rows[kept], angles, np.diff(depths[kept], prepend=0), findings)
    # Compositing refuses a reversal. For the checks' pictures, the hole keeps its first direction.
    kept = kept[
        ~np.isin(holes[kept], holes[kept][angles > _REVERSAL])
        | (np.diff(holes[kept], prepend=-1) != 0)
    ]
    return Traces.of(collars.points, holes[kept], depths[kept], tangents[:, kept])


def _at_collars(holes: Integers, tangents: Floats) -> tuple[Integers, Floats, Floats, Integers]:
    return holes, np.zeros(len(holes)), tangents, np.full(len(holes), -1)


def _surveyed(
    collars: Collars, survey: HoleTable, down: str | None, findings: Findings, context: Context
) -> tuple[Integers, Floats, Floats, Integers]:
    holes = collars.holes_of(survey, ["depth"], findings)
    tangents, dips = _tangents(survey, down, findings, context), survey.numbers["dip"]
    undirected = np.isnan(tangents).any(axis=0)
    findings.add(
        survey,
        "missing_value",
        (holes >= 0) & undirected & ~(np.abs(dips) > 90),
        lambda row: f"No readable `{'dip' if np.isnan(dips[row]) else 'azimuth'}`.",
    )
    rows = np.flatnonzero((holes >= 0) & ~undirected)
    return holes[rows], survey.numbers["depth"][rows], tangents[:, rows], rows


def _tangents(table: HoleTable, down: str | None, findings: Findings, context: Context) -> Floats:
    """Each row's direction; NaN if it has none. A vertical hole needs no azimuth."""
    dips = table.numbers["dip"]
    invalid = np.abs(dips) > 90
    findings.add(
        table, "invalid_dip", invalid, lambda row: f"The dip is {figure(dips[row])}°.", True
    )
    valid = np.where(invalid, np.nan, dips)
    azimuths = table.numbers.get("azimuth", np.full(len(table), np.nan))
    azimuths = np.where(np.abs(valid) == 90, 0, azimuths % 360)
    down = down or _usual_sign(table, valid, context)
    return direction(azimuths, -valid if down == "positive" else valid)


def _usual_sign(table: HoleTable, dips: Floats, context: Context) -> str:
    negative, positive = int((dips < 0).sum()), int((dips > 0).sum())
    down = "negative" if negative >= positive else "positive"
    context.default(f"/{table.name}/down", down)
    if max(negative, positive) < _NEARLY_ALL * (negative + positive):
        context.warn(
            "dip_sign_assumed",
            f"The {table.name}'s dips are {negative:,} negative and {positive:,} positive. "
            f"{down.capitalize()} was taken as down, so the others point up. If that is right, "
            f'say so with `"down": "{down}"` in `{table.name}`. If all holes go down, '
            "mend the signs.",
        )
    return down


def _find_doglegs(
    survey: HoleTable, rows: Integers, angles: Floats, lengths: Floats, findings: Findings
) -> None:
    turn, over = np.zeros((2, len(survey)))
    turn[rows[rows >= 0]], over[rows[rows >= 0]] = angles[rows >= 0], lengths[rows >= 0]
    findings.add(
        survey,
        "dogleg",
        (turn > _SHARP) | ((turn > _NOTICEABLE) & (turn > _FAST * over)),
        lambda row: (
            f"The hole turns by {turn[row]:.1f}° in the {over[row]:.6g} above this station."
        ),
        turn > _REVERSAL,
    )
