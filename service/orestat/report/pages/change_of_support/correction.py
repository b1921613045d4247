"""The page of `support/correction`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from orestat.report.canvas import (
    BLUE,
    charts,
    diagonal,
    drawable_name,
    floats,
    legend,
    picture,
)
from orestat.report.grade_tonnage import (
    Curve,
    curve_charts,
    draw_curve,
)
from orestat.report.page import Page, Picture, RoutePage, number
from orestat.report.pages.change_of_support.shared import (
    CONTROLLED,
    PERFECT_STYLE,
    POINTS_STYLE,
    blocks_and_points_table,
    describe_change,
    describe_control,
    information_table,
    method_name,
)
from orestat.report.reported_run import ReportedRun


def page(run: ReportedRun) -> Page:
    summary, table = run.summary, run.table
    control = summary.get("grade_control")
    curves = [
        (table, "", {"color": BLUE, "label": CONTROLLED if control else "Blocks", "marker": "o"}),
        *[(table, "perfect_", PERFECT_STYLE)] * bool(control),
        (table, "point_", POINTS_STYLE),
    ]
    figure, row = curve_charts(run)
    for curve, prefix, style in curves:
        draw_curve(row, curve, prefix, **style)
    legend(row[0])
    name, quantiles = drawable_name(run.grade_name), summary["quantiles"]
    spread, (axes,) = charts((f"Point {name}", f"Block {name}"))
    axes.plot(floats(quantiles["point"]), floats(quantiles["block"]), "o-", color=BLUE, ms=3.5)
    diagonal(axes)
    sentence, figures = describe_change(run)
    verdict = "is" if summary["consistent"] else "is not"
    figures["Variance achieved"] = number(summary["achieved_variance"])
    title = "Grade and tonnage of blocks and of points"
    tables = [blocks_and_points_table(title, table, run.grade_unit)]
    if control:
        sentence += f" {describe_control(run, 'Blocks')}"
        figures["Correlation of estimate and truth"] = number(control["correlation"])
        perfect = {
            name.removeprefix("perfect_"): table[name] for name in table if "perfect" in name
        }
        tables.append(information_table(table, perfect, run.grade_unit))
    return Page(
        f"{sentence} The correction ({method_name(summary['method'])}) {verdict} consistent with "
        "the points, by Cartier's relation.",
        figures,
        tables,
        [
            picture(figure, "Grade–tonnage curves of blocks and of points"),
            _selectivity_picture(curves),
            picture(spread, "Quantiles", "Those of blocks against those of points."),
        ],
    )


def _selectivity_picture(curves: Sequence[tuple[Curve, str, dict[str, Any]]]) -> Picture:
    figure, (axes,) = charts(("Tonnage above cutoff (%)", "Metal (tonnage × grade)"))
    for curve, prefix, style in curves:
        order = np.argsort(curve["cutoff"])
        tonnage, metal = curve[f"{prefix}tonnage"][order], curve[f"{prefix}metal"][order]
        axes.plot(100 * tonnage, metal, ms=3.5, **style)
    axes.set_xlim(0, 103)
    legend(axes)
    return picture(
        figure, "Selectivity", "For a given tonnage, blocks should hold no more metal than points."
    )


PAGE = RoutePage("support/correction", "Change of support", page)
