"""`multigaussian/panels`: unbiased panel grades and recoverable tonnes, for any histogram."""

from dataclasses import astuple, replace

import numpy as np

from orestat.compute.arrays import Floats, Integers, rows_by_code
from orestat.compute.kernels.runner import Runner
from orestat.compute.kriging.bias_check import BiasCheck
from orestat.compute.kriging.constraints import simple
from orestat.compute.kriging.estimates import Estimates
from orestat.compute.kriging.estimator import Estimator
from orestat.compute.kriging.multigaussian import (
    KrigedScores,
    blended,
    panel_grades,
    panel_limits,
    recovered,
)
from orestat.compute.kriging.within_panel import WithinPanel, modelled_linear_share
from orestat.operations.cached import slow_property
from orestat.operations.context import Context
from orestat.operations.estimation.bias import report_bias
from orestat.operations.estimation.block_plan import BlockPlan
from orestat.operations.estimation.block_run import tallies, total
from orestat.operations.estimation.grade_tonnage import GradeTonnage, cutoff_columns
from orestat.operations.estimation.mining_units import UnitPattern, read_unit
from orestat.operations.estimation.score_models import ScoreModel
from orestat.operations.estimation.search_outcome import report_search, search_columns
from orestat.operations.estimation.setup import krige_rows
from orestat.operations.examples import PANELS, SAMPLES, spherical
from orestat.operations.inputs.domains import each_domain
from orestat.operations.inputs.fitted import POINTER, is_fitted, read_models
from orestat.operations.inputs.sample_supports import check_point_samples
from orestat.operations.operation import Operation, Outcome, Part, Parts
from orestat.schemas.estimation.multigaussian import MultigaussianRequest, MultigaussianResult
from orestat.wording import figure

_BACK_TRANSFORM_SECONDS, _UNIT_SECONDS, _SECONDS_PER_SIZE = 2e-6, 2e-6, 5e-4
_PROBES, _PROBING_SECONDS, _WITHIN_PANEL_SECONDS = 24, 0.06, 4e-3
_REMEDY = (
    "The normal scores are not jointly Gaussian, or this is not their variogram. Use `kriging`."
)


def _stated_share(request: MultigaussianRequest, scores: ScoreModel) -> float | None:
    """A domain's linear share; None if it is to be found."""
    domain, share = scores.domain, request.linear_share
    if share is None:
        share = "auto" if domain.pick(request.variogram, POINTER) == "auto" else 0
    own = None if isinstance(share, str) else float(domain.pick(share, "/linear_share"))
    values = scores.histogram.values
    return own if np.ptp(values) > 1e-9 * np.abs(values).max() else 0.0


class MultigaussianPlan(BlockPlan):
    grade_column = "grade"

    def __init__(self, request: MultigaussianRequest, context: Context) -> None:
        super().__init__(request, context, decluster=True)
        setup, self.request = self.setup, request
        check_point_samples(setup.samples, "normal scores", "scores do not average as grades do")
        self.rules = setup.rules(request.method)
        self.models = read_models(request.variogram, setup.domains, context, None)
        self.scores = [
            ScoreModel.of(*pair) for pair in zip(setup.domains, self.models.each, strict=True)
        ]
        self.use_models(self.models.each, self.rules)
        for domain, model in zip(setup.domains, self.models.each, strict=True):
            if abs(model.sill - 1) > 0.05:
                context.warn(
                    "sill_rescaled",
                    f"Normal scores have a sill of 1, so {figure(model.sill, 4)}{domain.mention} "
                    "was scaled to 1. Check that the variogram is of normal scores, not of grades.",
                )
        if request.linear_share is None:
            context.default("/linear_share", "auto" if is_fitted(request.variogram) else 0)
        self.stated_shares = [_stated_share(request, each) for each in self.scores]
        self.units, points, extra = None, None, _BACK_TRANSFORM_SECONDS
        if request.block:
            unit = read_unit(request.block, self.targets, self.models.each, context)
            self.units, points = UnitPattern.of(self.targets, unit), unit.is_point
            each = setup.seconds_each(max(self.models.structures, 1), int(np.prod(unit.counts)))
            extra += self.units.each * (each + _UNIT_SECONDS)
        self.grade_tonnage = GradeTonnage.of(
            request.cutoffs, self.targets, setup.samples.values, context, points
        )
        if len(self.grade_tonnage.cutoffs) and not self.units:
            extra += _UNIT_SECONDS + _SECONDS_PER_SIZE * (self.targets.sizes.shape[1] > 1)
        width = (
            setup.neighbours * self.units.each
            if self.units
            else 2 * len(self.grade_tonnage.cutoffs)
        )
        self.divide(self.models.structures, 7 + 2 * len(request.cutoffs or []), extra, width=width)
        self.seconds += _WITHIN_PANEL_SECONDS * len(setup.domains)
        drawn = any(each.has_ties for each in self.scores)
        self.ties = [
            context.once(each.seconds, each.draw_ties, None) if drawn else None
            for each in self.scores
        ]
        seconds = setup.seconds_once + setup.check_seconds(self.models.structures)
        seconds += _PROBING_SECONDS * self.stated_shares.count(None) * bool(setup.samples.holes)
        checks, self.linear_shares = context.once(seconds, self._check_bias, ([], []))
        self.bias_checks = [BiasCheck(*each) for each in checks]

    def make_estimators(self) -> list[Estimator]:
        pairs = zip(self.scores, self.ties, strict=True)
        return [scores.estimator(self.setup, self.rules, ties) for scores, ties in pairs]

    def _check_bias(self) -> tuple[list[tuple[Floats, ...]], list[float]]:
        """The fields of each domain's bias check; and its linear share, as stated, or as that
        check and its model find."""
        pairs = zip(self.scores, self.estimators, strict=True)
        checks = [scores.check(estimator, Runner()) for scores, estimator in pairs]
        return [astuple(check) for check in checks], [
            round(1 - (1 - check.linear_share) * (1 - self._modelled_share(number)), 2)
            if stated is None
            else stated
            for number, (stated, check) in enumerate(zip(self.stated_shares, checks, strict=True))
        ]

    def _modelled_share(self, number: int) -> float:
        """The bias check leaves out whole holes, so it cannot see what one inside a panel adds."""
        scores, targets = self.scores[number], self.targets
        samples, places = scores.domain.samples, np.random.default_rng(0).random(_PROBES)
        if targets.are_points or samples.dimensions < 3 or not samples.holes:
            return 0.0
        own = None if self.numbers is None else np.flatnonzero(self.numbers == number)
        rows = (places * (targets.count if own is None else len(own))).astype(np.int32)
        centres = targets.centres(rows if own is None else own[rows])
        centres = centres[:, ~np.isnan(centres).any(axis=0)]
        if not centres.size:
            return 0.0
        return modelled_linear_share(
            scores.histogram, scores.model, samples.points, centres, targets.largest
        )

    @slow_property
    def within_panel(self) -> list[WithinPanel]:
        return [WithinPanel.of(s.anamorphosis, s.model, self.targets.largest) for s in self.scores]

    def run(self, index: int, runner: Runner) -> Part:
        _ = self.within_panel  # once, and not in each chunk's thread
        return super().run(index, runner)

    def figures(self, found: Estimates, rows: slice) -> Part:
        numbers = np.zeros(len(found.status), int) if self.numbers is None else self.numbers[rows]
        # Large negative weights leave no variance to transform back with. Simple kriging has some.
        again = np.flatnonzero(KrigedScores.of(found).point_variance < -1e-9)
        if len(again):
            found.put(
                again, krige_rows(self._simple, self.targets, numbers[again], rows.start + again)
            )
        kriged, owners = KrigedScores.of(found), np.where(found.estimated, numbers, -1)
        grades, (shifts, variances) = np.full((3, len(owners)), np.nan), np.zeros((2, len(owners)))
        for number, chosen in rows_by_code(owners).items():
            if number >= 0:
                scores, some = self.scores[number], kriged.take(chosen)
                if share := self.linear_shares[number]:
                    some = blended(scores.surface, some, found.values[-1, chosen], share)
                wide = self.within_panel[number].widened(some)
                limits = panel_limits(scores.anamorphosis, wide, self.request.confidence)
                grades[:, chosen] = panel_grades(scores.anamorphosis, some), *limits
                shifts[chosen], variances[chosen] = (
                    some.estimate - kriged.estimate[chosen],
                    wide.variance,
                )
        above = self._recovered(
            replace(kriged, variance=variances), shifts, grades[0], owners, rows
        )
        return {
            **dict(zip(("grade", "lower", "upper"), grades, strict=True)),
            "score_estimate": kriged.estimate + shifts,
            "score_variance": kriged.variance,
            "lagrange": kriged.lagrange,
            "gamma_bar": kriged.gamma_bar,
            **search_columns(found),
            **(cutoff_columns(above, self.grade_tonnage.cutoffs) if self.request.cutoffs else {}),
            **tallies(simple=len(again)),
            **self.grade_tonnage.tally(grades[0], self.targets.tonnes(rows), above),
        }

    @property
    def _simple(self) -> list[Estimator]:
        return [replace(each, rules=simple()) for each in self.estimators]

    def _recovered(
        self, panels: KrigedScores, shifts: Floats, grades: Floats, owners: Integers, rows: slice
    ) -> Floats:
        """Tonnage and metal, (2, cutoffs, panels), of the panels' units, or of the panels.
        `shifts` are what the linear share added to the panels' scores."""
        above = np.full((2, len(self.grade_tonnage.cutoffs), len(grades)), np.nan)
        if not above.size:
            return above
        means, variances = panels.estimate[:, None], panels.variance[:, None]
        within = panels.gamma_bar
        if self.units:
            means, variances, within = self._units(self.units, owners, rows)
        for number, chosen in rows_by_code(owners).items():
            sizes, kinds = np.unique(within[chosen], return_inverse=True)
            for kind, some in rows_by_code(kinds).items() if number >= 0 else ():
                at = chosen[some]
                above[:, :, at] = recovered(
                    self.scores[number].anamorphosis,
                    sizes[kind],
                    means[at] + shifts[at, None],
                    variances[at],
                    grades[at],
                    self.grade_tonnage.thresholds,
                )
        return above

    def _units(
        self, pattern: UnitPattern, owners: Integers, rows: slice
    ) -> tuple[Floats, Floats, Floats]:
        """The units' scores and variances by simple kriging, (panels, units), and each panel's γ̄
        within a unit. A unit that the search cannot reach has the domain's own distribution."""
        units, estimators = pattern.targets(rows), [replace(e, check=None) for e in self._simple]
        kriged = KrigedScores.of(
            krige_rows(estimators, units, owners.repeat(pattern.each), slice(0, units.count))
        )
        within = np.array([pattern.gamma_bar(each.model) for each in self.scores])[owners]
        means, variances = (
            each.reshape(-1, pattern.each) for each in (kriged.estimate, kriged.variance)
        )
        lost = np.isnan(means)
        return np.where(lost, 0, means), np.where(lost, 1 - within[:, None], variances), within

    def combine(self, parts: Parts, runner: Runner) -> Outcome:
        context, domains = self.context, self.setup.domains
        checks, shares = self.bias_checks, self.linear_shares
        bias = report_bias(self.setup, checks, "multigaussian", _REMEDY, context, shares)
        kurtosis = [
            s.kurtosis(check, context) for s, check in zip(self.scores, checks, strict=True)
        ]
        summary = {
            "mean_grade": self.grade_tonnage.mean(parts),
            **report_search(parts, self.models.each, context),
            "simple_kriged": int(total(parts, "simple")),
            "linear_share": each_domain(domains, shares),
            "variogram": self.models.reported,
            "bias_check": bias,
            "error_kurtosis": each_domain(domains, kurtosis),
            "grade_tonnage": self.grade_tonnage.summary(parts),
            "samples": self.setup.samples.counts,
            "checks": self.checks.report(parts, context),
        }
        return Outcome(self.blocks.table(parts), summary)


_EXAMPLE = {"samples": SAMPLES, "variogram": spherical(0.1, 0.9), "targets": PANELS}
_BARREN = SAMPLES | {"value": [value * (value > 2) for value in SAMPLES["value"]]}

OPERATION = Operation(
    route="multigaussian/panels",
    title="Estimate unbiased panel grades and recoverable tonnes, for any histogram",
    description=(
        "Kriges the samples' normal scores over each panel, and transforms back without bias: "
        "grade = E[φ(Y* + √(σ² − 2λ + γ̄)·U)], with φ the grade at each score and U standard "
        "normal. It gives confidence limits, and the tonnage and metal that mining units will "
        "recover. Every run checks its own assumption by cross-validation."
    ),
    request=MultigaussianRequest,
    result=MultigaussianResult,
    examples={
        "5 m units in 25 m panels": _EXAMPLE | {"block": {"size": [5, 5]}, "cutoffs": [2, 4, 6]},
        "A third barren, with no variogram": _EXAMPLE | {"samples": _BARREN, "variogram": "auto"},
    },
    plan=MultigaussianPlan,
)
