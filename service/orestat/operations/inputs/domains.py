"""Hard boundaries: the samples split by domain, and each domain's share of the request."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from orestat.compute.arrays import Integers, rows_by_code
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.inputs.columns import Labels
from orestat.operations.inputs.samples import Samples
from orestat.schemas.inputs.labels import ByDomain
from orestat.schemas.parsing import escape

Value = TypeVar("Value")
_NAMES_SHOWN = 10


@dataclass(frozen=True)
class Domain:
    """One domain's samples, and their `places` among all. Without boundaries it has no name."""

    name: str | None
    samples: Samples
    places: Integers

    @property
    def mention(self) -> str:
        """Words for a message, with their leading space; none without boundaries."""
        return "" if self.name is None else f" in domain {self.name!r}"

    def pointer(self, pointer: str, given: object) -> str:
        """Where this domain's value is, under a field that may have one for each domain."""
        each = self.name is not None and (given is None or isinstance(given, ByDomain))
        return f"{pointer}/by_domain/{escape(self.name)}" if each else pointer

    def pick(self, given: Value | ByDomain[Value], pointer: str) -> Value:
        """This domain's value of a field that may have one for each domain."""
        if not isinstance(given, ByDomain):
            return given
        if self.name is None:
            raise InputError(
                "invalid_request",
                "`by_domain` needs `domain` on the samples and on the targets. Add it to both.",
                f"{pointer}/by_domain",
            )
        if self.name not in given.by_domain:
            raise InputError(
                "missing_domain",
                f"Domain {self.name!r} has samples, but `by_domain` has only "
                f"{listed(list(given.by_domain))}. Add it.",
                f"{pointer}/by_domain",
            )
        value: Value = given.by_domain[self.name]
        return value


def listed(names: list[str]) -> str:
    """The first few domains' names, for a message."""
    more = ", …" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(map(repr, names[:_NAMES_SHOWN])) + more or "none"


def split_domains(samples: Samples, wanted: Labels | None, context: Context) -> list[Domain]:
    """The domains that have samples and, if `wanted` by targets, targets too."""
    if not samples.domains:
        if wanted and len(wanted.names) > 1:
            context.warn(
                "domains_pooled",
                "The targets have domains but the samples have none, so every target used every "
                "sample. For hard boundaries give `domain` on the samples too.",
            )
        return [Domain(None, samples, np.arange(len(samples)))]
    names = samples.domains.names
    context.limits.enforce("max_domains", len(names), "/samples/domain", "Group them into fewer")
    places = {names[code]: rows for code, rows in rows_by_code(samples.domains.codes).items()}
    if wanted and not places.keys() & wanted.names:
        raise InputError(
            "missing_domain",
            f"No target is in a domain that has samples. The samples have {listed(list(places))} "
            f"and the targets {listed(wanted.names)}. Spell them alike.",
            "/targets/domain",
        )
    if wanted and (lacking := [name for name in wanted.names if name not in places]):
        context.warn(
            "empty_domain",
            f"There are no samples in {listed(lacking)}, so targets there were not estimated. "
            f"The samples have {listed(list(places))}.",
        )
    kept = places.keys() & (wanted.names if wanted else names)
    return [Domain(name, samples.take(rows), rows) for name, rows in places.items() if name in kept]


def domain_numbers(domains: list[Domain], labels: Labels | None) -> Integers | None:
    """For each row of `labels`, its place in `domains` or −1. None if there are no boundaries."""
    if labels is None or domains[0].name is None:
        return None
    numbers = {each.name: number for number, each in enumerate(domains) if each.name is not None}
    return labels.looked_up(numbers, np.int32)


def each_domain(domains: list[Domain], values: list[Any]) -> Any:
    """One value for each domain, in the form that a request takes them."""
    if domains[0].name is None:
        return values[0]
    return {"by_domain": {d.name: value for d, value in zip(domains, values, strict=True)}}
