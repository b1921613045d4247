"""Cholesky's factor and its two substitutions, for a system in each lane.

A matrix is its lower triangle, row after row. A factor holds 1/Lᵢᵢ on its diagonal; a 0 there
takes that datum out of the system, which is how lanes of different sizes share a loop.

The factor of C is the lower triangular L with C = LLᵀ. Arrays are (rows, LANES), and `size` is the
number of data in the largest of the eight systems.

If all lanes have the same system, its factor can be given once, as a flat array.
"""

from orestat.compute.arrays import Floats
from orestat.compute.kernels.jit import inlined, inner
from orestat.compute.kernels.lanes import Lanes, if_below, load, splat, sqrt, store

# A datum that those before it predict to within this share of its variance adds only round-off.
REDUNDANT = 1e-7


@inlined
def row_start(row: int) -> int:
    """The position of the first entry of `row` in a packed lower triangle: row·(row + 1)/2."""
    return row * (row + 1) >> 1


@inlined
def _remainders(
    matrix: Floats, p: int, q: int, top: int, below: int, column: int
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Cᵢⱼ − Σₖ LᵢₖLⱼₖ over k < `column`, for the rows i that start at `p` and `q`, and the rows j
    that start at `top` and `below`. Those are `column` and the next, if there is one."""
    following = column + (below > top)
    a, b = load(matrix, p + column), load(matrix, p + following)
    c, d = load(matrix, q + column), load(matrix, q + following)
    for k in range(column):
        upper, lower = load(matrix, top + k), load(matrix, below + k)
        a, b = a - upper * load(matrix, p + k), b - lower * load(matrix, p + k)
        c, d = c - upper * load(matrix, q + k), d - lower * load(matrix, q + k)
    return a, b, c, d


@inlined
def _inverse(
    remainder: Lanes, own: Lanes, least: float, row: int, counts: Lanes, redundant: Lanes
) -> tuple[Lanes, Lanes]:
    """1/Lⱼⱼ from Lⱼⱼ² and Cⱼⱼ, or 0 if the datum is left out; and `redundant`, with this datum."""
    inverse = if_below(least * own, remainder, 1.0 / sqrt(remainder), 0.0)
    lost = if_below(0.0, inverse, redundant, 1.0)
    return if_below(row, counts, inverse, 0.0), if_below(row, counts, lost, redundant)


@inner
def factorise(matrix: Floats, size: int, counts: Lanes, least: float) -> Lanes:
    """Replace C in `matrix` with L. Return 1 in each lane that has a redundant datum, else 0.

        Lⱼⱼ = √(Cⱼⱼ − Σₖ Lⱼₖ²),  Lᵢⱼ = (Cᵢⱼ − Σₖ LᵢₖLⱼₖ)/Lⱼⱼ,  over k < j

    A datum is redundant if Lⱼⱼ² is at most `least` times Cⱼⱼ, and is then left out.

    counts: the number of data in each lane, none of them above `size`.
    least: usually `REDUNDANT`.
    """
    redundant = splat(0.0)
    # Two rows of two columns are found together, so that each entry that is loaded is used twice.
    # The last row of an odd size stands in for the one that it lacks.
    for column in range(0, size, 2):
        top, below = row_start(column), row_start(min(column + 1, size - 1))
        a, _, b, c = _remainders(matrix, top, below, top, below, column)
        first, redundant = _inverse(a, load(matrix, top + column), least, column, counts, redundant)
        if column + 1 == size:
            store(matrix, top + column, first)
            break
        link, own = b * first, load(matrix, below + column + 1)
        second, redundant = _inverse(c - link * link, own, least, column + 1, counts, redundant)
        store(matrix, top + column, first)
        store(matrix, below + column, link)
        store(matrix, below + column + 1, second)
        for row in range(column + 2, size, 2):
            p, q = row_start(row), row_start(min(row + 1, size - 1))
            a, b, c, d = _remainders(matrix, p, q, top, below, column)
            a, c = a * first, c * first
            store(matrix, p + column, a)
            store(matrix, p + column + 1, (b - link * a) * second)
            store(matrix, q + column, c)
            store(matrix, q + column + 1, (d - link * c) * second)
    return redundant


@inlined
def dot(one: Floats, at: int, other: Floats, other_at: int, size: int) -> Lanes:
    """Σₖ one[at + k]·other[other_at + k], for k from 0 up to `size`, in each lane."""
    even = odd = splat(0.0)
    for k in range(0, size - 1, 2):
        even += load(one, at + k) * load(other, other_at + k)
        odd += load(one, at + k + 1) * load(other, other_at + k + 1)
    if size & 1:
        even += load(one, at + size - 1) * load(other, other_at + size - 1)
    return even + odd


@inlined
def add_multiple(out: Floats, at: int, factor: Lanes, run: Floats, run_at: int, size: int) -> None:
    """out[at + k] += factor·run[run_at + k], for k from 0 up to `size`, in each lane."""
    for k in range(size):
        store(out, at + k, load(out, at + k) + factor * load(run, run_at + k))


@inner
def forward(factor: Floats, size: int, vectors: Floats, at: int) -> None:
    """Replace b, the `size` rows of `vectors` from row `at`, with L⁻¹b. `factor` holds L."""
    for row in range(0, size, 2):
        last = min(row + 1, size - 1)
        top, below = row_start(row), row_start(last)
        a, b = load(vectors, at + row), load(vectors, at + last)
        c = d = splat(0.0)
        for k in range(0, row, 2):
            even, odd = load(vectors, at + k), load(vectors, at + k + 1)
            a, b = a - even * load(factor, top + k), b - even * load(factor, below + k)
            c, d = c - odd * load(factor, top + k + 1), d - odd * load(factor, below + k + 1)
        a = (a + c) * load(factor, top + row)
        b = (b + d - a * load(factor, below + row)) * load(factor, below + last)
        # In this order, since the last row of an odd size is both.
        store(vectors, at + last, b)
        store(vectors, at + row, a)


@inner
def backward(factor: Floats, size: int, vector: Floats) -> None:
    """Replace u, the first `size` rows of `vector`, with L⁻ᵀu. `factor` holds L."""
    for row in range(size - 1 & ~1, -1, -2):
        last = min(row + 1, size - 1)
        top, below = row_start(row), row_start(last)
        b = load(vector, last) * load(factor, below + last) if last > row else splat(0.0)
        a = (load(vector, row) - b * load(factor, below + row)) * load(factor, top + row)
        store(vector, last, b)
        store(vector, row, a)
        for k in range(row):
            rest = load(vector, k) - b * load(factor, below + k)
            store(vector, k, rest - a * load(factor, top + k))
