"""What every kriging run counts, and the warnings that follow from the counts."""

import numpy as np

from orestat.compute.kriging.constraints import Status
from orestat.compute.kriging.estimates import Estimates
from orestat.compute.kriging.solver import RIDGE
from orestat.compute.variogram.model import Variogram
from orestat.operations.context import Context
from orestat.operations.estimation.block_run import REASONS, tallies, total
from orestat.operations.operation import Part, Parts
from orestat.wording import figure

_REMEDIES = {
    Status.TOO_FEW_SAMPLES: "widen the search, lower `min_samples`, or check the coordinates",
    Status.DRIFT_UNDETERMINED: (
        "too few samples, or all in a plane, or of one `external`: search wider, or use no drift"
    ),
    Status.NO_SOLUTION: "use more samples, or smaller blocks",
    Status.NO_COORDINATES: "give them coordinates",
    Status.NO_SAMPLES_IN_DOMAIN: "give them a domain that has samples",
    Status.OVERFLOW: "check that the variogram is that of the logarithms",
    Status.NO_EXTERNAL: "give them a value of `external`",
}


def search_columns(found: Estimates) -> Part:
    """The last columns of a table, and the tallies that `report_search` reads."""
    return {"samples": found.samples, "pass": found.passes, "status": found.status} | tallies(
        status=np.bincount(found.status, minlength=len(Status)),
        ill_conditioned=found.ill_conditioned.sum(),
        extreme=np.sum(found.negative < -1),
    )


def report_counts(counts: list[int], context: Context) -> dict[str, int]:
    """Warn of targets without an estimate, given how many have each status."""
    if missed := sum(counts[1:]):
        causes = "; ".join(
            f"{counts[status]:,} for `{REASONS[status]}` ({remedy})"
            for status, remedy in _REMEDIES.items()
            if counts[status]
        )
        context.warn("unestimated", f"{missed:,} of {sum(counts):,} have no estimate: {causes}.")
    return {"estimated": counts[0], "unestimated": missed}


def report_search(parts: Parts, models: list[Variogram], context: Context) -> dict[str, int]:
    """As `report_counts`, and warn of systems that gave trouble."""
    smooth = any(model.is_smooth for model in models)
    if count := int(total(parts, "ill_conditioned")):
        added, cause = f"nugget of {figure(RIDGE)} of the sill", "a Gaussian or cubic structure"
        if not any(model.has_sill for model in models):
            added, cause = "very small nugget", "an exponent near 2"
        context.warn(
            "ill_conditioned",
            f"The systems of {count:,} targets were ill-conditioned, so their samples were given "
            f"a {added}. The usual cause is {cause} with no nugget, and close samples. Add a "
            "nugget to the variogram.",
        )
    if count := int(total(parts, "extreme")):
        context.warn(
            "ill_conditioned" if smooth else "extreme_weights",
            f"The negative weights of {count:,} targets sum to below −1, so their estimates may "
            "lie far outside the range of the samples. Add a nugget, use a less smooth structure, "
            "or avoid extrapolating.",
        )
    return report_counts(total(parts, "status").tolist(), context)
