"""From raw drillhole tables and meshes to a classified copper-gold resource table.

Start the service, then run `python examples/resource_estimate.py [URL]`.
"""

import sys
from pathlib import Path

import orestat

FOLDER = Path(__file__).parent / "deposit"
GRID = {"origin": [431120, 6518120, 200], "size": [20, 20, 10], "count": [18, 28, 18]}
UNITS = {"Cu": "%", "Au": "g/t"}
RULES = [
    {"class": "measured", "at_most": {"spacing": 25}, "at_least": {"holes": 3}},
    {"class": "indicated", "at_most": {"spacing": 50}, "at_least": {"holes": 3}},
    {"class": "inferred", "at_most": {"spacing": 120}},
]
client = orestat.Client(sys.argv[1] if sys.argv[1:] else "http://127.0.0.1:8000")


def source(dataset, fields, **more):
    """A dataset, with the columns that it suggests for these fields."""
    columns = {field: dataset["suggested"][field] for field in fields.split()}
    return {"dataset": dataset["id"], "columns": columns | more}


def run(name, route, request, columns=None):
    """Run a step, write its report, and keep its table for the next step."""
    job = client.submit(route, request)
    for warning in job.save(f"{name}.html"):
        print(f"{name}: {warning['message']}")
    return job.to_dataset(name, columns)


files = {file.stem: client.upload(file) for file in sorted(FOLDER.iterdir())}
holes = {
    "collar": source(files["collar"], "hole x y z depth"),
    "survey": source(files["survey"], "hole depth azimuth dip"),
    "assay": source(files["assay"], "hole from to") | {"grades": ["Cu", "Au"]},
    "geology": source(files["geology"], "hole from to domain"),
}
run("checks", "drillholes/checks", holes)
composites = run("composites", "drillholes/composites", holes | {"length": 5, "residual": "equal"})
solids, below = [{"dataset": files["ore"]["id"], "domain": "porphyry"}], [files["topography"]["id"]]
grid = GRID | {"kind": "grid", "length_unit": "m", "density": 2.7}
flagging = {"targets": grid, "solids": solids, "below": below, "keep": "inside"}
model = run("blocks", "geometry/flag", flagging)
for metal, kept in (("Cu", {"spacing": "spacing", "holes": "holes"}), ("Au", {})):
    samples = source(composites, "x y z hole domain", value=metal) | {"unit": UNITS[metal]}
    targets = {"kind": "blocks", "dataset": model["id"]}
    kriging = {"samples": samples, "targets": targets, "variogram": "auto", "diagnostics": True}
    model = run(metal, "kriging", kriging, {metal: "estimate"} | kept)
blocks = {"dataset": model["id"]}
model = run("classes", "resources/classification", {"blocks": blocks, "rules": RULES})
statement = {"grades": UNITS, "cutoffs": [0.3, 0.5, 0.7, 1], "by": ["class"]}
job = client.submit("resources/table", statement | {"blocks": {"dataset": model["id"]}})
job.save("resource.html")
job.save("resource.xlsx")
client.download(model["id"], "model.csv")
