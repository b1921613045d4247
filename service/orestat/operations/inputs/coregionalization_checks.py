"""The matrices of a stated coregionalization, or a refusal that says what would be valid."""

from decimal import ROUND_DOWN, Context
from itertools import combinations

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.variogram.coregionalization import valid_share
from orestat.errors import InputError
from orestat.schemas.base import SMALLEST
from orestat.schemas.inputs.secondary import Coregionalization
from orestat.schemas.inputs.variogram import Variogram
from orestat.wording import figure

_CODE = "invalid_coregionalization"


def read_matrices(
    given: Coregionalization, shapes: Variogram, names: list[str], pointer: str
) -> Floats:
    """The nugget's and then each structure's, as (1 + structures, variables, variables).

    names: what to call each variable.
    """
    count, structures = len(names), shapes.structures
    if len(given.sills) != len(structures):
        raise InputError(
            _CODE,
            f"`sills` has {len(given.sills)} matrices, but the variogram has {len(structures)} "
            "structures. Give one matrix for each.",
            f"{pointer}/sills",
        )
    nugget = np.zeros((count, count)).tolist() if given.nugget is None else given.nugget
    matrices = [_read_matrix(nugget, "the nugget", names, f"{pointer}/nugget")]
    for place, (rows, structure) in enumerate(zip(given.sills, structures, strict=True)):
        what = f"structure {place + 1} ({structure.type}, range {figure(structure.ranges[0])})"
        matrices.append(_read_matrix(rows, what, names, f"{pointer}/sills/{place}"))
    if sum(each[0, 0] for each in matrices) < SMALLEST:
        raise InputError(_CODE, "The primary's sill is 0. Give it one, in the first row.", pointer)
    return np.array(matrices)


def _read_matrix(rows: list[list[float]], what: str, names: list[str], pointer: str) -> Floats:
    def refusal(problem: str) -> InputError:
        return InputError(_CODE, f"The matrix of {what} {problem}", pointer)

    count = len(names)
    if [len(row) for row in rows] != [count] * count:
        raise refusal(f"must be {count} × {count}: the primary first, and then each secondary.")
    matrix = np.array(rows, dtype=float)
    for name, sill in zip(names, matrix.diagonal(), strict=True):
        if sill < 0:
            raise refusal(
                f"gives {name} a sill of {figure(sill)}. Only cross-sills may be negative."
            )
    pairs = list(combinations(range(count), 2))
    for u, v in pairs:
        cross, between = matrix[u, v], f"{names[u]} and {names[v]}"
        if abs(cross - matrix[v, u]) > 1e-9 * abs(cross):
            raise refusal(
                f"is not symmetric: {between} have the cross-sills {figure(cross)} and "
                f"{figure(matrix[v, u])}. Give one in both places."
            )
        if valid_share(matrix[np.ix_([u, v], [u, v])]) < 1:
            largest = np.sqrt(matrix[u, u] * matrix[v, v])
            raise refusal(
                "is not positive semi-definite, so it could give negative variances. The "
                f"cross-sill of {between} is {figure(cross, 10)}, and the largest allowed, of "
                f"either sign, is √({figure(matrix[u, u])} × {figure(matrix[v, v])}) = "
                f"{_down(largest)}."
            )
    if (share := valid_share(matrix)) < 1:
        largest = "; ".join(
            f"{_down(share * matrix[u, v])} for {names[u]} and {names[v]}" for u, v in pairs
        )
        raise refusal(
            "is not positive semi-definite: each cross-sill is possible alone, but not all "
            f"together. In these proportions the largest allowed are {largest}."
        )
    return np.asarray((matrix + matrix.T) / 2)


def _down(value: float) -> str:
    """Rounded towards 0, so that it is valid if it is posted back."""
    return figure(float(Context(6, ROUND_DOWN).create_decimal(f"{value:.12g}")))
