"""Random requests for any route, each large in one dimension.

A request starts as one of the route's examples. Its dimensions and options are read from its JSON
schema, so a new route or field is drawn without being named here.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.request_changes import Draw, Field
from orestat.compute.kernels.cancelling import cancellable
from orestat.errors import OrestatError
from orestat.operations.context import Context
from orestat.operations.operation import Operation
from orestat.operations.preparation import Preparation
from orestat.operations.task import prepare
from orestat.settings import Limits
from orestat.tables.result import to_json

_TRIES, _CHECKING_SECONDS = 50, 1


def _is_legal(operation: Operation[Any], request: dict[str, Any]) -> bool:
    """Whether the route's checks pass, or take so long that the request is worth sending."""
    deadline = time.monotonic() + _CHECKING_SECONDS
    try:
        with cancellable(lambda: time.monotonic() > deadline):
            context = Context(Limits.model_construct())
            prepare(operation, to_json(request), context, Preparation(allowance=0))
    except OrestatError:
        return False
    return True


def large_request(operation: Operation[Any], rng: np.random.Generator) -> tuple[Any, str]:
    """A request that the route accepts, and its description, the large dimension first.

    Its tables and grids have some hundreds or thousands of rows, and it has a few random options.
    """
    schema, examples = operation.request.model_json_schema(), list(operation.examples.values())
    request, notes = examples[rng.integers(len(examples))], []

    def change(*kinds: Callable[[Draw, Field], str | None], tries: int = _TRIES) -> None:
        nonlocal request
        for _ in range(tries):
            draw, kind = Draw(schema, request, rng), kinds[rng.integers(len(kinds))]
            fields = [*draw.fields()]
            described = (kind(draw, fields[n]) for n in rng.permutation(len(fields)))
            if (note := next(filter(None, described), None)) and _is_legal(operation, draw.request):
                request = draw.request
                notes.append(note)
                return

    change(lambda draw, field: draw.many_rows(field, 200, 5000), tries=3)
    if not notes:
        change(lambda draw, field: draw.many_copies(field, 200, 5000), tries=1)
    change(Draw.finer_grid, tries=1)
    for _ in range(rng.integers(7)):
        change(*[Draw.option] * 5, Draw.sizes, lambda d, field: d.labels(field, 10), tries=3)
    change(
        *(Draw.many_rows, Draw.many_entries, Draw.large_count, Draw.large_count),
        *(Draw.many_copies, Draw.labels, Draw.sizes, Draw.other_scale),
    )
    return request, "; ".join(reversed(notes))
