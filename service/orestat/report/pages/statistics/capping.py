"""The page of `statistics/capping`."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.special import ndtri

from orestat.compute.distribution.capping import line_span, probability_plot
from orestat.operations.inputs.samples import Samples
from orestat.report.canvas import BLUE, GREY, RED, charts, grade_label, legend, logarithmic, picture
from orestat.report.grade_tonnage import percents
from orestat.report.page import Page, Picture, RoutePage, number, percent, text_table
from orestat.report.reported_run import ReportedRun

_DOMAINS_DRAWN = 8
_PERCENTS = np.array([0.1, 1, 10, 30, 50, 70, 90, 99, 99.9, 99.99])


def page(run: ReportedRun) -> Page:
    found, table = run.summary["suggestions"], run.table
    labels = table["domain"].astype(str) if "domain" in table else None
    suggested = {
        "Domain": None if labels is None else [each["domain"] for each in found],
        "Samples": [each["count"] for each in found],
        "Mean": [each["mean"] for each in found],
        "CV": [each["cv"] for each in found],
        "Suggested cap": [number(each["cap"]) if each["cap"] else "none" for each in found],
        "Samples cut": [each["samples_cut"] for each in found],
        "Metal removed": [percent(each["metal_removed"]) for each in found],
        "Why": [each["reason"] for each in found],
    }
    tried = {
        "Domain": labels,
        "Cap": table["cap"],
        "Samples cut": table["samples_cut"],
        "Metal removed": percents(table["metal_removed"]),
        "Mean": table["mean"],
        "CV": table["cv"],
    }
    return Page(
        _answer(found),
        {},
        [text_table("Suggestion", suggested, run.summary["rule"]), text_table("Caps tried", tried)],
        [_charts(run, each) for each in found[:_DOMAINS_DRAWN]],
        ["suggestions", "rule"],
    )


def _answer(found: list[dict[str, Any]]) -> str:
    cut = [each for each in found if each["cap"] is not None]
    if not cut:
        return "The rule suggests no top cut."
    if len(found) > 1:
        return (
            f"The rule suggests a top cut in {len(cut)} of {len(found)} domains. None was applied."
        )
    return (
        f"A top cut of {number(cut[0]['cap'])} would cut {cut[0]['samples_cut']:,} of the samples "
        f"and remove {percent(cut[0]['metal_removed'])} of the metal. None was applied."
    )


def _charts(run: ReportedRun, found: dict[str, Any]) -> Picture:
    label, name, table = grade_label(run), found["domain"], run.table
    figure, (left, right) = charts(
        (label, "Share below (%)"), ("Cap", "Metal removed (%)"), height=4
    )
    if domain := run.domains.get(name):
        _probability(left, domain.samples, found)
    rows = (
        np.flatnonzero(table["domain"].astype(str) == name)
        if name
        else np.arange(len(table["cap"]))
    )
    rows = rows[np.argsort(table["cap"][rows])]
    right.plot(table["cap"][rows], 100 * table["metal_removed"][rows], "o-", color=BLUE, ms=4)
    if table["cap"][rows].min() > 0:
        logarithmic(right, "x", table["cap"][rows])
    if found["cap"] is not None:
        for axes in (left, right):
            axes.axvline(
                found["cap"], color=RED, lw=1, label=f"Suggested cap, {number(found['cap'], 6)}"
            )
    if left.get_legend_handles_labels()[0]:
        legend(left, loc="upper left")
    caption = (
        "Lognormal grades fall on a straight line. High samples far to its right are outliers."
    )
    return picture(
        figure, "Log-probability plot and metal removed" + (f": {name}" if name else ""), caption
    )


def _probability(axes: Axes, samples: Samples, found: dict[str, Any]) -> None:
    grades, scores = probability_plot(samples.values, samples.weights)
    if not len(grades):
        return
    axes.scatter(grades, scores, s=9, color=BLUE, lw=0, label="Samples")
    if found["line"]:
        ends = np.array([ndtri(line_span(found["count"])[0]), scores.max()])
        on_line = np.exp(np.minimum(found["line"][0] + found["line"][1] * ends, 100))
        axes.plot(on_line, ends, color=GREY, lw=1.2, label="Line through the high grades")
    logarithmic(axes, "x", grades)
    ticks = ndtri(_PERCENTS / 100)
    shown = (ticks > scores.min() - 0.2) & (ticks < scores.max() + 0.2)
    axes.set_yticks(ticks[shown], [f"{each:g}" for each in _PERCENTS[shown]])


PAGE = RoutePage("statistics/capping", "Top cuts", page)
