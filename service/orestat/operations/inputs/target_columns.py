"""The columns that targets take from their dataset without being told to."""

from orestat.operations.inputs.columns import AXES, SIZES
from orestat.operations.inputs.density import density_unit
from orestat.operations.inputs.model_columns import (
    ModelDescription,
    check_size,
    default_columns,
    named_columns,
)
from orestat.schemas.inputs import targets as schema

POINTER = "/targets"


def default_target_columns(
    given: schema.Targets, model: ModelDescription, weighed: bool
) -> dict[str, str]:
    """The column for each field that the request leaves open.

    A request that names its own columns still gets all that the tonnes depend on. If the targets
    are only to be cut, and not `weighed`, they keep their domain too.
    """
    named = named_columns(given)
    stated = {field for field, value in given if value is not None} | {*named}
    unplaced = isinstance(given, schema.ListedTargets) and "x" not in stated
    left_open = given.columns is None or unplaced
    fields = [*AXES] if unplaced else []
    if isinstance(given, schema.BlockTargets):
        check_size(given, model, POINTER)
    if left_open or "dx" in model.fields:
        fields += SIZES
    fields += ["proportion"]
    if left_open or "density" in model.fields:
        fields += ["density"]
    if left_open or not weighed:
        fields += ["domain"]
    if left_open:
        fields += ["external"]
    found = default_columns(given, fields, model, POINTER)
    if isinstance(given, schema.PointTargets) and "dx" not in found:
        found = {field: name for field, name in found.items() if field not in SIZES}
    # A density per unit of volume cannot weigh blocks that have no thickness.
    size = getattr(given, "size", None) or ()
    sides = len({*SIZES[: len(size)], *(stated | {*found}).intersection(SIZES)})
    if model.density_unit and 0 < sides < density_unit(model.density_unit, None).power:
        found.pop("density", None)
    return found
