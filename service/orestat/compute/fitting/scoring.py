"""Fisher scoring: the steps that make any model of the samples likelier."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.kernels.runner import side_by_side

Model = TypeVar("Model")

# What each further parameter must take off the deviance. Chance takes off 1 on average.
PARAMETER_PENALTY = 3.0
_DIFFERENCE = 1e-4
_LARGEST_STEP, _SETTLED = 1.0, 0.05


def deviance_of(errors: Floats, deviations: Floats, penalties: Floats) -> float:
    """Σ(ln σᵢ² + eᵢ²/σᵢ²) + Σp², for kriging `errors` e, their `deviations` σ and `penalties` p."""
    return float(
        np.sum(2 * np.log(deviations) + (errors / deviations) ** 2) + penalties @ penalties
    )


def likelier(
    errors_of: Callable[[Model], tuple[Floats, Floats]],
    model: Model,
    move: Callable[[Model, Floats], Model],
    parameters: int,
    prior: Callable[[Model], Floats],
    steps: int,
) -> tuple[Model, float]:
    """A likelier model and its deviance, by Fisher scoring with Levenberg–Marquardt damping.

    errors_of: gives a model's kriging errors and their standard deviations.
    model: the one to start from.
    move, parameters: how a vector changes a model, and the length of that vector.
    prior: the penalties for an unusual model.
    steps: the most steps to take. It stops sooner once the deviance hardly falls.
    """

    def evaluated(one: Model) -> tuple[Floats, Floats, Floats]:
        return *errors_of(one), prior(one)

    current = evaluated(model)
    best, damping = deviance_of(*current), 0.1
    for _ in range(steps):
        errors, deviations, penalties = current
        moved = [move(model, increment) for increment in np.eye(parameters) * _DIFFERENCE]
        slopes = [
            np.concatenate(
                [
                    (new_errors - errors) / deviations,
                    np.sqrt(2) * np.log(new_deviations / deviations),
                    new_penalties - penalties,
                ]
            )
            for new_errors, new_deviations, new_penalties in side_by_side(evaluated, moved)
        ]
        jacobian, standard = np.array(slopes) / _DIFFERENCE, errors / deviations
        gradient = jacobian @ np.concatenate([standard, (1 - standard**2) / np.sqrt(2), penalties])
        information, before = jacobian @ jacobian.T, best
        for _ in range(5):
            step = -np.linalg.solve(information + damping * np.eye(parameters), gradient)
            trial = move(model, step / max(np.abs(step).max() / _LARGEST_STEP, 1))
            at_trial = evaluated(trial)
            if (deviance := deviance_of(*at_trial)) < best:
                model, current, best, damping = trial, at_trial, deviance, damping / 4
                break
            damping = max(8 * damping, 0.05 * float(np.median(information.diagonal())))
        if before - best < _SETTLED:
            break
    return model, best
