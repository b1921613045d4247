"""`resources/classification`: each block's class, by ordered rules over the model's columns."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.kernels.runner import Runner
from orestat.operations.context import Context
from orestat.operations.inputs.columns import SIZES, Labels
from orestat.operations.inputs.model_columns import AMOUNTS, LOCATION, named_columns
from orestat.operations.operation import Operation, Outcome, Plan, Undivided
from orestat.operations.resources.blocks import SECONDS_PER_CELL, BlockBatch, BlockModel
from orestat.operations.resources.conditions import Condition, conditions_of
from orestat.operations.resources.example import BLOCKS
from orestat.operations.resources.layout import (
    SECONDS_PER_BLOCK_CHECKED,
    may_overlap,
    without_overlaps,
)
from orestat.operations.resources.reading import read_blocks, with_units
from orestat.operations.rows import RowMeaning
from orestat.schemas.resources.classification import ClassificationRequest, ClassificationResult
from orestat.tables.table import Batch, Table


def plan(request: ClassificationRequest, context: Context) -> Plan:
    rules = [conditions_of(rule, f"/rules/{at}") for at, rule in enumerate(request.rules)]
    named = {each.pointer: each.column for rule in rules for each in rule}
    given = request.blocks
    unchecked = with_units(read_blocks(given, named, context), given, request.length_unit, context)
    classes = [rule.class_.strip() for rule in request.rules]

    def work(runner: Runner) -> Outcome:
        model = without_overlaps(unchecked, given, context)
        # For each rule: what it took, what it turned away, and what failed each condition.
        sums, taken_by = [np.zeros((len(rule) + 2, 3)) for rule in rules], []
        for batch in model.batches():
            taken_by.append(_classify(batch, rules, sums, runner))
            runner.report((batch.start + len(batch)) / max(model.rows, 1))
        chosen = np.concatenate([np.empty(0, np.int8), *taken_by])
        _warn_of_idle_rules(classes, rules, sums, context)
        summary = _summary(model, classes, rules, sums)
        # A place that `columns` left to be found follows the columns that it names.
        leading = {*model.constants, *(named_columns(given) if given.columns else model.columns)}
        return Outcome(Table(lambda: _batches(model, leading, classes, chosen)), summary)

    each = SECONDS_PER_CELL * (len(unchecked.used) + len(named) + 6)
    each += SECONDS_PER_BLOCK_CHECKED * may_overlap(unchecked, given)
    return Undivided(each * unchecked.rows, work)


def _classify(
    batch: BlockBatch, rules: list[list[Condition]], sums: list[Floats], runner: Runner
) -> Integers:
    """Each block's rule, or −1. `sums` gain the batch's blocks, volumes and tonnes."""
    amounts = np.nan_to_num([np.ones(len(batch)), *batch.volumes_and_tonnes()])
    chosen = np.full(len(batch), -1, np.int8)
    for at, (rule, own) in enumerate(zip(rules, sums, strict=True)):
        runner.check()
        waiting = chosen < 0
        failures: list[Flags] = [waiting & ~each.holds(batch) for each in rule]
        refused = np.any([np.zeros(len(batch), bool), *failures], axis=0)
        chosen[waiting & ~refused] = at
        own += [amounts @ rows for rows in (chosen == at, refused, *failures)]
    return chosen


def _summary(
    model: BlockModel, classes: list[str], rules: list[list[Condition]], sums: list[Floats]
) -> dict[str, Any]:
    def amount(figures: Floats) -> dict[str, Any]:
        return {
            "blocks": int(figures[0]),
            "volume": float(figures[1]) if model.has(*SIZES) else None,
            "tonnes": float(figures[2]) if model.has(*SIZES, "density") else None,
        }

    totals: dict[str | None, Floats] = {}
    for name, own in zip(classes, sums, strict=True):
        totals[name] = totals.get(name, 0) + own[0]
    totals[None] = sums[-1][1]
    return {
        "classes": [{"class": name} | amount(own) for name, own in totals.items()],
        "rules": [
            {
                "class": name,
                "taken": amount(own[0]),
                "turned_away": amount(own[1]),
                "conditions": [
                    {"condition": each.text} | amount(failed)
                    for each, failed in zip(rule, own[2:], strict=True)
                ],
            }
            for name, rule, own in zip(classes, rules, sums, strict=True)
        ],
    }


def _warn_of_idle_rules(
    classes: list[str], rules: list[list[Condition]], sums: list[Floats], context: Context
) -> None:
    for at, (name, rule, own) in enumerate(zip(classes, rules, sums, strict=True)):
        if not own[0, 0] and (own[1, 0] or not rules[at - 1]):
            cause = (
                f"`{rule[own[2:, 0].argmax()].text}` turned away the most. Check its units"
                if own[1, 0]
                else "The rule before it takes them all. Put the strictest rule first"
            )
            context.warn("empty_class", f"Rule {at + 1}, for {name}, took no block. {cause}.")


def _batches(
    model: BlockModel, leading: set[str], classes: list[str], chosen: Integers
) -> Iterator[Batch]:
    """The `leading` fields of the location, the class, and then all else that the tonnes need."""
    fields = [field for field in (*LOCATION, *AMOUNTS) if model.has(field)]
    first = [field for field in fields if field in leading and field in LOCATION]
    names = [*dict.fromkeys([*first, "class", *fields])]
    if not model.rows:
        yield {name: np.empty(0, object if name == "class" else float) for name in names}
        return
    for batch in model.batches(model.columns_of(fields)):
        labels = Labels(chosen[batch.start : batch.start + len(batch)], classes).column()
        yield {name: labels if name == "class" else batch.field(name) for name in names}


OPERATION = Operation(
    route="resources/classification",
    title="Classify blocks",
    description=(
        "Gives each block the class of the first rule that it meets. The rules, and the signature "
        "under them, are the Competent Person's."
    ),
    request=ClassificationRequest,
    result=ClassificationResult,
    examples={
        "By drill spacing": {
            "blocks": BLOCKS,
            "rules": [
                {"class": "measured", "at_most": {"spacing": 25}, "at_least": {"holes": 4}},
                {"class": "indicated", "at_most": {"spacing": 50}, "at_least": {"holes": 3}},
                {"class": "inferred", "at_most": {"spacing": 100}},
            ],
        }
    },
    plan=plan,
    rows=lambda request: RowMeaning("blocks"),
)
