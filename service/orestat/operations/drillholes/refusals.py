"""What compositing makes of the findings: a refusal, or a warning that says what was done."""

import numpy as np

from orestat.compute.arrays import Integers
from orestat.errors import Fault, InputError
from orestat.operations.context import Context
from orestat.operations.drillholes.findings import KINDS, Finding, Findings
from orestat.schemas.drillholes.request import DrillholeRequest

# The option that settles a kind, and what each of its other values does.
_OPTIONS = {
    "overlap": (
        "overlaps",
        {"average": "Their grades were averaged", "first": "The first was used"},
    ),
    "inverted_interval": ("inverted", {"swap": "The two were swapped", "drop": "It was left out"}),
    "no_collar": ("no_collar", {"drop": "The rows were left out"}),
    "repeated_collar": ("repeated_collars", {"first": "The first was used"}),
    "stray_collar": ("stray_collars", {"keep": "It was used", "drop": "Its hole was left out"}),
    "invalid_dip": ("invalid_angles", {"drop": "That direction was left out"}),
    "invalid_azimuth": ("invalid_angles", {"drop": "That direction was left out"}),
}
# An option touches only the serious rows of these kinds.
_ONLY_IF_SERIOUS = ("stray_collar", "invalid_azimuth")
# These are about a whole table, though they stand at its first row.
_OF_THE_TABLE = ("doubtful_angles", "mixed_dip_signs", "mixed_units")
# What settles the kinds that have no option of the request's own.
_REMEDIES = {
    "negative_grade": 'Set `negative`, in the upload or in the table of assays, to "limit" if they '
    'mean below detection, "missing" if they mean no sample, or "keep" if they are real. The '
    "upload's `missing` names a single code.",
    "impossible_grade": "Mend that, set `cap`, or upload the file with the value as `missing`. If "
    "the heading's unit is wrong, give the right one in the table's `units`.",
    "coded_grade": "Upload the file with it as `missing`. If it is real, use missing=none, or "
    "`cap`.",
    "doubtful_angles": "",
    "mixed_dip_signs": 'Set `down` to "negative" or "positive". If all holes go down, mend the '
    "signs.",
    "mixed_units": "",
}


def refuse_or_warn(findings: Findings, request: DrillholeRequest, context: Context) -> None:
    """One refusal names every fault that no option has settled."""
    faults: list[tuple[str, Fault]] = []
    similar = [finding for finding in findings.found if finding.code == "similar_holes"]
    for finding in findings.found:
        # Each table repeats the names of the one before.
        if finding.code == "similar_holes" and finding is not similar[0]:
            continue
        problem, outcome = KINDS[finding.code]
        option, outcomes = _OPTIONS.get(finding.code, ("", {}))
        chosen = getattr(request, option, "error")
        if len(finding.serious) and chosen == "error":
            faults.append((finding.code, _fault(finding, problem, option, [*outcomes])))
            continue
        if finding.code == "overlap" and finding.table.name == "geology":
            chosen = "first"
        if finding.code == "no_assay" and request.unassayed == "auto":
            outcome = 'It has no composites. If such holes are barren, set `"unassayed": 0`'
        if finding.code in _ONLY_IF_SERIOUS:
            _warn(finding, finding.serious, outcomes.get(chosen, ""), context)
            _warn(finding, np.setdiff1d(finding.rows, finding.serious), outcome, context)
        else:
            _warn(finding, finding.rows, outcomes.get(chosen, outcome), context)
    if faults:
        detail = " ".join(fault.message for _, fault in faults)
        detail += " `drillholes/checks` lists every line."
        raise InputError(faults[0][0], detail, faults=[fault for _, fault in faults])


def _warn(finding: Finding, rows: Integers, outcome: str, context: Context) -> None:
    if outcome and len(rows):
        found = f"{KINDS[finding.code][0]}, in {finding.table.name_rows(rows)}"
        context.warn(finding.code, f"{found}{_example(finding, rows[0])} {outcome}.")


def _fault(finding: Finding, problem: str, option: str, values: list[str]) -> Fault:
    choices = " or ".join(f'"{each}"' for each in values)
    remedy = f"Mend that, or set `{option}` to {choices}." if option else "Mend that."
    remedy = _REMEDIES.get(finding.code, remedy)
    pointer = finding.table.source.pointer
    if finding.code in _OF_THE_TABLE:
        message = f"{problem}, in `{pointer[1:]}`. {finding.describe(0)} {remedy}"
        return Fault(pointer, message.strip())
    if finding.code == "invalid_dip":
        dips = finding.table.numbers["dip"][finding.serious]
        if ((dips > 90) & (dips <= 180)).all():
            remedy += (
                ' If dips are measured from the vertical, set `angles` to "from_vertical", or to '
                '"from_vertical_up" if 180 is straight down.'
            )
    where = finding.table.name_rows(finding.serious)
    message = f"{problem}, in {where}{_example(finding, finding.serious[0])} {remedy}"
    return Fault(pointer, message)


def _example(finding: Finding, row: int) -> str:
    hole = finding.table.hole_name(row)
    return f". The first{f', in hole {hole}' if hole else ''}: {finding.describe(row)}"
