"""Each domain's model and means for kriging the grades themselves, with any secondaries."""

from typing import Any

import numpy as np

from orestat.compute.arrays import Integers
from orestat.compute.kriging.cokriging import Variable, prepare_cokriging
from orestat.compute.kriging.constraints import Constraints
from orestat.compute.kriging.estimates import Estimates
from orestat.compute.kriging.estimator import Estimator
from orestat.operations.estimation.setup import EstimationSetup
from orestat.operations.inputs.coregionalization import DomainVariables, read_joint_models
from orestat.operations.inputs.fitted import read_models
from orestat.operations.inputs.sample_supports import sample_data
from orestat.operations.inputs.samples import Samples
from orestat.operations.operation import Part
from orestat.schemas.estimation.kriging import CokrigingOptions


class LinearModels:
    """`models` are the primary's variograms, and `joint` is None without secondaries."""

    def __init__(
        self, request: CokrigingOptions, setup: EstimationSetup, rules: Constraints
    ) -> None:
        self.setup, self.rules, self.joint = setup, rules, None
        domains, context = setup.domains, setup.context
        if setup.secondaries:
            self.joint = read_joint_models(
                request.variogram, request.coregionalization, domains, [*setup.secondaries], context
            )
            self.models = self.joint.primary
            self.secondary_means = [self._secondary_means(each) for each in self.joint.each]
        else:
            self.models = read_models(request.variogram, domains, context, rules=rules)
        self.means = setup.means(rules, request.mean)

    @property
    def summary(self) -> dict[str, Any]:
        """`variogram`, and what there is to say of secondaries."""
        return {"variogram": self.models.reported} | (self.joint.summary if self.joint else {})

    def columns(self, found: Estimates) -> Part:
        """The further columns of cokriging."""
        return {"secondary_samples": found.secondary_samples} if self.joint else {}

    def estimators(self, by_hole: bool = False) -> list[Estimator]:
        """One for each domain. `by_hole` says what cross-validation leaves out."""
        if not self.joint:
            return self.setup.linear_estimators(self.models, self.rules, self.means, by_hole)
        each = zip(self.joint.each, self.means, self.secondary_means, strict=True)
        return [
            self._estimator(variables, [mean, *more], by_hole) for variables, mean, more in each
        ]

    def _estimator(self, given: DomainVariables, means: list[float], by_hole: bool) -> Estimator:
        setup, domain = self.setup, given.domain
        if not given.secondaries:
            values, model = [domain.samples.values], given.model.variogram()
            return setup.estimator(domain, model, self.rules, values, means, by_hole)
        samples = [domain.samples, *given.samples]
        variables = [
            Variable(sample_data(each), each.values[each.firsts], mean, groups)
            for each, mean, groups in zip(samples, means, _groups(samples, by_hole), strict=True)
        ]
        passes = setup.searches[domain.name]
        estimator = prepare_cokriging(given.model, variables, self.rules, passes)
        return setup.restricted(estimator, domain, variables[0].values[None])

    def _secondary_means(self, given: DomainVariables) -> list[float]:
        context, domain, means = self.setup.context, given.domain, []
        for secondary, samples in zip(given.secondaries, given.samples, strict=True):
            if len(self.rules.terms):  # the means cancel
                mean: float | None = float(samples.values.mean())
                if secondary.given.mean is not None:
                    context.warn(
                        "mean_unused",
                        f"The `mean` of {secondary.name} has no effect in ordinary cokriging, "
                        'which takes every mean to be unknown. `"method": "simple"` uses it.',
                    )
            elif (mean := secondary.stated_mean(domain)) is None:
                mean = samples.mean
                context.default(domain.pointer(f"{secondary.pointer}/mean", None), mean)
            assert mean is not None
            means.append(mean)
        return means


def _groups(samples: list[Samples], by_hole: bool) -> list[Integers]:
    """For each variable's data, the group that cross-validation leaves them out with. A secondary
    datum is in a group of its own, which never is, unless it is in one of the primary's holes."""
    holes = samples[0].holes if by_hole else None
    groups = [holes.numbered()[samples[0].firsts] if holes else np.arange(len(samples[0].firsts))]
    numbers = {name: code for code, name in enumerate(holes.names)} if holes else {}
    free = max(int(groups[0].max()) + 1, len(numbers))
    for each in samples[1:]:
        own = free + np.arange(len(each.firsts))
        if holes and each.holes:
            shared = each.holes.take(each.firsts).looked_up(numbers)
            own = np.where(shared >= 0, shared, own)
        groups.append(own)
        free += len(own)
    return groups
