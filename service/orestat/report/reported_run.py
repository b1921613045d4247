"""What a report is about: a result, and the request and samples behind it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from orestat.errors import InputError, NotFoundError
from orestat.operations.context import Context
from orestat.operations.inputs.columns import AXES
from orestat.operations.inputs.domains import Domain, split_domains
from orestat.operations.inputs.sample_reading import read_samples
from orestat.operations.inputs.samples import Samples
from orestat.tables.result import Result
from orestat.tables.table import Batch, join

_ROWS_DRAWN = 20_000


def by_domain(value: Any) -> dict[str | None, Any]:
    """A part of a summary for each domain. Without domains, the one part is under None."""
    return value["by_domain"] if isinstance(value, dict) and "by_domain" in value else {None: value}


@dataclass(frozen=True)
class ReportedRun:
    """`summary` is plain JSON, with None for null, whether the result was stored or not."""

    result: Result
    summary: dict[str, Any]
    request: Any
    context: Context

    def option(self, name: str) -> Any:
        """A field of the request; None where its route has none."""
        return getattr(self.request, name, None)

    @property
    def route(self) -> str:
        return str(self.result.provenance["operation"])

    def scratch_context(self) -> Context:
        """A context for reading inputs again. Its warnings are dropped, as the result has them."""
        return Context(self.context.limits, self.context.find_dataset)

    @cached_property
    def first_batch(self) -> Batch:
        """The table's first batch."""
        return next(self.result.table.batches())

    @cached_property
    def table(self) -> Batch:
        """The whole table, for routes whose rows are not targets and so are not millions."""
        return join(list(self.result.table.batches()))

    def thinned_columns(self, *names: str) -> Batch:
        """These columns, for all of a small table's rows, or an even spread of a large one's."""
        kept: Batch = {name: np.empty(0) for name in names}
        seen, step = 0, 1
        for batch in self.result.table.batches():
            kept = {n: np.append(kept[n], batch[n][-seen % step :: step]) for n in names}
            seen += len(batch[names[0]])
            while len(kept[names[0]]) > _ROWS_DRAWN:
                kept, step = {name: each[::2] for name, each in kept.items()}, 2 * step
        return kept

    @property
    def dimensions(self) -> int:
        """How many coordinates the samples have."""
        given = self.request.samples
        return sum(
            getattr(given.columns, a, None) is not None or getattr(given, a) is not None
            for a in AXES
        )

    @cached_property
    def samples(self) -> Samples | None:
        """The samples as the operation saw them; None if it had none, if their file is gone, or if
        this release refuses what the one that made the result took."""
        if (given := self.option("samples")) is None:
            return None
        # A simulation's mining blocks may straddle domains, so only its summary names them.
        domains = "domain" in self.first_batch or None not in by_domain(
            self.summary.get("reproduction")
        )
        decluster = self.result.provenance["defaults"].get("/samples/weight") == "auto"
        try:
            return read_samples(
                given,
                self.scratch_context(),
                located=False,
                domains=domains,
                supports=True,
                decluster=decluster,
                errors=True,
                external=self.option("drift") == "external",
            )
        except (NotFoundError, InputError):
            return None

    @cached_property
    def domains(self) -> dict[str | None, Domain]:
        """The samples of each domain, by its name. Without boundaries all are under None."""
        found = split_domains(self.samples, None, self.scratch_context()) if self.samples else []
        return {each.name: each for each in found}

    @property
    def grade_name(self) -> str:
        """The user's name for the grades, or else `grade`."""
        columns = getattr(self.option("samples"), "columns", None)
        return getattr(columns, "value", None) or "grade"

    @property
    def grade_unit(self) -> str | None:
        """The grades' unit, if the request or the samples' file states it."""
        stated: str | None = getattr(self.option("samples"), "unit", None)
        return stated or self.result.provenance["defaults"].get("/samples/unit")
