"""The page of `multigaussian/panels`."""

from orestat.report.block_model import (
    checks_table,
    column_readers,
    count_figures,
    cutoff_columns,
    describe_targets,
    read_model,
    share_maps,
    size_text,
)
from orestat.report.grade_tonnage import grade_tonnage_picture, grade_tonnage_table
from orestat.report.page import Page, Picture, RoutePage, amount_in, percent
from orestat.report.pages.estimation.shared import (
    estimate_sentence,
    grade_pictures,
    interval_width,
    interval_width_map,
)
from orestat.report.reported_run import ReportedRun, by_domain


def page(run: ReportedRun) -> Page:
    summary, request, names = run.summary, run.request, cutoff_columns(run, "tonnage_")
    what, mean, curve = (
        describe_targets(run, "panels"),
        summary["mean_grade"],
        summary["grade_tonnage"],
    )
    units = f"mining units of {size_text(request.block.size)}" if request.block else what
    if not request.block and what != "points":
        units = f"whole {what}"
    expected = (
        f"This is what {units} are expected to recover if selected on their true grades. It is "
        "not a count of the estimates above each cutoff."
    )
    pictures: list[Picture | None] = []
    if model := read_model(
        run, column_readers("grade", *names) | {"width": interval_width}, checked="grade"
    ):
        shares = ("Expected share of units at or above {}", "Share of units")
        chances = ("Chance of reaching {}", "Chance")
        pictures = [
            *grade_pictures(run, model, "grade", "Panel grade"),
            grade_tonnage_picture(run, expected),
            *interval_width_map(run, model),
            *share_maps(model, names, *(shares if request.block else chances)),
        ]
    ratio = summary["bias_check"]["ratio"]
    figures = {
        "Mean grade": amount_in(mean, run.grade_unit),
        **count_figures(run, "estimated"),
        "Bias check: multigaussian against linear": percent(ratio and ratio - 1, "+"),
    }
    if any(linear := set(by_domain(summary["linear_share"]).values())):
        ends = dict.fromkeys(f"{each:.0%}" for each in (min(linear), max(linear)))
        figures["Linear share" + ", by domain" * (len(ends) > 1)] = " to ".join(ends)
    return Page(
        estimate_sentence(run, mean, what, f"{request.method} multigaussian kriging"),
        figures,
        [grade_tonnage_table(curve, run.grade_unit, units, expected), checks_table(run, mean)],
        pictures,
        ["grade_tonnage"],
    )


PAGE = RoutePage("multigaussian/panels", "Multigaussian panel estimate", page)
