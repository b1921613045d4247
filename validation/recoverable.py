"""The tonnage of true 5 × 5 blocks of Walker Lake V, predicted from the 725 samples alone."""

import numpy as np

from tests.public_data import walker_samples
from tests.twins import spherical
from validation import support
from validation.support import CUTOFFS, VARIOGRAM

_UNITS = {"block": {"size": [5, 5]}}


def _grid(size):
    return {
        "kind": "grid",
        "origin": [0.5, 0.5],
        "size": [size] * 2,
        "count": [260 // size, 300 // size],
    }


METHODS = {
    "Kriged 20 × 20 panels": ("kriging", {"targets": _grid(20)}),
    "Kriged 5 × 5 blocks": ("kriging", {"targets": _grid(5)}),
    "Constrained kriging": ("kriging", {"targets": _grid(5), "method": "constrained"}),
    "Uniform conditioning": ("support/uniform-conditioning", {"targets": _grid(20)} | _UNITS),
    "Localized": (
        "support/uniform-conditioning",
        {"targets": _grid(20), "localize": True} | _UNITS,
    ),
    "Indicator kriging, which is of points": ("kriging/indicator", {"targets": _grid(20)}),
    "Simulation, 50 realisations": (
        "simulations",
        {"targets": _grid(1), "realizations": 50, "variogram": spherical(0.15, 0.85, 50)} | _UNITS,
    ),
}


def tonnage_error(api, name):
    """The mean error over the cutoffs, in percentage points."""
    route, options = METHODS[name]
    request = {"samples": walker_samples(), "variogram": VARIOGRAM} | options
    if route == "kriging/indicator":
        table = api.run(route, request | {"thresholds": CUTOFFS})["table"]
        tonnage = [np.mean(table[f"above_{cutoff}"]) for cutoff in CUTOFFS]
    else:
        tonnage = api.run(route, request | {"cutoffs": CUTOFFS})["summary"]["grade_tonnage"][
            "tonnage"
        ]
    return support.tonnage_error(tonnage, 5)


def tables(api):
    rows = [[name, f"{tonnage_error(api, name):.2f}"] for name in METHODS]
    return {"recoverable": [["Method", "Error"], *rows]}
