"""The variograms that a run fitted: a table of them, and each against its samples."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from orestat.compute.arrays import Floats
from orestat.compute.distribution.histogram import Histogram
from orestat.compute.geometry.orientation import orientation
from orestat.compute.geometry.rotation import Ellipsoid
from orestat.compute.variogram.along_axes import TOLERANCE, AxisVariogram, along_axes, with_ties
from orestat.compute.variogram.model import Variogram
from orestat.operations.inputs.samples import Samples
from orestat.operations.inputs.variogram import read_variogram
from orestat.report.block_model import size_text
from orestat.report.canvas import BLUE, GREY, RED, WIDE, charts, legend_below, picture
from orestat.report.fitted_models import FittedModel, fitted_models
from orestat.report.page import Page, Picture, TextTable, in_domain, number, text_table
from orestat.report.parameter_tables import POWER_NOTE, orientation_note, orientation_texts
from orestat.report.reported_run import ReportedRun
from orestat.schemas.inputs import variogram as schema

_MOST_DRAWN = 6
_AXES = {2: ("Major", "Minor"), 3: ("Major", "Semi-major", "Minor")}
# A class whose pairs have less than this mean weight comes mostly from clusters.
_CLUSTERED_WEIGHT = 0.5
# The highest γ that is drawn to scale, as a multiple of the sill or the variance if greater.
_HIGHEST_GAMMA = 2
# Tied grades lower the variance of normal scores from 1. Above this, that is too little to draw.
_TIES_SHOW_BELOW = 0.97


def with_fitted_variograms(page: Page, run: ReportedRun) -> Page:
    """The page, followed by whatever variograms its run fitted."""
    every = fitted_models(run)
    # The page of `variogram/fit` already has a least-squares fit beside the classes it was made to.
    own_page = run.route == "variogram/fit"
    drawn = [
        (each, each.samples)
        for each in every
        if each.samples and not each.is_placeholder and (each.by_likelihood or not own_page)
    ]
    more = f" The first {_MOST_DRAWN} models are drawn." * (len(drawn) > _MOST_DRAWN)
    pictures = [_picture(each, samples) for each, samples in drawn[:_MOST_DRAWN]]
    table = _models_table(every, more)
    return replace(
        page,
        tables=[*page.tables, table and replace(table, after_pictures=not own_page)],
        pictures=[*page.pictures, *pictures],
        summary_shown=[*page.summary_shown, *["variogram"] * bool(table)],
    )


def _models_table(every: list[FittedModel], more: str) -> TextTable | None:
    rows: list[tuple[Any, ...]] = []
    for each in every:
        about = each.domain, number(each.variable.threshold, 12), each.variable.description
        if each.is_placeholder:
            rows.append((*about, "No variation", None, "", "", "", ""))
            continue
        rows.append((*about, "Nugget", number(each.model["nugget"], 6), "", "", "", ""))
        for part in each.model["structures"]:
            shape = size_text(part["ranges"]), ", ".join(map(number, part["angles"]))
            ellipsoid = Ellipsoid.of(part["ranges"], part["angles"])
            lie = orientation_texts(orientation(ellipsoid, len(part["ranges"])))
            texts = lie.get("major_axis", ""), lie.get("plane", "")
            rows.append((*about, _shape_name(part), number(part["sill"], 6), *shape, *texts))
    if not rows:
        return None
    names = (
        "Domain",
        "Threshold",
        "Of",
        "Structure",
        "Sill",
        "Ranges",
        "Angles",
        "Major axis",
        "Plane",
    )
    table = dict(zip(names, zip(*rows, strict=True), strict=True))
    variables = set(table["Of"])
    wanted = {
        "Domain": every[0].domain is not None,
        "Threshold": len(set(table["Threshold"])) > 1,
        "Of": len(variables) > 1 and len(set(table["Threshold"])) == 1,
        "Major axis": any(table["Major axis"]),
        "Plane": any(table["Plane"]),
    }
    of = f" of {every[0].variable.description}" if len(variables) == 1 else "s"
    note = "Practical ranges along the major, semi-major and minor axes. Angles are GSLIB's."
    note += orientation_note([*["major_axis"] * wanted["Major axis"], *["plane"] * wanted["Plane"]])
    note += POWER_NOTE * any(name.startswith("Power") for name in table["Structure"])
    columns = {name: column for name, column in table.items() if wanted.get(name, True)}
    return text_table(f"The fitted variogram{of}", columns, note + more)


def _shape_name(structure: dict[str, Any]) -> str:
    options = (
        f"{name} {number(structure[name], 6)}"
        for name in ("order", "exponent")
        if name in structure
    )
    return ", ".join([structure["type"].capitalize(), *options])


def _picture(fitted: FittedModel, samples: Samples) -> Picture:
    model = read_variogram(schema.Variogram.model_validate(fitted.model), samples.dimensions)
    values, tied = fitted.variable.values(samples)
    tied = tied if tied and tied.variance < _TIES_SHOW_BELOW else None
    found = along_axes(model, samples.points, values, samples.weights, samples.dimensions)
    variance = samples.variance_of(values)
    gamma = np.concatenate([each.gamma for each in found])
    level = max(model.sill, variance)
    top = 1.1 * float(np.clip(gamma.max(initial=0), 1.1 * level, _HIGHEST_GAMMA * level))

    figure, row = charts(*(("Distance", "") for _ in found), height=3.5)
    figure.set_figwidth(WIDE)
    row[0].set_ylabel("γ")
    for place, (axes, each) in enumerate(zip(row, found, strict=True)):
        _draw_points(axes, each, top)
        _draw_model(axes, each, model, tied)
        axes.axhline(variance, ls="--", color=GREY, lw=1, label="Variance")
        axes.set(xlim=(0, 1.02 * each.reach), ylim=(0, top))
        axes.locator_params(axis="x", nbins=12 // len(row))
        name = "All directions"
        if len(found) > 1:
            name = f"{_AXES[len(found)][place]}: {_bearing(each.axis, samples.dimensions)}"
        axes.set_title(name, fontsize=10)
    legend_below(figure)
    title = f"The fitted variogram of {fitted.variable.description}"
    where = in_domain(fitted.domain)
    return picture(figure, title + where, _caption(fitted, samples, found, top, tied is not None))


def _draw_points(axes: Axes, found: AxisVariogram, top: float) -> None:
    if not len(found.pairs):
        axes.text(0.5, 0.1, "No pairs this way", ha="center", transform=axes.transAxes)
    sizes = 12 + 40 * np.sqrt(found.pairs / found.pairs.max(initial=1))
    heights, above = np.minimum(found.gamma, 0.98 * top), found.gamma > top
    for clustered, label in ((False, "Experimental"), (True, "Mostly from clusters")):
        for marker, own in (("o", ~above), ("^", above)):
            if (own := own & ((found.weight < _CLUSTERED_WEIGHT) == clustered)).any():
                axes.scatter(
                    found.distance[own],
                    heights[own],
                    sizes[own],
                    marker=marker,
                    facecolors="white" if clustered else BLUE,
                    edgecolors=BLUE,
                    zorder=3,
                    label=label if marker == "o" else None,
                )


def _draw_model(axes: Axes, found: AxisVariogram, model: Variogram, tied: Histogram | None) -> None:
    distance = np.linspace(0, found.reach, 300)
    gamma = model.with_nugget(np.outer(found.axis, distance))
    axes.plot(distance, gamma, color=RED, lw=1.8, label="Model")
    if tied:
        shown = with_ties(gamma / model.sill, tied)
        axes.plot(distance, shown, ":", color=RED, lw=1.8, label="Model, with ties")


def _bearing(axis: Floats, dimensions: int) -> str:
    """The azimuth and dip of an axis, by its downward end, or its eastward end if it is level."""
    east, north, up = axis * (-1 if axis[2] > 1e-9 else 1)
    azimuth, dip = np.degrees([np.arctan2(east, north), np.arcsin(np.clip(up, -1, 1))]).round()
    if dip == -90:
        return "vertical"
    bearing = f"azimuth {azimuth % (360 if dip else 180):.0f}°"
    return bearing + f", dip {number(dip)}°" * (dimensions == 3)


def _caption(
    fitted: FittedModel, samples: Samples, found: list[AxisVariogram], top: float, tied: bool
) -> str:
    weighted = "weighted by the declustering weights of both its samples"
    notes = [
        f"Points are the experimental variogram of {fitted.variable.description}, with each pair "
        f"{weighted if np.ptp(samples.weights) else 'weighted equally'}; larger ones have more "
        "pairs."
    ]
    if len(found) > 1:
        notes.append(
            f"Pairs lie within {TOLERANCE[len(found)]:g}° of an axis once the model's anisotropy "
            "is taken out."
        )
    if (paired := min(each.samples for each in found)) < len(samples):
        notes.append(f"They are among {paired:,} or more of the {len(samples):,} samples.")
    how = "by likelihood" if fitted.by_likelihood else "to lag classes of its own"
    notes.append(f"The model was fitted {how}, not to these points.")
    if any((each.weight < _CLUSTERED_WEIGHT).any() for each in found):
        notes.append(
            "Open points come mostly from closely drilled ground, which may vary more or less than "
            "the rest."
        )
    if any((each.gamma > top).any() for each in found):
        notes.append("Triangles are above the chart.")
    if samples.errors is not None and samples.errors.any():
        notes.append("The points include measurement errors, which kriging's model leaves out.")
    if tied:
        notes.append("Tied grades share one score, so the points should follow the dotted line.")
    return " ".join(notes)
