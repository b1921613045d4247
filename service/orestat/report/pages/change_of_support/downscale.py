"""The page of `support/downscale`."""

import numpy as np

from orestat.report.block_model import column_readers, grade_scale, read_model, size_text
from orestat.report.canvas import (
    BLUE,
    GREY,
    charts,
    drawable_name,
    legend,
    picture,
)
from orestat.report.colours import ColourScale
from orestat.report.grade_tonnage import (
    grade_tonnage_picture,
    grade_tonnage_table,
)
from orestat.report.maps import maps
from orestat.report.page import Page, Picture, RoutePage, amount_in, number
from orestat.report.reported_run import ReportedRun


def page(run: ReportedRun) -> Page:
    summary, request = run.summary, run.request
    large, small = (
        f"blocks of {size_text(b.size)}" for b in (request.from_block, request.to_block)
    )
    pictures = [grade_tonnage_picture(run, f"Of {small}.")]
    fields = column_readers("value", *["expected_share"] * (request.threshold is not None))
    if model := read_model(run, fields, request.from_block.size, samples=False):
        pictures += maps(
            model, "value", grade_scale(run, model, "value"), "Large blocks", main=False
        )
        if request.threshold is not None:
            title = f"Expected share of small blocks at or above {number(request.threshold, 12)}"
            pictures += maps(
                model, "expected_share", ColourScale.of_shares("Share"), title, main=False
            )
    if request.threshold is not None:
        pictures.append(_share_picture(run))
    return Page(
        f"The grades of {large} have a variance of {number(summary['from_variance'])}. Those of "
        f"{small} would have {number(summary['to_variance'])}, about the same mean.",
        {
            "Mean": amount_in(summary["mean"], run.grade_unit),
            "Variance of large blocks": number(summary["from_variance"]),
            "Variance of small blocks": number(summary["to_variance"]),
            "Small blocks in a large one": number(summary["small_blocks"]),
        },
        [grade_tonnage_table(summary["grade_tonnage"], run.grade_unit, small)],
        pictures,
        ["grade_tonnage"],
    )


def _share_picture(run: ReportedRun) -> Picture:
    some = run.thinned_columns("value", "expected_share", "largest_share")
    figure, (axes,) = charts((f"Large block's {drawable_name(run.grade_name)}", "Small blocks (%)"))
    order = np.argsort(some["value"])
    value, expected, largest = (each[order] for each in some.values())
    axes.plot(value, 100 * expected, color=BLUE, lw=2, label="Expected, if lognormal")
    axes.plot(value, 100 * largest, "--", color=GREY, label="The most possible")
    legend(axes)
    threshold = number(run.request.threshold, 12)
    return picture(figure, f"The share of a large block at or above {threshold}")


PAGE = RoutePage("support/downscale", "Downscaled grades", page)
