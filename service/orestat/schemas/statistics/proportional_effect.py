"""`statistics/proportional-effect`, and the tails that `kriging` shares with it."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from orestat.schemas.base import (
    Answer,
    Count,
    Figure,
    Figures,
    Model,
    Number,
    PerAxis,
    Positive,
    Share,
    only_with,
    refuse,
)
from orestat.schemas.inputs.distribution import Distribution
from orestat.schemas.inputs.samples import SampleCounts, Samples

Tails = Annotated[list[Number], Field(min_length=2, max_length=2)]


def _window_form(value: Any) -> str:
    return "<each>" if isinstance(value, list) else "<one>"


Window = Annotated[
    Annotated[Positive, Tag("<one>")] | Annotated[PerAxis[Positive], Tag("<each>")],
    Discriminator(_window_form),
]

_OPTIONS = {
    "surface": ("distribution", "tails", "means", "gaussian_variances"),
    "moving_windows": ("window", "min_samples"),
    "h_scatter": ("lag", "tolerance", "classes"),
}


class Grades(Model):
    """Point grades, sampled or stated."""

    samples: Samples | None = None
    """Point samples of one domain, with declustering weights."""
    distribution: Distribution | None = None
    """A model of the point grades, in place of `samples`."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.samples is None) == (self.distribution is None):
            raise refuse("samples", "Give exactly one of `samples`, `distribution`.")
        return self


class ProportionalEffectRequest(Grades):
    """Grades, and how to relate their local spread to their local mean."""

    method: Literal["surface", "moving_windows", "h_scatter"] = "surface"
    """`surface` models the effect from the histogram alone. The others measure it, and need
    coordinates."""
    tails: Tails | None = None
    """`surface`: the lowest and highest possible grade, in grade units. By default, those of
    the samples."""
    means: Annotated[list[Number], Field(min_length=1, max_length=1000)] | None = None
    """`surface`: local means, in grade units. By default about 50, closer at low grades."""
    gaussian_variances: Annotated[list[Share], Field(min_length=1, max_length=200)] | None = None
    """`surface`: local variances of normal scores, from 0 to 1. By default 0.05, 0.1, … 1."""
    window: Window | None = None
    """`moving_windows`: the side of a window, or one for each axis, in length units. By default,
    one that holds about 25 samples."""
    min_samples: Annotated[Count, Field(ge=2)] | None = None
    """`moving_windows`: a window with fewer samples is left out; 4 by default."""
    lag: Positive | None = None
    """`h_scatter`, required: the distance between paired samples, in length units."""
    tolerance: Positive | None = None
    """`h_scatter`: how far a pair's distance may be from `lag`, in length units; half of `lag`
    by default."""
    classes: Annotated[Count, Field(ge=2, le=1000)] | None = None
    """`h_scatter`: how many classes of grade the pairs are cut into; 10 by default."""

    @model_validator(mode="after")
    def _options_fit_the_method(self) -> Self:
        for method, fields in _OPTIONS.items():
            for field in fields:
                only_with(self, field, self.method == method, f'to `"method": "{method}"`')
        only_with(self, "tails", self.samples is not None, "to `samples`")
        if self.method == "h_scatter" and self.lag is None:
            raise refuse("lag", "`h_scatter` needs a `lag`. Give about the spacing of the samples.")
        return self


class ProportionalEffectTable(Model):
    """One row for each window, class of grade, or node of the surface (`mean` fastest)."""

    mean: Figures
    """The local mean, in grade units. In `h_scatter`, that of the partners of a class."""
    standard_deviation: Figures
    """The local standard deviation, in grade units. Null for a mean outside the tails."""
    gaussian_variance: Figures | None = None
    """`surface`: the local variance of normal scores, from 0 to 1."""
    gaussian_mean: Figures | None = None
    """`surface`: the local mean of normal scores, in standard deviations. Null at a tail's end."""
    x: Figures | None = None
    """`moving_windows`: the window's centre, in length units."""
    y: Figures | None = None
    """`moving_windows`: the window's centre, in length units, in 2D and 3D."""
    z: Figures | None = None
    """`moving_windows`: the window's centre, in length units, in 3D."""
    samples: list[int] | None = None
    """`moving_windows`: the number of samples in the window."""
    class_mean: Figures | None = None
    """`h_scatter`: the mean grade of the class itself, in grade units."""
    pairs: list[int] | None = None
    """`h_scatter`: the number of pairs in the class. A pair counts once from each end."""


class ProportionalEffectSummary(Model):
    """The least-squares line of `standard_deviation` on `mean`. For a surface it is taken at the
    middle Gaussian variance, and for means up to the grades' 90th percentile if there are two."""

    correlation: Figure
    """Their correlation, from −1 to 1."""
    slope: Figure
    """The rise in standard deviation for each unit of mean; it has no units."""
    intercept: Figure
    """The line's standard deviation at a mean of 0, in grade units."""
    tails: list[float] | None = None
    """`surface` of samples: the lowest and highest possible grade, in grade units."""
    sparse_windows: int | None = None
    """`moving_windows`: the number of windows left out for holding under `min_samples`."""
    samples: SampleCounts | None
    """What became of the samples; null for a `distribution`."""


class ProportionalEffectResult(Answer[ProportionalEffectTable, ProportionalEffectSummary]):
    """How the spread of grades follows their mean."""
