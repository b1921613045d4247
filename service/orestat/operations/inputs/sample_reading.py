"""Samples, cleaned of nulls, detection limits, clustering, outliers and duplicates, in turn."""

from dataclasses import replace
from typing import Any

import numpy as np

from orestat.compute.geometry.duplicates import first_alike
from orestat.compute.geometry.supports import is_point
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.inputs.caps import capped
from orestat.operations.inputs.cleaning import (
    check_usable,
    declustered,
    refuse_doubtful_negatives,
    refuse_impossible_grades,
    warn_of_strays,
    with_limits_resolved,
    without_duplicates,
    without_nulls,
)
from orestat.operations.inputs.columns import AXES, SIZES, Columns, read_columns
from orestat.operations.inputs.sample_lengths import warn_of_unequal_lengths
from orestat.operations.inputs.samples import POINTER, RowUse, Samples
from orestat.operations.inputs.variogram import read_discretization
from orestat.schemas.inputs import samples as schema

EXTERNAL_UNUSED = (
    '`external` was not used. It applies to `kriging` with `"method": "universal"` and '
    '`"drift": "external"`.'
)


def read_samples(
    given: schema.Samples,
    context: Context,
    *,
    located: bool = True,
    domains: bool = False,
    supports: bool = False,
    decluster: bool = False,
    errors: bool = False,
    external: bool = False,
    pointer: str = POINTER,
) -> Samples:
    """Clean the samples, and warn of every change.

    With `located`, coordinates are required. With `domains`, boundaries are hard: a sample needs
    a domain, and samples of two domains at one location are not duplicates. Without `supports`,
    block samples and the parts of composites are taken as points, with a warning. With
    `decluster`, point samples that have coordinates and no stated weights are declustered.
    `errors` and `external` say that the route has a use for `error_variance` and `external`.
    """
    columns = read_columns(
        given,
        pointer,
        ("value", *AXES, *SIZES, "weight", "censored", "error_variance", "external"),
        ("hole", "domain", "composite"),
        context,
    )
    context.limits.enforce("max_samples", columns.rows, pointer, "Send one domain at a time")
    samples = _with_details(_as_given(columns, located), columns, errors, external, context)
    if samples.domains and not domains:
        if len(samples.domains.names) > 1:
            context.warn(
                "domains_pooled",
                f"The samples' {len(samples.domains.names)} domains were treated as one. For hard "
                "boundaries give `domain` on the targets too, or send one domain at a time.",
            )
        samples = replace(samples, domains=None)
    samples = without_nulls(_with_supports(samples, columns, given, context), context)
    if "censored" in columns.numbers:
        censored = columns.numbers["censored"][samples.rows] == 1
        samples = with_limits_resolved(samples, censored, given.below_detection, context)
    refuse_doubtful_negatives(samples, context)
    check_usable(samples, context)
    if pointer == POINTER:
        warn_of_unequal_lengths(samples, given, context)
    unstated = given.weight is None and "weight" not in columns.numbers
    points = samples.dimensions and samples.sizes is None and not samples.composites
    if by_default := bool(decluster and unstated and points):
        context.default(f"{pointer}/weight", "auto")
    if given.weight == "auto" or by_default:
        samples = declustered(samples, context)
    if given.cap is not None:
        samples = capped(samples, given.cap, columns.labels.get("domain"), context)
    refuse_impossible_grades(samples, given.unit, context)
    if samples.dimensions:
        samples = without_duplicates(samples, given.duplicates, context)
        warn_of_strays(samples, context)
    samples.counts["used"] = len(samples)
    if not supports and (samples.sizes is not None or samples.composites):
        context.warn(
            "support_ignored",
            "Block samples and the parts of composites were taken as points here, though they "
            "vary less than points do. Send samples of one support.",
        )
        return replace(samples, sizes=None, composites=None)
    return samples


def _with_details(
    samples: Samples, columns: Columns, errors: bool, external: bool, context: Context
) -> Samples:
    """With the columns that only some routes use."""
    variances, variable = (columns.numbers.get(name) for name in ("error_variance", "external"))
    if variances is not None and not errors:
        context.warn(
            "error_variance_unused",
            "`error_variance` was not used: here the samples are taken as they were measured, so "
            "any variance includes their errors. `kriging` allows for them.",
        )
    if variable is not None and not external:
        context.warn("external_unused", EXTERNAL_UNUSED)
    if variable is None and external:
        detail = "An external drift needs `external` on the samples. Add that column."
        raise InputError("invalid_request", detail, columns.source.at("external"))
    return replace(
        samples, errors=variances if errors else None, external=variable if external else None
    )


def _with_supports(
    samples: Samples, columns: Columns, given: schema.Samples, context: Context
) -> Samples:
    composites = columns.labels.get("composite")
    if composites and np.bincount(composites.numbered()).max() > 1:
        samples = replace(samples, composites=composites)
        firsts = first_alike(samples.datum[None].astype(float))
        domains = samples.domains.codes if samples.domains else None
        for name, same in (
            ("value", samples.values),
            ("domain", domains),
            ("error_variance", samples.errors),
        ):
            if same is not None:
                problem = f"A row's {name} is not that of its composite's first row"
                differs = np.abs(same - same[firsts]) > 1e-9 * np.abs(same)
                samples.refuse("invalid_composite", name, differs, problem, "Give all the same")
    sizes = (
        columns.sizes(samples.dimensions, needed=~np.isnan(samples.values))
        if samples.dimensions
        else None
    )
    if sizes is None:
        return samples
    counts = read_discretization(
        given.discretization, samples.dimensions, samples.source.pointer, context
    )
    sizes[:, is_point(sizes, counts)] = 0
    return replace(samples, sizes=sizes, discretization=counts) if sizes.any() else samples


def _as_given(columns: Columns, located: bool) -> Samples:
    points, dimensions = columns.coordinates()
    if located and not dimensions:
        raise InputError(
            "invalid_request",
            "This route needs the samples' coordinates. Add x.",
            columns.source.at("x"),
        )
    always = (name for name, each in schema.SampleCounts.model_fields.items() if each.is_required())
    counts: dict[str, Any] = dict.fromkeys(always, 0) | {"given": columns.rows}
    counts["log_mean"] = counts["log_standard_deviation"] = None
    return Samples(
        points,
        dimensions,
        columns.numbers["value"],
        columns.numbers.get("weight", np.ones(columns.rows)),
        columns.labels.get("hole"),
        columns.labels.get("domain"),
        np.arange(columns.rows),
        columns.source,
        counts,
        RowUse.of(columns.rows),
    )
