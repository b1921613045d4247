"""The checked inputs of an estimation, and the kriging of a run of its targets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from orestat.compute.arrays import Floats, Integers, rows_by_code
from orestat.compute.geometry.blocks import coincidence
from orestat.compute.geometry.supports import Supports, block_shapes, distinct_sizes
from orestat.compute.kriging import constraints
from orestat.compute.kriging.bias_check import MOST_SAMPLES
from orestat.compute.kriging.constraints import Constraints, Status
from orestat.compute.kriging.estimates import Estimates
from orestat.compute.kriging.estimator import Estimator, krige, prepare_estimator
from orestat.compute.kriging.high_grade import AtGrade, restriction_of
from orestat.compute.variogram.model import Variogram
from orestat.compute.variogram.support_covariance import block_variances
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.estimation.kriging_cost import KrigingCost
from orestat.operations.inputs.coregionalization import is_joint_fit
from orestat.operations.inputs.domains import Domain, each_domain, split_domains
from orestat.operations.inputs.fitted import Models, is_fitted
from orestat.operations.inputs.sample_reading import EXTERNAL_UNUSED, read_samples
from orestat.operations.inputs.sample_supports import (
    check_exact,
    check_support_points,
    largest_support,
    sample_data,
)
from orestat.operations.inputs.samples import Samples
from orestat.operations.inputs.search import Passes, read_searches
from orestat.operations.inputs.secondary import FEWER_OF_EACH, Secondary, read_secondaries
from orestat.operations.inputs.targets import Targets
from orestat.schemas.estimation.block_model import EstimationRequest
from orestat.schemas.estimation.kriging import CokrigingOptions, KrigingOptions
from orestat.schemas.inputs.labels import Numbers
from orestat.schemas.inputs.secondary import WithSecondary


def _as_it_is(grade: float) -> list[float]:
    return [grade]


def _has_one_external(domain: Domain) -> bool:
    return domain.samples.external is not None and not np.ptp(domain.samples.external)


@dataclass(frozen=True)
class EstimationSetup:
    """Samples by domain, and how to search them. `searches` is by the domains' names."""

    samples: Samples
    domains: list[Domain]
    searches: dict[str | None, Passes]
    context: Context
    secondaries: Sequence[Secondary] = ()

    def alone(self, domain: Domain, passes: Passes) -> "EstimationSetup":
        """The setup of one domain, searched by these `passes`."""
        return EstimationSetup(domain.samples, [domain], {domain.name: passes}, self.context)

    @property
    def every_pass(self) -> Passes:
        """The passes of all the domains."""
        return tuple(each for passes in self.searches.values() for each in passes)

    @cached_property
    def costs(self) -> list[KrigingCost]:
        """How to estimate the work in each domain."""
        support = max(map(largest_support, self._variables))
        return [KrigingCost(self._counts(d), support, self.searches[d.name]) for d in self.domains]

    @property
    def _variables(self) -> list[Samples]:
        return [self.samples, *(each.samples for each in self.secondaries)]

    def _counts(self, domain: Domain) -> tuple[int, ...]:
        others = (len(each.by_domain.get(domain.name, ())) for each in self.secondaries)
        return len(domain.samples), *others

    @property
    def neighbours(self) -> int:
        """The size of the largest system."""
        return max(cost.neighbours for cost in self.costs)

    def seconds_each(self, structures: int, points: int) -> float:
        """The estimated work for one target of so many discretization points."""
        return max(cost.each(structures, points) for cost in self.costs)

    @property
    def seconds_once(self) -> float:
        """The estimated work before the first target."""
        return sum(map(_shape_seconds, self._variables)) + sum(cost.once for cost in self.costs)

    def seconds_among_supports(self, structures: int, rows: float, targets: int) -> float:
        """The estimated work of the covariances among block samples or composites, for a chunk of
        so many `rows`, of `targets` in all."""
        per_target = sum(cost.data for cost in self.costs) / targets
        return max(cost.among_supports(structures, rows, per_target) for cost in self.costs)

    def leave_out_seconds(
        self, structures: int, counts: Sequence[int], by_hole: bool = True
    ) -> float:
        """The estimated work of cross-validating so many samples of each domain."""
        pairs = zip(self.costs, counts, strict=True)
        seconds = sum(cost.leaving_out(structures, count) for cost, count in pairs)
        if by_hole and self.samples.holes and self.every_pass:
            # A search may pass over all of a sample's own hole.
            lengths = np.bincount(self.samples.holes.numbered()).astype(float)
            seconds += 5e-10 * sum(counts) * float(lengths @ lengths / lengths.sum())
        return seconds

    def check_seconds(self, structures: int) -> float:
        """The estimated work of a bias check in each domain."""
        counts = [min(len(domain.samples), MOST_SAMPLES) for domain in self.domains]
        return self.leave_out_seconds(structures, counts)

    def check_factors(self, each: int) -> None:
        """Refuse a search of "all" if so many factors for `each` domain cannot be held at once."""
        size = (each * sum(cost.data**2 for cost in self.costs if not cost.passes)) ** 0.5
        self.context.limits.enforce("max_global_samples", size, "/search", "Use a moving search")

    def rules(self, method: str, drift: str | None = None) -> Constraints:
        """The constraints of a request's `method`."""
        if method != "universal":
            named = {"simple": constraints.simple, "constrained": constraints.constrained}
            return named.get(method, constraints.ordinary)()
        if drift == "external":
            for domain in self.domains:
                if _has_one_external(domain):
                    self.context.warn(
                        "drift_reduced",
                        f"The samples{domain.mention} all have one value of `external`, so they "
                        "can show no drift with it, and none was allowed for.",
                    )
            return constraints.external_drift()
        if drift is None:
            self.context.default("/drift", "linear")
        for domain in self.domains:
            level = ~domain.samples.axes_spanned[: self.samples.dimensions]
            if level.any():
                axes = " and ".join("xyz"[axis] for axis in np.flatnonzero(level))
                self.context.warn(
                    "drift_reduced",
                    f"The samples{domain.mention} all have one {axes}, so they can show no drift "
                    "that way, and none was allowed for.",
                )
        return constraints.universal(2 if drift == "quadratic" else 1, self.samples.dimensions)

    def means(
        self,
        rules: Constraints,
        given: Numbers | None,
        pointer: str = "/mean",
        values: Sequence[Floats] | None = None,
    ) -> list[float]:
        """Each domain's mean: as given, or else the weighted mean of its grades or `values`."""
        if given is not None:
            return [domain.pick(given, pointer) for domain in self.domains]
        values = values or [domain.samples.values for domain in self.domains]
        if len(rules.terms):  # the means then cancel, and weights would only move the round-off
            return [float(each.mean()) for each in values]
        means = [d.samples.mean_of(each) for d, each in zip(self.domains, values, strict=True)]
        self.context.default(pointer, each_domain(self.domains, means))
        return means

    def linear_estimators(
        self, models: Models, rules: Constraints, means: list[float], by_hole: bool = False
    ) -> list[Estimator]:
        """An estimator of the grades for each domain."""
        return [
            self.estimator(domain, model, rules, [domain.samples.values], [mean], by_hole)
            for domain, model, mean in zip(self.domains, models.each, means, strict=True)
        ]

    def estimator(
        self,
        domain: Domain,
        model: Variogram,
        rules: Constraints,
        values: Sequence[Floats],
        means: Sequence[float],
        by_hole: bool = False,
        at_grade: AtGrade = _as_it_is,
    ) -> Estimator:
        """Ready one domain for kriging. `by_hole` says what cross-validation leaves out, and
        `at_grade` puts the threshold of a search's `high_grade` on the scales of the `values`."""
        data = sample_data(domain.samples)
        firsts = domain.samples.firsts
        groups = data.holes[firsts] if by_hole and data.holes is not None else None
        stacked = np.stack(values)[:, firsts], np.array(means, dtype=float)
        rules = rules.along(domain.samples.axes_spanned)
        if domain.name is not None and domain.samples.is_constant and len(rules.terms):
            rules = constraints.ordinary()  # any weights give its one grade, and these always exist
        if rules.external and _has_one_external(domain):
            rules = constraints.ordinary()
        passes = self.searches[domain.name]
        estimator = prepare_estimator(model, data, *stacked, rules, passes, groups)
        return self.restricted(estimator, domain, stacked[0], at_grade)

    def restricted(
        self, estimator: Estimator, domain: Domain, values: Floats, at_grade: AtGrade = _as_it_is
    ) -> Estimator:
        """The `estimator` of these `values`, (variables, data), with its search's `high_grade`."""
        samples, passes = domain.samples, self.searches[domain.name]
        if not any(each.high_grade for each in passes):
            return estimator
        known = samples.values[samples.firsts], values, at_grade, coincidence(samples.points)
        limits = tuple(
            each.high_grade and restriction_of(each.high_grade, *known) for each in passes
        )
        return replace(estimator, restrictions=limits)


def _shape_seconds(samples: Samples) -> float:
    """The estimated work of cutting each size of block sample into points."""
    if samples.sizes is None:
        return 0.0
    some = samples.sizes[:, :: len(samples) // 1000 + 1]
    varied: float = distinct_sizes(some)[0].shape[1] / some.shape[1]
    return 3e-7 * varied**2 * len(samples) * int(np.prod(samples.discretization))


def read_setup(
    request: EstimationRequest, targets: Targets | None, context: Context, decluster: bool = False
) -> EstimationSetup:
    """Without `targets` the samples are their own, as in cross-validation. `decluster` says that
    the route needs their histogram or their mean, as any fit does."""
    wanted = targets.domains if targets else None
    linear = isinstance(request, KrigingOptions) and not getattr(request, "lognormal", False)
    external = getattr(request, "drift", None) == "external"
    joint_fit = isinstance(request, WithSecondary) and is_joint_fit(request)
    samples = read_samples(
        request.samples,
        context,
        domains=targets is None or wanted is not None,
        supports=True,
        decluster=decluster or is_fitted(request.variogram) or joint_fit,
        errors=True,
        external=external,
    )
    if not linear:
        check_exact(samples)
    check_support_points(samples, context)
    if targets:
        check_dimensions(samples, targets)
        check_external(targets, external, context)
    domains = split_domains(samples, wanted, context)
    block = targets.largest if targets else None
    passes = read_searches(request.search, samples, domains, context, block=block)
    searches = {domain.name: own for domain, own in zip(domains, passes, strict=True)}
    secondaries = []
    if isinstance(request, CokrigingOptions):
        needs_means = request.method == "simple" and any(
            s.mean is None for s in request.secondary or ()
        )
        secondaries = read_secondaries(request, domains, joint_fit or needs_means, context)
    setup = EstimationSetup(samples, domains, searches, context, secondaries)
    largest = max((cost.neighbours for cost in setup.costs if cost.passes), default=0)
    context.limits.enforce("max_neighbours", largest, "/search", FEWER_OF_EACH)
    setup.check_factors(1)
    return setup


def check_dimensions(samples: Samples, targets: Targets) -> None:
    """Refuse targets in a space other than the samples'."""
    if targets.dimensions != samples.dimensions:
        raise InputError(
            "dimension_mismatch",
            f"The samples are {samples.dimensions}D but the targets are {targets.dimensions}D. "
            "Give both the same axes.",
            "/targets",
        )


def check_external(targets: Targets, used: bool, context: Context) -> None:
    """Refuse targets that lack the variable of an external drift, or warn if it is not `used`."""
    if used and targets.external is None:
        detail = "An external drift needs `external` on the targets too. Add that column."
        raise InputError("invalid_request", detail, "/targets/external")
    if not used and targets.external is not None:
        context.warn("external_unused", EXTERNAL_UNUSED)


def krige_rows(
    estimators: list[Estimator], targets: Targets, numbers: Integers | None, rows: slice | Integers
) -> Estimates:
    """Krige some `rows`, each by the estimator that its number names; the first if None."""
    centres = targets.centres(rows)
    count, external = centres.shape[1], None
    if any(each.rules.external for each in estimators):
        assert targets.external is not None
        external = targets.external[rows]
    every_size, cut = targets.sizes_of(rows), (targets.discretization, targets.frame)
    shared = block_shapes(every_size, *cut) if every_size.shape[1] == 1 else None

    def some(estimator: Estimator, chosen: slice | Integers) -> Estimates:
        """Only the sizes that these targets have are averaged over."""
        own = np.ascontiguousarray(centres[:, chosen])
        if shared is None:
            sizes, kinds = distinct_sizes(every_size[:, chosen])
            shapes = block_shapes(sizes, *cut)
        else:
            sizes, kinds, shapes = every_size, np.zeros(own.shape[1], np.int32), shared
        variances = block_variances(estimator.model, sizes, *cut)
        drift = None if external is None else external[chosen]
        return krige(estimator, Supports(own, kinds, shapes), variances[kinds], external=drift)

    lost = unplaced = np.isnan(centres).any(axis=0)
    if external is not None:
        lost = lost | np.isnan(external)
    if numbers is None and not lost.any():
        return some(estimators[0], slice(None))
    result = estimators[0].none(count, Status.NO_SAMPLES_IN_DOMAIN)
    result.status[lost] = Status.NO_EXTERNAL
    result.status[unplaced] = Status.NO_COORDINATES
    owners = np.where(lost, -1, 0 if numbers is None else numbers)
    for number, chosen in rows_by_code(owners).items():
        if number >= 0:
            result.put(chosen, some(estimators[number], chosen))
    return result
