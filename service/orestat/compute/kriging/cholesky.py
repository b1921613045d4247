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


@inner
def factorise(matrix: Floats, size: int, counts: Lanes, least: float) -> Lanes:
    """Replace C in `matrix` with L. Return 1 in each lane that has a redundant datum, else 0.

        Lⱼⱼ = √(Cⱼⱼ − Σₖ Lⱼₖ²),  Lᵢⱼ = (Cᵢⱼ − Σₖ LᵢₖLⱼₖ)/Lⱼⱼ,  over k < j

    A datum is redundant if Lⱼⱼ² is at most `least` times Cⱼⱼ, and is then left out.

    counts: the number of data in each lane, none of them above `size`.
    least: usually `REDUNDANT`.
    """
    redundant = splat(0.0)
    for column in range(size):
        top = row_start(column)
        own, inverse = load(matrix, top + column), splat(0.0)
        # Four rows are updated together, so that each entry of the pivot's row is loaded once for
        # all four. If fewer are left, the last is computed more than once.
        for row in range(column, size, 4):
            p, q = row_start(row), row_start(min(row + 1, size - 1))
            r, s = row_start(min(row + 2, size - 1)), row_start(min(row + 3, size - 1))
            a, b = load(matrix, p + column), load(matrix, q + column)
            c, d = load(matrix, r + column), load(matrix, s + column)
            for k in range(column):
                above = load(matrix, top + k)
                a, b = a - above * load(matrix, p + k), b - above * load(matrix, q + k)
                c, d = c - above * load(matrix, r + k), d - above * load(matrix, s + k)
            if row == column:
                inverse = if_below(least * own, a, 1.0 / sqrt(a), 0.0)
                lost = if_below(0.0, inverse, redundant, 1.0)
                redundant = if_below(column, counts, lost, redundant)
                inverse = if_below(column, counts, inverse, 0.0)
            store(matrix, p + column, a * inverse)
            store(matrix, q + column, b * inverse)
            store(matrix, r + column, c * inverse)
            store(matrix, s + column, d * inverse)
        store(matrix, top + column, inverse)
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
    for row in range(size):
        start = row_start(row)
        rest = load(vectors, at + row) - dot(factor, start, vectors, at, row)
        store(vectors, at + row, rest * load(factor, start + row))


@inner
def backward(factor: Floats, size: int, vector: Floats) -> None:
    """Replace u, the first `size` rows of `vector`, with L⁻ᵀu. `factor` holds L."""
    for row in range(size - 1, -1, -1):
        start = row_start(row)
        solved = load(vector, row) * load(factor, start + row)
        store(vector, row, solved)
        add_multiple(vector, 0, -1.0 * solved, factor, start, row)
