"""`support/uniform-conditioning`: what mining units will recover from each kriged panel.

The parts krige the panels, and rank their units. The change of support needs the variance of all
the estimates, so it waits for `combine`.
"""

from functools import partial

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.kernels.runner import Runner, spans
from orestat.compute.kriging.estimates import Estimates
from orestat.compute.kriging.estimator import Estimator
from orestat.compute.support.conditioned_panels import ConditionedPanels
from orestat.compute.support.selectivity import expected_sums, sums_above
from orestat.operations.change_of_support.conditioned_panels import UnitSupport
from orestat.operations.context import Context
from orestat.operations.estimation.block_plan import BlockPlan
from orestat.operations.estimation.block_run import reasons
from orestat.operations.estimation.grade_tonnage import GradeTonnage, cutoff_columns
from orestat.operations.estimation.mining_units import Units, cut_panels, read_unit
from orestat.operations.estimation.search_outcome import report_search, search_columns
from orestat.operations.estimation.setup import krige_rows
from orestat.operations.examples import PANELS, SAMPLES, spherical
from orestat.operations.inputs.columns import Labels
from orestat.operations.inputs.domains import each_domain
from orestat.operations.inputs.fitted import read_models
from orestat.operations.inputs.model_labels import model_labels, with_labels
from orestat.operations.inputs.sample_supports import check_point_samples
from orestat.operations.operation import Operation, Outcome, Part, Parts
from orestat.operations.rows import target_rows
from orestat.schemas.change_of_support.uniform_conditioning import (
    ConditioningRequest,
    ConditioningResult,
)
from orestat.tables.table import Batch, Table

_VALUES_AT_ONCE = 2**20
_UNITS_AT_ONCE = 2**17
_TABLE_SECONDS = 0.2


class ConditioningPlan(BlockPlan):
    def __init__(self, request: ConditioningRequest, context: Context) -> None:
        super().__init__(request, context, decluster=True)
        setup = self.setup
        check_point_samples(setup.samples, "a point histogram", "they vary less than points do")
        self.rules = setup.rules(request.method)
        self.models = read_models(request.variogram, setup.domains, context)
        self.use_models(self.models.each, self.rules)
        panels = self.targets
        unit = read_unit(request.block, panels, self.models.each, context)
        self.means = setup.means(self.rules, request.mean)
        self.supports = [
            UnitSupport.of(domain, model, unit, panels.largest, context)
            for domain, model in zip(setup.domains, self.models.each, strict=True)
        ]
        self.controlled = request.grade_control is not None
        if request.grade_control:
            self.supports = [
                support.under(request.grade_control, model, unit, context)
                for support, model in zip(self.supports, self.models.each, strict=True)
            ]
        self.grade_tonnage = GradeTonnage.of(
            request.cutoffs, panels, setup.samples.values, context, unit.is_point
        )
        self.units = cut_panels(panels, unit, context) if request.localize else None
        self.each = self.units.each if self.units else 1
        self.columns = 2 * len(self.grade_tonnage.cutoffs) + 1
        ranking = setup.seconds_each(self.models.structures, int(np.prod(unit.counts))) * bool(
            self.units
        )
        extra = self.each * ranking + 5e-8 * self.columns
        self.divide(
            self.models.structures, max(self.columns, 32 * self.each * bool(self.units)), extra
        )
        self.seconds += _TABLE_SECONDS * len(setup.domains) * (3 if self.controlled else 1)

    def make_estimators(self) -> list[Estimator]:
        return self.setup.linear_estimators(self.models, self.rules, self.means)

    def figures(self, found: Estimates, rows: slice) -> Part:
        part = {"estimate": found.values[0], "variance": found.variance, **search_columns(found)}
        if self.units:
            owners = None if self.numbers is None else self.numbers[rows].repeat(self.each)
            kriged = krige_rows(
                self.estimators, self.units.targets, owners, self.units.rows_in(rows)
            )
            grades = kriged.values[0].reshape(-1, self.each)
            grades = np.where(np.isnan(grades), found.values.T, grades)
            part["ranks"] = grades.argsort(axis=1, kind="stable").argsort(axis=1).astype(np.int32)
        return part

    def for_storage(self, index: int, part: Part) -> Part:
        """As it is: the table's rows are not known until every panel has been kriged."""
        return part

    def combine(self, parts: Parts, runner: Runner) -> Outcome:
        panels, context = self.targets, self.context
        estimates, variances, status = (
            np.concatenate([p[name][:] for p in parts])
            for name in ("estimate", "variance", "status")
        )
        numbers = np.zeros(panels.count, np.int8) if self.numbers is None else self.numbers
        cutoffs = np.append(self.grade_tonnage.thresholds, -np.inf)
        own = ((numbers == n) & (status == 0) for n in range(len(self.supports)))
        fitted = [
            support.conditioned(estimates[rows], variances[rows], cutoffs, self.each, context)
            for support, rows in zip(self.supports, own, strict=True)
        ]
        ranks = np.concatenate([part["ranks"][:] for part in parts]) if self.units else None
        tonnes = panels.tonnes(slice(0, panels.count))
        unestimated = float(tonnes[status > 0].sum())
        conditioned_panels = ConditionedPanels(estimates, numbers, [each.tables for each in fitted])
        sums, clamped = self._sums(conditioned_panels, ranks, tonnes, runner)
        if clamped:
            context.warn(
                "clamped",
                f"{clamped:,} panel estimates lie outside the range that the samples' histogram "
                "allows, and were moved to its end, so their units do not average to them.",
            )
        self.checks.report(parts, context, compare_mean=False)
        summary = {
            **report_search(parts, self.models.each, context),
            "coefficients": each_domain(self.setup.domains, [each.coefficients for each in fitted]),
            "clamped": clamped,
            "grade_tonnage": self.grade_tonnage.table(sums, unestimated),
            "variogram": self.models.reported,
            "samples": self.setup.samples.counts,
        }
        if self.controlled:
            perfect = ConditionedPanels(estimates, numbers, [each.perfect for each in fitted])
            sums, _ = self._sums(perfect, ranks, tonnes, runner)
            summary["perfect_grade_tonnage"] = self.grade_tonnage.table(sums, unestimated)
        batch, runs = partial(self._panel_batch, conditioned_panels, status), self._panel_runs()
        if self.units and ranks is not None:
            labels = model_labels(context.datasets.get("/targets/dataset"))
            batch = partial(self._unit_batch, self.units, labels, conditioned_panels, status, ranks)
            runs = spans(self.units.targets.count, _UNITS_AT_ONCE)
        return Outcome(Table(lambda: runner.stream(batch, runs)), summary)

    def _panel_runs(self) -> list[slice]:
        return spans(self.targets.count, _VALUES_AT_ONCE // self.columns)

    def _sums(
        self,
        conditioned_panels: ConditionedPanels,
        ranks: Integers | None,
        tonnes: Floats,
        runner: Runner,
    ) -> tuple[Floats, int]:
        """Tonnes and metal above each cutoff and then in all, and the number of panels clamped."""
        cutoffs, runs = np.append(self.grade_tonnage.thresholds, -np.inf), self._panel_runs()
        sums, clamped = np.zeros((2, len(cutoffs))), 0
        for run, (curves, count) in zip(
            runs, runner.stream(conditioned_panels.curves, runs), strict=True
        ):
            sums, clamped = sums + expected_sums(curves, tonnes[run]), clamped + count
        if (units := self.units) is None or ranks is None:
            return sums, clamped

        def of_units(run: slice) -> Floats:
            panels, places = units.owners(run)
            grades = conditioned_panels.grades(panels, ranks[panels, places])
            if not self.controlled:
                return sums_above(grades, tonnes[panels], cutoffs)
            chosen_on = conditioned_panels.grades(panels, ranks[panels, places], estimated=True)
            amounts = tonnes[panels], tonnes[panels] * grades
            return np.stack([sums_above(chosen_on, each, cutoffs)[0] for each in amounts])

        each = runner.stream(of_units, spans(units.targets.count, _UNITS_AT_ONCE))
        return sum(each, 0 * sums) / self.each, clamped

    def _panel_batch(
        self, conditioned_panels: ConditionedPanels, status: Integers, run: slice
    ) -> Batch:
        batch = self.targets.location(run) | {"estimate": conditioned_panels.estimates[run]}
        batch |= cutoff_columns(conditioned_panels.curves(run)[0], self.grade_tonnage.cutoffs)
        return batch | {"reason": reasons(status[run])} | self.targets.amounts(run)

    def _unit_batch(
        self,
        units: Units,
        labels: dict[str, Labels],
        conditioned_panels: ConditionedPanels,
        status: Integers,
        ranks: Integers,
        run: slice,
    ) -> Batch:
        panels, places = units.owners(run)
        domains = self.targets.domains
        batch = {
            **units.targets.location(run),
            **({"domain": domains.take(panels).column()} if domains else {}),
            "panel": panels,
            "estimate": conditioned_panels.estimates[panels],
            "grade": conditioned_panels.grades(panels, ranks[panels, places]),
            "reason": reasons(status[panels]),
        }
        if self.controlled:
            batch["control_estimate"] = conditioned_panels.grades(
                panels, ranks[panels, places], estimated=True
            )
        batch |= self.targets.amounts(panels)
        return with_labels(batch, labels, panels)


_EXAMPLE = {
    "samples": SAMPLES,
    "variogram": spherical(1, 8),
    "targets": PANELS,
    "block": {"size": [5, 5]},
    "cutoffs": [2, 4, 6],
}

OPERATION = Operation(
    route="support/uniform-conditioning",
    title="Estimate what mining units will recover from each panel",
    description=(
        "Kriges panels, and gives the tonnage and metal above each cutoff of the smaller mining "
        "units inside each, by the discrete Gaussian model. With `localize`, it deals each "
        "panel's distribution out to its units, ranked by their own kriged grades."
    ),
    request=ConditioningRequest,
    result=ConditioningResult,
    examples={
        "5 m units in 25 m panels": _EXAMPLE,
        "Localized": _EXAMPLE | {"localize": True},
        "Selected on blast holes 4 m apart": _EXAMPLE | {"grade_control": {"spacing": [4, 4]}},
    },
    plan=ConditioningPlan,
    rows=lambda request: target_rows(request, request.block if request.localize else None),
)
