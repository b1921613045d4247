"""One grade on its way from assays to composites, with an account of its metal."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.distribution.censored import fit_censored, means_below
from orestat.compute.drillholes.compositing import (
    barren_pieces,
    filled_densities,
    length_weighted,
    piece_grades,
)
from orestat.compute.drillholes.intervals import TOLERANCE
from orestat.compute.drillholes.wedges import shared_tops
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.drillholes.assays import Assays
from orestat.operations.drillholes.drilling import Drilling
from orestat.operations.drillholes.layout import CompositeLayout
from orestat.operations.inputs.cleaning import TREATMENTS, too_few_to_fit
from orestat.schemas.drillholes.request import DrillholeRequest
from orestat.wording import figure, percent

_TREATMENTS = TREATMENTS | {"drop": "were taken as unassayed"}
# A smaller share of the core or of the metal is in the summary, and gets no warning.
_NOTICEABLE = 1e-3
# Nor does barren core that lowers a mean by less than this share.
_DILUTED = 0.01


@dataclass(frozen=True)
class Averaging:
    """What all the grades share. Assay `covering[i]` lies over the piece of core `covered[i]`."""

    assays: Assays
    layout: CompositeLayout
    request: DrillholeRequest
    covering: Integers
    covered: Integers
    # For each piece: whether it was left unassayed as waste, and its density if grades are
    # weighted by that.
    barren: Flags
    densities: Floats | None = None

    @classmethod
    def of(
        cls,
        drilling: Drilling,
        layout: CompositeLayout,
        request: DrillholeRequest,
        context: Context,
    ) -> "Averaging":
        assays = drilling.assays
        covering, covered = layout.assays.pairs()
        in_a_row, assayed = np.zeros((2, len(layout.pieces)), bool)
        # A table of densities alone says nothing of which core was sent for assay.
        in_a_row[covered[assays.among_grades[covering]]] = True
        assayed[covered[assays.assayed[covering]]] = True
        length = request.length or float(np.median(assays.intervals.lengths))
        unplaced = layout.pieces.holding(*assays.unplaced())
        # A skipped standard bounds the gaps beside it as an assay does, and so is never barren.
        controls = layout.in_a_control
        barren = barren_pieces(
            layout.pieces, in_a_row | controls, assayed | controls, unplaced, length
        )
        barren &= ~shared_tops(drilling.traces, layout.pieces, assayed)
        averaging = cls(assays, layout, request, covering, covered, barren)
        if request.weight_by is None:
            return averaging
        measured, _ = averaging._of_pieces(request.weight_by)
        lengths = layout.pieces.lengths
        lacking = _ratio(lengths[assayed & np.isnan(measured)].sum(), lengths[assayed].sum())
        if lacking and lacking > _NOTICEABLE:
            context.warn(
                "missing_density",
                f"{percent(lacking, 1)} of the assayed core has no `{request.weight_by}`. It was "
                "weighted by the mean density of the rest of its composite, or else by length "
                "alone.",
            )
        densities = filled_densities(layout.composite_of, len(layout.composites), lengths, measured)
        return replace(averaging, densities=densities)

    def composite(self, name: str) -> tuple[Floats, Floats, dict[str, Any]]:
        """Each composite's grade and assayed length, and the grade's summary."""
        layout, request = self.layout, self.request
        lengths, count = layout.pieces.lengths, len(layout.composites)
        grades, counts = self._of_pieces(name)
        filled = np.where(np.isnan(grades), self._unassayed_grades(name, grades), grades)
        means, assayed = length_weighted(layout.composite_of, count, lengths, filled)
        weights, totals = lengths, assayed
        if self.densities is not None and self.assays.kind(name) != "density":
            weights = lengths * self.densities
            means, totals = length_weighted(layout.composite_of, count, weights, filled)
        least = (request.min_coverage or 0) * (request.length or 0)
        means[assayed < least - TOLERANCE] = np.nan
        return means, assayed, _balance(lengths, weights, grades, filled, totals, means) | counts

    def _of_pieces(self, name: str) -> tuple[Floats, dict[str, Any]]:
        values, counts = _assay_grades(name, self.assays, self.request)
        count, overlaps = len(self.layout.pieces), self.request.overlaps
        return piece_grades(self.covering, self.covered, count, values, overlaps), counts

    def _unassayed_grades(self, name: str, grades: Floats) -> Floats | float:
        """The grade of pieces with no assay; NaN where they are skipped."""
        if self.request.unassayed != "auto" or self.assays.kind(name) != "grade":
            return _stated_filler(name, self.assays, self.request)
        holes = self.layout.pieces.holes
        was_assayed = np.bincount(holes, ~np.isnan(grades)) > 0
        return np.where(self.barren & was_assayed[holes], 0, np.nan)


def _stated_filler(name: str, assays: Assays, request: DrillholeRequest) -> float:
    """The grade that the request gives to all core with no assay; NaN if it gives none."""
    given = request.unassayed
    if isinstance(given, dict):
        return given.get(name, np.nan)
    return np.nan if isinstance(given, str) or assays.kind(name) == "density" else given


def _assay_grades(
    name: str, assays: Assays, request: DrillholeRequest
) -> tuple[Floats, dict[str, Any]]:
    """The placed assays' grades, with limits and the cap settled, and the counts of that."""
    values, censored = assays.grades(name)
    lengths = assays.intervals.lengths
    pointer = f"{assays.holding(name)[0].table.source.pointer}/grades"
    if np.isnan(values).all():
        raise InputError(
            "no_samples",
            f"No assay that could be placed has a number for `{name}`. Check that it is a column "
            "of grades, or upload the file again with `missing` or `decimal` set.",
            "/weight_by" if name == request.weight_by else pointer,
        )
    if (invalid := censored & (values <= 0)).any():
        where = assays.name_rows(invalid)
        detail = f"A detection limit of `{name}` is not above 0, in {where}. Give the limit itself."
        raise InputError("invalid_detection_limit", detail, pointer)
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


def _balance(
    lengths: Floats,
    weights: Floats,
    grades: Floats,
    filled: Floats,
    totals: Floats,
    composites: Floats,
) -> dict[str, Any]:
    """The summary of a grade, from the pieces of core and from the composites.

    lengths, weights, grades, filled: for each piece. `filled` is `grades` after `unassayed`.
    totals, composites: each composite's weight and grade.
    """
    known, kept = ~np.isnan(grades), ~np.isnan(composites)
    given = ~known & ~np.isnan(filled)
    metal, after = float(weights[known] @ grades[known]), float(totals[kept] @ composites[kept])
    drilled = float(lengths.sum())
    return {
        "assay_metal": metal,
        "composite_metal": after,
        "unassayed_metal": float(weights[given] @ filled[given]),
        "unassayed_share": _ratio(float(lengths[~known].sum()), drilled),
        "filled_share": _ratio(float(lengths[given].sum()), drilled),
        "assay_mean": _ratio(metal, float(weights[known].sum())),
        "composite_mean": _ratio(after, float(totals[kept].sum())),
        "mean_if_barren": _ratio(metal, float(weights.sum())),
        "composites": int(kept.sum()),
    }


def warn_of_changes(
    grades: dict[str, dict[str, Any]], assays: Assays, request: DrillholeRequest, context: Context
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
                f", removing {percent(each['metal_removed'], 1)} of its metal"
                if each["metal_removed"]
                else ""
            )
            cap = (request.cap or {})[name]
            found.setdefault("capped", []).append(
                f"{each['capped']:,} of {name} to {figure(cap)}{metal}"
            )
        skipped = np.isnan(_stated_filler(name, assays, request)) and each["assay_mean"] is not None
        if request.unassayed == "auto":
            diluted = _ratio(each["composite_mean"] or 0, each["assay_mean"] or 0)
            if each["filled_share"] and diluted and diluted < 1 - _DILUTED:
                found.setdefault("unassayed_barren", []).append(
                    f"{name} from {figure(each['assay_mean'], 4)} to "
                    f"{figure(each['composite_mean'], 4)}"
                )
        elif skipped and assays.kind(name) == "grade" and each["unassayed_share"] > _NOTICEABLE:
            found.setdefault("unassayed_core", []).append(
                f"{each['unassayed_share']:.1%} for {name}, whose mean of "
                f"{figure(each['assay_mean'], 4)} would be {figure(each['mean_if_barren'], 4)} if "
                "that core were barren"
            )
        if lost > 1e-9:
            found.setdefault("low_coverage", []).append(f"{percent(lost, 1)} of the {name}")
    messages = {
        "below_detection": f"Assays below detection {_TREATMENTS[request.below_detection]}: "
        "{}. `below_detection` chooses the treatment.",
        "capped": "Assays were cut before compositing: {}.",
        "unassayed_core": "Core with no assay was skipped: {}. Such core is usually waste that "
        "nobody paid to assay, and skipping it spreads ore over it. If so, leave out `unassayed`.",
        "unassayed_barren": "Core with no assay was taken as barren, which lowers the mean of {}. "
        'If it was lost, or is still at the laboratory, set `"unassayed": "skip"`.',
        "low_coverage": "Composites assayed over less than `min_coverage` of `length` have no "
        "grade, which leaves out {}. Leave out `min_coverage` to keep that metal.",
    }
    for code, parts in found.items():
        context.warn(code, messages[code].format("; ".join(parts)))


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole > 1e-100 else None
