"""`geometry/flag`: each target's domain, and the share of it inside solids and between surfaces.

A part keeps only the rows whose proportion is above 0. The others are filled in for the table.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers
from orestat.compute.geometry.blocks import Grid, transform
from orestat.compute.kernels.cancelling import checkpoint
from orestat.compute.kernels.runner import Runner, spans
from orestat.compute.meshes.regions import Regions
from orestat.compute.meshes.shares import region_shares, unclaimed_share
from orestat.errors import ROWS_SHOWN, InputError, name_rows
from orestat.operations.cached import slow_property
from orestat.operations.context import Context
from orestat.operations.geometry.earlier_flags import SharedBlocks, refuse_unasked_proportions
from orestat.operations.geometry.examples import EXAMPLES
from orestat.operations.geometry.meshes import read_meshes
from orestat.operations.geometry.overlaps import own_volumes
from orestat.operations.geometry.placement import settle_undecided, warn_if_beyond, warn_of_miss
from orestat.operations.inputs.columns import SIZES, Labels
from orestat.operations.inputs.target_reading import read_targets
from orestat.operations.operation import Operation, Outcome, Part, PartArray, Parts
from orestat.operations.rows import RowMeaning
from orestat.schemas.geometry.flag import FlagRequest, FlagResult
from orestat.tables.table import Batch, Table, join

_PART_ROWS, _PART_SECONDS, _BATCH_ROWS = 2**20, 5.0, 2**17
_CHUNK_ROWS, _CHUNK_SECONDS, _CHUNK_VALUES = 2**14, 0.1, 2**19
# For each row; to find the triangles over a stack of blocks; to clip one; and to index one.
_ROW_SECONDS, _STACK_SECONDS, _CLIP_SECONDS, _INDEX_SECONDS = 4e-7, 1e-6, 2e-7, 1e-6
# To cast rays through a stack, on average, where several meshes may pass through one block.
_RAYS_SECONDS = 1e-5


class FlagPlan:
    def __init__(self, request: FlagRequest, context: Context) -> None:
        self.context = context
        self.request = request
        self.meshes = meshes = read_meshes(request, context)
        self.are_blocks = request.targets.kind != "points"
        targets = read_targets(request.targets, context, weighed=False, recut=self.are_blocks)
        self.targets = targets
        if targets.dimensions < 3:
            detail = "Solids and surfaces are in 3D. Give the targets x, y and z."
            raise InputError("invalid_request", detail, "/targets")
        refuse_unasked_proportions(request, targets, context)
        context.defaults.pop("/targets/discretization", None)
        # The domains keep the request's order, whichever order their solids claim ground in.
        labels = Labels.of([solid.domain for solid in (*(request.solids or ()), *meshes.solids)])
        self.labels = labels.take(slice(len(meshes.solids), None))
        cells = targets.count * 12 * min(max(len(self.labels.names), 1), 2)
        context.limits.enforce("max_result_cells", cells, "/targets", "Flag fewer at a time")
        each, triangles = self._seconds_each(), sum(m.about["triangles"] for m in meshes.every)
        fits = min(_CHUNK_SECONDS / each, _CHUNK_VALUES / len(meshes.every), _CHUNK_ROWS)
        self.chunk_rows = max(int(fits), 1)
        self.spans = spans(targets.count, max(int(min(_PART_SECONDS / each, _PART_ROWS)), 8))
        self.parts, self.seconds = (
            len(self.spans),
            each * targets.count + _INDEX_SECONDS * triangles,
        )

    def _seconds_each(self) -> float:
        """A row's work, as though each mesh's triangles were spread evenly over its bounds."""
        targets, every = self.targets, self.meshes.every
        outline, stack = targets.sizes[:2].mean(axis=1), _STACK_SECONDS
        for mesh in every:
            extent = np.ptp(mesh.bounds, axis=0)[:2]
            share = np.prod(np.minimum(outline / np.maximum(extent, 1e-20), 1))
            stack += _CLIP_SECONDS * (4 + float(share) * mesh.about["triangles"])
        stack += _RAYS_SECONDS * (self.are_blocks and len(every) > 1)
        height = 1.0
        if isinstance(grid := targets.where, Grid):
            height = max(min(targets.count, _PART_ROWS) / int(grid.counts[:2].prod()), 1)
        return _ROW_SECONDS + stack / height

    @slow_property
    def regions(self) -> Regions:
        return self.meshes.regions(self.targets.frame)

    @slow_property
    def shared_blocks(self) -> SharedBlocks | None:
        return SharedBlocks.find(self.request, self.targets, self.labels, self.context)

    def run(self, index: int, runner: Runner) -> Part:
        solid_volumes = np.empty(0)
        if index == 0:
            may_lose = self.request.overlaps is not None
            solids = self.meshes.solids
            solid_volumes = own_volumes(solids, self.labels.codes, self.regions, may_lose)
        rows = self._in_stacks(self.spans[index])
        checkpoint()
        chunks = [rows[each] for each in spans(len(rows), self.chunk_rows)]
        part = join(runner.map(partial(self._chunk, self.regions, self.shared_blocks), chunks))
        part["solid_volumes"] = solid_volumes
        order = np.lexsort((part["domain"], part["row"]))
        return part | {name: part[name][order] for name in ("row", "domain", "proportion")}

    def _in_stacks(self, span: slice) -> Integers:
        """The rows, with blocks that are above one another together."""
        rows, targets = np.arange(span.start, span.stop), self.targets
        if isinstance(grid := targets.where, Grid):
            return rows[np.argsort(rows % int(grid.counts[:2].prod()), kind="stable")]
        x, y, z = targets.centres(span)
        sizes = targets.sizes_of(span) if targets.sizes.shape[1] > 1 else ()
        return rows[np.lexsort((z, *sizes, x, y))]

    def _chunk(self, regions: Regions, shared: SharedBlocks | None, rows: Integers) -> Part:
        targets, centres = self.targets, self.targets.centres(rows)
        located = np.isfinite(centres).all(axis=0)
        unlocated, rows = rows[~located], rows[located]
        sizes = np.broadcast_to(targets.sizes_of(rows), (3, len(rows)))
        along = transform(targets.frame.T, centres[:, located])
        shares, beyond, undecided = region_shares(regions, along, sizes)
        solids, volumes = shares[regions.surfaces :], sizes.prod(axis=0)
        if len(solids):
            domains = np.zeros((len(self.labels.names), len(rows)))
            for code, own in zip(self.labels.codes, solids, strict=True):
                domains[code] += own
        else:
            domains = unclaimed_share(shares)[None]
        domains = np.minimum(domains, 1)
        if (given := targets.proportion) is not None:
            factors = given if len(given) == 1 else given[rows]
            domains *= factors
            undecided *= factors
        holders = np.count_nonzero(domains, axis=0)
        if shared:
            repeats = shared.first[rows] != rows
            domains *= shared.takes(rows)
            for counted in (solids.T, undecided.T, beyond.T, holders):
                counted[repeats] = 0
        codes, places = np.nonzero(domains)
        # A block with no volume, such as a plane, still has ground to keep.
        weights = np.where(sizes > 0, sizes, 1).prod(axis=0)
        return {
            "row": rows[places],
            "domain": codes.astype(np.int32),
            "proportion": domains[codes, places],
            "unlocated": unlocated,
            # These have one row for the whole chunk.
            "domain_sums": np.array(
                [[(domains * volumes).sum(axis=1), np.count_nonzero(domains, 1)]]
            ),
            "solid_sums": np.array([[(solids * volumes).sum(axis=1), np.count_nonzero(solids, 1)]]),
            "beyond": beyond.sum(axis=1)[None],
            "undecided": (undecided * weights).sum(axis=1)[None],
            "kept": np.array([(domains * weights).sum()]),
            "counts": np.array([[np.sum(holders > 0), np.sum(holders > 1), beyond.any(0).sum()]]),
        }

    def combine(self, parts: Parts, runner: Runner) -> Outcome:
        def total(name: str) -> Any:
            return np.concatenate([part[name][:] for part in parts]).sum(axis=0)

        (volumes, rows), (inside, shared, beyond) = total("domain_sums"), total("counts").tolist()
        unlocated = np.sort(np.concatenate([part["unlocated"][:] for part in parts]))
        count = self.targets.count
        if self.shared_blocks:
            count = int(np.count_nonzero(self.shared_blocks.first == np.arange(count)))
        self._settle(total("undecided") / (total("kept") or 1))
        missed = total("beyond") == count - len(unlocated)
        self._warn(total("solid_sums"), missed, unlocated, inside)
        whole = np.bincount(self.labels.codes, parts[0]["solid_volumes"][:])
        summary = {
            "volumes": {
                name: {
                    "solid": float(whole[code]),
                    "blocks": float(volumes[code]) if self.are_blocks else None,
                    "rows": int(rows[code]),
                    "parts": self._part_volumes(code) or None,
                }
                for code, name in enumerate(self.labels.names)
            },
            "volume": float(volumes.sum()) if self.are_blocks else None,
            "inside": inside,
            "outside": count - inside,
            "shared": shared,
            "beyond_surfaces": beyond,
        }
        pairs = list(zip(self.spans, parts, strict=True))
        return Outcome(Table(lambda: (b for pair in pairs for b in self._batches(*pair))), summary)

    def _part_volumes(self, domain: int) -> dict[str, float | None]:
        """Parts of one name, in several solids of the domain, are summed."""
        volumes: dict[str, float | None] = {}
        for solid in compress(self.meshes.solids, self.labels.codes == domain):
            for name, volume in solid.part_volumes.items():
                before = volumes.get(name, 0.0)
                volumes[name] = None if volume is None or before is None else before + volume
        return volumes

    def _settle(self, undecided: Floats) -> None:
        unit = "volume" if self.are_blocks else "points"
        for surface, share in zip(self.meshes.surfaces, undecided.tolist(), strict=True):
            if share:
                settle_undecided(surface, share, unit, self.targets, self.context)

    def _warn(self, solid_sums: Any, missed: Flags, unlocated: Integers, inside: int) -> None:
        context, targets = self.context, self.targets
        for mesh, held, rows in zip(self.meshes.solids, *solid_sums, strict=True):
            if not rows:
                warn_of_miss(mesh, targets, True, context)
            elif held:
                warn_if_beyond(mesh, held, targets, context)
        for surface in compress(self.meshes.surfaces, missed):
            warn_of_miss(surface, targets, False, context)
        if not inside and not self.meshes.solids:
            context.warn(
                "nothing_kept",
                "No target is on the kept side of every surface. Check their elevations, and that "
                "topography is in `below` and a pit in `above`.",
            )
        if len(unlocated):
            context.warn(
                "no_coordinates",
                f"{len(unlocated):,} targets lack a coordinate, and were given a proportion of 0: "
                f"{name_rows(unlocated[:ROWS_SHOWN].tolist(), len(unlocated))}, counted from 0.",
            )

    def _batches(self, span: slice, part: Mapping[str, PartArray]) -> Iterator[Batch]:
        inside, targets = part["row"][:], self.targets
        for run in spans(span.stop, _BATCH_ROWS, span.start):
            own = slice(*inside.searchsorted([run.start, run.stop]).tolist())
            places, codes, shares = (
                inside[own] - run.start,
                part["domain"][own],
                part["proportion"][own],
            )
            if self.request.keep == "all":
                empty = np.flatnonzero(np.bincount(places, minlength=run.stop - run.start) == 0)
                if shared := self.shared_blocks:
                    rows = empty + run.start
                    held = np.isin(rows, shared.first[inside])
                    empty = empty[(shared.first[rows] == rows) & ~held]
                at = places.searchsorted(empty)
                places = np.insert(places, at, empty)
                codes, shares = np.insert(codes, at, -1), np.insert(shares, at, 0)
            rows, location = places + run.start, replace(targets, domains=None).location(run)
            batch = {name: column[places] for name, column in location.items()}
            if self.are_blocks:
                sizes = np.broadcast_to(targets.sizes_of(rows), (3, len(rows)))
                batch |= zip(SIZES, np.ascontiguousarray(sizes), strict=True)
            labels = replace(self.labels, codes=codes)
            if not self.meshes.solids:
                unlabelled = Labels(np.full(len(rows), -1), [])
                labels = targets.domains.take(rows) if targets.domains else unlabelled
            batch |= {"domain": labels.column(), "proportion": shares, "target": rows}
            yield batch | replace(targets, proportion=None).amounts(rows)


OPERATION = Operation(
    route="geometry/flag",
    title="Flag blocks or samples with solids and surfaces",
    description=(
        "Gives each block or point the domain of the wireframe solid that it is in, and the "
        "proportion of it that is inside, below topography and above a pit. Save the result as a "
        "dataset, and estimate on it by domain."
    ),
    request=FlagRequest,
    result=FlagResult,
    examples=EXAMPLES,
    plan=FlagPlan,
    rows=lambda request: RowMeaning("targets", "target", replaces=("proportion", "target")),
)
