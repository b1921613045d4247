"""`summary.bias_check`, and the warnings that say when a back-transform fails."""

from dataclasses import replace
from itertools import repeat
from typing import Any

from orestat.compute.kriging.bias_check import BiasCheck, pooled
from orestat.operations.context import Context
from orestat.operations.estimation.setup import EstimationSetup
from orestat.wording import figure, percent

TOLERATED_BIAS = 0.1
_ENOUGH_SAMPLES = 30
_RESTRICTED = (
    "`high_grade` removes less metal from transformed grades than from the grades themselves, and "
    "may be the cause. Run without it to check the method, or use `cap`."
)


def _figures(check: BiasCheck, method: str) -> dict[str, Any]:
    transformed, linear = check.rmse(check.transformed), check.rmse(check.linear)
    better = None
    if transformed is not None and linear is not None:
        better = "linear" if linear < transformed * (1 - 1e-9) else method
    return {
        "ratio": check.ratio,
        "samples": len(check.grades),
        f"{method}_rmse": transformed,
        "linear_rmse": linear,
        "better": better,
        "standard_error": check.standard_error,
    }


def report_bias(
    setup: EstimationSetup,
    checks: list[BiasCheck],
    method: str,
    remedy: str,
    context: Context,
    shares: list[float] | None = None,
) -> dict[str, Any]:
    """Each domain is judged alone, since two biases could cancel. `method` is `lognormal` or
    `multigaussian`, and `remedy` ends the warning of a bias. `shares` are those of the linear
    estimate in each domain's grades."""
    domains, each = setup.domains, [_figures(check, method) for check in checks]
    left_out = "hole" if domains[0].samples.holes else "sample"
    for domain, check, figures, share in zip(
        domains, checks, each, shares or repeat(0.0), strict=False
    ):
        favoured = share and check.linear_share
        check = replace(check, transformed=(1 - share) * check.transformed + share * check.linear)
        ratio, own, linear = check.ratio, figures[f"{method}_rmse"], figures["linear_rmse"]
        if domain.samples.is_constant and (len(domain.samples) > 1 or domain.name is not None):
            continue
        if ratio is None:
            context.warn(
                "bias_unchecked",
                f"The {method} assumption could not be checked{domain.mention}: no {left_out} "
                "has others within the search, or their mean is not above 0. Compare the mean "
                "grade with that from `kriging`.",
            )
        elif check.is_biased(TOLERATED_BIAS):
            restricted = ratio > 1 and any(one.high_grade for one in setup.searches[domain.name])
            context.warn(
                f"{method}_bias",
                f"The grades{domain.mention} are likely to be about {percent(abs(ratio - 1))} too "
                f"{'high' if ratio > 1 else 'low'}: in cross-validation the {method} estimates "
                f"average {ratio:.2f} times the linear ones. "
                f"{_RESTRICTED if restricted else remedy}",
            )
        elif favoured:
            mixed = check.rmse(check.transformed)
            assert mixed is not None
            context.warn(
                "linear_is_better" if linear < own else "linear_share",
                f"The grades{domain.mention} were moved {percent(share)} of the way to linear "
                "ones. In cross-validation the error is then "
                f"{figure(mixed, 3)}, against {figure(own, 3)} for "
                f"{method} estimates alone and {figure(linear, 3)} for linear ones. Post "
                "`summary.linear_share` back with the variogram to repeat this run.",
            )
        elif not share and figures["samples"] >= _ENOUGH_SAMPLES and linear < 0.95 * own:
            context.warn(
                "linear_is_better",
                f"In cross-validation{domain.mention}, linear estimates have the smaller error: "
                f"{figure(linear, 3)} against {figure(own, 3)}. The mean grade is sound, but "
                "`kriging` may rank the panels better.",
            )
    summary = _figures(pooled(checks), method) | {"left_out": left_out}
    if domains[0].name is not None:
        summary["by_domain"] = {d.name: figures for d, figures in zip(domains, each, strict=True)}
    return summary
