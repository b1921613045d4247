"""Top cuts, for all the samples or for each domain, and the metal that they remove."""

from dataclasses import replace
from typing import Any

import numpy as np

from orestat.compute.arrays import Floats, rows_by_code
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.inputs.columns import Labels
from orestat.operations.inputs.domains import listed
from orestat.operations.inputs.samples import Samples
from orestat.schemas.inputs.labels import ByDomain
from orestat.schemas.inputs.samples import Caps
from orestat.wording import figure, percent


def capped(samples: Samples, given: Caps, labels: Labels | None, context: Context) -> Samples:
    """`labels` are the domains of the request's rows, even if the route pools them."""
    if not isinstance(given, ByDomain):
        values = _cut(samples, given, "", samples.counts, context)
        return replace(samples, values=values)
    pointer = f"{samples.source.pointer}/cap/by_domain"
    if labels is None:
        detail = "A cap for each domain needs `domain` on the samples. Add it, or give one cap."
        raise InputError("invalid_request", detail, pointer)
    codes, names = labels.codes[samples.rows], labels.names
    context.limits.enforce("max_domains", len(names), samples.source.at("domain"), "Use fewer")
    problem = "A sample has no domain, and so no cap"
    samples.refuse("missing_domain", "domain", codes < 0, problem, "Give it one, or give one cap")
    places = {names[code]: rows for code, rows in rows_by_code(codes).items()}
    if lacking := [name for name in places if name not in given.by_domain]:
        raise InputError(
            "missing_domain",
            f"There are samples in {listed(lacking)}, but `by_domain` has only "
            f"{listed(list(given.by_domain))}. Give each domain a cap, or null for none.",
            pointer,
        )
    values, each = samples.values.copy(), {}
    for name, rows in places.items():
        cap = given.by_domain[name]
        each[name] = {"cap": cap, "capped": 0, "metal_removed": 0}
        if cap is not None:
            values[rows] = _cut(
                samples.take(rows), cap, f" in domain {name!r}", each[name], context
            )
    samples.counts.update(_removed(samples, values), caps=each)
    return replace(samples, values=values)


def _removed(samples: Samples, values: Floats) -> dict[str, Any]:
    """`capped` and `metal_removed`, if the samples' grades are cut to `values`."""
    if not (count := int(np.sum(values < samples.values))):
        return {"capped": 0, "metal_removed": 0}
    share = 1 - samples.mean_of(values) / samples.mean if samples.mean > 1e-100 else None
    return {"capped": count, "metal_removed": share}


def _cut(
    samples: Samples, cap: float, mention: str, counts: dict[str, Any], context: Context
) -> Floats:
    """The grades cut to `cap`. What that removes is written to `counts`."""
    values = np.minimum(samples.values, cap)
    counts.update(_removed(samples, values))
    if counts["capped"]:
        removed = counts["metal_removed"]
        metal = "" if removed is None else f", which removed {percent(removed, 1)} of the metal"
        context.warn(
            "capped", f"{counts['capped']:,} samples{mention} were cut to {figure(cap)}{metal}."
        )
    return values
