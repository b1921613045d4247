"""Small requests, whose meshes are listed so that they run without an upload."""

from typing import Any

_LENS = {
    "vertices": [[5, 50, 20], [50, 10, 15], [95, 50, 30], [50, 90, 35], [45, 50, 58], [55, 50, 2]],
    "triangles": [[(n + 1) % 4, 4, n] for n in range(4)] + [[n, 5, (n + 1) % 4] for n in range(4)],
}
_TOPOGRAPHY = {
    "vertices": [[0, 0, 40], [100, 0, 48], [100, 100, 56], [0, 100, 45]],
    "triangles": [[0, 1, 2], [0, 2, 3]],
}
_SHORT = _TOPOGRAPHY | {"vertices": [[0, 0, 40], [60, 0, 45], [60, 100, 52], [0, 100, 45]]}
_CORE = _LENS | {
    "vertices": [[35, 50, 25], [50, 35, 25], [65, 50, 25], [50, 65, 25], [50, 50, 40], [50, 50, 15]]
}
_GRID = {"kind": "grid", "origin": [0, 0, 0], "size": [20, 20, 20], "count": [5, 5, 3]}

EXAMPLES: dict[str, dict[str, Any]] = {
    "A lens below topography": {
        "targets": _GRID,
        "solids": [_LENS | {"domain": "ore"}],
        "below": [_TOPOGRAPHY],
        "keep": "inside",
    },
    "A core inside the lens, under topography that is too short": {
        "targets": {"kind": "points", "x": [50, 50, 80], "y": [50] * 3, "z": [30, 55, 30]},
        "solids": [_LENS | {"domain": "ore"}, _CORE | {"domain": "rich"}],
        "below": [_SHORT | {"beyond": "extend"}],
        "overlaps": "smallest",
    },
    "Two solids of one domain": {
        "targets": _GRID,
        "solids": [_CORE | {"domain": "ore"}, _LENS | {"domain": "ore"}],
    },
    "Samples down a hole": {
        "targets": {"kind": "points", "x": [35] * 4, "y": [45] * 4, "z": [55, 40, 25, 5]},
        "solids": [_LENS | {"domain": "ore"}],
    },
}
