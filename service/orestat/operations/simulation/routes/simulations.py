"""`simulations`: realisations of an orebody, and the risk in its grade and tonnage.

A part is a batch of realisations, which a job keeps on disk. It holds each row's grades if
quantiles, many cutoffs or the realisations themselves are wanted, and otherwise only their moments.
The table reads parts back a run of rows at a time, so memory does not grow with their number.
"""

from collections.abc import Iterator
from functools import partial, reduce

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.distribution.histogram import Histogram
from orestat.compute.distribution.scores import scores_with_ties
from orestat.compute.kernels.cancelling import checkpoint
from orestat.compute.kernels.lanes import LANES
from orestat.compute.kernels.runner import Runner, spans
from orestat.compute.kriging.constraints import Status
from orestat.compute.kriging.ties import sampling_seconds
from orestat.compute.simulation.methods import EMPIRICAL
from orestat.compute.simulation.path import batch_size
from orestat.compute.simulation.reproduction import DECILES, measure, pooled_reproduction
from orestat.compute.simulation.sequential import RealizationGroup, grades_of, simulate
from orestat.compute.simulation.summaries import (
    NodeMoments,
    node_moments,
    pooled_moments,
    quantiles_of_sorted,
)
from orestat.compute.support.selectivity import realization_sums
from orestat.operations.cached import slow_property
from orestat.operations.context import Context
from orestat.operations.estimation.block_run import reasons
from orestat.operations.estimation.grade_tonnage import GradeTonnage
from orestat.operations.estimation.search_outcome import report_counts
from orestat.operations.examples import SAMPLES, spherical
from orestat.operations.inputs.domains import each_domain
from orestat.operations.inputs.model_labels import model_labels
from orestat.operations.operation import Operation, Outcome, Part, Parts
from orestat.operations.rows import target_rows
from orestat.operations.simulation.choice import THROUGH_SCORES, method_advice
from orestat.operations.simulation.coverage import warn_of_coverage
from orestat.operations.simulation.domains import DomainSimulation, prepare_domain
from orestat.operations.simulation.inputs import read_inputs
from orestat.operations.simulation.mining_blocks import NodeRows, block_rows, mining_size, node_rows
from orestat.operations.simulation.summary import grade_tonnage_spread, warn_if_poor
from orestat.schemas.simulation.request import SimulationRequest
from orestat.schemas.simulation.result import SimulationResult
from orestat.tables.table import Batch, Table, number_name
from orestat.wording import percent

_VALUES_AT_ONCE = 2**20
_SECONDS_PER_VALUE, _SURFACE_SECONDS = 3e-8, 0.015
_SECONDS_PER_KEPT_VALUE = 3e-8
_SECONDS_PER_SECONDARY = 2e-6
_FLOORED_SHARE = 0.1


class SimulationPlan:
    def __init__(self, request: SimulationRequest, context: Context) -> None:
        self.request, self.context = request, context
        self.inputs = inputs = read_inputs(request, context)
        targets, count = inputs.targets, request.realizations
        self.size = mining_size(request.block, targets) if request.block else None
        self.quantiles = np.array(list(dict.fromkeys(request.quantiles)), dtype=float)
        self.cutoffs = np.array(request.cutoffs or [], dtype=float)
        typical = np.hstack(
            [
                each.distribution.quantiles(np.append(DECILES, [0.01, 0.97]))
                for each in inputs.domain_settings
            ]
        )
        points = targets.are_points and self.size is None
        self.grade_tonnage = GradeTonnage.of(request.cutoffs, targets, typical, context, points)
        self.width = count + len(self.quantiles) + len(self.cutoffs) + 10
        context.limits.enforce(
            "max_result_cells", targets.count * self.width, "/realizations", "Ask for fewer"
        )
        # With so many cutoffs, the grades of a group of `LANES` take less room than its moments.
        self.keeps_grades = bool(
            len(self.quantiles) or request.keep_realizations or len(self.cutoffs) >= LANES
        )
        most = batch_size(targets.count)
        self.batches = [range(span.start, span.stop) for span in spans(count, most)]
        self.parts = len(self.batches)
        each = self.parts * inputs.seconds_each + _SECONDS_PER_VALUE * self.width
        each += _SECONDS_PER_KEPT_VALUE * count * self.keeps_grades
        self.seconds = targets.count * each + 0.01 * self.parts * len(inputs.domain_settings)
        self.seconds += _SURFACE_SECONDS * sum(
            each.method.draw_kind == EMPIRICAL for each in inputs.domain_settings
        )
        for settings in inputs.domain_settings:
            for samples in settings.secondary.samples if settings.secondary else ():
                self.seconds += _SECONDS_PER_SECONDARY * len(samples)
            if settings.method.simulates_scores and isinstance(settings.distribution, Histogram):
                scores = scores_with_ties(settings.distribution, settings.domain.samples.values)
                self.seconds += self.parts * sampling_seconds(scores, min(count, most))

    @slow_property
    def layout(self) -> tuple[list[DomainSimulation], NodeRows]:
        targets = self.inputs.targets
        status, rows = self.inputs.rows()
        domain_simulations = [
            prepare_domain(n, each, targets, rows[n])
            for n, each in enumerate(self.inputs.domain_settings)
        ]
        if self.size is None:
            return domain_simulations, node_rows(targets, status)
        labels = model_labels(self.context.datasets.get("/targets/dataset"))
        return domain_simulations, block_rows(targets, status, self.size, labels)

    def run(self, index: int, runner: Runner) -> Part:
        domain_simulations, batch = self.layout[0], self.batches[index]
        ends = np.cumsum([0, *(len(simulated.rows) for simulated in domain_simulations)])
        ends = 0.9 * ends / ends[-1]
        drawn = [
            simulate(simulated.field, self.request.seed, index, batch, runner.within(start, stop))
            for simulated, start, stop in zip(domain_simulations, ends, ends[1:], strict=False)
        ]
        sources = [
            rows[simulated.sources]
            for simulated, (_, rows) in zip(domain_simulations, drawn, strict=True)
        ]
        groups = [list(each) for each in zip(*(groups for groups, _ in drawn), strict=True)]
        del drawn
        finished = runner.within(0.9, 1).map(partial(self._finish, sources), groups)
        part: Part = {}
        if not self.keeps_grades:
            counts = (len(batch[span]) for span in spans(len(batch), LANES))
            each = map(NodeMoments, counts, (group.pop("moments") for group in finished))
            part["moments"] = reduce(pooled_moments, each).figures
        for number, group in enumerate(finished):
            part |= {f"{name}_{number}": array for name, array in group.items()}
        return part

    def _finish(self, sources: list[Integers], groups: list[RealizationGroup]) -> Part:
        """A group of each domain, as grades in the table's order. It empties `groups`."""
        (domain_simulations, rows), count, nodes = (
            self.layout,
            len(groups[0].streams),
            self.inputs.targets.count,
        )
        part: Part = {
            "floored": np.array([sum(group.floored[0, :count].sum() for group in groups)])
        }
        alone = len(domain_simulations[0].rows) == nodes
        grades = np.full((0 if alone else nodes, LANES), np.nan)
        for number, (simulated, places) in enumerate(zip(domain_simulations, sources, strict=True)):
            own = grades_of(simulated.field, groups.pop(0), places)
            checkpoint()
            found = measure(simulated.reproduction_targets, np.ascontiguousarray(own[:, :count]))
            part |= {f"domain_{number}_{name}": array for name, array in found.items()}
            if alone:
                grades = own
            else:
                grades[simulated.rows] = own
        checkpoint()
        grades = rows.grades(grades)
        checkpoint()
        sums = realization_sums(
            grades, rows.tonnes, np.append(self.grade_tonnage.thresholds, -np.inf)
        )
        part["above"] = np.ascontiguousarray(sums[:count])
        if self.keeps_grades:
            return part | {"grades": np.ascontiguousarray(grades[:, :count])}
        return part | {"moments": node_moments(grades, count, self.cutoffs).figures}

    def _groups(self, parts: Parts, name: str, rows: slice = slice(None)) -> Iterator[Floats]:
        """One array from each group, in the order of the realisations."""
        for part, batch in zip(parts, self.batches, strict=True):
            for group in range(-(-len(batch) // LANES)):
                yield part[f"{name}_{group}"][rows]

    def combine(self, parts: Parts, runner: Runner) -> Outcome:
        (domain_simulations, rows), context = self.layout, self.context
        inputs = self.inputs
        advice = method_advice(inputs.method, self.request, inputs.samples, inputs.targets)
        domains, found = [each.domain for each in self.inputs.domain_settings], []
        for number, (simulated, domain) in enumerate(zip(domain_simulations, domains, strict=True)):
            names = ("count", "moments", "shares", "sketch", "gamma", "effect", "nodes")
            groups = zip(
                *(self._groups(parts, f"domain_{number}_{name}") for name in names), strict=True
            )
            found.append(
                pooled_reproduction(
                    simulated.reproduction_targets,
                    (dict(zip(names, each, strict=True)) for each in groups),
                )
            )
            if simulated.reproduction_targets.variance or not domain.samples.is_constant:
                warn_if_poor(found[-1], advice, domain, context)
        warn_of_coverage(self.inputs, domain_simulations, context)
        floored = int(sum(group[0] for group in self._groups(parts, "floored")))
        draws = self.request.realizations * sum(
            len(simulated.rows) for simulated in domain_simulations
        )
        if floored > _FLOORED_SHARE * draws:
            points = inputs.samples.sizes is None and inputs.targets.are_points
            context.warn(
                "floored_nodes",
                f"In {percent(floored / draws)} of the draws the kriged mean fell to the lowest "
                "grade and was held just above it, which adds metal. Check the reproduction of "
                "the mean." + f" `{THROUGH_SCORES.name}` avoids this." * points,
            )
        sums = np.concatenate(list(self._groups(parts, "above")))
        summary = {
            "method": self.inputs.method.name,
            "seed": self.request.seed,
            "realizations": self.request.realizations,
            **report_counts(np.bincount(rows.status, minlength=len(Status)).tolist(), context),
            "floored_nodes": floored,
            "reproduction": each_domain(domains, found),
            "grade_tonnage": grade_tonnage_spread(
                self.grade_tonnage, sums, rows.unestimated_tonnes, self.quantiles
            ),
            **self.inputs.models_summary,
            "samples": self.inputs.samples.counts if self.request.samples else None,
        }
        runs = spans(len(rows.status), max(_VALUES_AT_ONCE // self.width, 256))
        return Outcome(Table(lambda: runner.stream(partial(self._batch, parts), runs)), summary)

    def _batch(self, parts: Parts, run: slice) -> Batch:
        rows, count, grades = self.layout[1], self.request.realizations, np.empty((0, 0))
        if self.keeps_grades:
            grades = np.hstack(list(self._groups(parts, "grades", run)))
            moments = node_moments(grades, count, self.cutoffs)
        else:
            stored = (part["moments"][run] for part in parts)
            moments = reduce(pooled_moments, map(NodeMoments, map(len, self.batches), stored))
        mean, squares, *above = moments.figures.T.copy()
        batch = rows.location(run) | {"mean": mean, "variance": squares / count}
        if len(self.quantiles):
            quantiles = quantiles_of_sorted(np.sort(grades, axis=1), self.quantiles)
            names = (f"p{number_name(100 * q)}" for q in self.quantiles)
            batch |= zip(names, quantiles, strict=True)
        for cutoff, passing in zip(self.cutoffs, above, strict=True):
            batch[f"above_{number_name(cutoff)}"] = passing / count
        batch |= rows.counts(run)
        if self.request.keep_realizations:
            batch |= {f"r{n}": values for n, values in enumerate(grades.T.copy(), 1)}
        return rows.completed(batch | {"reason": reasons(rows.status[run])}, run)


_NODES = {"kind": "grid", "origin": [0, 0], "size": [5, 5], "count": [20, 20]}

OPERATION = Operation(
    route="simulations",
    title="Simulate orebodies with the proportional effect",
    description=(
        "Sequential simulation in original units, in which rich ground is also more variable. "
        "It gives each node's mean, variance, quantiles and chance of exceeding each cutoff, "
        "the spread of grade and tonnage, and how well the model was reproduced."
    ),
    request=SimulationRequest,
    result=SimulationResult,
    examples={
        "Risk in 25 m mining blocks": {
            "samples": SAMPLES,
            "variogram": spherical(0.1, 0.9),
            "targets": _NODES,
            "realizations": 20,
            "block": {"size": [25, 25]},
            "cutoffs": [2, 4, 6],
        },
        "An unconditional field of blocks": {
            "distribution": {"kind": "lognormal", "mean": 4, "variance": 9},
            "variogram": spherical(0.1, 0.9),
            "targets": _NODES | {"size": [25, 25], "discretization": [3, 3]},
            "keep_realizations": True,
        },
        "Only the mean and variance of each node": {
            "samples": SAMPLES,
            "variogram": spherical(0.1, 0.9),
            "targets": _NODES | {"size": [1.5, 1.5], "count": [64, 64]},
            "search": {"max_samples": 8},
            "realizations": 10,
            "quantiles": [],
        },
    },
    plan=SimulationPlan,
    rows=lambda request: target_rows(request, request.block),
)
