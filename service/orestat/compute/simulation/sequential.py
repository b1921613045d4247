"""One batch of realisations of one domain: find the path's weights, then sweep through them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import call
from threading import Event

import numpy as np

from orestat.compute.arrays import Floats, Integers
from orestat.compute.geometry.rotation import Ellipsoid
from orestat.compute.geometry.search import Search, SearchIndex, index_points
from orestat.compute.geometry.supports import Supports, join_supports
from orestat.compute.kernels.cancelling import checkpoint
from orestat.compute.kernels.lanes import LANES, lane_rows
from orestat.compute.kernels.runner import Runner, checked_spans, once, spans
from orestat.compute.kriging.ties import TieSampler
from orestat.compute.simulation.draws import sweep, take_grades
from orestat.compute.simulation.grid_weights import GridPath, GridSearch, find_grid_weights
from orestat.compute.simulation.methods import SimulationModel
from orestat.compute.simulation.path import (
    draw_stream,
    path_stream,
    random_path,
    stages,
    tie_stream,
)
from orestat.compute.simulation.secondary import Secondaries
from orestat.compute.simulation.weights import PathStage, PathWeights, blank_weights, find_weights

_WEIGHTS_AT_ONCE = 2**24
_SWEEP_ROWS = 2**13
_CANCEL_SECONDS = 0.05
# The search always takes the nearest block samples, up to one in this many of its neighbours.
_BLOCK_SHARE = 6


@dataclass(frozen=True)
class SimulatedField:
    """One domain, ready to simulate. `points` are its samples, and then its distinct nodes."""

    number: int
    simulation: SimulationModel
    points: Supports
    own: Floats  # for each shape, the variance of what is simulated
    own_scores: Floats  # and that of normal scores
    grades: Floats  # of the samples
    known: Floats  # the same as they are simulated: normal scores, for `gaussian`
    ties: TieSampler | None  # draws those scores again for each realisation, if some are tied
    holes: Integers | None
    searches: tuple[Search, ...]
    metric: Ellipsoid
    chunk_rows: int
    secondaries: Secondaries | None = None
    rounds: Integers | None = None  # of the nodes, if they are on a grid
    grid: GridSearch | None = None


@dataclass(frozen=True)
class RealizationGroup:
    """Up to eight realisations: their streams, their values along the path, and how many of each
    one's estimates had to be raised to the lowest possible mean."""

    streams: list[np.random.Generator]
    values: Floats
    floored: Floats


def simulate(
    field: SimulatedField, seed: int, batch: int, realizations: range, runner: Runner
) -> tuple[list[RealizationGroup], Integers]:
    """Draw `realizations`, which are of one `batch` and so share a path, from a `seed`.

    Gives them in groups of up to eight, with their values in the order of the path; and for each
    of the field's points, its row in those values.
    """
    known, total = len(field.known), len(field.points.kinds)
    stream = path_stream(seed, field.number, batch)
    path = known + random_path(total - known, field.rounds, stream)
    order = np.concatenate([np.arange(known, dtype=np.int32), path])
    points, variables, secondary = field.points.take(order), np.empty(0), np.empty(0)
    if secondaries := field.secondaries:
        points, secondary = reduce(join_supports, secondaries.supports, points), secondaries.values
        counts = [total, *secondaries.counts]
        variables = np.repeat(np.arange(len(counts), dtype=float), counts)
    groups = [
        RealizationGroup(
            [draw_stream(seed, field.number, r) for r in realizations[span]],
            lane_rows(total + len(secondary)),
            lane_rows(1),
        )
        for span in spans(len(realizations), LANES)
    ]
    for group in groups:
        group.values[:known], group.values[total:] = field.known[:, None], secondary[:, None]
    if field.ties:
        draws = field.ties.draws(tie_stream(seed, field.number, batch), runner)
        for place, scores in zip(range(len(realizations)), draws, strict=False):
            groups[place // LANES].values[:known, place % LANES] = scores
    stage = PathStage(
        field.simulation,
        points,
        field.own,
        field.own_scores,
        tuple,
        _index_block_samples(field),
        secondaries,
        variables,
    )
    if field.grid:
        _follow_grid(field, field.grid.along(path - known, known), stage, groups, runner)
    else:
        _follow_path(field, stage, groups, runner)
    rows = np.empty_like(order)
    rows[order] = np.arange(total)
    return groups, rows


def _index_block_samples(field: SimulatedField) -> SearchIndex | None:
    known = len(field.known)
    is_block = field.points.shapes.counts[field.points.kinds[:known]] > 1
    first = field.searches[0]
    if not is_block.any() or first.max_samples < 2:
        return None
    search = Search(first.ellipsoid, max_samples=-(-first.max_samples // _BLOCK_SHARE))
    rows = np.flatnonzero(is_block).astype(np.int32)
    index = index_points(field.points.centres[:, rows], search, field.metric)
    # Ties and results go by the samples' own rows, not by their places among the blocks.
    return replace(index, tree=index.tree._replace(rows=rows[index.tree.rows]), largest_row=known)


def _index_path(field: SimulatedField, points: Supports, stop: int) -> tuple[SearchIndex, ...]:
    """An index for each search pass, of the path's `points` before row `stop`."""
    holes = None
    if field.holes is not None:
        nodes = field.holes.max(initial=0) + 1 + np.arange(stop - len(field.holes))
        holes = np.concatenate([field.holes, nodes])
    centres = points.centres[:, :stop]
    return tuple(index_points(centres, s, field.metric, holes=holes) for s in field.searches)


def _indexed(field: SimulatedField, stage: PathStage, span: slice) -> PathStage:
    """The stage of a `span` of the path. Its indexes are built when they are first needed."""
    return replace(stage, passes=once(partial(_index_path, field, stage.points, span.stop)))


def _follow_path(
    field: SimulatedField, unindexed: PathStage, groups: list[RealizationGroup], runner: Runner
) -> None:
    """Draw every node. Weights are found for a long run of the path at a time, in an order that
    keeps neighbours together, since a search for nodes that are far apart is slow."""
    known, total = len(field.known), len(field.points.kinds)

    def prepare(span: slice) -> tuple[PathStage, list[tuple[slice, Integers]]]:
        stage = _indexed(field, unindexed, span)
        rows = stage.passes()[0].tree.rows
        runs = spans(span.stop, _WEIGHTS_AT_ONCE // stage.places, span.start)
        return stage, [(run, rows[(rows >= run.start) & (rows < run.stop)]) for run in runs]

    staged = runner.within(0, 0.05).map(prepare, stages(known, total)[::-1])  # the longest first
    sweeps: list[Callable[[], None]] = []
    while staged:
        stage, runs = staged.pop()
        for run, nearby in runs:
            start, stop = (
                0.05 + 0.85 * (at - known) / (total - known) for at in (run.start, run.stop)
            )
            weights = blank_weights(run, stage.places)
            # A short run is still cut in four, so that it is shared among the cores.
            rows = min(field.chunk_rows, max(len(nearby) // 32 + 1, 64) * LANES)
            chunks: list[Callable[[], None]] = [
                partial(find_weights, stage, nearby[chunk], weights)
                for chunk in spans(len(nearby), rows)
            ]
            # A sweep cannot be divided, so it runs beside the weights of the next run.
            runner.within(start, stop).map(call, sweeps + chunks)
            sweeps = [partial(_sweep, field.simulation, weights, group) for group in groups]
    runner.within(0.9, 1).map(call, sweeps)


def _follow_grid(
    field: SimulatedField,
    path: GridPath,
    unindexed: PathStage,
    groups: list[RealizationGroup],
    runner: Runner,
) -> None:
    """Draw every node. A chunk finds its weights beside others, and then sweeps each group as soon
    as the chunk before it has. The pool starts chunks in order, so that one is under way."""
    known, total = len(field.known), len(field.points.kinds)
    staged = [(span.stop, _indexed(field, unindexed, span)) for span in stages(known, total)]
    chunks = spans(total, field.chunk_rows, known)
    places = max(each.max_samples for each in field.searches)
    swept, failed = [[Event() for _ in groups] for _ in chunks], Event()

    def draw(number: int) -> None:
        chunk = chunks[number]
        try:
            stage = next(each for stop, each in staged if stop >= chunk.stop)
            find_grid_weights(path, stage, weights := blank_weights(chunk, places))
            for place, group in enumerate(groups):
                while number and not swept[number - 1][place].wait(_CANCEL_SECONDS):
                    checkpoint()
                    if failed.is_set():  # and the chunk before may then never be started
                        return
                _sweep(field.simulation, weights, group)
                swept[number][place].set()
        except BaseException:
            failed.set()
            raise

    runner.map(draw, range(len(chunks)))


def _sweep(simulation: SimulationModel, path_weights: PathWeights, group: RealizationGroup) -> None:
    for span in checked_spans(len(path_weights.scales), _SWEEP_ROWS):
        noise = np.empty((len(group.streams), span.stop - span.start))
        for stream, row in zip(group.streams, noise, strict=True):
            stream.standard_normal(out=row)
        sweep(path_weights, simulation.draw, noise, span.start, group.values, group.floored)


def grades_of(field: SimulatedField, group: RealizationGroup, rows: Integers) -> Floats:
    """The simulated grades at `rows` of a group's values, as (rows, LANES), in grade units.

    Normal scores y become φ(y), except that a sample keeps its own grade.
    """
    grades, simulation = np.empty((len(rows), LANES)), field.simulation
    table = simulation.anamorphosis.table if simulation.method.simulates_scores else np.empty(0)
    for span in checked_spans(len(rows)):
        take_grades(group.values, rows[span], table, grades[span])
    on_samples = np.flatnonzero(rows < len(field.known))
    grades[on_samples] = field.grades[rows[on_samples], None]
    return grades
