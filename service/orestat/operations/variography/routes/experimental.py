"""`variogram/experimental`: how differences between samples grow with their distance."""

from orestat.compute.kernels.runner import Runner
from orestat.operations.context import Context
from orestat.operations.examples import SAMPLES
from orestat.operations.operation import Operation, Outcome, Plan, Undivided
from orestat.operations.variography.variables import (
    directional_variograms,
    read_variables,
    tabulate,
)
from orestat.schemas.variography.experimental import ExperimentalRequest, ExperimentalResult
from orestat.tables.table import Table


def plan(request: ExperimentalRequest, context: Context) -> Plan:
    variables = read_variables(request, context)

    def work(runner: Runner) -> Outcome:
        computed = [
            directional_variograms(variable, request.estimator, share)
            for variable, share in zip(variables, runner.shares(len(variables)), strict=True)
        ]
        table, summary = tabulate(variables, computed, context)
        return Outcome(Table.of(table), summary)

    return Undivided(sum(variable.seconds() for variable in variables), work)


OPERATION = Operation(
    route="variogram/experimental",
    title="Compute an experimental variogram",
    description=(
        "In all directions, in some, or down the holes; of grades, logs, normal scores or an "
        "indicator; by any of five estimators. Every pair within reach is used."
    ),
    request=ExperimentalRequest,
    result=ExperimentalResult,
    examples={
        "Logs, along and across strike": {
            "samples": SAMPLES,
            "lag": 20,
            "lags": 5,
            "transform": "log",
            "directions": [{"azimuth": 30, "tolerance": 45}, {"azimuth": 120, "tolerance": 45}],
        }
    },
    plan=plan,
)
