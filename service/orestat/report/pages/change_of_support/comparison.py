"""The page of `support/comparison`."""

from orestat.report.canvas import (
    INK,
    SERIES,
    picture,
)
from orestat.report.grade_tonnage import (
    curve_charts,
    cutoff_column,
    draw_curve,
    percents,
)
from orestat.report.page import Page, RoutePage, as_heading, text_table
from orestat.report.pages.change_of_support.shared import (
    POINTS_STYLE,
    blocks_and_points_table,
    describe_change,
    method_name,
)
from orestat.report.reported_run import ReportedRun
from orestat.tables.table import Batch

_MARKERS = "osD^vPX*h<"


def page(run: ReportedRun) -> Page:
    summary, table = run.summary, run.table
    methods, best = summary["methods"], summary["recommended"]

    def rows(method: str) -> Batch:
        return {name: values[table["method"] == method] for name, values in table.items()}

    curves = [(rows(best), "point_", POINTS_STYLE | {"color": INK})]
    for n, each in enumerate(methods):
        method, fitness = each["method"], each["fitness"]
        remark = "recommended" if method == best else fitness
        style = {
            "color": SERIES[n % len(SERIES)],
            "marker": _MARKERS[n % len(_MARKERS)],
            "linestyle": "-" if n < len(SERIES) else "-.",
            "lw": 2.6 if method == best else 1,
            "label": method_name(method) + f" ({remark})" * (remark != "suitable"),
        }
        curves += [(rows(method), "", style)] * (fitness != "no_solution")
    figure, row = curve_charts(run)
    figure.set_figheight(4.6)
    for curve, prefix, style in curves:
        draw_curve(row, curve, prefix, **style)
    handles, labels = row[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=3, fontsize=9, frameon=False)
    fitnesses = {
        "Method": [method_name(each["method"]) for each in methods],
        "Fitness": [as_heading(each["fitness"]) for each in methods],
        "Variance achieved": [each["achieved_variance"] for each in methods],
        "Why": [" ".join(w["message"] for w in each["warnings"]) for each in methods],
    }
    tonnages = cutoff_column(rows(best), run.grade_unit)
    tonnages["Points"] = percents(rows(best)["point_tonnage"])
    tonnages |= {
        method_name(each["method"]): percents(rows(each["method"])["tonnage"]) for each in methods
    }
    sentence, figures = describe_change(run)
    return Page(
        f"{sentence} {method_name(best)} is recommended. {summary['reason']}",
        figures,
        [
            text_table("How each method fares", fitnesses),
            blocks_and_points_table(
                f"Grade and tonnage by the recommended method: {method_name(best)}",
                rows(best),
                run.grade_unit,
            ),
            text_table("Tonnage at or above each cutoff, by every method", tonnages),
        ],
        [picture(figure, "Grade–tonnage curves by every method")],
        ["methods", "reason"],
    )


PAGE = RoutePage("support/comparison", "Support corrections compared", page)
