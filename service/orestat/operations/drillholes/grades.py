"""One grade on its way from assays to composites, with an account of its metal."""

from typing import Any

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.distribution.censored import fit_censored, means_below
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.drillholes.drilling import Logged
from orestat.operations.inputs.cleaning import TREATMENTS, too_few_to_fit
from orestat.schemas.drillholes.request import DrillholeRequest

_TREATMENTS = TREATMENTS | {"drop": "were taken as unassayed"}
# A smaller share of the core or of the metal is in the summary, and gets no warning.
_NOTICEABLE = 1e-3


def assay_grades(
    name: str, assays: Logged, request: DrillholeRequest
) -> tuple[Floats, dict[str, Any]]:
    """The placed assays' grades, with limits and the cap settled, and the counts of that."""
    grade, lengths = assays.table.grades[name], assays.intervals.lengths
    values, censored = grade.values[assays.rows], grade.censored[assays.rows]
    if np.isnan(values).all():
        raise InputError(
            "no_samples",
            f"No assay that could be placed has a number for `{name}`. Check that it is a column "
            "of grades, or upload the file again with `missing` or `decimal` set.",
            "/assay/grades",
        )
    if (invalid := censored & (values <= 0)).any():
        where = assays.table.name_rows(assays.rows[invalid])
        detail = f"A detection limit of `{name}` is not above 0, in {where}. Give the limit itself."
        raise InputError("invalid_detection_limit", detail, "/assay/grades")
    if request.below_detection == "lognormal" and censored.any():
        rows = values > 0
        if too_few_to_fit(values[rows & ~censored]):
            detail = f'`{name}` has too few grades above detection for a fit. Use "half".'
            raise InputError("cannot_fit", detail, "/below_detection")
        fit = fit_censored(values[rows], censored[rows], lengths[rows])
        values[censored] = means_below(values[censored], *fit)
    else:
        values[censored] *= {"half": 0.5, "drop": np.nan}.get(request.below_detection, 1)
    cap = (request.cap or {}).get(name, np.inf)
    cut, metal = np.minimum(values, cap), float(np.nansum(lengths * values))
    counts = {"censored": int(censored.sum()), "capped": int((values > cap).sum())}
    return cut, counts | {
        "metal_removed": _ratio(float(np.nansum(lengths * (values - cut))), metal)
    }


def unassayed_grade(name: str, request: DrillholeRequest) -> float:
    """The grade of core with no assay; NaN if it is skipped."""
    given = request.unassayed
    return (
        np.nan if given == "skip" else given.get(name, np.nan) if isinstance(given, dict) else given
    )


def balance(
    lengths: Floats, grades: Floats, filler: float, assayed: Floats, composites: Floats
) -> dict[str, Any]:
    """The summary of a grade, from the pieces of core and from the composites."""
    known, kept = ~np.isnan(grades), ~np.isnan(composites)
    metal, after = float(lengths[known] @ grades[known]), float(assayed[kept] @ composites[kept])
    drilled, unassayed = float(lengths.sum()), float(lengths[~known].sum())
    return {
        "assay_metal": metal,
        "composite_metal": after,
        "unassayed_metal": 0.0 if np.isnan(filler) else filler * unassayed,
        "unassayed_share": _ratio(unassayed, drilled),
        "assay_mean": _ratio(metal, float(lengths[known].sum())),
        "composite_mean": _ratio(after, float(assayed[kept].sum())),
        "mean_if_barren": _ratio(metal, drilled),
        "composites": int(kept.sum()),
    }


def warn_of_changes(
    grades: dict[str, dict[str, Any]], request: DrillholeRequest, context: Context
) -> None:
    """One warning of each kind, for all the grades."""
    found: dict[str, list[str]] = {}
    for name, each in grades.items():
        expected = each["assay_metal"] + each["unassayed_metal"]
        lost = _ratio(expected - each["composite_metal"], expected) or 0
        if each["censored"]:
            found.setdefault("below_detection", []).append(f"{each['censored']:,} of {name}")
        if each["capped"]:
            metal = (
                f", removing {each['metal_removed']:.1%} of its metal"
                if each["metal_removed"]
                else ""
            )
            cap = (request.cap or {})[name]
            found.setdefault("capped", []).append(f"{each['capped']:,} of {name} to {cap:g}{metal}")
        skipped = np.isnan(unassayed_grade(name, request)) and each["assay_mean"] is not None
        if skipped and (each["unassayed_share"] or 0) > _NOTICEABLE:
            found.setdefault("unassayed_core", []).append(
                f"{each['unassayed_share']:.1%} for {name}, whose mean of {each['assay_mean']:.4g} "
                f"would be {each['mean_if_barren']:.4g} if that core were barren"
            )
        if lost > 1e-9:
            found.setdefault("low_coverage", []).append(f"{100 * lost:.2g}% of the {name}")
    messages = {
        "below_detection": f"Assays below detection {_TREATMENTS[request.below_detection]}: "
        "{}. `below_detection` chooses the treatment.",
        "capped": "Assays were cut before compositing: {}.",
        "unassayed_core": "Core with no assay was skipped: {}. Such core is usually waste that "
        'nobody paid to assay, and skipping it spreads ore over it. If so, set `"unassayed": 0`.',
        "low_coverage": "Composites assayed over less than `min_coverage` of `length` have no "
        "grade, which leaves out {}. Lower `min_coverage` to keep that metal.",
    }
    for code, parts in found.items():
        context.warn(code, messages[code].format("; ".join(parts)))


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole > 1e-100 else None
