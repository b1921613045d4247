"""`kriging/cross-validation`: each sample estimated from the others."""

from collections.abc import Iterator

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.geometry.duplicates import first_alike, location_keys
from orestat.compute.kernels.runner import Runner, spans
from orestat.compute.kriging.constraints import Status
from orestat.compute.kriging.cross_validation import error_figures
from orestat.compute.kriging.estimator import Estimator
from orestat.compute.kriging.leave_out import leave_out_in_chunks
from orestat.compute.kriging.lognormal import grades_of
from orestat.errors import InputError
from orestat.operations.cached import slow_property
from orestat.operations.context import Context
from orestat.operations.estimation.block_run import table_columns
from orestat.operations.estimation.linear_models import LinearModels
from orestat.operations.estimation.log_models import LogModels
from orestat.operations.estimation.search_outcome import report_search, search_columns
from orestat.operations.estimation.setup import read_setup
from orestat.operations.estimation.sills import kriging_needs_sill
from orestat.operations.examples import SAMPLES, spherical
from orestat.operations.inputs.columns import AXES
from orestat.operations.operation import Operation, Outcome, Part, Parts
from orestat.operations.rows import RowMeaning
from orestat.schemas.estimation.cross_validation import (
    CrossValidationRequest,
    CrossValidationResult,
)
from orestat.tables.table import Batch, Table
from orestat.wording import figure, percent

_PART_ROWS, _MANY = 100_000, 0.5
_TOLERATED_FACTOR, _ENOUGH_SAMPLES = 2, 30
_FEWEST_JUDGED = 10


class CrossValidationPlan:
    def __init__(self, request: CrossValidationRequest, context: Context) -> None:
        self.request, self.context = request, context
        self.setup = setup = read_setup(
            request, None, context, request.method == "simple" and request.mean is None
        )
        if request.leave_out == "hole" and not setup.samples.holes:
            detail = "Leaving out holes needs to know them. Add `hole` to the samples."
            raise InputError("invalid_request", detail, "/leave_out")
        self.rules = setup.rules(request.method, request.drift)
        self.logs = self.linear = None
        if request.lognormal:
            constant = request.additive_constant or 0
            self.logs = LogModels(
                setup, request.variogram, constant, self.rules, request.mean, "/mean"
            )
            self.models = self.logs.models
        else:
            self.linear = LinearModels(request, setup, self.rules)
            self.models = self.linear.models
        self.pieces = [
            (number, span)
            for number, domain in enumerate(setup.domains)
            for span in spans(len(domain.samples.firsts), _PART_ROWS)
        ]
        self.parts = len(self.pieces)
        counts, structures = [len(each.samples) for each in setup.domains], self.models.structures
        self.seconds = setup.seconds_once + setup.leave_out_seconds(
            structures, counts, request.leave_out == "hole"
        )
        self.seconds += (
            setup.seconds_each(structures, 1) * len(setup.samples) * bool(setup.every_pass)
        )

    @slow_property
    def estimators(self) -> list[Estimator]:
        by_hole = self.request.leave_out == "hole"
        models = self.logs or self.linear
        assert models
        return models.estimators(by_hole)

    def run(self, index: int, runner: Runner) -> Part:
        number, span = self.pieces[index]
        samples, estimator = self.setup.domains[number].samples, self.estimators[number]
        rows = np.arange(span.start, span.stop)
        found, value = (
            leave_out_in_chunks(estimator, rows, runner),
            samples.values[samples.firsts[rows]],
        )
        estimate = kriged = found.values[0]
        if self.logs:
            constant = self.logs.constants[number]
            estimate = grades_of(found, constant)
            found.withdraw(np.isnan(estimate) & found.estimated, Status.OVERFLOW)
        miss = kriged - estimator.means[0] - estimator.residuals[0, rows]
        expected = found.variance + (
            0 if samples.errors is None else samples.errors[samples.firsts[rows]]
        )
        return {
            "row": samples.rows[samples.firsts[rows]],
            **dict(zip(AXES[: samples.dimensions], estimator.data.centres[:, rows], strict=False)),
            "value": value,
            "estimate": estimate,
            "variance": found.variance,
            "error": estimate - value,
            "standardized_error": miss / np.sqrt(np.where(expected > 0, expected, np.nan)),
            **search_columns(found),
            **(self.linear.columns(found) if self.linear else {}),
        }

    def combine(self, parts: Parts, runner: Runner) -> Outcome:
        value, estimate, standardized = (
            np.concatenate([part[name][:] for part in parts])
            for name in ("value", "estimate", "standardized_error")
        )
        known = ~np.isnan(estimate)
        figures = error_figures(
            value[known], estimate[known], standardized[~np.isnan(standardized)]
        )
        scale = figures["standardized_variance"]
        if known.sum() >= _ENOUGH_SAMPLES and abs(np.log(scale + 1e-300)) > np.log(
            _TOLERATED_FACTOR
        ):
            self.context.warn(
                "variance_mismatch",
                f"The errors have {figure(scale, 2)} times the variance that kriging predicts. "
                "Check the sill and the nugget, and whether the largest errors are in a few odd "
                "samples.",
            )
        summary = {
            **figures,
            **report_search(parts, self.models.each, self.context),
            "variogram": self.models.reported,
            "samples": self.setup.samples.counts,
            **(self.linear.summary if self.linear else {}),
        }
        self._warn_of_collocated()
        self._warn_if_worse_than_mean(value, estimate)

        def batches() -> Iterator[Batch]:
            for (number, span), part in zip(self.pieces, parts, strict=True):
                name, batch = self.setup.domains[number].name, table_columns(part)
                rows = span.stop - span.start
                yield batch if name is None else {"domain": np.full(rows, name, object)} | batch

        return Outcome(Table(batches), summary)

    def _warn_if_worse_than_mean(self, value: Floats, estimate: Floats) -> None:
        """Each domain is judged alone, since the gap between two means would pass for skill."""
        domains = self.setup.domains
        ends = np.cumsum([len(domain.samples.firsts) for domain in domains])[:-1]
        for domain, values, estimates in zip(
            domains, np.split(value, ends), np.split(estimate, ends), strict=True
        ):
            known = ~np.isnan(estimates)
            values = values[known]
            if len(values) < _FEWEST_JUDGED or not np.ptp(values):
                continue
            figures = error_figures(values, estimates[known], np.empty(0))
            if figures["rmse"] <= values.std():
                continue
            slope = ""
            if np.isfinite(figures["slope"]):
                slope = f", and their slope is {figures['slope']:z.2f} where it should be 1"
            self.context.warn(
                "worse_than_mean",
                f"The estimates{domain.mention} are worse than giving every sample the mean grade: "
                f"their error is {figure(figures['rmse'], 4)} against {figure(values.std(), 4)}"
                f"{slope}. So this variogram and search cannot tell ore from waste at the samples' "
                "spacing. Try a larger nugget, more samples in the search, or a `cap`. If none "
                "helps, report the mean grade, and apply no cutoff to blocks.",
            )

    def _warn_of_collocated(self) -> None:
        """A secondary sample where the hidden one was makes the test easier than a block model."""
        primary = self.setup.samples
        for each in self.setup.secondaries:
            if self.request.leave_out == "hole" and each.samples.holes:
                continue
            firsts = first_alike(location_keys(np.hstack([each.samples.points, primary.points])))
            if (share := np.mean(firsts[len(each.samples) :] < len(each.samples))) > _MANY:
                self.context.warn(
                    "collocated_secondary",
                    f"{percent(share)} of the samples left out had a sample of {each.name} at the "
                    "same place, which stayed. Targets that have none will gain less than these "
                    'errors suggest. Give both `hole`, and use `"leave_out": "hole"`, to hide it '
                    "too.",
                )


OPERATION = Operation(
    route="kriging/cross-validation",
    title="Check a variogram and search on the samples",
    description=(
        "Hides each sample, or each hole, in turn and kriges it from the rest, linearly or "
        "through logarithms. Compare models by `rmse`, and look for a `mean_error` near 0, and a "
        "`slope` and `standardized_variance` near 1."
    ),
    request=CrossValidationRequest,
    result=CrossValidationResult,
    examples={
        "Lognormal kriging": {
            "samples": SAMPLES,
            "variogram": spherical(0.05, 0.45),
            "lognormal": True,
        }
    },
    plan=CrossValidationPlan,
    needs_sill=kriging_needs_sill,
    rows=lambda request: RowMeaning("samples", row_column="row"),
)
