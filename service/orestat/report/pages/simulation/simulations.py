"""The page of `simulations`."""

from dataclasses import replace
from operator import itemgetter

import numpy as np

from orestat.operations.simulation.first_realization import Unavailable, first_realization
from orestat.report.binned_model import BinnedModel
from orestat.report.block_model import (
    column_readers,
    cutoff_columns,
    describe_targets,
    grade_scale,
    read_model,
    share_maps,
    size_text,
    small_map,
)
from orestat.report.canvas import (
    RED,
    charts,
    drawable_name,
    picture,
    thinned,
)
from orestat.report.grade_tonnage import grade_tonnage_picture, grade_tonnage_table, spread_table
from orestat.report.maps import maps
from orestat.report.page import Page, Picture, RoutePage, amount_in, number, percent
from orestat.report.pages.simulation.reproduction import (
    MOST_DOMAINS_DRAWN,
    proportional_effect_picture,
    reproduction_picture,
    reproduction_table,
)
from orestat.report.reported_run import ReportedRun, by_domain
from orestat.report.swaths import swaths


def page(run: ReportedRun) -> Page:
    summary, block = run.summary, run.request.block
    count, found = summary["realizations"], by_domain(summary["reproduction"])
    what = f"mining blocks of {size_text(block.size)}" if block else _describe_nodes(run)
    chances = cutoff_columns(run, "above_", 2) if count > 1 else []
    fields = column_readers("mean", *chances)
    fields["spread"] = lambda batch: np.sqrt(batch["variance"])
    model = read_model(run, fields, block and block.size, checked="mean")
    pictures = _maps(run, model, chances) if model else []
    pictures.append(grade_tonnage_picture(run))
    for domain, each in list(found.items())[:MOST_DOMAINS_DRAWN]:
        pictures.append(reproduction_picture(run, each, f" in domain {domain}" if domain else ""))
    pictures += [
        proportional_effect_picture(found),
        _uncertainty_picture(run, model) if model and count > 1 else None,
    ]
    figures = {"Realisations": number(count)}
    if one := found.get(None):
        figures["Mean grade"] = amount_in(one["mean"]["realized"], run.grade_unit)
        for name in ("mean", "variance"):
            figures[f"{name.capitalize()} against target"] = percent(one[name]["error"], "+")
    if summary["samples"]:
        figures["Samples used"] = number(summary["samples"]["used"])
    given = "conditional on the samples" if summary["samples"] else "with no conditioning samples"
    return Page(
        f"{count:,} realisation{'s were' if count > 1 else ' was'} made of "
        f"{summary['estimated']:,} {what}, {given}, by the {summary['method'].replace('_', ' ')} "
        f"method with seed {summary['seed']}.",
        figures,
        [
            grade_tonnage_table(summary["grade_tonnage"], run.grade_unit, what),
            spread_table(summary["grade_tonnage"], run.grade_unit),
            reproduction_table(found),
        ],
        pictures,
        ["grade_tonnage", "reproduction"],
    )


def _describe_nodes(run: ReportedRun) -> str:
    targets = run.request.targets
    if targets.kind == "grid" and np.prod(targets.discretization or 1) == 1:
        return f"nodes spaced {size_text(targets.size)}"
    return describe_targets(run)


def _maps(run: ReportedRun, model: BinnedModel, chances: list[str]) -> list[Picture | None]:
    found = first_realization(run.result, run.request, run.scratch_context())
    first, note, block = None, "", run.request.block
    if isinstance(found, Unavailable):
        note = (
            f"The first realisation was not kept, and is not drawn: {found.reason}. "
            "A run with keep_realizations always shows it."
        )
    else:
        fields = {"r1": itemgetter(found.column)}
        first = read_model(replace(run, result=found.result), fields, block and block.size)
    scale = grade_scale(run, first, "r1") if first else grade_scale(run, model, "mean")
    pictures: list[Picture | None] = []
    if first:
        pictures += maps(first, "r1", scale, "The first realisation")
    if not first or run.summary["realizations"] > 1:
        pictures += maps(model, "mean", scale, "Mean of the realisations", note, main=not first)
    if run.summary["realizations"] > 1:
        pictures += small_map(model, "spread", "Uncertainty", "Standard deviation")
        pictures += share_maps(model, chances, "Chance of reaching {}", "Share of realisations")
    return [*pictures, swaths(model, "mean", scale.label)]


def _uncertainty_picture(run: ReportedRun, model: BinnedModel) -> Picture:
    some = model.subset.take(thinned(len(model.subset)))
    figure, (axes,) = charts((f"Mean {drawable_name(run.grade_name)}", "Standard deviation"))
    axes.plot(some.values["mean"], some.values["spread"], ".", color=RED, ms=3, alpha=0.4, mew=0)
    axes.set_ylim(bottom=0)
    which = "every row" if len(some) == model.bounds.count else f"{len(some):,} rows at random"
    caption = f"The mean and the spread over realisations, at {which}."
    return picture(figure, "Uncertainty against grade", caption)


PAGE = RoutePage("simulations", "Simulation", page)
