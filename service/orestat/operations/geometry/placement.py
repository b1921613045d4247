"""Whether a mesh and its targets are in the same place, and if not, the likely reason."""

from itertools import product

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.geometry.blocks import Grid, transform
from orestat.compute.geometry.tonnes import METRES
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.geometry.meshes import NamedMesh
from orestat.operations.inputs.targets import Targets
from orestat.wording import percent

_FOOT = METRES["ft"]
_SCALES = {
    _FOOT: "the mesh is in feet and the targets in metres",
    1 / _FOOT: "the mesh is in metres and the targets in feet",
    1e-3: "the mesh is in millimetres and the targets in metres",
}
# Blocks that hold this share of a solid are taken to hold it all.
_WHOLE = 0.999
# The share of what is kept that may lie beyond a surface's outline, if nothing is said of that.
_MOST_UNDECIDED = 0.01


def target_box(targets: Targets) -> Floats:
    """The lowest and highest corner, (2, 3), along their own axes. NaN if none has a place."""
    if isinstance(grid := targets.where, Grid):
        low = grid.frame.T @ grid.origin
        return np.array([low, low + grid.size * grid.counts])
    centres, half = transform(targets.frame.T, grid), targets.sizes / 2
    return np.array([np.fmin.reduce(centres - half, 1), np.fmax.reduce(centres + half, 1)])


def warn_of_miss(mesh: NamedMesh, targets: Targets, solid: bool, context: Context) -> None:
    """Say that a solid got no target, or that every target reaches beyond a surface."""
    if message := _miss(mesh, targets, solid):
        context.warn("mesh_misses_targets", message)


def settle_undecided(
    surface: NamedMesh, share: float, unit: str, targets: Targets, context: Context
) -> None:
    """Warn of, or refuse, a `share` of the kept volume or points that is beyond an outline."""
    found = (
        f"{surface.name} does not cover {percent(share, 1)} of the {unit} that would be kept, and "
        "nothing says what lies beyond its outline."
    )
    choices = (
        'Give the surface as an object with `beyond`, as in {"dataset": ID, "beyond": "drop"}. '
        "`drop` counts no ground there, which suits a pit that stops at its crest. `extend` "
        "carries on the elevation of the nearest edge, which suits topography that is too short. "
        "`keep` counts all the ground there."
    )
    if codes := surface.about["detected"].get("no_data"):
        found += f" It has gaps where its vertices have the no-data elevation {' or '.join(codes)}."
    elif share <= _MOST_UNDECIDED:
        context.warn("beyond_surface", f"{found} It was kept. {choices}")
        return
    detail = f"{_miss(surface, targets, False) or found} {choices}"
    raise InputError("beyond_surface", detail, surface.pointer)


def _miss(mesh: NamedMesh, targets: Targets, solid: bool) -> str | None:
    corners = targets.frame @ np.array(list(product(*target_box(targets).T))).T
    box, axes = np.array([corners.min(axis=1), corners.max(axis=1)]), 3 if solid else 2
    if np.isnan(box).any():
        return None

    def meets(bounds: Floats, axes: int = axes) -> bool:
        return bool(np.all((bounds[0] <= box[1])[:axes] & (bounds[1] >= box[0])[:axes]))

    if meets(mesh.bounds):
        if not solid:
            return None
        cause = "It lies between the targets, or an earlier solid or a surface takes all of it."
    elif meets(mesh.bounds, 2):
        cause = "They differ only in elevation: check the datum, and that z is not a depth."
    elif meets(mesh.bounds[:, [1, 0, 2]]):
        cause = "They would meet if x and y were swapped: check which is the easting."
    elif units := [words for scale, words in _SCALES.items() if meets(mesh.bounds * scale)]:
        cause = f"They would meet if {units[0]}: convert one of them."
    else:
        cause = "Check that both have the same coordinate system and units."
    return (
        f"{mesh.name} {'holds' if solid else 'covers'} no target. It spans {_spans(mesh.bounds)}, "
        f"and the targets {_spans(box)}. {cause}"
    )


def warn_if_beyond(mesh: NamedMesh, held: float, targets: Targets, context: Context) -> None:
    """Say that a solid, of which blocks hold the volume `held`, runs out of the model."""
    volume, box = mesh.mesh.volume or 0, target_box(targets)
    if held >= _WHOLE * volume:
        return
    along, margin = transform(targets.frame.T, mesh.mesh.vertices.T).T, 1e-6 * (box[1] - box[0])
    if np.any(along < box[0] - margin) or np.any(along > box[1] + margin):
        context.warn(
            "solid_beyond_targets",
            f"{mesh.name} reaches beyond the blocks: it spans {_spans(mesh.bounds)}. With that and "
            f"any other cuts, {held / volume:.1%} of its volume was flagged. Enlarge the model if "
            "the rest should count.",
        )


def _spans(box: Floats) -> str:
    ends = zip("xyz", *box.round(1).tolist(), strict=True)
    return ", ".join(f"{axis} {low:,.10g} to {high:,.10g}" for axis, low, high in ends)
