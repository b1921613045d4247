"""The variogram map: an experimental variogram on a grid of lags in a plane.

Cell (i, j) is centred on the lag i·width₁·u + j·width₂·v, where u and v lie in the plane, and i
and j run from −lags to lags. A lag on the edge between two cells belongs to the inner one.
"""

from typing import NamedTuple

import numpy as np

from orestat.compute.arrays import Flags, Floats
from orestat.compute.geometry.blocks import coincidence, transform
from orestat.compute.geometry.rotation import direction
from orestat.compute.kernels.cancelling import checkpoint, stop_flag
from orestat.compute.kernels.jit import inlined, inner, kernel
from orestat.compute.kernels.lanes import (
    LANES,
    Lanes,
    add_to_cells,
    any_below,
    floor,
    if_below,
    lane_rows,
    load_run,
    maximum,
    splat,
    sqrt,
)
from orestat.compute.kernels.runner import Runner, spans
from orestat.compute.variogram.experimental import (
    TERMS,
    ExperimentalVariogram,
    centre_for,
    from_sums,
    longest_useful_lag,
    sample_spacing,
)
from orestat.compute.variogram.pair_sums import (
    MOMENTS,
    PAIRS_AT_ONCE,
    TILE,
    add_moments,
    in_tiles,
    pair_term,
)

# Cells are square, unless the samples reach this many times further along one axis than the other.
_ELONGATED = 3
_FEWEST_LAGS, _MOST_LAGS = 3, 12


class _Cells(NamedTuple):
    """`reach` is the longest lag along u, v and the normal. `margin` keeps round-off off edges."""

    widths: Floats
    reach: Floats
    lags: int
    margin: float
    term: int


def plane_axes(dip_azimuth: float, dip: float) -> Floats:
    """Unit vectors along the strike (u), up the dip (v) and normal to a plane, as rows of (3, 3).

    dip_azimuth: the direction in which the plane dips, in degrees clockwise from north.
    dip: how steeply, in degrees from 0 to 90.

    >>> plane_axes(180, 0) + 0
    array([[1., 0., 0.],
           [0., 1., 0.],
           [0., 0., 1.]])
    """
    u, v = direction(dip_azimuth - 90, 0), direction(dip_azimuth + 180, dip)
    return np.array([u, v, np.cross(u, v)])


def default_lags(samples: int) -> int:
    """Cells on each side of the centre: few enough that each gets some dozens of pairs."""
    return int(np.clip(round(samples**0.5 / 2.5), _FEWEST_LAGS, _MOST_LAGS))


def default_cells(local: Floats, lags: int) -> tuple[Floats, float]:
    """The cells' widths along u and v, (2,), and the bandwidth, in length units.

    The cells span a third of the samples' extent, or less where longer lags are of no use. The
    bandwidth is half of what a cell's width would be across the plane, or the sample spacing if
    that is more. So thin beds are not mixed in a map of their own plane.

    local: the samples' coordinates along u, v and the normal, (3, n), in length units.
    lags: the number of cells on each side of the centre.
    """
    low, high = np.quantile(local, [0.005, 0.995], axis=1)
    reach, spacing = np.minimum((high - low) / 3, longest_useful_lag(local)), sample_spacing(local)
    longest = reach[:2].max()
    is_short = (_ELONGATED * reach[:2] < longest) & (reach[:2] > 1e-9 * longest)
    widths = np.maximum(np.where(is_short, reach[:2], longest) / lags, spacing)
    if spacing:  # the short axis is usually that of the holes: keep to whole sample lengths
        widths = np.where(is_short, np.round(widths / spacing) * spacing, widths)
    return widths, max(min(float(reach[2]) / lags, float(widths.max())) / 2, spacing)


@inlined
def _cell(lag: Lanes, width: float, margin: float) -> Lanes:
    """The index of the cell along one axis, which is negative for a negative `lag`."""
    steps = floor((maximum(lag, -1.0 * lag) - margin) * (1 / width) + 0.5)
    return if_below(lag, 0.0, -1.0 * steps, steps)


@inner
def _between_tiles(data: Floats, one: int, other: int, cells: _Cells, sums: Floats) -> None:
    """Add the pairs between two tiles to `sums`, whose class 0 collects rejected pairs."""
    width, side = data.shape[1], 2 * cells.lags + 1
    for run in range(other * TILE, (other + 1) * TILE, LANES):
        u, v, w = load_run(data, run), load_run(data, width + run), load_run(data, 2 * width + run)
        head, place = load_run(data, 4 * width + run), load_run(data, 5 * width + run)
        for first in range(one * TILE, min((one + 1) * TILE, run + LANES)):
            du, dv, dw = u - data[0, first], v - data[1, first], w - data[2, first]
            i = _cell(du, cells.widths[0], cells.margin)
            j = _cell(dv, cells.widths[1], cells.margin)
            places = (j + cells.lags) * side + i + (cells.lags + 1)
            places = if_below(maximum(i * i, j * j), cells.lags**2 + 0.5, places, 0.0)
            places = if_below(cells.reach[2], maximum(dw, -1.0 * dw), 0.0, places)
            places = if_below(first, place, places, 0.0)
            if any_below(0.0, places):
                tail, distance = data[4, first], sqrt(du * du + dv * dv + dw * dw)
                add_to_cells(sums, places, distance, pair_term(cells.term, tail, head))
                if cells.term == MOMENTS:
                    add_moments(sums, places, splat(tail), head)


@kernel
def _sum_cells(
    data: Floats, boxes: Floats, start: int, stop: int, cells: _Cells, stopped: Flags, sums: Floats
) -> None:
    for one in range(start, stop):
        for other in range(one, len(boxes)):
            if stopped[0]:
                return
            near = True
            for axis in range(3):
                beyond = boxes[other, 0, axis] - boxes[one, 1, axis]
                gap = max(beyond, boxes[one, 0, axis] - boxes[other, 1, axis])
                near = near and gap <= cells.reach[axis]
            if near:
                _between_tiles(data, one, other, cells, sums)


def in_plane(points: Floats, axes: Floats) -> Floats:
    """`points`, (3, n), along the `axes` of `plane_axes`, from the first of them."""
    return transform(axes, points - points[:, :1])


def lag_map(
    points: Floats,
    values: Floats,
    axes: Floats,
    widths: Floats,
    lags: int,
    bandwidth: float,
    estimator: str,
    runner: Runner,
) -> ExperimentalVariogram:
    """The mean distance, γ and number of pairs of each cell, as (j, i) arrays, from −lags to lags.

    A pair counts in the cell of its lag and in the opposite one, and so once in the central cell.

    points, values, estimator: as for `experimental`.
    axes: the plane, from `plane_axes`.
    widths, lags: the cells' widths along u and v, (2,), in length units, and their number on each
        side of the centre.
    bandwidth: the furthest that a lag may stray from the plane, in length units.
    """
    margin = coincidence(points) + 1e-12 * float(widths.max()) * lags
    margin, side = min(margin, float(widths.min()) / 4), 2 * lags + 1
    reach = np.append((lags + 0.5) * widths, bandwidth) + margin
    cells = _Cells(widths.astype(float), reach, lags, margin, TERMS[estimator])
    centre = centre_for(estimator, values)
    data, boxes = in_tiles(in_plane(points, axes), values - centre, None)

    def sum_tiles(span: slice) -> Floats:
        sums = lane_rows(side**2 + 1, LANES)
        _sum_cells(data, boxes, span.start, span.stop, cells, stop_flag(), sums)
        checkpoint()
        return np.asarray(sums[1:, :, :7].sum(axis=1))

    chunks = spans(len(boxes), PAIRS_AT_ONCE // (TILE * len(values)) + 1)
    sums = sum(runner.stream(sum_tiles, chunks), np.zeros(1)).T
    sums = sums + sums[[0, 1, 2, 4, 3, 6, 5], ::-1]  # in the opposite cell, the head is the tail
    sums[:, side**2 // 2] /= 2
    return from_sums(sums.reshape(7, side, side), estimator, centre, np.zeros((side, side), bool))
