"""The conditions of a rule of classification."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from orestat.compute.arrays import Flags
from orestat.compute.support.resource_sums import least_reaching
from orestat.operations.inputs.columns import Labels
from orestat.operations.resources.blocks import BlockBatch
from orestat.schemas.parsing import escape
from orestat.schemas.resources.classification import Rule
from orestat.wording import figure


@dataclass(frozen=True)
class Condition:
    """A test of one `column`, which stands at `pointer` in the request. A null fails it."""

    column: str
    pointer: str
    text: str
    holds: Callable[[BlockBatch], Flags]


def conditions_of(rule: Rule, pointer: str) -> list[Condition]:
    """Every condition of the rule at `pointer`."""

    def bound(field: str, column: str, limit: float) -> Condition:
        # At most a limit is the same as at least its negative, with the values negated too.
        symbol, sign = ("≤", -1) if field == "at_most" else ("≥", 1)
        at, text = f"{pointer}/{field}/{escape(column)}", f"{column} {symbol} {figure(limit, 10)}"
        least = least_reaching(sign * limit)
        return Condition(column, at, text, lambda batch: sign * batch.numbers(column) >= least)

    def choice(column: str, allowed: list[str]) -> Condition:
        def holds(batch: BlockBatch) -> Flags:
            labels = batch.labels(column)
            return np.array([*(name in allowed for name in labels.names), False])[labels.codes]

        at = f"{pointer}/one_of/{escape(column)}"
        return Condition(column, at, f"{column} is {' or '.join(allowed)}", holds)

    return [
        *(bound("at_most", *each) for each in (rule.at_most or {}).items()),
        *(bound("at_least", *each) for each in (rule.at_least or {}).items()),
        *(choice(name, Labels.of(each).names) for name, each in (rule.one_of or {}).items()),
    ]
