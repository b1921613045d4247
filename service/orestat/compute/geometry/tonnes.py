"""The tonnes in blocks. Every route that weighs a model does it here."""

from dataclasses import dataclass

import numpy as np

from orestat.compute.arrays import Floats

METRES = {"m": 1.0, "ft": 0.3048}


@dataclass(frozen=True)
class DensityUnit:
    """Tonnes per unit of volume, of area or of length.

    power: 3, 2 or 1, for each of those.
    scale: a block's length unit, in the density's own. It is 0.3048 for feet and t/m³.
    """

    power: int = 3
    scale: float = 1.0


def block_tonnes(
    sizes: Floats, proportion: Floats | float, density: Floats | float, unit: DensityUnit
) -> Floats:
    """Each block's tonnes.

        t = (s·dx)·(s·dy)·(s·dz) · p · ρ

    sizes: dx, dy and dz, (axes, n), in length units. A density per unit of area holds the
        thickness already, so only the first two count; and for one per unit of length, the first.
    proportion: p, the share of each block that counts.
    density: ρ, in `unit`, whose `scale` is s.

    >>> block_tonnes(np.array([[10.0], [10.0], [5.0]]), 0.5, 2.0, DensityUnit())
    array([500.])
    >>> block_tonnes(np.array([[10.0], [10.0], [5.0]]), 0.5, 2.0, DensityUnit(power=2))
    array([100.])
    """
    lengths = sizes[: unit.power]
    return np.asarray(lengths.prod(axis=0) * unit.scale ** len(lengths) * proportion * density)
