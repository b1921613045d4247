"""What the requests and results of all block-model routes have in common."""

from typing import Literal

from pydantic import Field

from orestat.schemas.base import Cutoffs, Figure, Figures, Flag, Model
from orestat.schemas.inputs.samples import SampleCounts, Samples
from orestat.schemas.inputs.search import Search, Searches
from orestat.schemas.inputs.target_table import TargetTable
from orestat.schemas.inputs.targets import Targets
from orestat.schemas.inputs.variogram import Variograms, WithFittedVariogram


class EstimationRequest(Model):
    """Samples, a model of how they vary, and a search."""

    samples: Samples
    """The samples, in original units."""
    variogram: Variograms
    """The variogram of point grades; `"auto"` to fit one; or either for each domain."""
    search: Searches = Field(default_factory=Search)
    """A search; a list of them, tried in turn as passes; `"all"` to use every sample; or any of
    these for each domain."""


class TargetedRequest(EstimationRequest):
    """An estimation of many targets."""

    targets: Targets
    """What to estimate, with as many axes as the samples have."""


class BlockModelRequest(TargetedRequest):
    """An estimation of grades, with a grade–tonnage table."""

    cutoffs: Cutoffs | None = None
    """Cutoffs for the grade–tonnage table, in grade units. For blocks, round ones by default."""


class CheckedRequest(BlockModelRequest):
    """An estimation of grades, which can say what each one rests on."""

    diagnostics: Flag = False
    """Add the columns `nearest_value`, `nearest_distance`, `mean_distance`, `holes` and
    `spacing`."""


class LocationTable(TargetTable):
    """Where each target is. One that cannot be estimated has nulls and a `reason`."""

    domain: list[str | int | None] | None = None
    """The target's domain, if the targets have one."""
    reason: list[str | None]
    """Null if the target was estimated. Otherwise `too_few_samples`, `no_samples_in_domain`,
    `no_coordinates`, `drift_undetermined`, `no_solution`, `overflow` or `no_external`."""


class SearchedTable(LocationTable):
    """Targets, and what the search found for them."""

    samples: list[int]
    """Samples used; where there were too few, those that the last pass found."""
    pass_: list[int | None] = Field(alias="pass")
    """The search pass that estimated the target, from 1."""


class CheckedTable(SearchedTable):
    """Targets, and with `diagnostics` what each estimate rests on."""

    nearest_value: Figures | None = None
    """The grade of the nearest sample in the search's metric, in grade units: the usual check
    model."""
    nearest_distance: Figures | None = None
    """The distance from the centre to the closest of the samples used, in plain length units."""
    mean_distance: Figures | None = None
    """The mean distance to the samples used, in plain length units."""
    holes: list[int | None] | None = None
    """How many holes the samples used come from. Without `hole`, each sample is one."""
    spacing: Figures | None = None
    """The mean distance to the nearest sample of each of the domain's three nearest holes, in
    plain length units; without `hole`, to its three nearest samples."""


class GradeTonnage(Model):
    """Tonnage and grade at or above each cutoff. Tonnes are volume × density × proportion."""

    cutoff: Figures
    """The cutoff, in grade units."""
    tonnage: Figures
    """The share of the estimated tonnage at or above the cutoff, from 0 to 1."""
    metal: Figures
    """`tonnage` × `grade`, in grade units."""
    grade: Figures
    """The mean grade at or above the cutoff, in grade units; null where nothing passes."""
    income: Figures
    """`metal` − `cutoff` × `tonnage`, in grade units."""
    tonnes: Figures | None = None
    """Tonnes at or above the cutoff; only with `density`. At a cutoff of 0 every estimate counts,
    unless the samples themselves have negative values."""
    metal_content: Figures | None = None
    """`tonnes` × `grade`: grams, for grades in g/t. Only with `density`."""
    unestimated_share: Figure
    """The share of all targets' tonnage that has no estimate, and is left out above."""
    support: Literal["blocks", "points"]
    """What the cutoffs were applied to. No mine can select points."""


class EstimationSummary(WithFittedVariogram):
    """What was estimated, and from what."""

    estimated: int
    """Rows with an estimate."""
    unestimated: int
    """Rows without one."""
    samples: SampleCounts
    """What became of the samples."""


class BlockModelSummary(EstimationSummary):
    """Counts, and the grade–tonnage table."""

    grade_tonnage: GradeTonnage | None
    """Null for points, unless `cutoffs` are given."""


class Checks(Model):
    """Checks on the estimated targets, each weighted by tonnage."""

    nearest_neighbour_mean: Figure
    """The mean grade if each target took that of its nearest sample, in grade units."""
    beyond_range_share: Figure
    """The share with no sample within the variogram's range, from 0 to 1."""
    mean_slope: Figure
    """The mean slope of regression of what was kriged; 1 means no conditional bias."""
    high_grade_share: Figure = None
    """With `high_grade` in a search: the share for which a sample was cut, from 0 to 1."""
    high_grade_metal_removed: Figure = None
    """With `high_grade`: the share of a linear estimate's metal that it removed, from 0 to 1."""


class CheckedSummary(BlockModelSummary):
    """Counts, the grade–tonnage table, and checks."""

    checks: Checks
    """Checks on the model as a whole."""
