"""The direction of each hole, from its survey, from its collar, or else straight down."""

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.drillholes.desurvey import Traces, turns
from orestat.operations.context import Context
from orestat.operations.drillholes.angles import directions
from orestat.operations.drillholes.collars import Collars
from orestat.operations.drillholes.findings import Findings, figure
from orestat.operations.drillholes.tables import HoleTable
from orestat.schemas.drillholes.request import DrillholeRequest

# A dogleg turns by more than the first of these, in degrees; or by more than the second, and
# faster than the third, in degrees for each length unit.
_SHARP, _NOTICEABLE, _FAST = 20, 5, 10 / 30
# No arc joins directions that are opposite.
_REVERSAL = 179

# Each one's hole, depth, direction, and row of the survey (−1 for a collar's).
Stations = tuple[Integers, Floats, Floats, Integers]


def trace_holes(
    collars: Collars,
    survey: HoleTable | None,
    request: DrillholeRequest,
    findings: Findings,
    context: Context,
) -> Traces:
    """Every hole's path. Stations that cannot be used are findings."""
    sets = [_surveyed(collars, survey, request, findings, context)] if survey else []
    if "dip" in collars.table.numbers:
        sets.append(_from_collars(collars, sets[0] if sets else None, request, findings, context))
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


def _at_collars(holes: Integers, tangents: Floats) -> Stations:
    return holes, np.zeros(len(holes)), tangents, np.full(len(holes), -1)


def _surveyed(
    collars: Collars,
    survey: HoleTable,
    request: DrillholeRequest,
    findings: Findings,
    context: Context,
) -> Stations:
    assert request.survey is not None
    holes = collars.holes_of(survey, ["depth"], findings)
    angles, down = request.survey.angles, request.survey.down
    tangents = directions(survey, angles, down, holes >= 0, findings, context)
    undirected = np.isnan(tangents).any(axis=0)
    no_dip, no_azimuth = np.isnan(survey.numbers["dip"]), np.isnan(survey.numbers["azimuth"])
    findings.add(
        survey,
        "missing_value",
        (holes >= 0) & undirected & (no_dip | no_azimuth),
        lambda row: f"No readable `{'dip' if no_dip[row] else 'azimuth'}`.",
    )
    rows = np.flatnonzero((holes >= 0) & ~undirected)
    return holes[rows], survey.numbers["depth"][rows], tangents[:, rows], rows


def _from_collars(
    collars: Collars,
    surveyed: Stations | None,
    request: DrillholeRequest,
    findings: Findings,
    context: Context,
) -> Stations:
    """The directions at the collars, which are also held against each hole's first station."""
    table = collars.table
    first_depths, first_tangents = np.full(len(table), np.nan), np.full((3, len(table)), np.nan)
    if surveyed:
        holes, depths, tangents, _ = surveyed
        order = np.lexsort((depths, holes))
        firsts = order[np.diff(holes[order], prepend=-1) != 0]
        rows = collars.rows[holes[firsts]]
        first_depths[rows], first_tangents[:, rows] = depths[firsts], tangents[:, firsts]
    needed = collars.marked(first_depths[collars.rows] != 0)
    down = request.collar.down or (request.survey.down if request.survey else None)
    tangents = directions(table, request.collar.angles, down, needed, findings, context)
    apart = np.degrees(turns(tangents, first_tangents))
    findings.add(
        table,
        "collar_direction",
        apart > _SHARP,
        lambda row: f"It is {apart[row]:.1f}° from the station at {figure(first_depths[row])}.",
    )
    holes = np.flatnonzero(~np.isnan(tangents[:, collars.rows]).any(axis=0))
    return _at_collars(holes, tangents[:, collars.rows[holes]])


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
