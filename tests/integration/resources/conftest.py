import numpy as np
import pandas as pd
import pytest

from orestat.operations.resources import reading


@pytest.fixture
def model(monkeypatch):
    """Random blocks with some nulls. They are read in several batches."""
    monkeypatch.setattr(reading, "_BATCH_ROWS", 128)
    rng, count = np.random.default_rng(5), 600
    cells = np.unravel_index(rng.choice(30**3, count, replace=False), (30, 30, 30))
    frame = pd.DataFrame(dict(zip("xyz", np.array(cells) * 10.0, strict=True)))
    frame[["dx", "dy", "dz"]] = rng.choice([5.0, 10.0], (count, 3))
    frame["density"], frame["proportion"] = rng.uniform(2, 3, count), rng.choice([0, 0.3, 1], count)
    frame["Cu"], frame["Au"] = rng.lognormal(-0.7, 0.8, (2, count)).round(1)
    frame["spacing"], frame["holes"] = rng.integers(10, 90, count), rng.integers(1, 6, count)
    frame["domain"] = rng.choice(["oxide", "=fresh<b>"], count)
    frame["bench"] = rng.choice([5, 10, 100], count)
    for name in ("density", "Cu", "Au", "domain", "spacing"):
        frame[name] = frame[name].mask(rng.random(count) < 0.04)
    return frame


@pytest.fixture
def uploaded(api):
    def upload(frame):
        answer = api.post("/v1/datasets?name=model.csv", content=frame.to_csv(index=False))
        return {"dataset": answer.json()["id"]}

    return upload
