"""The operation: a route, its request and result, and work that splits into parts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from numpy.typing import NDArray

from orestat.compute.kernels.runner import Runner
from orestat.operations.context import Context
from orestat.operations.rows import RowMeaning, target_rows
from orestat.schemas.base import Model
from orestat.tables.table import Table

_NEEDS_VARIANCE = "this route needs the variance of the grades, which is the sill"

Request = TypeVar("Request", bound=Model)

# What one part of the work makes: arrays of numbers, by name, with at least one axis.
Part = dict[str, NDArray[Any]]


class PartArray(Protocol):
    """An array that may be on disk. Take `[start:stop]` of its first axis, or `[:]` for all."""

    def __getitem__(self, rows: slice, /) -> NDArray[Any]: ...


Parts = Sequence[Mapping[str, PartArray]]


@dataclass(frozen=True)
class Outcome:
    """A result, before its warnings and provenance are added."""

    table: Table
    summary: dict[str, Any]


class Plan(Protocol):
    """A request that has been checked, ready to run.

    The same request always gives the same plan, and a part depends only on its index. So parts
    may run in any order, on any machine, and more than once. Only planning and `combine` may
    add warnings: a part keeps what they need in its arrays.

    A plan may also have `for_storage(index, part)`, which gives a part the form in which a job
    stores it. `combine` is then given every part in that form.
    """

    @property
    def seconds(self) -> float:
        """The estimated work, in seconds on two cores."""

    @property
    def parts(self) -> int:
        """How many parts there are."""

    def run(self, index: int, runner: Runner) -> Part:
        """Do one part."""

    def combine(self, parts: Parts, runner: Runner) -> Outcome:
        """Make the result from every part, in order."""


@dataclass(frozen=True)
class Undivided:
    """The plan for work that has no parts: all of it happens in `combine`."""

    seconds: float
    work: Callable[[Runner], Outcome]
    parts: int = 0

    def run(self, index: int, runner: Runner) -> Part:
        raise IndexError("undivided work has no parts")

    def combine(self, parts: Parts, runner: Runner) -> Outcome:
        return self.work(runner)


@dataclass(frozen=True)
class Operation(Generic[Request]):
    """Everything that the API, its documentation and the command line know about a route."""

    route: str
    title: str
    description: str
    request: type[Request]
    result: type[Model]
    # Small requests by name. They appear in /docs, and run at start-up to compile the kernels,
    # so between them they must reach every kernel that the operation can.
    examples: dict[str, dict[str, Any]]
    # Checks everything that can be checked quickly, and leaves the long work to the plan. What is
    # slow but must come first, such as a fit, goes through `Context.once`.
    plan: Callable[[Request, Context], Plan]
    # What the table's rows stand for, when it is saved as a dataset. The default suits a table
    # with a row for each target, or, with no `targets`, one whose rows are not samples.
    rows: Callable[[Request], RowMeaning] = target_rows
    # Why the request's variogram must have a sill, for the refusal of a `power` structure. None if
    # it need not.
    needs_sill: Callable[[Request], str | None] = lambda request: _NEEDS_VARIANCE
