"""Checks on a variogram of logarithms, and on the grades that it gives."""

import numpy as np

from orestat.compute.arrays import Floats
from orestat.compute.variogram.model import Variogram
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.inputs.domains import Domain
from orestat.wording import figure

# A variance of logs of 50 is a coefficient of variation of 7 × 10¹⁰.
LARGEST_LOG_SILL = 50
_ENOUGH_SAMPLES = 30


def check_log_sill(model: Variogram, pointer: str) -> None:
    """Refuse what can only be the variogram of the grades."""
    if model.sill > LARGEST_LOG_SILL:
        raise InputError(
            "not_a_log_variogram",
            f"A sill of {figure(model.sill)} cannot be that of logarithms. Give the variogram of "
            "ln(value + constant), not of the grades.",
            pointer,
        )


def compare_sill(domain: Domain, model: Variogram, logs: Floats, context: Context) -> None:
    """The sill enters the grade itself, so warn of one that is far from the data's."""
    variance = domain.samples.variance_of(logs)
    if (
        len(logs) >= _ENOUGH_SAMPLES
        and np.ptp(logs)
        and not variance / 2 <= model.sill <= variance * 2
    ):
        context.warn(
            "sill_mismatch",
            f"The sill{domain.mention} is {figure(model.sill, 3)}, but the variance of ln(value + "
            f"constant) is {figure(variance, 3)}. Unless a trend explains this, the grades are "
            "biased. Use natural logarithms, this run's constant, and a sill that is not rescaled "
            "to 1.",
        )


def warn_of_negative_grades(count: int, context: Context) -> None:
    """Subtracting the constant can take a low grade below 0."""
    if count:
        context.warn(
            "negative_grades",
            f"{count:,} grades are below 0 once the additive constant is subtracted. They were "
            "not clipped, which would add metal. Treat them as barren, or use "
            "`multigaussian/panels`, which stays within the samples' range.",
        )
