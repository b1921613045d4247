"""What a saved result remembers of its blocks, from its run and from the dataset behind it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from orestat.operations.inputs.model_columns import (
    AMOUNTS,
    LOCATION,
    ModelDescription,
    named_columns,
)
from orestat.operations.rows import RowMeaning, block_azimuth
from orestat.schemas.base import Model
from orestat.tables.dataset import StoredDataset

_FIELDS = (*LOCATION, *AMOUNTS, "domain")


@dataclass(frozen=True)
class RunBlocks:
    """The `targets` or `blocks` of a run, and the dataset that gave its result the rows, if any."""

    request: Model
    provenance: Mapping[str, Any]
    rows: RowMeaning
    parent: StoredDataset | None

    @property
    def _part(self) -> str:
        return "targets" if hasattr(self.request, "targets") else "blocks"

    @property
    def _given(self) -> Any:
        return getattr(self.request, self._part, None)

    @property
    def used(self) -> dict[str, str]:
        """The parent's column for each field of the blocks, whether named or taken by default."""
        if not (self.parent and self.rows.are_model):
            return {}
        found = self.provenance["defaults"].get(f"/{self._part}/columns", {})
        return {f: name for f, name in (found | named_columns(self._given)).items() if f in _FIELDS}

    @property
    def carried_amounts(self) -> dict[str, str]:
        """The parent's columns for `proportion` and `density`, if the result has them unchanged."""
        changed = {*self.rows.replaces}
        if getattr(self._given, "overlaps", None) == "smallest":
            changed.add("proportion")
        return {field: name for field, name in self.used.items() if field in {*AMOUNTS} - changed}

    def remembered(self, picked: Mapping[str, str]) -> dict[str, Any]:
        """The dataset's `fields`, `density_unit`, `length_unit`, `azimuth` and `on_grid`."""
        before = self.parent.about if self.parent else {}
        geometry = self.provenance.get("geometry", {})
        fields = before.get("fields", {}) | self.used
        density_unit = before.get("density_unit")
        if fields.get("density") != before.get("fields", {}).get("density"):
            density_unit = None
        # A column that the result has taken the name of no longer holds its field.
        fields = {field: name for field, name in fields.items() if picked.get(name, field) == field}
        if picked.get("density", "density") != "density":
            fields.pop("density", None)  # an estimate of it, which is found by its name
        own = _FIELDS if self.rows.are_model else (*LOCATION, "domain")
        saved_as = {source: name for name, source in reversed([*picked.items()]) if source in own}
        # An unchanged copy leaves the field with the input's own column, unless it was renamed.
        copies = {field for field in self.carried_amounts if saved_as.get(field) == field}
        fields |= {field: name for field, name in saved_as.items() if field not in copies}
        if "density" in saved_as or "density" in self.used:
            density_unit = geometry.get("density_unit")
        azimuth = block_azimuth(self.request, self.provenance["defaults"])
        return {
            "fields": {field: fields[field] for field in _FIELDS if field in fields},
            "density_unit": density_unit if "density" in fields else None,
            "length_unit": geometry.get("length_unit") or before.get("length_unit"),
            "azimuth": before.get("azimuth") if azimuth is None else azimuth,
            "on_grid": self._on_grid(),
        }

    def _on_grid(self) -> bool:
        if not self.rows.are_model:
            return False
        if getattr(self._given, "kind", None) == "grid":
            return True
        model = self.parent and ModelDescription.of(self.parent.about)
        return bool(model and model.is_one_grid(self.used, self._given))
