"""`variogram/transform`: the variogram of grades, from that of their normal scores."""

import numpy as np

from orestat.compute.distribution.histogram import Histogram
from orestat.compute.distribution.lognormal import Lognormal
from orestat.compute.kernels.runner import Runner
from orestat.compute.variogram.transformed import covariance_series
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.examples import SAMPLES, spherical
from orestat.operations.inputs.distribution import read_distribution, read_histogram
from orestat.operations.inputs.fitted import read_model
from orestat.operations.inputs.sample_reading import read_samples
from orestat.operations.inputs.variogram import read_heading
from orestat.operations.operation import Operation, Outcome, Plan, Undivided
from orestat.schemas.variography.transform import TransformRequest, TransformResult
from orestat.tables.table import Table
from orestat.wording import figure

# The series of a histogram converges slowly near lag 0, and the more so the fewer its steps.
_FEWEST_TERMS, _MOST_TERMS, _STEP_TERMS = 128, 4096, 10**8
_SECONDS_PER_TERM = 4e-9


def plan(request: TransformRequest, context: Context) -> Plan:
    grades: Histogram | Lognormal
    samples = None
    if request.samples is not None:
        samples = read_samples(request.samples, context, located=False, decluster=True)
        grades = read_histogram(samples)
        counts, dimensions, steps = samples.counts, samples.dimensions or 3, len(grades.values)
    else:
        assert request.distribution is not None
        grades, counts, dimensions, steps = read_distribution(request.distribution), None, 3, 1
    model, fitted = read_model(request.variogram, samples, dimensions, context, None)
    _check(grades.variance, 1 if fitted else model.sill, context)
    distances = np.array(request.distances, dtype=float)
    gaussian = model.gamma(read_heading(request, dimensions)[:, None] * distances) / model.sill
    terms = int(np.clip(_STEP_TERMS // steps, _FEWEST_TERMS, _MOST_TERMS))

    def work(runner: Runner) -> Outcome:
        series = covariance_series(grades, terms)
        correlations = 1 - np.append([0, model.nugget / model.sill], gaussian)
        covariances = np.polynomial.polynomial.polyval(correlations, np.append(0, series))
        gamma = np.clip(1 - covariances[1:] / covariances[0], 0, 1)
        return Outcome(
            Table.of({"distance": distances, "gamma_gaussian": gaussian, "gamma": gamma[1:]}),
            {
                "variance": grades.variance,
                "nugget": float(gamma[0]),
                "variogram": fitted,
                "samples": counts,
            },
        )

    return Undivided(_SECONDS_PER_TERM * terms * (steps + len(distances)), work)


def _check(variance: float, sill: float, context: Context) -> None:
    if not variance:
        raise InputError(
            "constant_values",
            "Every sample with weight has the same grade, so grades have no variogram. Give "
            "samples that vary, or a `distribution`.",
            "/samples/value",
        )
    if abs(sill - 1) > 0.05:
        context.warn(
            "sill_rescaled",
            f"Normal scores have a sill of 1, so this one of {figure(sill, 4)} was scaled to 1. "
            "Check that the variogram is of normal scores or logs, not of grades.",
        )


_EXAMPLE = {"variogram": spherical(0.1, 0.9), "distances": [5, 10, 20, 40, 80], "azimuth": 30}

OPERATION = Operation(
    route="variogram/transform",
    title="Turn a variogram of normal scores into one of grades",
    description=(
        "Gives the variogram that grades have if their normal scores are a Gaussian field with "
        "the variogram given. Skewed grades are always less continuous than their scores."
    ),
    request=TransformRequest,
    result=TransformResult,
    examples={
        "Lognormal grades": _EXAMPLE
        | {"distribution": {"kind": "lognormal", "mean": 3.5, "variance": 20}},
        "The histogram of samples": _EXAMPLE | {"samples": SAMPLES},
    },
    plan=plan,
)
