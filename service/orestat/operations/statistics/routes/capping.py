"""`statistics/capping`: what each top cut removes, and one to consider."""

from typing import Any

import numpy as np

from orestat.compute.arrays import Floats, rows_by_code
from orestat.compute.distribution.capping import (
    FEWEST_SAMPLES,
    capping_effects,
    caps_to_try,
    highest_expected,
    tail_line,
)
from orestat.compute.distribution.histogram import Histogram
from orestat.compute.kernels.runner import Runner
from orestat.operations.context import Context
from orestat.operations.examples import GOLD
from orestat.operations.inputs.sample_reading import read_samples
from orestat.operations.operation import Operation, Outcome, Plan, Undivided
from orestat.schemas.statistics.capping import CappingRequest, CappingResult
from orestat.tables.table import Batch, Table, join
from orestat.wording import figure, percent

_SECONDS_PER_SAMPLE, _SECONDS_PER_DOMAIN = 1e-6, 1e-3
_MUCH_METAL = 0.1
_RULE = (
    "A straight line is fitted to the high grades of the log-probability plot, without the very "
    "highest. The suggested cap is the grade that the highest sample "
    "would have if the tail kept to that line."
)


def plan(request: CappingRequest, context: Context) -> Plan:
    samples = read_samples(request.samples, context, located=False, domains=True)
    codes = samples.domains.codes if samples.domains else np.zeros(len(samples), int)
    context.limits.enforce("max_domains", codes.max() + 1, "/samples/domain", "Use fewer")

    def work(runner: Runner) -> Outcome:
        batches: list[Batch] = []
        suggestions = []
        for code, rows in rows_by_code(codes).items():
            runner.check()
            values, weights = samples.values[rows], samples.weights[rows]
            weights = weights if weights.any() else np.ones(len(rows))
            histogram = Histogram.of(values, weights)
            name = samples.domains.names[code] if samples.domains else None
            suggestions.append({"domain": name} | _suggestion(histogram, values, weights))
            own = [] if suggestions[-1]["cap"] is None else [suggestions[-1]["cap"]]
            caps = np.array(request.caps or np.unique([*caps_to_try(histogram), *own]), float)
            batches.append({"cap": caps} | capping_effects(values, weights, caps))
            if samples.domains:
                labels = samples.domains.take(np.full(len(caps), rows[0])).column()
                batches[-1] = {"domain": labels} | batches[-1]
        _warn_of_deep_cuts(suggestions, context)
        summary = {"rule": _RULE, "suggestions": suggestions, "samples": samples.counts}
        return Outcome(Table.of(join(batches)), summary)

    seconds = _SECONDS_PER_SAMPLE * len(samples) + _SECONDS_PER_DOMAIN * int(codes.max() + 1)
    return Undivided(seconds, work)


def _suggestion(histogram: Histogram, values: Floats, weights: Floats) -> dict[str, Any]:
    line = tail_line(histogram, len(values)) if len(values) >= FEWEST_SAMPLES else None
    top = float(values.max())
    expected = highest_expected(line, len(values)) if line else np.inf
    effects = capping_effects(values, weights, np.array([expected, np.inf]))
    if line is None:
        reason = f"The rule needs {FEWEST_SAMPLES} samples, whose higher grades differ."
    elif expected >= top:
        reason = (
            f"The highest grade, {figure(top, 4)}, is within the {figure(expected)} that the line "
            "allows."
        )
    else:
        reason = f"The highest grade is {figure(top, 4)}, where the line gives {figure(expected)}."
    return {
        "count": len(values),
        "mean": float(effects["mean"][1]),
        "cv": float(effects["cv"][1]),
        "max": top,
        "cap": expected if expected < top else None,
        "samples_cut": int(effects["samples_cut"][0]),
        "metal_removed": float(effects["metal_removed"][0]),
        "reason": reason,
        "line": line,
    }


def _warn_of_deep_cuts(suggestions: list[dict[str, Any]], context: Context) -> None:
    deep = [
        f"{percent(each['metal_removed'])}" + (f" in {each['domain']}" if each["domain"] else "")
        for each in suggestions
        if each["metal_removed"] > _MUCH_METAL
    ]
    if deep:
        context.warn(
            "deep_cut",
            f"The suggested cap removes much of the metal: {', '.join(deep[:10])}. If those "
            "samples lie together, give them a domain of their own, or limit their reach with "
            "`high_grade` in the search, instead of cutting them.",
        )


OPERATION = Operation(
    route="statistics/capping",
    title="Choose a top cut",
    description=(
        "Gives the samples and the metal that each top cut removes, by domain, and suggests one "
        "from the log-probability plot. It applies none."
    ),
    request=CappingRequest,
    result=CappingResult,
    examples={"Gold samples": {"samples": GOLD["samples"], "caps": [5, 10]}},
    plan=plan,
)
