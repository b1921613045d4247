"""What holds for the variograms and searches of every route: which may lack a sill, which angles
cannot be, and how their ellipsoids lie."""

from collections.abc import Iterator
from typing import Any

from orestat.compute.geometry.orientation import orientation
from orestat.compute.geometry.rotation import Ellipsoid
from orestat.compute.kernels.cancelling import checkpoint
from orestat.errors import InputError
from orestat.operations.inputs.columns import AXES
from orestat.schemas.base import Model
from orestat.schemas.inputs.labels import ByDomain
from orestat.schemas.parsing import escape


def _each(value: Any, pointer: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each variogram or search in a field, of a request or a summary, as plain JSON."""
    if isinstance(value, ByDomain):
        value = {"by_domain": value.by_domain}
    if isinstance(value, list):
        for place, entry in enumerate(value):
            yield from _each(entry, f"{pointer}/{place}")
    elif isinstance(value, dict) and "by_domain" in value:
        for name, entry in value["by_domain"].items():
            yield from _each(entry, f"{pointer}/by_domain/{escape(name)}")
    elif isinstance(value, Model | dict):
        checkpoint()
        yield pointer, value if isinstance(value, dict) else value.model_dump()


def _structures(variograms: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each structure, with the fields of its variogram."""
    for pointer, variogram in _each(variograms, "/variogram"):
        for place, structure in enumerate(variogram["structures"]):
            yield f"{pointer}/structures/{place}", variogram | structure


def refuse_power(request: Model, reason: str) -> None:
    """Refuse any `power` structure in the request. `reason` says what needs a sill."""
    for pointer, structure in _structures(getattr(request, "variogram", None)):
        if structure["type"] == "power":
            raise InputError(
                "sill_needed",
                f"A `power` structure rises without limit, so it has no sill, and {reason}. Use a "
                "structure that levels off, such as a `spherical` one with a long range. `power` "
                "is for ordinary and universal kriging.",
                f"{pointer}/type",
            )


def refuse_impossible_dips(request: Model) -> None:
    """Refuse a list of Leapfrog's angles whose second cannot be a dip.

    The schemas let it pass, since a stored job's request is read again for its report.
    """
    structures = _structures(getattr(request, "variogram", None))
    for pointer, given in (*structures, *_each(getattr(request, "search", None), "/search")):
        angles = given["angles"] or []
        if given["convention"] == "leapfrog" and len(angles) > 1 and not 0 <= angles[1] <= 90:
            raise InputError(
                "impossible_dip",
                f"A `leapfrog` dip is from 0 to 90, and this one is {angles[1]:g}. The list is dip "
                "azimuth, dip, pitch, though Leapfrog's dialog shows the dip first. Put them in "
                'that order, or name them: {"dip": …, "dip_azimuth": …, "pitch": …}.',
                f"{pointer}/angles/1",
            )


def _dimensions(request: Model) -> int:
    for name in ("block", "from_block"):
        if size := getattr(getattr(request, name, None), "size", None):
            return len(size)
    targets = getattr(request, "targets", None)
    if origin := getattr(targets, "origin", None):
        return len(origin)
    # The samples name their axes, which targets may leave to their dataset.
    placed = getattr(request, "samples", None) or targets
    sources = placed, getattr(placed, "columns", None)
    return sum(any(getattr(s, axis, None) is not None for s in sources) for axis in AXES) or 3


class Ellipsoids:
    """A request's variograms and searches, kept without its columns until its result is made."""

    def __init__(self, request: Model) -> None:
        self.variogram = getattr(request, "variogram", None)
        self.search = getattr(request, "search", None)
        self.dimensions = _dimensions(request)

    def described(self, fitted: Any) -> dict[str, dict[str, float]]:
        """`provenance.ellipsoids`. `fitted` is the result's `summary.variogram`, if it has one."""
        every = [*_structures(self.variogram), *_structures(fitted), *_each(self.search, "/search")]
        found = {pointer: self._orientation(each) for pointer, each in every if each["ranges"]}
        return {pointer: each for pointer, each in found.items() if each}

    def _orientation(self, given: dict[str, Any]) -> dict[str, float] | None:
        checkpoint()
        turned = given["angles"] or (), given["convention"]
        ellipsoid = Ellipsoid.of(given["ranges"], *turned, self.dimensions, given.get("axes"))
        return orientation(ellipsoid, self.dimensions)
