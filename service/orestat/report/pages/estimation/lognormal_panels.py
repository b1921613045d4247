"""The page of `lognormal/panels`."""

from collections.abc import Callable

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.kriging.lognormal_terms import grade_with_first_terms
from orestat.report.binned_model import BinnedModel
from orestat.report.block_model import (
    checks_table,
    column_readers,
    count_figures,
    describe_targets,
    read_model,
)
from orestat.report.canvas import BLUE, GREEN, GREY, RED, charts, picture
from orestat.report.grade_tonnage import grade_tonnage_picture, grade_tonnage_table
from orestat.report.page import Page, Picture, RoutePage, amount_in, number, percent
from orestat.report.pages.estimation.shared import (
    SMOOTHING_NOTE,
    estimate_sentence,
    grade_pictures,
    interval_width,
    interval_width_map,
)
from orestat.report.reported_run import ReportedRun
from orestat.tables.table import Batch

_TERMS = ("log_variance", "lagrange", "gamma_bar")


def page(run: ReportedRun) -> Page:
    summary, request = run.summary, run.request
    fields = column_readers("grade") | {name: _with_terms(n) for n, name in enumerate(_TERMS)}
    fields["width"] = interval_width
    pictures: list[Picture | None] = []
    if model := read_model(run, fields, checked="grade"):
        pictures = [
            *grade_pictures(run, model, "grade", "Panel grade"),
            grade_tonnage_picture(run, SMOOTHING_NOTE),
            *interval_width_map(run, model),
            _terms_picture(model),
        ]
    what, mean = describe_targets(run, "panels"), summary["mean_grade"]
    ratio = summary["bias_check"]["ratio"]
    return Page(
        estimate_sentence(run, mean, what, f"{request.method} lognormal kriging"),
        {
            "Mean grade": amount_in(mean, run.grade_unit),
            **count_figures(run, "estimated"),
            "Bias check: lognormal against linear": percent(ratio and ratio - 1, "+"),
        },
        [
            grade_tonnage_table(summary["grade_tonnage"], run.grade_unit, what),
            checks_table(run, mean),
        ],
        pictures,
        ["grade_tonnage"],
    )


def _with_terms(count: int) -> Callable[[Batch], Floats]:
    """The grade that the back-transform would give with only its first `count` terms."""

    def grade(batch: Batch) -> Floats:
        terms = [batch[name] for name in _TERMS]
        return grade_with_first_terms(batch["grade"], batch["log_estimate"], terms, count)

    return grade


def _terms_picture(model: BinnedModel) -> Picture | None:
    means = np.array([model.swaths[0].overall_mean(name) for name in (*_TERMS, "grade")])
    if not np.isfinite(means).all():
        return None
    figure, (axes,) = charts(("", "Mean grade"), height=3.6)
    heights = [means[0], *np.diff(means), means[-1]]
    colours = [GREY, *(GREEN if each >= 0 else RED for each in heights[1:4]), BLUE]
    bars = axes.bar(range(5), heights, 0.65, bottom=[0, *means[:3], 0], color=colours)
    added = ["+" * int(each >= 0) + number(each, 3) for each in heights[1:4]]
    axes.bar_label(bars, [number(means[0]), *added, number(means[-1])], padding=2, fontsize=9)
    axes.set_xticks(range(5), ["exp(T*) − c", "σ²/2", "−λ", "γ̄/2", "Grade"])
    axes.grid(axis="x", visible=False)
    axes.use_sticky_edges = False
    axes.set_ylim(1.12 * min(means.min(), 0), 1.12 * max(means.max(), 0) or 1)
    caption = (
        "From the plain antilog of the kriged logarithm to the unbiased grade, a term at a time, "
        f"as means by volume. The kriging variance adds {added[0]}, the Lagrange multiplier λ "
        f"{added[1]}, and the variance within a panel γ̄ {added[2]}."
    )
    return picture(figure, "What each term added", caption)


PAGE = RoutePage("lognormal/panels", "Lognormal panel estimate", page)
