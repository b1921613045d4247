"""What the pages of changes of support share."""

from typing import Any

from orestat.report.block_model import size_text
from orestat.report.canvas import GREY, RED, floats
from orestat.report.grade_tonnage import (
    Curve,
    cutoff_column,
    percents,
)
from orestat.report.page import (
    TextTable,
    amount_in,
    as_heading,
    heading_in,
    number,
    percent,
    text_table,
)
from orestat.report.reported_run import ReportedRun

POINTS_STYLE: dict[str, Any] = {"color": GREY, "linestyle": "--", "label": "Points", "marker": ""}
PERFECT_STYLE: dict[str, Any] = {
    "color": RED,
    "linestyle": ":",
    "label": "Selected on true grades",
    "marker": "",
}
CONTROLLED = "Selected on grade control"


def method_name(method: str) -> str:
    return as_heading(method).replace("gaussian", "Gaussian")


def describe_change(run: ReportedRun) -> tuple[str, dict[str, str]]:
    """The change that was asked for, as a sentence and as figures."""
    summary, block = run.summary, run.request.block
    blocks = f"Blocks of {size_text(block.size)}" if block else "Blocks"
    mean = amount_in(summary["mean"], run.grade_unit)
    sentence = f"{blocks} keep the points' mean grade of {mean}"
    if (factor := summary["variance_factor"]) is not None:
        sentence += f", and are to keep {factor:.1%} of their variance"
    names = ("mean", "point_variance", "block_variance", "variance_factor")
    return f"{sentence}.", {as_heading(name): number(summary[name]) for name in names} | {
        "Mean": mean
    }


def describe_control(run: ReportedRun, what: str) -> str:
    spacing = size_text(run.request.grade_control.spacing)
    return f"{what} are selected on estimates from a grade-control grid of {spacing}."


def information_table(curve: Curve, perfect: Curve, unit: str | None) -> TextTable | None:
    """What is recovered under grade control, beside what selection on true grades would give."""
    table = cutoff_column(curve, unit)
    for name in ("tonnage", "grade", "metal"):
        for heading, each in ((name.capitalize(), curve), (f"Perfect {name}", perfect)):
            table |= _column(heading, name, each[name], unit)
    incomes = zip(floats(curve["income"]), floats(perfect["income"]), strict=True)
    table["Income lost"] = [
        percent(max(1 - income / best, 0) if best > 0 else None) for income, best in incomes
    ]
    note = (
        "Perfect selection is on true grades, which no mine knows. Metal is tonnage × grade, and "
        "income is the metal in excess of the cutoff."
    )
    return text_table("The information effect", table, note)


def blocks_and_points_table(title: str, curve: Curve, unit: str | None) -> TextTable | None:
    table = cutoff_column(curve, unit)
    for name in ("tonnage", "grade", "metal"):
        for of, prefix in (("Block", ""), ("Point", "point_")):
            table |= _column(f"{of} {name}", name, curve[prefix + name], unit)
    return text_table(title, table, "At or above each cutoff. Metal is tonnage × grade.")


def _column(heading: str, name: str, values: Any, unit: str | None) -> dict[str, Any]:
    return {heading: percents(values)} if name == "tonnage" else {heading_in(heading, unit): values}
