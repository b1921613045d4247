"""`geometry/nearest`: each target's domain, from its nearest sample, where there is no solid."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from orestat.compute.arrays import Integers
from orestat.compute.geometry.hole_ends import HoleEnds
from orestat.compute.geometry.rotation import Ellipsoid
from orestat.compute.geometry.search import Search, SearchIndex, find_neighbours, index_points
from orestat.compute.kernels.runner import Runner, spans
from orestat.errors import InputError
from orestat.operations.cached import slow_property
from orestat.operations.context import Context
from orestat.operations.inputs.columns import AXES, Labels, read_columns
from orestat.operations.inputs.domains import listed
from orestat.operations.inputs.target_reading import read_targets
from orestat.operations.operation import Operation, Outcome, Part, PartArray, Parts
from orestat.operations.rows import RowMeaning
from orestat.schemas.geometry.nearest import NearestRequest, NearestResult
from orestat.tables.table import Batch, Table

_PART_ROWS, _CHUNK_ROWS, _BATCH_ROWS = 2**20, 2**13, 2**17
_TARGET_SECONDS, _SAMPLE_SECONDS, _HOLE_SECONDS = 3e-6, 1e-6, 4e-5


class NearestPlan:
    def __init__(self, request: NearestRequest, context: Context) -> None:
        self.context, self.request = context, request
        columns = read_columns(request.samples, "/samples", AXES, ["domain", "hole"], context)
        context.limits.enforce("max_samples", columns.rows, "/samples", "Use longer composites")
        points, dimensions = columns.coordinates()
        located = np.flatnonzero(np.isfinite(points).all(axis=0))
        if not len(located):
            detail = "No sample has all of its coordinates. Check their columns."
            raise InputError("invalid_request", detail, columns.source.at("x"))
        if len(located) < columns.rows:
            rows = columns.source.name(np.setdiff1d(np.arange(columns.rows), located))
            context.warn("no_coordinates", f"Samples that lack a coordinate were left out: {rows}.")
        self.points = np.ascontiguousarray(points[:, located])
        labels, holes = columns.labels.get("domain"), columns.labels.get("hole")
        self.holes = holes and holes.take(located)
        self.labels = labels and _grouped(labels.take(located), request.groups, context)
        self.targets = targets = read_targets(
            request.targets, context, request.samples, weighed=False
        )
        if targets.dimensions != dimensions:
            detail = (
                f"The samples have {dimensions} axes, and the targets {targets.dimensions}. "
                "Give both the same."
            )
            raise InputError("invalid_request", detail, "/targets")
        context.defaults.pop("/targets/discretization", None)
        context.limits.enforce("max_result_cells", 12 * targets.count, "/targets", "Give fewer")
        self.spans = spans(targets.count, _PART_ROWS)
        self.parts = len(self.spans)
        self.seconds = _TARGET_SECONDS * targets.count + _SAMPLE_SECONDS * len(located)
        self.seconds += _HOLE_SECONDS * len(holes.names) if holes else 0

    @slow_property
    def index(self) -> SearchIndex:
        ranges, angles = self.request.ranges, self.request.angles or ()
        shape = Ellipsoid.of(ranges or [1], angles, dimensions=self.targets.dimensions)
        return index_points(self.points, Search(shape if ranges else None, max_samples=1), shape)

    @slow_property
    def ends(self) -> HoleEnds | None:
        return HoleEnds(self.points, self.holes.codes) if self.holes else None

    def run(self, index: int, runner: Runner) -> Part:
        with runner.current():
            span, samples, ends = self.spans[index], self.index, self.ends

        def nearest(rows: slice) -> Integers:
            centres = self.targets.centres(rows)
            found, located = np.full(centres.shape[1], -1), np.isfinite(centres).all(axis=0)
            if located.any():
                near = find_neighbours(samples, np.ascontiguousarray(centres[:, located]))
                found[located] = np.where(near.counts, near.rows[:, 0], -1)
            return np.where(ends.passed(centres, found), -1, found) if ends else found

        found = np.concatenate(runner.map(nearest, spans(span.stop, _CHUNK_ROWS, span.start)))
        if self.labels:
            found[self.labels.codes[found] < 0] = -1
        return {"sample": found.astype(np.int32)}

    def combine(self, parts: Parts, runner: Runner) -> Outcome:
        names = self.labels.names if self.labels else []
        inside, counts = 0, np.zeros(len(names), int)
        for part in parts:
            found: Integers = part["sample"][:]
            found = found[found >= 0]
            inside += len(found)
            if self.labels:
                counts += np.bincount(self.labels.codes[found], minlength=len(names))
        if not inside:
            self.context.warn(
                "nothing_kept",
                "Every target is outside. Check that they lie where the samples do, and that "
                "`ranges` are in the same length unit.",
            )
        summary = {
            "inside": inside,
            "outside": self.targets.count - inside,
            "domains": dict(zip(names, counts.tolist(), strict=True)),
        }
        pairs = list(zip(self.spans, parts, strict=True))
        return Outcome(Table(lambda: (b for pair in pairs for b in self._batches(*pair))), summary)

    def _batches(self, span: slice, part: Mapping[str, PartArray]) -> Iterator[Batch]:
        for run in spans(span.stop, _BATCH_ROWS, span.start):
            found = part["sample"][run.start - span.start : run.stop - span.start]
            inside, batch = found >= 0, self.targets.location(run)
            if self.labels:
                codes = np.where(inside, self.labels.codes[found], -1)
                batch["domain"] = replace(self.labels, codes=codes).column()
            lengths = np.linalg.norm(self.targets.centres(run) - self.points[:, found], axis=0)
            batch["distance"] = np.where(inside, lengths, np.nan)
            batch["row"] = np.arange(run.start, run.stop)
            batch |= self.targets.amounts(run)
            kept = inside if self.request.keep == "inside" else slice(None)
            yield {name: column[kept] for name, column in batch.items()}


def _grouped(labels: Labels, groups: Mapping[str, str] | None, context: Context) -> Labels:
    if groups is not None:
        groups = {label.strip(): domain for label, domain in groups.items()}
        if unknown := sorted(groups.keys() - set(labels.names)):
            context.warn(
                "unknown_label",
                f"`groups` names {listed(unknown)}, which no sample has. The samples have "
                f"{listed(labels.names)}.",
            )
        labels = Labels.of([*map(groups.get, labels.names), None]).take(labels.codes)
    context.limits.enforce("max_domains", len(labels.names), "/samples/domain", "Give `groups`")
    return labels


OPERATION = Operation(
    route="geometry/nearest",
    title="Give blocks the domain of the nearest sample",
    description=(
        "For a deposit with no wireframe. Each target takes the logged domain of its nearest "
        "sample, and the model stops at a stated distance from the drilling."
    ),
    request=NearestRequest,
    result=NearestResult,
    examples={
        "Ore within 30 m of a sample": {
            "samples": {
                "x": [10, 50, 90, 50],
                "y": [20, 25, 20, 70],
                "domain": ["breccia", "porphyry", "andesite", "porphyry"],
            },
            "targets": {"kind": "grid", "origin": [0, 0], "size": [20, 20], "count": [5, 5]},
            "ranges": [30],
            "groups": {"breccia": "ore", "porphyry": "ore"},
            "keep": "inside",
        }
    },
    plan=NearestPlan,
    rows=lambda request: RowMeaning(
        "targets", "row", getattr(request.targets, "size", None), replaces=("row", "distance")
    ),
)
