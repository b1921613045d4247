"""`variogram/transform`."""

from orestat.schemas.base import Answer, Figures, Model
from orestat.schemas.inputs.samples import SampleCounts
from orestat.schemas.inputs.variogram import Heading, VariogramOrAuto, WithFittedVariogram
from orestat.schemas.statistics.proportional_effect import Grades
from orestat.schemas.variography.block_average import Distances


class TransformRequest(Heading, Grades):
    """A variogram of normal scores, and the grades that the scores stand for."""

    variogram: VariogramOrAuto
    """The variogram of normal scores, or `"auto"` to fit one. It is scaled to a sill of 1."""
    distances: Distances
    """The lags at which to give the variogram of grades, in length units."""


class TransformTable(Model):
    """One row for each distance."""

    distance: Figures
    """The lag h, in length units."""
    gamma_gaussian: Figures
    """The variogram of normal scores, as a share of its sill."""
    gamma: Figures
    """The variogram of grades, as a share of its sill."""


class TransformSummary(WithFittedVariogram):
    """What puts `gamma` in grade units."""

    variance: float
    """The variance of the grades, which is the sill of their variogram, in squared grade units."""
    nugget: float
    """The nugget of grades, as a share of their sill."""
    samples: SampleCounts | None
    """What became of the samples; null for a `distribution`."""


class TransformResult(Answer[TransformTable, TransformSummary]):
    """The variogram of grades."""
