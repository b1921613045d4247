"""Where each correction has no answer, and where its answer should not be trusted."""

import math
from collections.abc import Iterator

from orestat.compute.distribution.histogram import Histogram
from orestat.compute.distribution.interface import Distribution
from orestat.compute.support.indirect_lognormal import least_factor, zero_share
from orestat.errors import InputError
from orestat.operations.change_of_support.inputs import ChangeOfSupport
from orestat.operations.change_of_support.sample_methods import (
    BETTER,
    FEW_VALUES,
    check_sample_method,
)
from orestat.wording import figure, percent

_INDIRECT = ("indirect_lognormal", "indirect_lognormal_classic")
_KEEP_SHAPE = (*_INDIRECT, "affine", "mosaic")
LARGE_SUPPORT = 0.5
_HIGH_MINIMUM = 0.25
# A symmetric histogram's skewness is 0 only to rounding.
NO_SKEW = 1e-9
_FOR_ZEROS = 'Use the method "gamma" or "discrete_gaussian"'


def check_solvable(method: str, change: ChangeOfSupport) -> None:
    """Refuse what the method cannot correct."""
    points, samples, shift = change.points, change.samples, change.shift
    check_sample_method(method, change)
    if samples is None or not isinstance(points, Histogram) or not points.variance:
        return
    if method == "lognormal" and not points.mean - shift > 1e-50 * math.sqrt(points.variance):
        raise InputError(
            "no_solution",
            f"No lognormal that starts at {figure(shift)} has the mean {figure(points.mean)}. "
            f"{BETTER}, or give a `shift` below the lowest grade.",
            "/shift",
        )
    if method in _INDIRECT and points.values[0] < shift:
        samples.refuse(
            "negative_values",
            "value",
            (samples.values < shift) & (samples.weights > 0),
            f"The indirect correction cannot raise a grade below {figure(shift)} to a power",
            f"{BETTER}, or give a `shift` of {points.values[0]} or less",
        )
    if (
        method == "indirect_lognormal"
        and change.factor < 1
        and (zeros := zero_share(points, shift))
    ):
        least = least_factor(points, shift)
        if change.factor <= least * (1 + 1e-12):
            raise InputError(
                "no_solution",
                f"{percent(zeros, 1)} of the grades are {figure(shift)}, and the indirect "
                f"correction keeps them so. That needs a variance factor above {figure(least, 4)}, "
                f"not {figure(change.factor, 4)}. {_FOR_ZEROS}.",
                change.factor_pointer,
            )


def method_warnings(
    method: str, change: ChangeOfSupport, blocks: Distribution
) -> Iterator[tuple[str, str]]:
    """The code and message of each limit of the method that this change of support passes."""
    points, shift = change.points, change.shift
    if not points.variance:
        return
    if method in _KEEP_SHAPE and change.factor < LARGE_SUPPORT:
        yield (
            "large_support",
            f"With a variance factor of {figure(change.factor, 3)}, under {LARGE_SUPPORT}, blocks "
            f'should tend to a normal shape, which "{method}" does not give them. {BETTER}.',
        )
    if method not in _INDIRECT or not isinstance(points, Histogram):
        return
    if zeros := zero_share(points, shift):
        yield (
            "zero_effect",
            f"{percent(zeros, 1)} of the grades are {figure(shift)}, and as many blocks stay so, "
            f"though real blocks mix barren points with others. {_FOR_ZEROS}.",
        )
    before = points.skewness
    after = blocks.skewness if isinstance(blocks, Histogram) and blocks.variance else before
    if min(before, after) <= NO_SKEW:
        yield (
            "not_right_skewed",
            f"Skewness is {before:.2f} for points and {after:.2f} for blocks. The indirect "
            f"correction always lowers it, where blocks should move towards 0. {BETTER}.",
        )
    if points.values[0] - shift > _HIGH_MINIMUM * (points.mean - shift):
        yield (
            "shifted_minimum",
            f"The lowest grade, {figure(points.values[0])}, is well above {figure(shift)}, and the "
            f"indirect correction depends on that origin. {BETTER}, or give a `shift` just under "
            "it.",
        )
    if len(points.values) < FEW_VALUES:
        yield (
            "few_values",
            f"The samples have only {len(points.values)} distinct grades, and so would the blocks. "
            'Use the method "negative_binomial" for counts, "jacobi" for classes or for 0 and 1, '
            'and otherwise "discrete_gaussian".',
        )
