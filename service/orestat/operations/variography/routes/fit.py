"""`variogram/fit`: a model of the variogram, beside the experimental one."""

from dataclasses import replace
from functools import partial

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.fitting.scores import fitting_seconds
from orestat.compute.geometry.rotation import Ellipsoid
from orestat.compute.kernels.runner import Runner
from orestat.compute.variogram.cloud import class_means
from orestat.compute.variogram.directional import (
    DirectionalVariogram,
    as_classes,
    lag_vectors,
    on_principal_axes,
)
from orestat.compute.variogram.fitting import (
    fit_sphericals,
    fit_structures,
)
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.examples import SAMPLES, drilled_beds
from orestat.operations.inputs.domains import each_domain
from orestat.operations.inputs.fit_warnings import (
    warn_of_constant_domain,
    warn_of_fit,
    warn_of_outliers,
)
from orestat.operations.inputs.fitted import (
    FEWEST_SAMPLES,
    NO_VARIANCE,
    AutomaticFit,
    as_request,
    grades_of,
)
from orestat.operations.inputs.variogram import read_variogram
from orestat.operations.operation import Operation, Outcome, Plan, Undivided
from orestat.operations.variography.variables import (
    DomainVariable,
    directional_variograms,
    read_variables,
    tabulate,
    transformed,
)
from orestat.schemas.inputs.variogram import Variogram
from orestat.schemas.variography.experimental import FitRequest, FitResult
from orestat.tables.table import Table

_SPHERE = Ellipsoid.of([1.0])
# Pairs for one domain's table, which take about a second. 20,000 samples never have more in three
# directions.
_MOST_WORK = 4e8


def _cannot_fit(variable: DomainVariable) -> InputError:
    return InputError(
        "cannot_fit",
        f"No variogram can be fitted{variable.domain.mention}: under two lag classes have pairs, "
        "or the values do not vary. Use other lags or more samples.",
        "/lag",
    )


def _to_classes(
    request: FitRequest,
    variable: DomainVariable,
    computed: list[DirectionalVariogram],
    ellipsoid: Ellipsoid,
    context: Context,
) -> Variogram:
    """The least-squares fit to the classes of the table."""
    domain, points = variable.domain, as_classes(computed, ellipsoid, len(variable.values))
    if len(points.gamma) < 2 or not points.gamma.max() > 0:
        raise _cannot_fit(variable)
    shapes, dimensions = request.structures, domain.samples.dimensions
    fit = fit_sphericals(points) if shapes is None else fit_structures(shapes, points)
    model = as_request(fit.variogram(ellipsoid), dimensions)
    lags = points.distance.min(), points.distance.max()
    warn_of_fit(read_variogram(model, dimensions), *lags, domain, context)
    return model


def _fit(
    request: FitRequest, variable: DomainVariable, context: Context, runner: Runner
) -> tuple[list[DirectionalVariogram], Variogram]:
    domain, samples = variable.domain, variable.domain.samples
    if not np.ptp(variable.values):
        if samples.is_constant:
            warn_of_constant_domain(domain, context)
        return directional_variograms(variable, request.estimator, runner, _MOST_WORK), NO_VARIANCE
    automatic = not request.states_classes and len(samples) >= FEWEST_SAMPLES
    anisotropic = request.anisotropic
    if anisotropic is None:
        anisotropic = "auto" if automatic else False
        context.default("/anisotropic", anisotropic)
    values = {None: grades_of, "normal_score": None}.get(
        request.transform, partial(transformed, request)
    )
    ellipsoid, computed = _SPHERE, None
    if automatic or anisotropic:
        # A fit to stated classes takes only the axes from here, and gives its own warnings.
        heard = context if automatic else Context(context.limits)
        fit = AutomaticFit.of(domain, values, "/samples", heard, anisotropic=anisotropic)
        assert fit.found is not None
        shape = fit.found.model.search_ellipsoid
        if request.anisotropic and np.ptp(shape.ranges) > 1e-9 * shape.ranges[0]:
            ellipsoid = replace(shape, ranges=shape.ranges / shape.ranges[0])
        if ellipsoid is not _SPHERE and not request.directions:
            reach = 2 * fit.found.model.longest.ranges[0]
            computed = on_principal_axes(
                samples.points,
                variable.values,
                samples.dimensions,
                ellipsoid,
                reach,
                (request.lag, variable.lags),
                request.estimator,
                runner,
                _MOST_WORK,
            )
            context.defaults.pop("/lag", None)  # each axis has its own, which the summary gives
    computed = computed or directional_variograms(variable, request.estimator, runner, _MOST_WORK)
    if request.estimator == "classical" and request.transform in (None, "log"):
        warn_of_outliers(variable.values, domain, context, grades=request.transform is None)
    if automatic:
        return computed, fit.variogram(values, request.structures)
    return computed, _to_classes(request, variable, computed, ellipsoid, context)


def _modelled(
    variable: DomainVariable, computed: list[DirectionalVariogram], stated: Variogram
) -> Floats:
    """The model in each class. A class of all directions has its mean over the pairs there."""
    samples = variable.domain.samples
    model = read_variogram(stated, samples.dimensions)
    along = model.with_nugget(lag_vectors(computed))
    if not (computed[0].cone.takes_all and any(each.angles for each in stated.structures)):
        return along
    means = class_means(model, samples.points, computed[0].found.distance[0])
    return np.append(means, along[len(means) :])


def plan(request: FitRequest, context: Context) -> Plan:
    variables = read_variables(request, context, decluster=not request.states_classes)
    domains = [variable.domain for variable in variables]
    if not any(np.ptp(variable.values) for variable in variables):
        if request.anisotropic and len(domains[0].samples) < FEWEST_SAMPLES:
            detail = f"Finding an anisotropy takes at least {FEWEST_SAMPLES} samples. Give more."
            raise InputError("cannot_fit", detail, "/samples")
        raise _cannot_fit(variables[0])
    if request.estimator not in ("classical", "cressie_hawkins"):
        context.warn(
            "relative_sill",
            f"A {request.estimator} variogram has no units, and neither has this model's sill. "
            "Kriging weights are unaffected, but rescale it to the variance of the grades before "
            "using kriging variances, and never use it for lognormal panels.",
        )

    def work(runner: Runner) -> Outcome:
        shares = runner.shares(len(variables))
        fits = [
            _fit(request, each, context, share)
            for each, share in zip(variables, shares, strict=True)
        ]
        table, summary = tabulate(variables, [computed for computed, _ in fits], context)
        along = [_modelled(each, *fit) for each, fit in zip(variables, fits, strict=True)]
        table["model"] = np.where(table["pairs"] > 0, np.hstack(along), np.nan)
        models = each_domain(domains, [model.model_dump() for _, model in fits])
        used = [min(each.found.share for each in computed) for computed, _ in fits]
        summary["pair_share"] = each_domain(domains, used)
        return Outcome(Table.of(table), {"variogram": models} | summary)

    searching = bool(request.anisotropic) or not request.states_classes
    passes = 3 if request.anisotropic else 1
    fitting = (0.05 + fitting_seconds(len(each.values)) * searching for each in variables)
    return Undivided(
        sum(fitting) + passes * sum(each.seconds(_MOST_WORK) for each in variables), work
    )


OPERATION = Operation(
    route="variogram/fit",
    title="Fit a variogram model",
    description=(
        'Gives the model that `"variogram": "auto"` gives, beside the experimental variogram. With '
        "stated lags, directions or estimator, it fits those classes by weighted least squares "
        "instead. `summary.variogram` can be posted to any other route."
    ),
    request=FitRequest,
    result=FitResult,
    examples={
        "The variogram of logs": {"samples": SAMPLES, "transform": "log", "lag": 12, "lags": 6},
        "Flat beds, with no tuning": {"samples": drilled_beds()},
    },
    plan=plan,
)
