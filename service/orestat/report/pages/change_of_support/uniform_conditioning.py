"""The page of `support/uniform-conditioning`."""

from orestat.report.block_model import (
    column_readers,
    count_figures,
    cutoff_columns,
    describe_targets,
    read_model,
    share_maps,
    size_text,
)
from orestat.report.canvas import BLUE, legend, picture
from orestat.report.grade_tonnage import (
    curve_charts,
    draw_curve,
    grade_tonnage_picture,
    grade_tonnage_table,
)
from orestat.report.page import Page, Picture, RoutePage, number
from orestat.report.pages.change_of_support.shared import (
    CONTROLLED,
    PERFECT_STYLE,
    describe_control,
    information_table,
)
from orestat.report.pages.estimation.shared import (
    estimate_sentence,
    grade_pictures,
)
from orestat.report.reported_run import ReportedRun


def page(run: ReportedRun) -> Page:
    request, names = run.request, cutoff_columns(run, "tonnage_")
    field, size = ("grade", request.block.size) if request.localize else ("estimate", None)
    units = f"mining units of {size_text(request.block.size)}"
    curve, perfect = run.summary["grade_tonnage"], run.summary.get("perfect_grade_tonnage")
    pictures: list[Picture | None] = []
    if model := read_model(run, column_readers(field, *names), size, checked=field):
        title = "Localized grade of mining units" if request.localize else "Kriged panel grade"
        pictures = [
            *grade_pictures(run, model, field, title),
            (_information_picture if perfect else grade_tonnage_picture)(run, f"Of {units}."),
            *share_maps(model, names, "Share of units at or above {}", "Share of units"),
        ]
    how = f"{request.method} kriging, and divided into {units} by uniform conditioning"
    sentence = estimate_sentence(run, None, describe_targets(run, "panels"), how)
    if request.grade_control:
        sentence += f" {describe_control(run, 'Units')}"
    return Page(
        sentence,
        count_figures(run, "panels estimated") | {"Panels clamped": number(run.summary["clamped"])},
        [
            grade_tonnage_table(curve, run.grade_unit, units),
            perfect and information_table(curve, perfect, run.grade_unit),
        ],
        pictures,
        ["grade_tonnage", "perfect_grade_tonnage"],
    )


def _information_picture(run: ReportedRun, note: str) -> Picture:
    figure, row = curve_charts(run)
    draw_curve(row, run.summary["grade_tonnage"], color=BLUE, label=CONTROLLED)
    draw_curve(row, run.summary["perfect_grade_tonnage"], **PERFECT_STYLE)
    legend(row[0])
    return picture(figure, "Grade–tonnage curve", note)


PAGE = RoutePage("support/uniform-conditioning", "Recoverable resources", page)
