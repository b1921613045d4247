"""`kriging/neighbourhood`: how good the estimates would be, for each search and block size."""

import math
import re
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.geometry.blocks import Block
from orestat.compute.geometry.search import Search
from orestat.compute.kernels.runner import Runner, spans
from orestat.compute.kriging.estimator import Estimator
from orestat.compute.kriging.neighbourhood import NeighbourCheck
from orestat.compute.kriging.trials import FIGURES, fewest_enough, trial_sums
from orestat.errors import InputError
from orestat.operations.cached import slow_property
from orestat.operations.context import Context
from orestat.operations.estimation.checks import warn_beyond_range
from orestat.operations.estimation.grade_tonnage import share
from orestat.operations.estimation.setup import EstimationSetup, krige_rows, read_setup
from orestat.operations.estimation.sills import kriging_needs_sill
from orestat.operations.estimation.trial_blocks import TrialSize, trial_blocks, trial_rows
from orestat.operations.examples import PANELS, SAMPLES, spherical
from orestat.operations.inputs.columns import SIZES
from orestat.operations.inputs.domains import domain_numbers
from orestat.operations.inputs.fitted import read_models
from orestat.operations.inputs.target_reading import read_targets
from orestat.operations.inputs.variogram import DISCRETIZATION, default_discretization, in_3d
from orestat.operations.operation import Operation, Outcome, Part, Parts
from orestat.operations.rows import RowMeaning
from orestat.schemas.estimation.neighbourhood import NeighbourhoodRequest, NeighbourhoodResult
from orestat.tables.table import Batch, Table
from orestat.wording import percent

_USUAL_COUNTS = (4, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)
_CHUNK_ROWS, _SECONDS_PER_TRIAL = 256, 3e-3


def _with_max_samples(search: Search, count: int, scale_octants: bool) -> Search:
    """With `scale_octants`, a limit for each octant is raised until it allows `count` samples."""
    per_octant = search.max_per_octant
    if per_octant and scale_octants:
        per_octant = max(per_octant, math.ceil(count / 8))
    return replace(search, max_samples=count, max_per_octant=per_octant)


class NeighbourhoodPlan:
    """A part is one block size with one number of samples, in every domain."""

    def __init__(self, request: NeighbourhoodRequest, context: Context) -> None:
        self.request, self.context = request, context
        self.targets = read_targets(request.targets, context)
        needs_mean = request.method == "simple" and request.mean is None
        self.setup = setup = read_setup(request, self.targets, context, needs_mean)
        self.chosen_octants = self._take_search_defaults()
        self.counts = self._counts()
        self.rules = setup.rules(request.method, request.drift)
        self.models = read_models(request.variogram, setup.domains, context, rules=self.rules)
        self.means = setup.means(self.rules, request.mean)
        self.sizes = [self._size(n, each) for n, each in enumerate(request.sizes or [None])]
        self.trials = list(product(self.sizes, self.counts))
        self.parts = len(self.trials)
        self.seconds = sum(self._seconds(*each) for each in self.trials)

    def _take_search_defaults(self) -> set[str | None]:
        """Withdraw the defaults that trials vary, and give the domains that had one for octants."""
        given, defaults = self.request.search, self.context.defaults
        chosen = {
            domain.name
            for domain in self.setup.domains
            if f"{domain.pointer('/search', given)}/max_per_octant" in defaults
        }
        for pointer in list(defaults):
            if re.fullmatch("/search.*/max_(samples|per_octant)", pointer):
                del defaults[pointer]
        return chosen

    def _counts(self) -> list[int]:
        """The values of `max_samples` to try, from the least."""
        request, context, searches = self.request, self.context, self.setup.every_pass
        if not searches:
            return [self.setup.neighbours]
        least = max(each.min_samples for each in searches)
        own = max(each.max_samples for each in searches)
        if request.max_samples is None:
            most = min(max(2 * own, 64), context.limits.max_neighbours)
            counts = sorted({own, *(n for n in _USUAL_COUNTS if least <= n <= most)})
            # Of the counts that take in every sample, only the first says anything.
            available = max(len(each.samples) for each in self.setup.domains)
            counts = [own] if request.sizes else counts[: np.searchsorted(counts, available) + 1]
            context.default("/max_samples", counts)
            return counts
        for place, count in enumerate(request.max_samples):
            pointer = f"/max_samples/{place}"
            context.limits.enforce("max_neighbours", count, pointer, "Try fewer")
            if count < least:
                detail = f"{count} is below the search's `min_samples` ({least}). Try more."
                raise InputError("invalid_request", detail, pointer)
        return sorted(set(request.max_samples))

    def _size(self, place: int, given: list[float] | None) -> TrialSize:
        targets, context, axes = self.targets, self.context, self.targets.dimensions
        if given is not None and len(given) != axes:
            detail = f"There are {len(given)} entries for {axes} axes. Give one for each axis."
            raise InputError("invalid_request", detail, f"/sizes/{place}")
        size = None if given is None else in_3d(given)
        are_points = self.request.targets.kind == "points"
        if getattr(self.request.targets, "discretization", None) or (are_points and size is None):
            return TrialSize(size, targets.discretization)
        block = targets.largest
        if size is not None:
            block = Block(size, np.where(size > 0, DISCRETIZATION, 1), targets.frame)
            context.defaults.pop("/targets/discretization", None)  # each size has its own
            context = Context(context.limits)
        counts = default_discretization(block, self.models.each, axes, "/targets", context)
        return TrialSize(size, counts)

    def _seconds(self, trial: TrialSize, count: int) -> float:
        setup, most = self._setup(count), self.request.max_blocks * len(self.setup.domains)
        rows, structures = float(self.targets.count), max(self.models.structures, 1)
        if trial.size is not None:
            cuts = np.ceil(self.targets.largest.size / np.where(trial.size, trial.size, np.inf))
            rows *= float(np.maximum(cuts, 1).prod())
        rows = min(rows, most)
        each = setup.seconds_each(structures, int(trial.discretization.prod()))
        among = setup.seconds_among_supports(structures, rows, 1)
        return rows * each + among + setup.seconds_once + _SECONDS_PER_TRIAL * len(setup.domains)

    def _setup(self, count: int) -> EstimationSetup:
        searches = {
            name: tuple(_with_max_samples(each, count, name in self.chosen_octants) for each in own)
            for name, own in self.setup.searches.items()
        }
        return replace(self.setup, searches=searches)

    @slow_property
    def rows(self) -> list[Integers]:
        """The targets that stand for each domain."""
        domains, most = self.setup.domains, self.request.max_blocks
        numbers = domain_numbers(domains, self.targets.domains)
        return [trial_rows(self.targets, numbers, n, most) for n in range(len(domains))]

    def run(self, index: int, runner: Runner) -> Part:
        trial, count = self.trials[index]
        estimators = self._setup(count).linear_estimators(self.models, self.rules, self.means)
        shares = runner.shares(len(estimators))
        found = [self._try(n, trial, each, shares[n]) for n, each in enumerate(estimators)]
        means, blocks = zip(*found, strict=True)
        return {"means": np.array(means), "blocks": np.array(blocks)}

    def _try(
        self, domain: int, trial: TrialSize, estimator: Estimator, runner: Runner
    ) -> tuple[Floats, int]:
        """The mean of each of `FIGURES` in one domain, and the number of blocks."""
        samples = self.setup.domains[domain].samples
        grades, model = samples.values[samples.firsts], self.models.each[domain]
        checked = [
            replace(estimator, check=NeighbourCheck(model, estimator.data.centres, grades, None))
        ]
        blocks, tonnes = trial_blocks(
            self.targets, self.rows[domain], trial, self.request.max_blocks
        )
        chunks = runner.stream(
            lambda rows: trial_sums(krige_rows(checked, blocks, None, rows), tonnes[rows]),
            spans(blocks.count, _CHUNK_ROWS),
        )
        return share(*sum(chunks, np.zeros((2, len(FIGURES))))), blocks.count

    def combine(self, parts: Parts, runner: Runner) -> Outcome:
        domains, shape = self.setup.domains, (-1, len(self.sizes), len(self.counts))
        stacked = np.stack([part["means"][:] for part in parts], axis=1)
        means = {name: stacked[..., n].reshape(shape) for n, name in enumerate(FIGURES)}
        domain, size, count = np.indices(means["slope"].shape).reshape(3, -1)
        lengths = np.array([self._lengths(each) for each in self.sizes])
        table: Batch = {}
        if domains[0].name is not None:
            table["domain"] = np.array([each.name for each in domains], object)[domain]
        table |= zip(SIZES, lengths[size].T, strict=False)
        table["max_samples"] = np.array(self.counts)[count]
        table |= {name: means[name].ravel() for name in FIGURES if name != "beyond_range"}
        table["blocks"] = np.stack([part["blocks"][:] for part in parts], axis=1).ravel()
        if self.chosen_octants:
            searches = [self._setup(n).searches for n in self.counts]
            limits = [[own[d.name][0].max_per_octant or 0 for own in searches] for d in domains]
            table["max_per_octant"] = np.ma.masked_equal(np.array(limits)[domain, count], 0)
        self._warn(means)
        summary = {
            "suggested": self._suggested(means, lengths),
            "variogram": self.models.reported,
            "samples": self.setup.samples.counts,
        }
        return Outcome(Table.of(table), summary)

    def _lengths(self, trial: TrialSize) -> Floats:
        """A trial's size on the axes that the targets have; NaN if it is not one size."""
        sizes = self.targets.sizes if trial.size is None else trial.size[:, None]
        lengths = sizes[: self.targets.dimensions]
        return np.where(np.ptp(lengths, axis=1).any(), np.nan, lengths[:, 0])

    def _suggested(self, means: dict[str, Floats], lengths: Floats) -> list[dict[str, Any]]:
        suggested = []
        for (number, domain), size in product(enumerate(self.setup.domains), range(len(lengths))):
            own = {name: each[number, size] for name, each in means.items()}
            if (place := fewest_enough(own["slope"], own["efficiency"], own["variance"])) is None:
                continue
            count = self.counts[place]
            if 0 < place == len(self.counts) - 1 and count < len(domain.samples):
                self.context.warn(
                    "still_improving",
                    f"The estimates{domain.mention} are still clearly improving "
                    f"at {count} samples, the most that were tried. Try more in "
                    "`max_samples`. If the gain is slow, the blocks are small for this drilling.",
                )
            suggested.append(
                {
                    "domain": domain.name,
                    "size": None if np.isnan(lengths[size, 0]) else lengths[size].tolist(),
                    "max_samples": count,
                }
                | {name: own[name][place] for name in ("slope", "efficiency", "negative_weight")}
            )
        return suggested

    def _warn(self, means: dict[str, Floats]) -> None:
        """Of ground that no search reaches, judged by the first size and the largest search."""
        ranged = [each.has_range for each in self.models.each]
        beyond = np.where(ranged, means["beyond_range"][:, 0, -1], np.nan)
        tonnes = np.array([self.targets.tonnes(rows).sum() for rows in self.rows])
        if (numbers := domain_numbers(self.setup.domains, self.targets.domains)) is not None:
            drawn = np.maximum([len(rows) for rows in self.rows], 1)
            tonnes *= np.bincount(numbers + 1, minlength=len(ranged) + 1)[1:] / drawn
        tonnes[np.isnan(beyond)] = 0
        overall = float(np.nan_to_num(beyond) @ tonnes / tonnes.sum()) if tonnes.any() else None
        warn_beyond_range(overall, self.setup.samples, self.targets, self.context)
        for domain, shares in zip(self.setup.domains, means["estimated_share"], strict=True):
            if (least := np.nan_to_num(shares).min()) < 1 - 1e-9:
                self.context.warn(
                    "unestimated",
                    f"Up to {percent(1 - least, 1)} of the tonnes{domain.mention} have no "
                    "estimate, and are left out of the means: see `estimated_share`. Widen the "
                    "search, or lower `min_samples`.",
                )


OPERATION = Operation(
    route="kriging/neighbourhood",
    title="Compare searches and block sizes",
    description=(
        "A kriging neighbourhood analysis: the mean slope of regression, kriging efficiency and "
        "negative weight that each number of samples and each block size would give."
    ),
    request=NeighbourhoodRequest,
    result=NeighbourhoodResult,
    examples={
        "Three searches and two block sizes": {
            "samples": SAMPLES,
            "variogram": spherical(2, 7),
            "targets": PANELS,
            "max_samples": [4, 8, 12],
            "sizes": [[25, 25], [50, 50]],
        }
    },
    plan=NeighbourhoodPlan,
    needs_sill=kriging_needs_sill,
    rows=lambda request: RowMeaning(),
)
