"""Variograms that are fitted because the request says `"auto"`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.distribution.histogram import Histogram
from orestat.compute.distribution.scores import scores_with_ties
from orestat.compute.fitting.drift import residuals
from orestat.compute.fitting.nugget import with_checked_nugget
from orestat.compute.fitting.scores import Anisotropic, ScoreFit, fit_scores, fitting_seconds
from orestat.compute.fitting.transform import capped, transformed, with_shapes
from orestat.compute.geometry.rotation import gslib_angles
from orestat.compute.kriging.constraints import Constraints
from orestat.compute.variogram.model import Variogram
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.inputs.domains import Domain, each_domain
from orestat.operations.inputs.fit_warnings import (
    warn_of_constant_domain,
    warn_of_outliers,
    warn_of_scores_fit,
    warn_of_wide_range,
)
from orestat.operations.inputs.sample_supports import warn_of_small_blocks
from orestat.operations.inputs.samples import Samples, no_samples
from orestat.operations.inputs.variogram import read_variogram
from orestat.schemas.base import LARGEST, SMALLEST
from orestat.schemas.inputs import variogram as schema
from orestat.schemas.inputs.labels import ByDomain
from orestat.wording import figure

POINTER = "/variogram"
FEWEST_SAMPLES = 10
# Grades that do not vary have no sill, but a request's variogram needs one.
NO_VARIANCE = schema.Variogram(nugget=SMALLEST)

# What a route needs the variogram of. None stands for the grades' normal scores.
Variable = Callable[[Samples], Floats] | None


def grades_of(samples: Samples) -> Floats:
    return samples.values


def is_fitted(given: object) -> bool:
    """Whether a request's `variogram`, in any of its forms, is `"auto"` anywhere."""
    if isinstance(given, ByDomain):
        given = list(given.by_domain.values())
    return any(map(is_fitted, given)) if isinstance(given, list) else given == "auto"


def rounded(value: float) -> float:
    """To the digits in which a fitted figure is reported."""
    return float(f"{value:.6g}")


def as_request(model: Variogram, dimensions: int) -> schema.Variogram:
    """The model, in the form and to the digits in which it is reported and can be posted back."""
    reach = max((each.ellipsoid.ranges.max() for each in model.structures), default=0)
    if not (10 * SMALLEST < model.scale < LARGEST and reach < LARGEST):
        detail = "The grades or coordinates are too extreme in size to fit a variogram to."
        raise InputError("cannot_fit", f"{detail} Give them in other units.", "/samples")
    structures = []
    for each in model.structures:
        ranges, angles = each.ellipsoid.ranges[:dimensions], gslib_angles(each.ellipsoid.axes)
        round_ = np.ptp(ranges) <= 1e-9 * ranges.max()
        stated = {
            "type": each.shape,
            "sill": rounded(each.sill),
            "ranges": [max(rounded(reach), SMALLEST) for reach in ranges[: 1 if round_ else 3]],
            "angles": (angles[: 0 if round_ else 2 * dimensions - 3].round(1) + 0.0).tolist(),
        }
        if each.parameter:
            stated["exponent" if each.shape == "power" else "order"] = rounded(each.parameter)
        structures += [stated] * (each.sill > 1e-6 * model.scale)
    return schema.Variogram.model_validate(
        {"nugget": rounded(model.nugget), "structures": structures}
    )


def histogram_of(samples: Samples, values: Floats) -> Histogram:
    """The weighted histogram of a variable; the plain one if the weights leave it no spread."""
    weighted = Histogram.of(values, samples.weights) if samples.weights.any() else None
    return weighted if weighted and len(weighted.values) > 1 else Histogram.of(values)


def median_threshold(samples: Samples) -> float:
    """The weighted median; or the second lowest grade, if every sample would reach the median."""
    histogram = histogram_of(samples, samples.values)
    return float(max(histogram.quantiles(np.array([0.5]))[0], histogram.values[:2].max()))


@dataclass(frozen=True)
class AutomaticFit:
    """The fit to a variable's normal scores, which serves for any rising function of it.

    `domain` holds the point samples. `found` is None if the variable is constant, as an
    indicator may be in a domain that never reaches its threshold. With `drift`,
    the fit is to what that leaves.
    """

    domain: Domain
    found: ScoreFit | None
    drift: Integers | None

    @classmethod
    def of(
        cls,
        domain: Domain,
        variable: Variable,
        pointer: str,
        context: Context,
        rules: Constraints | None = None,
        anisotropic: Anisotropic = "auto",
    ) -> "AutomaticFit":
        if domain.samples.is_constant and domain.samples.dimensions:
            warn_of_constant_domain(domain, context)
            return cls(domain, None, None)
        rows = _point_rows(domain, pointer)
        domain = Domain(domain.name, domain.samples.take(rows), domain.places[rows])
        samples, drift = domain.samples, rules.terms if rules and rules.has_drift else None
        values = cls(domain, None, drift).values(variable)
        if np.ptp(values) <= 1e-12 * np.ptp((variable or grades_of)(samples)):
            return cls(domain, None, drift)
        scores = scores_with_ties(histogram_of(samples, values), values)
        found = fit_scores(samples.points, scores, samples.dimensions, anisotropic)
        # Where grades are kriged with an unknown mean, the weights do not depend on the sill.
        ordinary = variable is grades_of and rules is not None and len(rules.terms) > 0
        warn_of_scores_fit(found, domain, context, uses_sill=not ordinary)
        return cls(domain, found, drift)

    def values(self, variable: Variable) -> Floats:
        samples = self.domain.samples
        values = (variable or grades_of)(samples)
        if self.drift is None:
            return values
        return residuals(
            samples.points, values, samples.weights + 1e-300, self.drift, samples.external
        )

    def variogram(
        self, variable: Variable, shapes: Sequence[str] | None = None
    ) -> schema.Variogram:
        """The model of a variable, with these `shapes` if they are given."""
        if self.found is None:
            return NO_VARIANCE if variable else schema.Variogram(nugget=1)
        model, samples = self.found.model, self.domain.samples
        if variable:
            histogram = histogram_of(samples, self.values(variable))
            if not 10 * SMALLEST < histogram.variance < LARGEST:
                return as_request(Variogram(histogram.variance), samples.dimensions)
            shape = transformed(model, capped(histogram) if variable is grades_of else histogram)
            model = shape.scaled(histogram.variance / shape.sill)
        if variable is grades_of:
            holes = samples.holes.numbered() if samples.holes else None
            model = with_checked_nugget(model, samples.points, self.values(variable), holes)
        return as_request(
            model if shapes is None else with_shapes(model, shapes), samples.dimensions
        )


def _point_rows(domain: Domain, pointer: str) -> Integers:
    samples, rows = domain.samples, domain.samples.point_rows
    if (count := len(rows) * bool(samples.dimensions)) < FEWEST_SAMPLES:
        raise InputError(
            "cannot_fit",
            f"Fitting a variogram takes at least {FEWEST_SAMPLES} point samples with coordinates, "
            f"and there are {count}{domain.mention}. Give more, or give a variogram.",
            pointer,
        )
    return rows


def fit_seconds(domain: Domain, pointer: str) -> float:
    """The estimated work of an `AutomaticFit`. One that has too few samples is refused."""
    if domain.samples.is_constant and domain.samples.dimensions:
        return 0.0
    return fitting_seconds(len(_point_rows(domain, pointer)))


def true_nugget(fitted: float, domain: Domain, context: Context) -> float:
    """A nugget that was `fitted` to measurements, less their mean error variance."""
    if (errors := domain.samples.errors) is None:
        return fitted
    if errors.mean() > 2 * fitted:
        context.warn(
            "errors_exceed_nugget",
            f"The mean `error_variance`{domain.mention}, {figure(errors.mean(), 3)}, is well above "
            f"the {figure(fitted, 3)} of nugget that the samples show. Check that it is a "
            "variance, in squared grade units.",
        )
    return rounded(max(fitted - float(errors.mean()), 0))


def stand_in_variogram(samples: Samples) -> dict[str, Any]:
    """A variogram that costs about as much to krige with as one fitted to the `samples`."""
    extent = float(np.clip(np.ptp(samples.points, axis=1).max(), SMALLEST, LARGEST))
    return {
        "nugget": 0.2,
        "structures": [{"type": "spherical", "sill": 0.4, "ranges": [extent]}] * 2,
    }


def fit_variogram(
    domain: Domain,
    variable: Variable,
    pointer: str,
    context: Context,
    rules: Constraints | None = None,
) -> schema.Variogram:
    """The automatic model of a `variable` of a domain's point samples."""

    def work() -> dict[str, Any]:
        fit = AutomaticFit.of(domain, variable, pointer, context, rules)
        model = fit.variogram(variable)
        if variable is grades_of and fit.found:
            model = model.model_copy(
                update={"nugget": true_nugget(model.nugget, fit.domain, context)}
            )
            warn_of_outliers(fit.values(variable), fit.domain, context)
        return model.model_dump()

    found = context.once(fit_seconds(domain, pointer), work, stand_in_variogram(domain.samples))
    return schema.Variogram.model_validate(found)


@dataclass(frozen=True)
class Models:
    """Each domain's variogram, and `summary.variogram`, which is None unless one was fitted."""

    each: list[Variogram]
    reported: Any

    @property
    def structures(self) -> int:
        return max(len(model.structures) for model in self.each)


def gather_models(
    domains: list[Domain], stated: list[schema.Variogram], fitted: bool, context: Context
) -> Models:
    """The models of the `stated` variograms."""
    models = [read_variogram(each, domains[0].samples.dimensions) for each in stated]
    for domain, model in zip(domains, models, strict=True):
        warn_of_small_blocks(domain.samples, model, context)
        warn_of_wide_range(model, domain, context)
        if domain.name is not None and domain.samples.is_constant:
            warn_of_constant_domain(domain, context)
    reported = each_domain(domains, [each.model_dump() for each in stated])
    return Models(models, reported if fitted else None)


def read_models(
    given: schema.Variograms,
    domains: list[Domain],
    context: Context,
    variable: Variable = grades_of,
    pointer: str = POINTER,
    rules: Constraints | None = None,
) -> Models:
    """Each domain's variogram as given, or fitted to its `variable`, less the drift of `rules`."""
    picked: list[Any] = [domain.pick(given, pointer) for domain in domains]
    stated = [
        fit_variogram(domain, variable, pointer, context, rules) if each == "auto" else each
        for domain, each in zip(domains, picked, strict=True)
    ]
    return gather_models(domains, stated, "auto" in picked, context)


def read_model(
    given: schema.VariogramOrAuto,
    samples: Samples | None,
    dimensions: int,
    context: Context,
    variable: Variable = grades_of,
) -> tuple[Variogram, Any]:
    """The one variogram of a route that has no domains, and its `summary.variogram`."""
    if not isinstance(given, str):
        return read_variogram(given, dimensions), None
    samples = no_samples(dimensions) if samples is None else samples
    fitted = fit_variogram(Domain(None, samples, samples.rows), variable, POINTER, context)
    return read_variogram(fitted, samples.dimensions), fitted.model_dump()
