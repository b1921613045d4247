"""Each domain's additive constant and variogram of logs, as given or as found."""

import math
from dataclasses import replace
from functools import partial
from typing import Any, Literal

from orestat.compute.geometry.search import Search
from orestat.compute.kernels.runner import Runner
from orestat.compute.kriging.additive_constant import TOLERATED, find_constant, sill_factor
from orestat.compute.kriging.bias_check import BiasCheck, check_bias
from orestat.compute.kriging.constraints import Constraints
from orestat.compute.kriging.estimator import Estimator
from orestat.compute.kriging.lognormal import grades_of
from orestat.compute.variogram.model import Variogram
from orestat.errors import InputError
from orestat.operations.estimation.lognormal import (
    LARGEST_LOG_SILL,
    check_log_sill,
    compare_sill,
)
from orestat.operations.estimation.setup import EstimationSetup
from orestat.operations.inputs.distribution import logarithms
from orestat.operations.inputs.domains import Domain, each_domain
from orestat.operations.inputs.fitted import (
    POINTER,
    AutomaticFit,
    as_request,
    fit_seconds,
    gather_models,
    stand_in_variogram,
)
from orestat.operations.inputs.sample_supports import check_point_samples
from orestat.operations.inputs.variogram import read_variogram
from orestat.schemas.base import LARGEST
from orestat.schemas.inputs import variogram as schema
from orestat.schemas.inputs.labels import ByDomain, Numbers
from orestat.wording import figure

# The search for a constant makes from 1 to 19 bias checks.
_USUAL_TRIALS = 8


def _check_thresholds(setup: EstimationSetup, domain: Domain, constant: float) -> None:
    for each in setup.searches[domain.name]:
        if each.high_grade and not each.high_grade.above + constant > 0:
            raise InputError(
                "invalid_request",
                f"`high_grade` cuts to {figure(each.high_grade.above)}{domain.mention}, which has "
                f"no logarithm with an additive constant of {figure(constant)}. Raise `above`.",
                "/search",
            )


class LogModels:
    """`constants`, `models` and `log_means` have an entry for each domain."""

    def __init__(
        self,
        setup: EstimationSetup,
        variogram: schema.Variograms,
        constant: Numbers | Literal["auto"],
        rules: Constraints,
        mean: Numbers | None,
        mean_pointer: str,
    ) -> None:
        self.setup, self.rules, self.constant = setup, rules, constant
        domains, context = setup.domains, setup.context
        why = "the log of an average is not the average of the logs"
        check_point_samples(setup.samples, "lognormal kriging", why)
        picked: list[Any] = [domain.pick(variogram, POINTER) for domain in domains]
        found = [self._read(*pair) for pair in zip(domains, picked, strict=True)]
        self.constants = [constant for constant, _ in found]
        self.models = gather_models(
            domains, [model for _, model in found], "auto" in picked, context
        )
        logs = [logarithms(d.samples, c) for d, c in zip(domains, self.constants, strict=True)]
        for domain, given, model, own in zip(domains, picked, self.models.each, logs, strict=True):
            check_log_sill(model, domain.pointer(POINTER, variogram))
            if given != "auto":
                compare_sill(domain, model, own, context)
        for domain, own_constant in zip(domains, self.constants, strict=True):
            _check_thresholds(setup, domain, own_constant)
        self.log_means = setup.means(rules, mean, mean_pointer, logs)

    @property
    def seconds(self) -> float:
        """The estimated work of the bias checks."""
        return self.setup.check_seconds(self.models.structures)

    @property
    def reported_constant(self) -> Any:
        """`summary.additive_constant`, in the form in which it can be posted back."""
        each = self.constant == "auto" or isinstance(self.constant, ByDomain)
        return each_domain(self.setup.domains, self.constants) if each else self.constants[0]

    def estimators(self, by_hole: bool) -> list[Estimator]:
        """Estimators of two variables: the logs, and for the bias check the grades."""
        each = zip(
            self.setup.domains, self.models.each, self.constants, self.log_means, strict=True
        )
        return [self._estimator(self.setup, *settings, by_hole) for settings in each]

    def _estimator(
        self,
        setup: EstimationSetup,
        domain: Domain,
        model: Variogram,
        constant: float,
        log_mean: float,
        by_hole: bool,
    ) -> Estimator:
        samples = domain.samples
        values, means = [logarithms(samples, constant), samples.values], [log_mean, samples.mean]

        def at_grade(grade: float) -> list[float]:
            return [math.log(grade + constant), grade]

        return setup.estimator(domain, model, self.rules, values, means, by_hole, at_grade)

    def _read(
        self, domain: Domain, given: schema.VariogramOrAuto
    ) -> tuple[float, schema.Variogram]:
        """A domain's constant and variogram."""
        samples = domain.samples
        if self.constant == "auto" and not isinstance(given, str):
            return 0.0, given  # a stated variogram belongs to the default constant
        if isinstance(self.constant, str):
            # Any constant gives the same normal scores, so one fit serves the whole search.
            lowest = float(samples.values.min())
            constant = 0.0 if lowest > 0 else (float(samples.values.mean()) - lowest or 1) - lowest
            if not lowest + constant > 0 or constant > LARGEST:
                raise InputError(
                    "constant_not_found",
                    f"The lowest value{domain.mention} needs a constant above {figure(LARGEST)}. "
                    "If it stands for a missing value, write null.",
                    "/additive_constant",
                )
        else:
            constant = float(domain.pick(self.constant, "/additive_constant"))
        if not isinstance(given, str):
            return constant, given
        seconds = fit_seconds(domain, POINTER)
        if self.constant == "auto":
            seconds += _USUAL_TRIALS * self._trial_seconds(domain)
        stand_in = constant, stand_in_variogram(samples)
        found = self.setup.context.once(seconds, partial(self._fit, domain, constant), stand_in)
        return found[0], schema.Variogram.model_validate(found[1])

    def _fit(self, domain: Domain, constant: float) -> tuple[float, dict[str, Any]]:
        logs = partial(logarithms, constant=constant)
        fit = AutomaticFit.of(domain, logs, POINTER, self.setup.context, self.rules)
        if self.constant == "auto" and fit.found:
            constant, model = self._search(fit, constant)
            return constant, model.model_dump()
        return constant, fit.variogram(logs).model_dump()

    def _trial_setup(self, domain: Domain) -> EstimationSetup:
        """A search of "all" would be factorised again for every trial. And the constant describes
        the grades, so it is found without cutting any."""
        passes = self.setup.searches[domain.name] or (Search(),)
        return self.setup.alone(domain, tuple(replace(each, high_grade=None) for each in passes))

    def _trial_seconds(self, domain: Domain) -> float:
        setup = self._trial_setup(domain)
        return 5e-3 + 1e-6 * len(domain.samples) + setup.seconds_once + setup.check_seconds(2)

    def _search(self, fit: AutomaticFit, fallback: float) -> tuple[float, schema.Variogram]:
        domain, samples = fit.domain, fit.domain.samples
        setup = self._trial_setup(domain)
        lowest = float(samples.values.min())

        def model_at(constant: float, factor: float) -> schema.Variogram:
            stated = fit.variogram(partial(logarithms, constant=constant))
            model = read_variogram(stated, samples.dimensions).scaled(factor)
            return stated if factor == 1 else as_request(model, samples.dimensions)

        def check_at(constant: float, factor: float = 1) -> BiasCheck | None:
            if lowest + constant <= 0 or constant > LARGEST:
                return None
            logs = logarithms(samples, constant)
            if not 1e-16 < logs.var() < LARGEST_LOG_SILL:
                return None
            model = read_variogram(model_at(constant, factor), samples.dimensions)
            estimator = self._estimator(setup, domain, model, constant, samples.mean_of(logs), True)
            return check_bias(estimator, partial(grades_of, constant=constant), Runner())

        constant, found = find_constant(check_at, lowest, samples.mean)
        constant = constant if lowest + constant > 0 and constant <= LARGEST else fallback
        if found:
            return constant, model_at(constant, 1)
        factor = sill_factor(partial(check_at, constant))
        scaled = f" The sill was scaled by {factor:.2f}, to lessen the bias." * (factor != 1)
        setup.context.warn(
            "constant_not_found",
            f"No additive constant up to the mean grade brings the bias check{domain.mention} "
            f"within {TOLERATED:.0%} of 1, so the best one, {figure(constant, 4)}, was "
            f"kept.{scaled} Use `multigaussian/panels`, which suits any histogram.",
        )
        return constant, model_at(constant, factor)
