"""A run's coregionalization: a table of its sills, and the model against each pair of variables."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from orestat.compute.distribution.scores import scores_with_ties
from orestat.compute.variogram.coregionalization import Coregionalization
from orestat.compute.variogram.cross_classes import Located, PairClasses, pair_classes
from orestat.errors import NotFoundError
from orestat.operations.inputs.coregionalization_fit import can_fit, fitted_samples
from orestat.operations.inputs.fitted import histogram_of
from orestat.operations.inputs.samples import Samples
from orestat.operations.inputs.secondary import read_secondary
from orestat.operations.inputs.variogram import read_variogram
from orestat.report.canvas import (
    BLUE,
    GREY,
    RED,
    WIDE,
    drawable_name,
    legend_below,
    name_axes,
    picture,
)
from orestat.report.fitted_models import of_domain
from orestat.report.page import Page, Picture, TextTable, in_domain, number, text_table
from orestat.report.reported_run import ReportedRun, by_domain
from orestat.schemas.inputs.variogram import Variogram

_MOST_DRAWN = 4


def with_coregionalization(page: Page, run: ReportedRun) -> Page:
    """The page, followed by its run's coregionalization, if it had secondaries."""
    if not run.option("secondary"):
        return page
    models, secondaries = _models(run), _secondary_samples(run)
    pictures = [
        _picture(run, name, model, [run.domains[name].samples, *(s.get(name) for s in secondaries)])
        for name, model in list(models.items())[:_MOST_DRAWN]
        if name in run.domains
    ]
    table = _table(run, models)
    return replace(
        page,
        tables=[*page.tables, table and replace(table, after_pictures=True)],
        pictures=[*page.pictures, *pictures],
        summary_shown=[*page.summary_shown, "coregionalization"],
    )


def _names(run: ReportedRun) -> list[str]:
    own = [each.columns and each.columns.value for each in run.request.secondary]
    primary = "primary" if run.grade_name == "grade" else run.grade_name
    return [primary, *(name or f"secondary {n}" for n, name in enumerate(own, 1))]


def _models(run: ReportedRun) -> dict[str | None, Coregionalization]:
    """Each domain's model, as fitted or as stated."""

    def used(field: str, domain: str | None) -> Any:
        found = of_domain(run.summary.get(field) or run.option(field), domain)
        return found if isinstance(found, dict) else found.model_dump()

    models, count = {}, 1 + len(run.request.secondary)
    for domain in by_domain(run.summary["secondary"][0]["correlation"]):
        shapes = read_variogram(Variogram.model_validate(used("variogram", domain)), run.dimensions)
        given = used("coregionalization", domain)
        matrices = np.array([given.get("nugget") or np.zeros((count, count)), *given["sills"]])
        model = Coregionalization(shapes.structures, matrices.astype(float))
        models[domain] = model.standardized() if _of_scores(run) else model
    return models


def _of_scores(run: ReportedRun) -> bool:
    return run.route == "simulations"


def _secondary_samples(run: ReportedRun) -> list[dict[str | None, Samples]]:
    """Those of each secondary, by domain; none where its file is gone."""
    found: list[dict[str | None, Samples]] = []
    for place, given in enumerate(run.request.secondary):
        decluster = run.result.provenance["defaults"].get(f"/secondary/{place}/weight") == "auto"
        hard = bool(run.domains) and None not in run.domains
        try:
            read = read_secondary(place + 1, given, hard, decluster, run.scratch_context())
            found.append(read.by_domain)
        except NotFoundError:
            found.append({})
    return found


def _table(run: ReportedRun, models: dict[str | None, Coregionalization]) -> TextTable | None:
    names, rows = _names(run), []
    for domain, model in models.items():
        for u, v in zip(*np.triu_indices(len(names)), strict=True):
            nugget, *sills = (number(float(each), 6) for each in model.matrices[:, u, v])
            correlation = number(float(model.correlations[u, v]), 2) * bool(u != v)
            pair = names[u] if u == v else f"{names[u]} with {names[v]}"
            rows.append((domain, pair, nugget, ", ".join(sills), correlation))
    headings = "Domain", "Variables", "Nugget", "Sill of each structure", "Correlation"
    columns = dict(zip(headings, zip(*rows, strict=True), strict=True))
    if None in models:
        del columns["Domain"]
    units = "of normal scores" if _of_scores(run) else "in the product of the variables' units"
    return text_table("The coregionalization", columns, f"Sills are {units}.")


def _picture(
    run: ReportedRun, domain: str | None, model: Coregionalization, variables: list[Samples | None]
) -> Picture | None:
    drawn = {
        place: _located(fitted_samples(each), _of_scores(run))
        for place, each in enumerate(variables)
        if each and can_fit(each) and model.sills[place, place] > 0
    }
    if len(drawn) < 2:
        return None
    names = [drawable_name(name, f"variable {n}") for n, name in enumerate(_names(run), 1)]
    pairs = [(u, v) for u in drawn for v in drawn if u <= v]
    rows = -(-len(pairs) // 3)
    figure = Figure((WIDE, 0.5 + 2.8 * rows), layout="constrained")
    for place, (u, v) in enumerate(pairs, 1):
        axes = figure.add_subplot(rows, 3, place)
        name_axes(axes, "Distance", "γ" if u == v else "Cross-covariance")
        axes.set_title(names[u] if u == v else f"{names[u]} with {names[v]}", fontsize=10)
        found = pair_classes(model.variogram(), drawn[u], None if u == v else drawn[v])
        _draw(axes, found, model, u, v)
    legend_below(figure)
    of = "normal scores" if _of_scores(run) else "values"
    caption = (
        f"Points are from the samples' {of}; larger ones have more pairs. All directions are taken "
        "together, each at its equivalent distance along the major axis. A cross-covariance needs "
        "no samples in common, and falls to 0 at the range. The shortest distances come mostly "
        "from closely drilled ground, which may vary more than the rest."
    )
    if any(each and fitted_samples(each).sizes is not None for each in variables):
        caption += " The model is that of points, so block samples lie nearer to 0."
    where = in_domain(domain)
    return picture(figure, f"The coregionalization{where}", caption)


def _located(samples: Samples, of_scores: bool) -> Located:
    values = samples.values
    if of_scores:
        values = scores_with_ties(histogram_of(samples, values), values).values
    return Located(samples.points, values, samples.weights)


def _draw(axes: Axes, found: PairClasses, model: Coregionalization, u: int, v: int) -> None:
    distance = np.linspace(0, found.reach, 300)
    covariance = model.covariances(np.outer(found.axis, distance))[:, u, v]
    sizes = 12 + 40 * np.sqrt(found.pairs / found.pairs.max(initial=1))
    axes.scatter(found.distance, found.value, sizes, color=BLUE, zorder=3, label="Experimental")
    curve = model.sills[u, v] - covariance if u == v else covariance
    axes.plot(distance, curve, color=RED, lw=1.8, label="Model")
    axes.axhline(0, color=GREY, lw=0.8)
    axes.set_xlim(0, 1.02 * found.reach)
    axes.locator_params(axis="x", nbins=4)
    axes.spines[["top", "right"]].set_visible(False)
