"""The running sums of a resource table."""

from dataclasses import dataclass, field

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.support.resource_sums import sums_by_group
from orestat.operations.inputs.columns import SIZES
from orestat.operations.inputs.model_columns import AMOUNTS
from orestat.operations.resources.blocks import BlockBatch
from orestat.operations.resources.groups import GroupSums, group_rows


@dataclass
class Tally:
    """What is gathered from each batch. `extremes` and `whole` are before any cutoff.

    The sums are of volume and tonnes; then of tonnes × each grade; and then, for each grade that
    may be null in a block that counts, of the tonnes in which it is known.
    """

    grades: list[str]
    # They make the grade that is cut on.
    weights: dict[str, float]
    cutoffs: Floats
    groups: GroupSums
    # The least and the most of the density in t/m³, and then of each grade.
    extremes: Floats
    whole: Floats
    blocks: int = 0
    left_out: Floats = field(default_factory=lambda: np.zeros(3))
    nulls: dict[str, int] = field(default_factory=dict)

    @classmethod
    def of(
        cls, grades: list[str], weights: dict[str, float], cutoffs: Floats, by: list[str]
    ) -> "Tally":
        sums = 2 + 2 * len(grades) - len(weights)
        groups = GroupSums(by, (len(cutoffs), sums), len(cutoffs) * (len(grades) + 2))
        extremes = np.tile([np.inf, -np.inf], (len(grades) + 1, 1))
        return cls(grades, weights, cutoffs, groups, extremes, np.zeros(sums))

    @property
    def _others(self) -> list[str]:
        return [name for name in self.grades if name not in self.weights]

    def content(self, sums: Floats, grade: str) -> Floats:
        """Tonnes × grade, from sums whose first axis is laid out as this tally's are."""
        return np.asarray(sums[2 + self.grades.index(grade)])

    def known_tonnes(self, sums: Floats, grade: str) -> Floats:
        """The tonnes that have this grade."""
        if grade in self.weights:
            return np.asarray(sums[1])
        return np.asarray(sums[2 + len(self.grades) + self._others.index(grade)])

    def add(self, batch: BlockBatch) -> None:
        """Sum a batch's blocks, or count them apart."""
        volumes, tonnes = batch.volumes_and_tonnes()
        grades = {name: batch.numbers(name) for name in self.grades}
        selected_on = np.sum([weight * grades[name] for name, weight in self.weights.items()], 0)
        apart = np.isnan(volumes + tonnes + selected_on) & (volumes != 0)
        self.left_out += apart.sum(), np.nansum(volumes[apart]), np.nansum(tonnes[apart])
        for name in dict.fromkeys([*self.weights, *batch.model.columns_of((*SIZES, *AMOUNTS))]):
            if count := int(np.isnan(batch.numbers(name)[apart]).sum()):
                self.nulls[name] = self.nulls.get(name, 0) + count
        rows = np.flatnonzero(~apart & (volumes != 0))
        if not len(rows):
            return
        labels = [batch.labels(name).take(rows) for name in self.groups.by]
        codes, groups = group_rows(labels, len(rows))
        self.groups.check_room(groups)
        volumes, tonnes = volumes[rows], tonnes[rows]
        grades = {name: values[rows] for name, values in grades.items()}
        contents = [np.where(np.isnan(values), 0, tonnes * values) for values in grades.values()]
        known = [np.where(np.isnan(grades[name]), 0, tonnes) for name in self._others]
        amounts = np.stack([volumes, tonnes, *contents, *known])
        sums = sums_by_group(codes, len(groups), selected_on[rows], self.cutoffs, amounts)
        self.groups.add(groups, sums)
        self.blocks += len(rows)
        self.whole += amounts.sum(axis=1)
        for ends, values in zip(self.extremes, (tonnes / volumes, *grades.values()), strict=True):
            ends[0] = np.fmin.reduce(values, initial=ends[0])
            ends[1] = np.fmax.reduce(values, initial=ends[1])
