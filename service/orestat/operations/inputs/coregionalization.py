"""Each domain's coregionalization, as stated or as fitted, and the secondaries that it can use."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.variogram.coregionalization import Coregionalization
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.inputs.coregionalization_checks import read_matrices
from orestat.operations.inputs.coregionalization_fit import can_fit, fit_coregionalization
from orestat.operations.inputs.domains import Domain, each_domain
from orestat.operations.inputs.fitted import (
    FEWEST_SAMPLES,
    NO_VARIANCE,
    Models,
    gather_models,
    is_fitted,
)
from orestat.operations.inputs.sample_supports import warn_of_small_blocks
from orestat.operations.inputs.samples import Samples
from orestat.operations.inputs.secondary import Secondary, about
from orestat.schemas.base import SMALLEST
from orestat.schemas.inputs import secondary as schema
from orestat.schemas.inputs.variogram import Variogram, Variograms
from orestat.wording import figure

POINTER = "/coregionalization"
_WEAK_CORRELATION = 0.3
_ENOUGH_SAMPLES, _SILL_FACTOR = 30, 4


@dataclass(frozen=True)
class DomainVariables:
    """The `secondaries` that are used in a `domain`, and the `model` of the primary and those."""

    domain: Domain
    secondaries: list[Secondary]
    model: Coregionalization

    @property
    def samples(self) -> list[Samples]:
        """Those of each secondary."""
        return [each.by_domain[self.domain.name] for each in self.secondaries]


@dataclass(frozen=True)
class JointModels:
    """`primary` has the primary's own variograms, and `summary` what a result says of the rest."""

    each: list[DomainVariables]
    primary: Models
    summary: dict[str, Any]


def is_joint_fit(request: schema.WithSecondary) -> bool:
    """Whether a coregionalization is to be fitted, in any domain."""
    return bool(request.secondary) and is_fitted(request.coregionalization or "auto")


def read_joint_models(
    variogram: Variograms,
    given: schema.Coregionalizations | None,
    domains: list[Domain],
    secondaries: list[Secondary],
    context: Context,
    of_scores: bool = False,
) -> JointModels:
    """The models of the variables themselves, or `of_scores`."""
    if given is None:
        context.default(POINTER, given := "auto")
    found = [_read(variogram, given, d, secondaries, of_scores, context) for d in domains]
    stated = [_with_primary_sills(*pair) for pair in found]
    primary = gather_models(domains, stated, is_fitted(variogram), context)
    each, correlations = [], []
    for domain, own, (_, matrices) in zip(domains, primary.each, found, strict=True):
        model = Coregionalization(own.structures, matrices)
        used = [one for one in secondaries if _is_used(one, domain, model, context)]
        each.append(DomainVariables(domain, used, model.take([0, *(one.number for one in used)])))
        correlations.append({one.number: float(model.correlations[0, one.number]) for one in used})
        _warn(each[-1], domain.pick(given, POINTER) == "auto", of_scores, context)
    reported = [{"nugget": m[0].tolist(), "sills": m[1:].tolist()} for _, m in found]
    summary = {
        "coregionalization": each_domain(domains, reported) if is_fitted(given) else None,
        "secondary": [
            {
                "samples": one.samples.counts,
                "correlation": each_domain(domains, [c.get(one.number) for c in correlations]),
            }
            for one in secondaries
        ],
    }
    return JointModels(each, primary, summary)


def _read(
    variogram: Variograms,
    given: schema.Coregionalizations,
    domain: Domain,
    secondaries: list[Secondary],
    of_scores: bool,
    context: Context,
) -> tuple[Variogram, Floats]:
    """A domain's structures and matrices. A secondary that is left out of a fit has zeros."""
    picked: Any = domain.pick(variogram, "/variogram")
    own: Any = domain.pick(given, POINTER)
    shapes, pointer = None if picked == "auto" else picked, domain.pointer(POINTER, given)
    if own != "auto":
        if shapes is None:
            raise InputError(
                "invalid_request",
                "The matrices of a stated `coregionalization` belong to stated structures. Give "
                'those in `variogram`, or use `"auto"` for both.',
                domain.pointer("/variogram", variogram),
            )
        names = ["the primary", *(each.name for each in secondaries)]
        return shapes, read_matrices(own, shapes, names, pointer)
    if domain.samples.is_constant:
        shapes = shapes or NO_VARIANCE
        fitted = np.zeros((1 + len(shapes.structures), 1, 1))
        fitted[0], usable = 1 if of_scores else SMALLEST, []
    else:
        usable = _fit_to(domain, secondaries, pointer)
        samples = [each.by_domain[domain.name] for each in usable]
        shapes, fitted = fit_coregionalization(domain, samples, shapes, of_scores, context)
    matrices, rows = np.zeros((len(fitted), *[1 + len(secondaries)] * 2)), [0]
    rows += [each.number for each in usable]
    matrices[:, np.c_[rows], rows] = fitted
    return shapes, matrices


def _fit_to(domain: Domain, secondaries: list[Secondary], pointer: str) -> list[Secondary]:
    """The secondaries that have enough samples for a fit. One of several domains may do without."""

    def refusal(name: str) -> InputError:
        return InputError(
            "cannot_fit",
            f"Fitting a coregionalization takes at least {FEWEST_SAMPLES} samples of each "
            f"variable, not all equal and not composites, and {name} has too few{domain.mention}. "
            "Give more, or give a `coregionalization`.",
            pointer,
        )

    if not can_fit(domain.samples):
        raise refusal("the primary")
    usable = []
    for each in secondaries:
        if domain.name in each.by_domain and can_fit(each.by_domain[domain.name]):
            usable.append(each)
        elif domain.name is None:
            raise refusal(each.name)
    return usable


def _with_primary_sills(shapes: Variogram, matrices: Floats) -> Variogram:
    nugget, *sills = matrices[:, 0, 0].tolist()
    pairs = zip(shapes.structures, sills, strict=True)
    structures = [each.model_copy(update={"sill": sill}) for each, sill in pairs]
    return shapes.model_copy(update={"nugget": nugget, "structures": structures})


def _is_used(
    secondary: Secondary, domain: Domain, model: Coregionalization, context: Context
) -> bool:
    if domain.samples.is_constant and domain.name is not None:
        return False
    sampled = domain.name in secondary.by_domain
    if sampled and model.sills[secondary.number, secondary.number] >= SMALLEST:
        return True
    why = "no sill, as when its samples are too few to fit" if sampled else "no samples"
    context.warn(
        "secondary_unused",
        f"Nothing{domain.mention} was taken from {secondary.name}, which has {why}.",
    )
    return False


def _warn(variables: DomainVariables, fitted: bool, of_scores: bool, context: Context) -> None:
    model, mention = variables.model, variables.domain.mention
    pairs = zip(variables.secondaries, variables.samples, strict=True)
    for number, (secondary, samples) in enumerate(pairs, 1):
        with about(secondary.name, context) as own:
            warn_of_small_blocks(samples, model.variogram(number), own)
        if fitted and abs(correlation := model.correlations[0, number]) < _WEAK_CORRELATION:
            context.warn(
                "weak_correlation",
                f"The fitted correlation of the primary with {secondary.name}{mention} is only "
                f"{correlation:.2f}, so it will add little. Cross-validate with and without it.",
            )
        values, sill = samples.values[samples.point_rows], model.sills[number, number]
        if fitted or of_scores or len(values) < _ENOUGH_SAMPLES:
            continue
        sill += 0 if samples.errors is None else samples.errors.mean()
        if not sill / _SILL_FACTOR <= values.var() <= sill * _SILL_FACTOR:
            context.warn(
                "sill_mismatch",
                f"The model gives {secondary.name}{mention} a sill of {figure(sill, 3)}, but its "
                f"samples have a variance of {figure(values.var(), 3)}. Unless a trend explains "
                "this, it gets the wrong weight. Give the matrices in each variable's own units, "
                "the primary first.",
            )
