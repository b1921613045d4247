"""One request on its way from bytes to a result."""

import hashlib
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import orjson

from orestat import __version__
from orestat.compute.kernels.cancelling import checkpoint
from orestat.compute.kernels.runner import Runner
from orestat.errors import CancelledError, InputError
from orestat.operations.context import Context
from orestat.operations.inputs.stated_models import Ellipsoids, refuse_impossible_dips, refuse_power
from orestat.operations.operation import Operation, Outcome, Part, Parts, Plan, Undivided
from orestat.operations.preparation import Preparation
from orestat.operations.rows import run_geometry
from orestat.schemas.base import DatasetUsed, Model
from orestat.schemas.nesting import check_structure
from orestat.schemas.parsing import escape, read_json, validate
from orestat.storage.ids import ID_PATTERN
from orestat.tables.result import Result

# The share of the progress bar that is kept for combining the parts.
COMBINING = 0.05
# These refusals turn on the weights or the variogram, so a stand-in for either may cause them.
_DOUBTED_REFUSALS = ("no_solution", "invalid_block_variance", "invalid_distribution")
# A longer list is a column of labels, not a list of datasets.
_MOST_DATASETS = 1000


@dataclass(frozen=True)
class Task:
    """A request that has passed every check, with its plan.

    Or, if planning left something for later, the request as `unplanned`. The plan then has only
    an estimate, which includes what was left.
    """

    operation: Operation[Any]
    request_hash: str
    plan: Plan
    context: Context
    unplanned: Model | None = None
    ellipsoids: Ellipsoids | None = None
    geometry: dict[str, Any] | None = None

    def planned(self) -> "Task":
        """With the rest of its planning done, here and now."""
        if self.unplanned is None:
            return self
        context = Context(self.context.limits, self.context.find_dataset)
        preparation = Preparation(self.context.preparation.findings)
        return _plan(self.operation, self.unplanned, self.request_hash, context, preparation)

    def run(self, runner: Runner) -> Result:
        """Do every part here and now."""
        count = self.plan.parts
        each = (1 - COMBINING) / max(count, 1)
        parts = [self.part(i, runner.within(i * each, (i + 1) * each)) for i in range(count)]
        return self.finish(parts, runner.within(count * each, 1))

    def part(self, index: int, runner: Runner) -> Part:
        """Do one part."""
        with runner.current():
            return self.plan.run(index, runner)

    def part_for_storage(self, index: int, runner: Runner) -> Part:
        """Do one part of a job."""
        part, convert = self.part(index, runner), getattr(self.plan, "for_storage", None)
        return convert(index, part) if convert else part

    def finish(self, parts: Parts, runner: Runner) -> Result:
        """Make the result from parts that were done anywhere."""
        with runner.current():
            outcome = self.plan.combine(parts, runner)
            fitted = outcome.summary.get("variogram")
            ellipsoids = self.ellipsoids.described(fitted) if self.ellipsoids else {}
        used = {
            pointer: {field: dataset.about[field] for field in DatasetUsed.model_fields}
            for pointer, dataset in sorted(self.context.datasets.items())
        }
        return Result(
            outcome.table,
            outcome.summary,
            [{"code": code, "message": text} for code, text in sorted(self.context.warnings)],
            {
                "version": __version__,
                "operation": self.operation.route,
                "request_hash": self.request_hash,
                "defaults": dict(sorted(self.context.defaults.items())),
            }
            | ({"datasets": used} if used else {})
            | ({"ellipsoids": ellipsoids} if ellipsoids else {})
            | ({"geometry": self.geometry} if self.geometry else {}),
        )


def prepare(
    operation: Operation[Any],
    body: bytes,
    context: Context,
    preparation: Preparation | None = None,
    check: Callable[[], None] = lambda: None,
) -> Task:
    """Check a request and plan its work. Nothing the size of its result is allocated.

    A `preparation` bounds the slow steps of planning, and keeps their findings. With one, the
    task may be `unplanned`, as it also is if planning is cancelled. The body is read to its end
    even then, since a job needs its hash, unless `check` raises between the stages of reading.
    """
    check_structure(body, context.limits)
    data = read_json(body)
    check()
    request = validate(operation.request, data)
    check()
    digest = hashlib.sha256(orjson.dumps(data, option=orjson.OPT_SORT_KEYS)).hexdigest()
    del data
    try:
        return _plan(operation, request, digest, context, preparation or Preparation())
    except CancelledError:
        if preparation is None:
            raise
        context = replace(context, preparation=preparation)
        _open_datasets(request, "", context)
        return Task(operation, digest, Undivided(math.inf, _not_planned), context, request)


def _plan(
    operation: Operation[Any], request: Model, digest: str, context: Context, steps: Preparation
) -> Task:
    context = replace(context, preparation=steps)
    plan: Plan = Undivided(0, _not_planned)
    context.defaults.update(_fixed_defaults(request, ""))
    checkpoint()
    refuse_impossible_dips(request)
    if reason := operation.needs_sill(request):
        refuse_power(request, reason)
    try:
        plan = operation.plan(request, context)
    except InputError as error:
        if not (steps.deferred and error.code in _DOUBTED_REFUSALS):
            raise
        _open_datasets(request, "", context)
    steps.closed, seconds = True, plan.seconds + steps.pending
    whole = seconds + steps.replayed + steps.spent
    context.limits.enforce(
        "max_work_seconds", whole, "", "Ask for fewer targets, neighbours, points or fits"
    )
    if steps.deferred:
        return Task(operation, digest, Undivided(seconds, _not_planned), context, request)
    geometry = run_geometry(request, context)
    return Task(operation, digest, plan, context, None, Ellipsoids(request), geometry)


def _not_planned(runner: Runner) -> Outcome:
    raise RuntimeError("The task must be planned before it is run.")


def _open_datasets(value: object, pointer: str, context: Context) -> None:
    """Open whatever a request names that planning did not reach, since a job keeps its own copy."""
    if isinstance(value, str):
        if re.fullmatch(ID_PATTERN, value) and (dataset := context.find_dataset(value)):
            context.datasets.setdefault(pointer, dataset)
    elif isinstance(value, Model | dict):
        for name, entry in dict(value).items():
            _open_datasets(entry, f"{pointer}/{escape(name)}", context)
    elif isinstance(value, list) and len(value) <= _MOST_DATASETS:
        for index, entry in enumerate(value):
            _open_datasets(entry, f"{pointer}/{index}", context)


def _fixed_defaults(value: object, pointer: str) -> Iterator[tuple[str, Any]]:
    """The defaults that the schemas filled in, by JSON pointer."""
    if isinstance(value, Model):
        for name, field in value:
            if name in value.model_fields_set or isinstance(field, Model):
                yield from _fixed_defaults(field, f"{pointer}/{name}")
            elif field is not None:
                yield f"{pointer}/{name}", field
    elif isinstance(value, dict):
        for key, entry in value.items():
            yield from _fixed_defaults(entry, f"{pointer}/{escape(key)}")
    elif isinstance(value, list) and value and isinstance(value[0], Model):
        for index, entry in enumerate(value):
            yield from _fixed_defaults(entry, f"{pointer}/{index}")
