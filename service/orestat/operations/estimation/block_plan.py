"""The plan that every route which kriges a block model builds on."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from orestat.compute.kernels.runner import Runner
from orestat.compute.kriging.constraints import Constraints
from orestat.compute.kriging.estimates import Estimates
from orestat.compute.kriging.estimator import Estimator
from orestat.compute.kriging.neighbourhood import NeighbourCheck
from orestat.compute.variogram.model import Variogram
from orestat.operations.cached import slow_property
from orestat.operations.context import Context
from orestat.operations.estimation.block_run import DIAGNOSTICS, BlockRun
from orestat.operations.estimation.checks import Checks, diagnostics
from orestat.operations.estimation.chunk_cost import chunk_seconds
from orestat.operations.estimation.setup import krige_rows, read_setup
from orestat.operations.inputs.domains import domain_numbers
from orestat.operations.inputs.target_reading import read_targets
from orestat.operations.inputs.variogram import default_discretization
from orestat.operations.operation import Part
from orestat.schemas.estimation.block_model import CheckedRequest, TargetedRequest
from orestat.schemas.inputs.targets import PointTargets

_LOCATION_COLUMNS = 10
_DIAGNOSTIC_SECONDS = 2e-6


class BlockPlan(ABC):
    """A route says how its estimators are made and what it derives from their estimates. Its
    `__init__` calls `use_models` and then `divide`."""

    # The column of `figures` that is compared with the nearest samples' grades, if there is one.
    grade_column: ClassVar[str | None] = "estimate"

    def __init__(self, request: TargetedRequest, context: Context, decluster: bool = False) -> None:
        self.context, self.given_targets = context, request.targets
        self.diagnose = isinstance(request, CheckedRequest) and request.diagnostics
        self.targets = read_targets(request.targets, context, request.samples)
        self.setup = read_setup(request, self.targets, context, decluster)
        self.numbers = domain_numbers(self.setup.domains, self.targets.domains)

    def use_models(self, models: list[Variogram], rules: Constraints) -> None:
        """Settle what depends on the variograms, one for each of `make_estimators`."""
        given, targets, setup = self.given_targets, self.targets, self.setup
        if not isinstance(given, PointTargets) and given.discretization is None:
            counts = default_discretization(
                targets.largest, models, targets.dimensions, "/targets", self.context
            )
            self.targets = replace(targets, discretization=counts)
        self.checked_models = models
        ranged = [model.has_range for model in models[: len(setup.domains)]]
        judge_slope = len(rules.terms) > 0 and not rules.keep_variance
        self.checks = Checks(
            setup.samples,
            setup.domains,
            self.targets,
            setup.every_pass,
            ranged,
            judge_slope,
            any(model.has_sill for model in models),
        )

    def divide(
        self,
        structures: int,
        columns: int,
        extra_seconds: float = 0,
        krigings: int = 1,
        width: int = 0,
    ) -> None:
        """Cut the work into parts, given the route's own `columns`, and its work and scratch
        values for each target."""
        points = int(np.prod(self.targets.discretization))
        each = krigings * self.setup.seconds_each(max(structures, 1), points) + extra_seconds
        each += _DIAGNOSTIC_SECONDS * self.diagnose
        mixed = self.targets.sizes.shape[1] > 1
        width = max(self.setup.neighbours, 4 * points if mixed else 0, width)
        columns += _LOCATION_COLUMNS + len(DIAGNOSTICS) * self.diagnose
        further = partial(chunk_seconds, self.setup, self.targets, self.numbers, max(structures, 1))
        self.blocks = BlockRun.of(
            self.targets, each, width, columns, self.context, lambda rows: krigings * further(rows)
        )
        self.seconds = self.blocks.seconds + krigings * self.setup.seconds_once
        self.setup.check_factors(krigings)
        self.parts = len(self.blocks.spans)

    @abstractmethod
    def make_estimators(self) -> list[Estimator]:
        """One for each domain. This may be slow, so it waits until a part runs."""

    @abstractmethod
    def figures(self, found: Estimates, rows: slice) -> Part:
        """The columns and tallies of a chunk."""

    @slow_property
    def estimators(self) -> list[Estimator]:
        estimators = self.make_estimators()
        for number, domain in enumerate(self.setup.domains):
            samples, estimator = domain.samples, estimators[number]
            holes = None
            if samples.holes:
                holes = np.unique(samples.holes.numbered()[samples.firsts], return_inverse=True)[1]
            grades, model = samples.values[samples.firsts], self.checked_models[number]
            centres = np.ascontiguousarray(estimator.data.centres[:, : estimator.primaries])
            check = NeighbourCheck(model, centres, grades, holes, self.diagnose)
            estimators[number] = replace(estimator, check=check)
        return estimators

    def krige(self, estimators: list[Estimator], rows: slice) -> Estimates:
        owners = None if self.numbers is None else self.numbers[rows]
        return krige_rows(estimators, self.targets, owners, rows)

    def krige_chunk(self, estimators: list[Estimator], rows: slice) -> Estimates:
        """The estimates that `figures` is given."""
        return self.krige(estimators, rows)

    def chunk(self, estimators: list[Estimator], rows: slice) -> Part:
        found = self.krige_chunk(estimators, rows)
        part, owners = (
            self.figures(found, rows),
            None if self.numbers is None else self.numbers[rows],
        )
        grades = part[self.grade_column] if self.grade_column else found.values[0]
        part |= self.checks.tally(found, grades, owners, rows)
        return part | diagnostics(found) if self.diagnose else part

    def run(self, index: int, runner: Runner) -> Part:
        return self.blocks.run(index, runner, partial(self.chunk, self.estimators))

    def for_storage(self, index: int, part: Part) -> Part:
        return self.blocks.encoded(index, part)
