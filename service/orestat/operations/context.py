"""What an operation is given besides its request, and where it leaves its remarks."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from orestat.errors import no_such_dataset, shorten
from orestat.operations.preparation import Preparation
from orestat.settings import Limits
from orestat.tables.dataset import StoredDataset

Value = TypeVar("Value")


@dataclass(frozen=True)
class Context:
    """The limits in force, and the warnings and defaults gathered so far."""

    limits: Limits
    # Finds one of the caller's datasets by its id.
    find_dataset: Callable[[str], StoredDataset | None] = lambda id: None
    warnings: set[tuple[str, str]] = field(default_factory=set)
    defaults: dict[str, Any] = field(default_factory=dict)
    # The datasets that the request has used, by the JSON pointer that names each.
    datasets: dict[str, StoredDataset] = field(default_factory=dict)
    preparation: Preparation = field(default_factory=lambda: Preparation(closed=True))

    def open_dataset(self, id: str, pointer: str) -> StoredDataset:
        """The caller's dataset, noted for the provenance and for a job to keep."""
        if (dataset := self.find_dataset(id)) is None:
            raise no_such_dataset(pointer)
        self.datasets[pointer] = dataset
        return dataset

    def warn(self, code: str, message: str) -> None:
        """Tell the user what happened and what to do about it."""
        self._remark("warning", code, shorten(message))

    def default(self, pointer: str, value: Any) -> None:
        """Record a value that was worked out because the request left it open.

        A schema's fixed defaults are recorded without this.
        """
        self._remark("default", pointer, value)

    def once(self, seconds: float, work: Callable[[], Value], stand_in: Any) -> Value:
        """A slow step of planning, such as a fit, which is estimated to take `seconds`.

        It is not done while a request is only being checked: `stand_in` is given instead, and
        should lead to about the same estimate. For a job it is done once, and other workers get
        its value, warnings and defaults from storage. So the value must be made of JSON's types
        and arrays, and `work` must change nothing else. A refusal that depends on the value
        belongs inside `work`, or must have a code in `task._DOUBTED_REFUSALS`, such as
        `no_solution`.
        """
        value: Value
        value, remarks = self.preparation.step(seconds, work, stand_in)
        for remark in remarks:
            self._remark(*remark)
        return value

    def _remark(self, kind: str, name: str, value: Any) -> None:
        if self.preparation.remarks is not None:
            self.preparation.remarks.append((kind, name, value))
        elif kind == "warning":
            self.warnings.add((name, value))
        else:
            self.defaults[name] = value
