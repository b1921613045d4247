"""The sentences and pictures that the pages of estimates share."""

import numpy as np

from orestat.compute.arrays import Floats
from orestat.report.binned_model import BinnedModel
from orestat.report.block_model import (
    grade_scale,
    small_map,
)
from orestat.report.maps import maps
from orestat.report.page import Picture, amount_in
from orestat.report.reported_run import ReportedRun
from orestat.report.swaths import swaths
from orestat.tables.table import Batch

SMOOTHING_NOTE = (
    "Estimates are smoother than true grades, so this is not what selective mining recovers."
)


def estimate_sentence(run: ReportedRun, mean: float | None, what: str, how: str) -> str:
    done, left = run.summary["estimated"], run.summary["unestimated"]
    if not done:
        return f"None of the {left:,} {what} could be estimated. The warnings say why."
    count = f"{done:,} of {done + left:,}" if left else f"{done:,}"
    average = "" if mean is None else f" Their mean grade is {amount_in(mean, run.grade_unit)}."
    return f"{count} {what} were estimated by {how}.{average}"


def grade_pictures(
    run: ReportedRun, model: BinnedModel, field: str, title: str
) -> list[Picture | None]:
    scale = grade_scale(run, model, field)
    return [*maps(model, field, scale, title), swaths(model, field, scale.label)]


def interval_width(batch: Batch) -> Floats:
    return np.asarray(batch["upper"] - batch["lower"])


def interval_width_map(run: ReportedRun, model: BinnedModel) -> list[Picture]:
    title = f"Width of the {100 * run.request.confidence:g}% interval"
    return small_map(model, "width", title, "Upper − lower limit")
