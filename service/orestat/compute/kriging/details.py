"""What may be known of the data besides their places and supports."""

from typing import NamedTuple

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.variogram.coregionalization import CrossCovariances

_NONE = np.empty(0)


class Details(NamedTuple):
    """Each array has an entry for every datum or target, or is empty if it does not apply.

    variables: the variable that each datum measures, where 0 is the primary, as all targets are.
    cross: the covariances of those variables, which are scaled to have one sill.
    errors: the variance of each datum's measurement error, in the units of the sill.
    external, at_targets: the variable of an external drift, at the data and at the targets.
    """

    variables: Floats = _NONE
    cross: CrossCovariances = CrossCovariances(
        np.empty((1, 1, 0)), np.empty((1, 1, 0)), np.empty((1, 1))
    )
    errors: Floats = _NONE
    external: Floats = _NONE
    at_targets: Floats = _NONE

    @property
    def apply(self) -> bool:
        """Whether there are any."""
        return bool(len(self.variables) or len(self.errors) or len(self.external))


NO_DETAILS = Details()
