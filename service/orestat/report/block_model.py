"""What the pages of all block models share."""

from collections.abc import Callable, Sequence
from operator import itemgetter

import numpy as np

from orestat.compute.arrays import Floats
from orestat.report.binned_model import BinnedModel, bin_model
from orestat.report.canvas import grade_label
from orestat.report.colours import ColourScale
from orestat.report.maps import maps
from orestat.report.model_table import FieldReaders, ModelTable
from orestat.report.nearest import NEAREST_VALUE, nearest_grades
from orestat.report.page import (
    Picture,
    TextTable,
    amount_in,
    as_heading,
    number,
    percent,
    text_table,
)
from orestat.report.reported_run import ReportedRun
from orestat.tables.table import Batch

_MAPS_OF_SHARES = 4


def read_model(
    run: ReportedRun,
    fields: FieldReaders,
    size: Sequence[float] | None = None,
    *,
    samples: bool = True,
    checked: str | None = None,
) -> BinnedModel | None:
    """The table's `fields`, binned. The slices go where the first has values.

    The swaths also get the nearest-neighbour model of the rows that have the column `checked`.
    """
    nearest = nearest_grades(run, checked) if checked else None
    return bin_model(
        ModelTable.of(run, fields, size), samples, {NEAREST_VALUE: nearest} if nearest else {}
    )


def column_readers(*names: str) -> dict[str, Callable[[Batch], Floats]]:
    return {name: itemgetter(name) for name in names}


def grade_scale(run: ReportedRun, model: BinnedModel, field: str) -> ColourScale:
    values = model.subset.values[field]
    if model.samples and not np.isfinite(values).any():
        values = model.samples.values
    return ColourScale.of(grade_label(run), values)


def small_map(
    model: BinnedModel, field: str, title: str, label: str, note: str = ""
) -> list[Picture]:
    """A plan of something that is not a grade, unless it has no values."""
    values = model.subset.values[field]
    if not np.isfinite(values).any():
        return []
    return maps(model, field, ColourScale.of(label, values, "plasma"), title, note, main=False)


def share_maps(model: BinnedModel, names: list[str], title: str, label: str) -> list[Picture]:
    """A plan of each column, named such as `above_2`. `title` has a place for the cutoff."""
    scale = ColourScale.of_shares(label)
    return [
        each
        for name in names
        for each in maps(model, name, scale, title.format(name.rpartition("_")[2]), main=False)
    ]


def cutoff_columns(run: ReportedRun, prefix: str, most: int = _MAPS_OF_SHARES) -> list[str]:
    """A few of the columns that there is one of for each cutoff, spread over the cutoffs."""
    names = [name for name in run.first_batch if name.startswith(prefix)]
    names = [name for name in names if name != f"{prefix}0"] or names  # a cutoff of 0 maps as all 1
    names.sort(key=lambda name: float(name.removeprefix(prefix)))
    return (
        [names[int((n + 0.5) * len(names) / most)] for n in range(most)] if names[most:] else names
    )


def count_figures(run: ReportedRun, what: str) -> dict[str, str]:
    summary = run.summary
    used = {"Samples used": number(summary["samples"]["used"])} if summary["samples"] else {}
    return {
        as_heading(what): number(summary["estimated"]),
        "Unestimated": number(summary["unestimated"]),
        **used,
    }


def checks_table(run: ReportedRun, mean: float | None) -> TextTable | None:
    """`summary.checks`, which a result of release 0.1 lacks, beside the model's `mean`."""
    if not (checks := run.summary.get("checks")) or mean is None:
        return None
    nearest, unit = checks["nearest_neighbour_mean"], run.grade_unit
    samples = run.domains[None].samples if None in run.domains else None
    weighted = samples.mean if samples and np.ptp(samples.weights) else None
    figures = {
        "Model's mean": amount_in(mean, unit),
        "Nearest-neighbour mean": amount_in(nearest, unit),
        "Difference": percent((mean - nearest) / abs(nearest) if nearest else None, "+"),
        **({} if weighted is None else {"Declustered samples": amount_in(weighted, unit)}),
        "Tonnage beyond range": percent(checks["beyond_range_share"]),
        "Mean slope of regression": number(checks["mean_slope"], 3),
    }
    note = (
        "By tonnage. The nearest-neighbour model gives each target the grade of its nearest "
        "sample, and runs low where infill surrounds the best assays. Beyond range, no sample is "
        "within the variogram's range. A slope of 1 is conditionally unbiased."
    )
    return text_table("Checks", {name: [each] for name, each in figures.items()}, note)


def describe_targets(run: ReportedRun, blocks: str = "blocks") -> str:
    """Such as "panels of 50 × 50"."""
    targets = run.request.targets
    if targets.kind == "points":
        return "points"
    return f"{blocks} of {size_text(targets.size)}" if targets.size else blocks


def size_text(size: Sequence[float], digits: int = 6) -> str:
    return " × ".join(number(each, digits) for each in size)
