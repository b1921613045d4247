"""The page of `variogram/map`."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from orestat.compute.arrays import Floats
from orestat.compute.geometry.rotation import direction
from orestat.report.canvas import INK, WIDE, name_axes, picture
from orestat.report.fitted_models import TransformedGrade
from orestat.report.page import Page, Picture, RoutePage, in_domain, number
from orestat.report.reported_run import ReportedRun, by_domain

_MOST_DRAWN, _CLASSES = 6, 12
# A cell with under this share of a typical cell's pairs, and under this many, is left blank.
_SPARSE_SHARE, _SPARSE_PAIRS = 0.1, 10
_PLANES = {
    "xy": ("in plan", "Lag east", "Lag north"),
    "xz": ("in east–west section", "Lag east", "Lag up"),
    "yz": ("in north–south section", "Lag north", "Lag up"),
}


def page(run: ReportedRun) -> Page:
    summary, request = run.summary, run.request
    variable = TransformedGrade(
        request.transform, request.additive_constant or 0, request.threshold
    )
    variances = by_domain(summary["variance"])
    answer = (
        f"The variogram of {variable.description} was mapped {_names(run)[0]}, from "
        f"{summary['samples']['used']:,} samples, with the {request.estimator.replace('_', ' ')} "
        "estimator. Grades are most continuous along the direction in which it stays low furthest."
    )
    if len(variances) > _MOST_DRAWN:
        answer += f" The first {_MOST_DRAWN} of {len(variances):,} domains are drawn."
    figures = {"Cell": " × ".join(map(number, summary["lag"]))}
    if summary["bandwidth"] is not None:
        figures["Bandwidth"] = number(summary["bandwidth"])
    if None in variances:
        figures["Variance"] = number(variances[None])
    pictures = [_picture(run, domain) for domain in list(variances)[:_MOST_DRAWN]]
    return Page(answer, figures, [], pictures, ["u_axis", "v_axis", "lag", "lags", "bandwidth"])


def _names(run: ReportedRun) -> tuple[str, str, str]:
    """Words for the plane, and for its two axes."""
    if isinstance(plane := run.request.plane, str):
        return _PLANES[plane]
    strike, dip_azimuth = (plane.dip_azimuth - 90) % 360, plane.dip_azimuth % 360
    return (
        f"in the plane that dips {plane.dip:g}° towards {dip_azimuth:g}°",
        f"Lag along strike, towards {strike:g}°",
        "Lag up the dip",
    )


def _picture(run: ReportedRun, domain: str | None) -> Picture | None:
    summary, table = run.summary, run.table
    side, own = 2 * summary["lags"] + 1, table.get("domain") == domain
    gamma, pairs = (table[name][own].reshape(side, side) for name in ("gamma", "pairs"))
    if not np.isfinite(gamma).any():
        return None
    fewest = np.ceil(min(_SPARSE_PAIRS, _SPARSE_SHARE * np.median(pairs[np.isfinite(gamma)])))
    shown = np.where(pairs >= fewest, gamma, np.nan)
    low, high = np.nanmin(shown), np.nanquantile(shown, 0.9)
    reach = np.array(summary["lag"]) * side / 2
    figure = Figure((WIDE, 4.3), layout="constrained")
    left, right = figure.subplots(1, 2)
    panels = (
        (left, shown, "γ", "RdYlBu_r", (low, high if high > low else low + (abs(low) or 1)), "max"),
        (right, np.where(pairs, pairs, np.nan), "Pairs", "Greys", (0, pairs.max()), "neither"),
    )
    for axes, values, label, palette, limits, open_end in panels:
        image = axes.imshow(
            values,
            colormaps[palette].resampled(_CLASSES),
            aspect="auto",
            interpolation="nearest",
            origin="lower",
            extent=(-reach[0], reach[0], -reach[1], reach[1]),
        )
        image.set_clim(*limits)
        axes.set_box_aspect(1)
        name_axes(axes, *_names(run)[1:])
        axes.locator_params(nbins=5)
        key = figure.colorbar(image, ax=axes, label=label, extend=open_end, shrink=0.75)
        key.ax.tick_params(labelsize=9)
    caption = "Blue is low: samples that far apart, in that direction, are alike."
    if run.request.plane == "xy":
        _draw_azimuths(left, reach)
        caption += " The spokes are azimuths."
    caption += " Blank cells have " + (f"under {fewest:.0f} pairs." if fewest > 1 else "no pairs.")
    if reach[0] != reach[1]:
        caption += f" The upright axis is exaggerated {number(reach[0] / reach[1], 3)} times."
    return picture(figure, "Variogram map" + in_domain(domain), caption)


def _draw_azimuths(axes: Axes, reach: Floats) -> None:
    for azimuth in range(0, 180, 30):
        heading = direction(azimuth, 0)[:2]
        end = 0.88 * heading / np.linalg.norm(heading / reach)
        axes.plot(*np.outer(end, [-1, 1]), color=INK, lw=0.5, alpha=0.45)
        box = {"facecolor": "white", "alpha": 0.8, "edgecolor": "none", "pad": 1}
        axes.text(end[0], end[1], f"{azimuth}°", fontsize=7.5, ha="center", va="center", bbox=box)


PAGE = RoutePage("variogram/map", "Variogram map", page)
