"""Grade–tonnage curves, as a table and as a pair of charts."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from orestat.compute.support.resource_sums import metal_in
from orestat.report.canvas import BLUE, charts, floats, grade_label, legend, picture
from orestat.report.page import Picture, TextTable, heading_in, number, percent, text_table
from orestat.report.reported_run import ReportedRun
from orestat.report.rounding import in_multiples, significant

Curve = Mapping[str, Any]

# The columns that are charted, in order, and the factor that gives each chart's units.
_CHARTED = {"tonnage": 100, "grade": 1, "metal": 1}
_UNIT_UNKNOWN = (
    " Tonnes × grade is grams of metal for grades in g/t, and 100 times the tonnes of metal for "
    "grades in %. Give the samples a unit to have the metal stated."
)
_SPREAD_LEAVES_OUT = (
    "The spread leaves out the uncertainty of the histogram and the variogram, so the true range "
    "is wider."
)


def curve_charts(run: ReportedRun, metal: bool = False) -> tuple[Figure, list[Axes]]:
    """Empty charts of tonnage and of grade, and if asked of `metal`."""
    label, unit = grade_label(run), run.grade_unit
    cutoff = "Cutoff" if label == "Grade" else f"Cutoff: {label}"
    grade, contained = heading_in("Mean grade above cutoff", unit), _per_tonne(unit)
    names = "Tonnage above cutoff (%)", grade, contained
    return charts(*((cutoff, each) for each in names[: 2 + metal]))


def draw_curve(row: list[Axes], curve: Curve, prefix: str = "", **style: Any) -> None:
    order = np.argsort(cutoffs := floats(curve["cutoff"]))
    style = {"marker": "o" if len(order) <= 30 else "", "ms": 3.5} | style
    for axes, (name, factor) in zip(row, _CHARTED.items(), strict=False):
        axes.plot(cutoffs[order], factor * floats(curve[prefix + name])[order], **style)
    row[0].set_ylim(0, 103)


def percents(values: Iterable[float | None]) -> list[str]:
    return [percent(each) for each in values]


def cutoff_column(curve: Curve, unit: str | None) -> dict[str, Any]:
    """The first column of a table of cutoffs."""
    return {heading_in("Cutoff", unit): [number(each, 12) for each in curve["cutoff"]]}


def grade_tonnage_table(
    curve: Curve | None, unit: str | None, of: str, remark: str = ""
) -> TextTable | None:
    """The table of a summary's `grade_tonnage`, whose grades are in `unit`."""
    if not curve:
        return None
    columns = cutoff_column(curve, unit) | {"Tonnage": percents(curve["tonnage"])}
    note = "At or above each cutoff. Tonnage is a share of what was estimated."
    if curve.get("tonnes"):
        tonnes_heading, tonnes = _tonnes(curve["tonnes"])
        metal_heading, metal = _metal(curve["metal_content"], unit)
        columns |= {tonnes_heading: tonnes, heading_in("Grade", unit): curve["grade"]}
        columns[metal_heading] = metal
        note += "" if unit else _UNIT_UNKNOWN
    else:
        columns |= {heading_in("Grade", unit): curve["grade"], _per_tonne(unit): curve["metal"]}
    note += f" {remark}" * bool(remark)
    if left_out := curve.get("unestimated_share"):
        note += f" {percent(left_out)} of the model's tonnage has no estimate, and is left out."
    of = "points, which no mine can select" if curve.get("support") == "points" else of
    return text_table(f"Grade and tonnage of {of}", columns, note)


def spread_table(curve: Curve | None, unit: str | None) -> TextTable | None:
    """The low and high cases of a `grade_tonnage` over realisations; None if it has no spread."""
    if not curve or not (band := _outer_quantiles(curve)):
        return None

    def both(name: str) -> list[Any]:
        return [value for end in band for value in curve[f"{name}_{end}"]]

    shown = [("Tonnage", percents(both("tonnage")))]
    grades = heading_in("Grade", unit), [number(each) for each in both("grade")]
    if curve.get("tonnes"):
        shown += [_tonnes(both("tonnes")), grades, _metal(both("metal_content"), unit)]
    else:
        shown += [grades, (_per_tonne(unit), [number(each) for each in both("metal")])]
    columns, count = cutoff_column(curve, unit), len(curve["cutoff"])
    for heading, ends in shown:
        columns[heading] = [f"{a} to {b}" for a, b in zip(ends[:count], ends[count:], strict=True)]
    low, high = (end.upper() for end in band)
    note = (
        f"{low} is the low case: {low[1:]}% of realisations fall below it. Each column is ranked "
        "alone, so the metal's limits are not those of the tonnes times those of the grade. "
    )
    return text_table(f"{low} to {high} over realisations", columns, note + _SPREAD_LEAVES_OUT)


def grade_tonnage_picture(run: ReportedRun, note: str = "") -> Picture | None:
    """The curves of a summary's `grade_tonnage`, in a fan if it has quantiles."""
    curve = run.summary.get("grade_tonnage")
    if not curve or not np.isfinite(floats(curve["tonnage"])).any():
        return None
    band = _outer_quantiles(curve)
    figure, row = curve_charts(run, metal=bool(band))
    draw_curve(row, curve, color=BLUE, label="All realisations")
    if not band:
        return picture(figure, "Grade–tonnage curve", note)
    order = np.argsort(cutoffs := floats(curve["cutoff"]))
    for axes, (name, factor) in zip(row, _CHARTED.items(), strict=False):
        low, high = (factor * floats(curve[f"{name}_{end}"])[order] for end in band)
        label = " to ".join(end.upper() for end in band)
        axes.fill_between(cutoffs[order], low, high, color=BLUE, alpha=0.22, lw=0, label=label)
        axes.vlines(cutoffs[order], low, high, color=BLUE, alpha=0.4, lw=0.8)
    legend(row[0])
    caption = f"The band is the spread over realisations. {_SPREAD_LEAVES_OUT} {note}"
    return picture(figure, "Grade–tonnage fan", caption)


def _tonnes(amounts: list[float | None]) -> tuple[str, list[str]]:
    """A heading and its cells, rounded as a resource table's are."""
    multiple, cells = in_multiples(floats(amounts).tolist(), "t")
    return f"Tonnes ({multiple})", cells


def _metal(contents: list[float | None], unit: str | None) -> tuple[str, list[str]]:
    """The same, from tonnes × grade."""
    if unit is None:
        return "Tonnes × grade", [significant(each) for each in floats(contents)]
    amounts, metal_unit = metal_in(floats(contents), unit)
    multiple, cells = in_multiples(amounts.tolist(), metal_unit)
    return f"Metal ({multiple})", cells


def _per_tonne(unit: str | None) -> str:
    return f"Metal (tonnage × grade, {unit})" if unit else "Metal (tonnage × grade)"


def _outer_quantiles(curve: Curve) -> tuple[str, str] | None:
    """The lowest and highest quantile, such as p10 and p90, if they differ."""
    found = [name.removeprefix("tonnage_") for name in curve if name.startswith("tonnage_p")]
    found.sort(key=lambda name: float(name[1:]))
    if len(found) < 2 or curve[f"grade_{found[0]}"] == curve[f"grade_{found[-1]}"]:
        return None
    return found[0], found[-1]
