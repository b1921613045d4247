"""The page of `drillholes/composites`."""

from typing import Any

import numpy as np

from orestat.operations.inputs.columns import AXES
from orestat.report.canvas import ORANGE, SKY, charts, drawable_name, legend, picture
from orestat.report.colours import ColourScale
from orestat.report.page import Page, Picture, RoutePage, number, percent, text_table
from orestat.report.pages.drillholes.shared import hole_views, length_histogram, read_drilling
from orestat.report.reported_run import ReportedRun

_MOST_BARS = 12
_HEADINGS = {
    "composites": "Composites",
    "assay_metal": "Metal before",
    "composite_metal": "Metal after",
    "assay_mean": "Mean before",
    "composite_mean": "Mean after",
    "mean_if_barren": "Mean if unassayed is 0",
}


def page(run: ReportedRun) -> Page:
    found, table, drilling = run.summary, run.table, read_drilling(run)
    grades, length = found["grades"], run.request.length
    balance: dict[str, Any] = {"Grade": [*grades]}
    for field, heading in _HEADINGS.items():
        balance[heading] = [number(each[field]) for each in grades.values()]
    balance["Core unassayed"] = [percent(each["unassayed_share"]) for each in grades.values()]
    balance["Core given a grade"] = [
        percent(grade.get("filled_share")) for grade in grades.values()
    ]
    samples = None
    if name := next(iter(grades), None):
        points = np.stack([table[axis] for axis in AXES])
        assayed = table[name][table[name] != 0]
        samples = points, table[name], ColourScale.of(drawable_name(name), assayed)
    assays = drilling.assays.intervals.lengths if drilling else np.empty(0)
    outcome = f"composites of length {number(length)}" if length else "samples, placed as they are"
    note = "Metal is the sum of length × grade, and means are weighted by length."
    if run.request.weight_by is not None:
        note = "Metal is the sum of length × density × grade. Means are weighted in the same way."
    return Page(
        f"{found['assays']:,} assay intervals in {found['holes']:,} holes gave "
        f"{found['composites']:,} {outcome}.",
        {
            "Holes": number(found["holes"]),
            "Drilled length": number(found["drilled_length"]),
            "Composites": number(found["composites"]),
            "Upward holes": number(found["upward_holes"]),
        },
        [text_table("Metal before and after", balance, note)],
        [
            *hole_views(drilling, samples),
            length_histogram(assays, table["length"] if length or not drilling else None),
            _metal(grades),
        ],
        [*found],
    )


def _metal(grades: dict[str, dict[str, Any]]) -> Picture | None:
    shown = [(name, each) for name, each in grades.items() if each["assay_metal"] > 0][:_MOST_BARS]
    if not shown:
        return None
    figure, (axes,) = charts(("", "Metal, as a share of the assays' (%)"))
    places = np.arange(len(shown))
    after = [100 * each["composite_metal"] / each["assay_metal"] for _, each in shown]
    axes.bar(places - 0.2, 100, 0.4, color=SKY, label="Assays")
    bars = axes.bar(places + 0.2, after, 0.4, color=ORANGE, label="Composites")
    axes.bar_label(bars, fmt="%.1f", fontsize=8)
    axes.set_xticks(
        places, [drawable_name(name, f"grade {at}") for at, (name, _) in enumerate(shown, 1)]
    )
    axes.set_ylim(0, 1.25 * max(100, *after))
    axes.grid(visible=False, axis="x")
    legend(axes, loc="upper center", ncols=2)
    caption = "They differ only by what `min_coverage` leaves out, and what `unassayed` adds."
    return picture(figure, "Metal before and after", caption)


PAGE = RoutePage("drillholes/composites", "Drillhole composites", page)
