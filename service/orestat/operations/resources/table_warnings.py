"""What the signer of a resource table should know of the blocks behind it."""

import numpy as np

from orestat.operations.context import Context
from orestat.operations.inputs.density import warn_of_density
from orestat.operations.inputs.domains import listed
from orestat.operations.resources.groups import UNCLASSIFIED, GroupSums
from orestat.operations.resources.plausibility import warn_of_grade
from orestat.operations.resources.tally import Tally
from orestat.schemas.resources.table import ResourceRequest
from orestat.wording import percent


def warn_of_table(request: ResourceRequest, tally: Tally, context: Context) -> None:
    """Blocks that are left out, figures that no rock has, and tonnes with no label."""
    blocks, volume, _ = tally.left_out
    if blocks:
        columns = ", ".join(f"{count:,} in `{name}`" for name, count in tally.nulls.items())
        share = ""
        if volume:
            share = f" They are {percent(volume / (volume + tally.whole[0]), 1)} of the volume."
        context.warn(
            "blocks_left_out",
            f"{blocks:,.0f} blocks are in no row of the table, as they have a null: {columns}."
            f"{share} Estimate them, or say in the statement that they are left out.",
        )
    if not tally.blocks:
        return
    warn_of_density(tally.extremes[0, 0], tally.extremes[0, 1], context)
    for (name, unit), ends in zip(request.grades.items(), tally.extremes[1:], strict=True):
        known = float(tally.known_tonnes(tally.whole, name))
        if (lacking := tally.whole[1] - known) > 1e-9 * tally.whole[1]:
            context.warn(
                "grade_incomplete",
                f"`{name}` is null in {lacking:,.0f} t, or {percent(lacking / tally.whole[1], 1)} "
                "of the tonnes that count. Its metal and its mean are those of the rest, so do not "
                "multiply that mean by the table's tonnes. Estimate it there too.",
            )
        if known:
            mean = float(tally.content(tally.whole, name)) / known
            warn_of_grade(name, unit, ends[0], ends[1], mean, context)
    for at in range(len(request.by)):
        _warn_of_unlabelled(tally.groups, at, context)
    for at in tally.groups.class_columns() if tally.groups.by_class() is None else ():
        if labels := tally.groups.labels(at) - tally.groups.no_resource(at):
            context.warn(
                "classes_unknown",
                f"`{request.by[at]}` has {listed(sorted(labels))}, and none is Measured, Indicated "
                "or Inferred. So there is no statement, and the totals add them all. Give the "
                "classes those names with `resources/classification`.",
            )


def _warn_of_unlabelled(groups: GroupSums, at: int, context: Context) -> None:
    of_classes = at in groups.class_columns()
    labels = groups.no_resource(at) if of_classes else {UNCLASSIFIED}
    # The cutoff that takes the most is the lowest, or 0.
    amounts = [own[:, 1] for group, own in groups.sums.items() if group[at] in labels]
    if not amounts or not (tonnes := np.sum(amounts, axis=0).max()):
        return
    if not of_classes:
        outcome = f"They are listed as `{UNCLASSIFIED}`, and are in the totals."
    elif labels == {UNCLASSIFIED}:
        outcome = f"They are no resource: they are listed as `{UNCLASSIFIED}`, and are in no total."
    else:
        outcome = (
            f"They are listed as {listed(sorted(labels))}, and are in no total, since only "
            "Measured, Indicated and Inferred are a resource. Check the spelling."
        )
    lacking = "class" if of_classes else f"`{groups.by[at]}`"
    context.warn(
        "unclassified_blocks",
        f"At the lowest cutoff, {tonnes:,.0f} t have no {lacking}. {outcome}",
    )
