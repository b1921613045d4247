"""The page of `variogram/experimental`."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from orestat.compute.geometry.rotation import direction
from orestat.compute.variogram.along_axes import is_isotropic
from orestat.operations.inputs.variogram import read_variogram
from orestat.report.canvas import BLUE, GREY, INK, RED, WIDE, charts, picture
from orestat.report.fitted_models import FittedModel, TransformedGrade, fitted_models
from orestat.report.page import Page, Picture, RoutePage, in_domain, number, percent
from orestat.report.pages.variography.shared import axes_from_zero
from orestat.report.reported_run import ReportedRun, by_domain
from orestat.schemas.inputs.variogram import Variogram
from orestat.tables.table import Batch

_MOST_CHARTS, _MOST_LABELLED_LAGS = 12, 30


def page(run: ReportedRun) -> Page:
    """With or without a fitted model."""
    summary, table, request = run.summary, run.table, run.request
    models = {each.domain: each for each in fitted_models(run) if not each.is_placeholder}
    variable = TransformedGrade(
        request.transform, request.additive_constant or 0, request.threshold
    )
    every = [
        (domain, place, cone)
        for domain, cones in by_domain(summary["directions"]).items()
        for place, cone in enumerate(cones)
    ]
    pictures = []
    for domain, place, cone in every[:_MOST_CHARTS]:
        own = (table["direction"] == place) & (table.get("domain") == domain)
        rows = {name: values[own & (table["pairs"] > 0)] for name, values in table.items()}
        pictures.append(
            _direction_picture(run, rows, cone, domain, models.get(domain), len(every) == 1)
        )
    estimator = run.request.estimator.replace("_", " ")
    answer = (
        f"The variogram of {variable.description} was computed from {summary['samples']['used']:,} "
        f"samples, with the {estimator} estimator."
    )
    figures = {"Pairs": number(int(table["pairs"].sum()))}
    if None in (variance := by_domain(summary["variance"])):
        figures["Variance"] = number(variance[None])
    if None in models:
        model = models[None].model
        figures = _model_figures(model) | figures
        shapes = [
            f"a {each['type']} structure".replace("a e", "an e") for each in model["structures"]
        ]
        answer += f" Its model is {' plus '.join(['a nugget', *shapes])}."
    if len(every) > _MOST_CHARTS:
        answer += f" The first {_MOST_CHARTS} of its {len(every):,} directions are drawn."
    return Page(answer, figures, [], pictures, ["directions"])


def _model_figures(model: dict[str, Any]) -> dict[str, str]:
    structures = model["structures"]
    if exponents := [each["exponent"] for each in structures if each["type"] == "power"]:
        return {"Nugget": number(model["nugget"]), "Exponent": number(exponents[0], 3)}
    sill = model["nugget"] + sum(each["sill"] for each in structures)
    return {
        "Sill": number(sill),
        "Nugget's share": percent(model["nugget"] / sill),
        "Longest range": number(max((each["ranges"][0] for each in structures), default=None)),
    }


def _direction_picture(
    run: ReportedRun,
    rows: Batch,
    cone: Any,
    domain: str | None,
    fit: FittedModel | None,
    alone: bool,
) -> Picture:
    figure, (axes,) = charts(("Distance", "γ"), height=4 if alone else 3.4)
    if alone:
        figure.set_figwidth(WIDE)
    distance, gamma, pairs = rows["distance"], rows["gamma"], rows["pairs"]
    reach, dimensions = cone["lag"] * cone["lags"], run.dimensions
    sizes = 8 + 45 * np.sqrt(pairs / pairs.max(initial=1))
    axes.scatter(distance, gamma, s=sizes, color=BLUE, zorder=3, label="Experimental")
    if labelled := len(pairs) <= _MOST_LABELLED_LAGS:
        for x, y, count in zip(distance, gamma, pairs, strict=True):
            axes.annotate(
                f"{count:,}",
                (x, y),
                (0, 7),
                textcoords="offset points",
                fontsize=7,
                color=INK,
                ha="center",
                va="bottom",
                rotation=90,
            )
    remarks = _draw_model(axes, rows, cone, fit, dimensions) if fit else ""
    if run.request.estimator in ("classical", "cressie_hawkins"):
        variance = by_domain(run.summary["variance"])[domain]
        axes.plot([0, reach], [variance] * 2, "--", color=GREY, lw=1, label="Variance")
    axes_from_zero(axes, 1.2)
    if run.request.downhole:
        title = "Down the holes"
    elif cone["tolerance"] >= 90 or dimensions == 1:
        title = "All directions"
    else:
        dip = f", dip {number(round(cone['dip'], 1))}°" * (dimensions == 3)
        title = f"Azimuth {number(round(cone['azimuth'], 1))}°{dip}, ±{cone['tolerance']:g}°"
    counts = "Numbers are pair counts." if labelled else "Larger points have more pairs."
    caption = f"Lags of {number(cone['lag'])}. {counts if len(pairs) else 'There are no pairs.'}"
    return picture(figure, title + in_domain(domain), caption + remarks)


def _draw_model(axes: Axes, rows: Batch, cone: Any, fit: FittedModel, dimensions: int) -> str:
    """Draw the model, and give the sentences that the caption needs for it."""
    model, remarks = read_variogram(Variogram.model_validate(fit.model), dimensions), ""
    if cone["tolerance"] >= 90 and not cone["bandwidth"] and not is_isotropic(model, dimensions):
        distance, gamma = rows["distance"], rows["model"]
        remarks = " The model is anisotropic: the line is its mean over the pairs' directions."
    else:
        distance = np.linspace(0, cone["lag"] * cone["lags"], 200)
        gamma = model.with_nugget(np.outer(direction(cone["azimuth"], cone["dip"]), distance))
    axes.plot(distance, gamma, color=RED, lw=1.8, label="Model")
    if fit.by_likelihood:
        remarks += (
            " The model was fitted by likelihood, not to these points. Their pairs are not "
            "weighted, so clustered drilling can set them apart from it."
        )
    return remarks


PAGE = RoutePage("variogram/experimental", "Experimental variogram", page)
