"""The page of `kriging`."""

from orestat.report.block_model import (
    checks_table,
    column_readers,
    count_figures,
    describe_targets,
    read_model,
    small_map,
)
from orestat.report.grade_tonnage import grade_tonnage_picture, grade_tonnage_table
from orestat.report.page import Page, Picture, RoutePage, amount_in
from orestat.report.pages.estimation.shared import (
    SMOOTHING_NOTE,
    estimate_sentence,
    grade_pictures,
)
from orestat.report.reported_run import ReportedRun


def page(run: ReportedRun) -> Page:
    summary, method = run.summary, run.request.method
    kind = "cokriging" if run.request.secondary else "kriging"
    variance = "local_variance" if "local_variance" in run.first_batch else "variance"
    pictures: list[Picture | None] = []
    if model := read_model(run, column_readers("estimate", variance, "slope"), checked="estimate"):
        name = "Kriging variance" if variance == "variance" else "Local variance"
        pictures = [
            *grade_pictures(run, model, "estimate", "Kriged grade"),
            grade_tonnage_picture(run, "" if method == "constrained" else SMOOTHING_NOTE),
            *small_map(model, variance, name, name),
            *small_map(
                model, "slope", "Slope of regression", "Slope", "1 is conditionally unbiased."
            ),
        ]
    return Page(
        estimate_sentence(run, summary["mean_estimate"], describe_targets(run), f"{method} {kind}"),
        {
            "Mean estimate": amount_in(summary["mean_estimate"], run.grade_unit),
            **count_figures(run, "estimated"),
        },
        [
            grade_tonnage_table(summary["grade_tonnage"], run.grade_unit, describe_targets(run)),
            checks_table(run, summary["mean_estimate"]),
        ],
        pictures,
        ["grade_tonnage"],
    )


PAGE = RoutePage("kriging", "Kriged estimate", page)
