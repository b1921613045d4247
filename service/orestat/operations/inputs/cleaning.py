"""The steps that make samples usable. Each one warns of what it changed."""

from dataclasses import replace
from functools import partial

import numpy as np

from orestat.compute.arrays import Flags, Floats, Integers, rows_by_code
from orestat.compute.distribution.censored import fit_censored, means_below
from orestat.compute.distribution.declustering import auto_weights, declustering_seconds
from orestat.compute.geometry.duplicates import first_alike, location_keys
from orestat.compute.geometry.placement import strays
from orestat.errors import InputError
from orestat.operations.context import Context
from orestat.operations.inputs.samples import Samples
from orestat.operations.inputs.source import FileSource
from orestat.operations.inputs.stored_grades import (
    is_as_uploaded,
    negatives_in,
    stored_unit,
    takes_codes,
)
from orestat.tables.dataset import StoredDataset
from orestat.tables.reading.doubtful_values import NEGATIVE_CHOICES, commonest, is_high_code
from orestat.tables.reading.units import WHOLE_ROCK
from orestat.wording import figure

_MISSING_CODES = (-99, -999, -9999, -99999, -999.9999, -999.25, -999.99)
_FEWEST_MEASURED = 3
_NOTABLE_DECLUSTERING = 0.05
_FIT_SECONDS = 3e-3
# What each `below_detection` rule does to censored samples, as a warning words it.
TREATMENTS = {
    "half": "were given half their limit",
    "limit": "were given their limit, which overstates the mean",
    "lognormal": "were given the mean below their limit of a fitted lognormal",
    "drop": "were dropped, which overstates the mean",
}


def without_nulls(samples: Samples, context: Context) -> Samples:
    missing = np.isnan(samples.values) | np.isnan(samples.points).any(axis=0)
    if samples.domains:
        missing |= samples.domains.codes < 0
    if samples.external is not None:
        missing |= np.isnan(samples.external)
    if not missing.any():
        return samples
    if samples.composites:  # what is left of a composite is not what was assayed
        missing = np.isin(samples.datum, samples.datum[missing])
    samples.counts["missing"] = int(missing.sum())
    samples.row_use.leave_out(samples.rows[missing], "missing")
    context.warn(
        "missing_values",
        f"{missing.sum():,} of {len(samples):,} samples were left out for a null value, "
        f"coordinate{' or domain' if samples.external is None else ', domain or `external`'}: "
        f"{samples.source.name(samples.rows[missing])}.",
    )
    return samples.take(np.flatnonzero(~missing))


def with_limits_resolved(samples: Samples, censored: Flags, rule: str, context: Context) -> Samples:
    if not censored.any():
        return samples
    samples.refuse(
        "invalid_detection_limit",
        "value",
        censored & (samples.values <= 0),
        "A detection limit is not above 0",
        "Give the limit itself as the value of a censored sample",
    )
    samples.counts["censored"] = int(censored.sum())
    context.warn(
        "below_detection",
        f"{censored.sum():,} of {len(samples):,} samples are below detection and "
        f"{TREATMENTS[rule]}. `below_detection` chooses the treatment.",
    )
    if rule == "drop":
        samples.row_use.leave_out(samples.rows[censored], "below_detection")
        return samples.take(np.flatnonzero(~censored))
    if rule == "lognormal":
        return _with_fitted_means(samples, censored, context)
    share = 0.5 if rule == "half" else 1.0
    return replace(samples, values=np.where(censored, share * samples.values, samples.values))


def _domain_rows(samples: Samples) -> list[Integers]:
    if not samples.domains:
        return [np.arange(len(samples))]
    return list(rows_by_code(samples.domains.codes).values())


def too_few_to_fit(measured: Floats) -> bool:
    """Whether positive grades above detection are too few, or too alike, for a censored fit."""
    logs = np.log(measured)
    return bool(len(logs) < _FEWEST_MEASURED or np.ptp(logs) < 1e-6)


def _with_fitted_means(samples: Samples, censored: Flags, context: Context) -> Samples:
    """Each domain has its own lognormal. Zeros are no part of it, and stay as they are."""
    values, weights = samples.values.copy(), np.where(samples.weights > 0, samples.weights, 0)
    domains = [rows[values[rows] > 0] for rows in _domain_rows(samples) if censored[rows].any()]
    for rows in domains:
        if too_few_to_fit(values[rows][~censored[rows] & (weights[rows] > 0)]):
            raise InputError(
                "cannot_fit",
                f"Fitting a censored lognormal takes at least {_FEWEST_MEASURED} varying grades "
                'above detection, in each domain. Use `"below_detection": "half"`.',
                f"{samples.source.pointer}/below_detection",
            )
    for rows in domains:
        fit = partial(fit_censored, values[rows], censored[rows], weights[rows])
        stand_in = float(np.log(values[rows]).mean()), 1.0
        mean, deviation = context.once(_FIT_SECONDS + 2e-6 * len(rows), fit, stand_in)
        values[rows[censored[rows]]] = means_below(values[rows[censored[rows]]], mean, deviation)
    if len(domains) == 1:
        samples.counts["log_mean"], samples.counts["log_standard_deviation"] = mean, deviation
    return replace(samples, values=values)


def _stored_column(samples: Samples, context: Context) -> tuple[StoredDataset, str] | None:
    """The dataset and the column that the grades came from, if they came from one."""
    source = samples.source
    if not isinstance(source, FileSource) or "value" not in source.columns:
        return None
    return context.datasets[f"{source.pointer}/dataset"], source.columns["value"]


def refuse_doubtful_negatives(samples: Samples, context: Context) -> None:
    """A file's negative grade that is no detection limit may be a code, and is never averaged."""
    if not (samples.values < 0).any() or not (stored := _stored_column(samples, context)):
        return
    dataset, name = stored
    doubtful = negatives_in(dataset, name, dataset.cells(name)).doubtful[samples.rows]
    problem = f"A grade is negative ({commonest(samples.values[doubtful])})"
    remedy = f"Upload the file again with {NEGATIVE_CHOICES}. `missing` names a single code"
    samples.refuse("negative_grade", "value", doubtful, problem, remedy)


def refuse_impossible_grades(samples: Samples, unit: str | None, context: Context) -> None:
    """Grades that are over 100% in their `unit`, or in that of their heading, which is recorded;
    and a file's that are a code like 9999."""
    stored = _stored_column(samples, context)
    # A column that a run worked out may be named for a grade, and hold its variance.
    uploaded = stored if stored and is_as_uploaded(*stored) else None
    if not unit and stored and (found := stored_unit(*stored)):
        context.default(f"{samples.source.pointer}/unit", found)
        unit = found if uploaded else None
    if unit:
        over = samples.values > WHOLE_ROCK[unit]
        problem = f"A grade is more than the whole rock ({commonest(samples.values[over])} {unit})"
        remedy = "Mend it or its `unit`, set `cap`, or upload the file with it as `missing`"
        samples.refuse("impossible_grade", "value", over, problem, remedy)
    if uploaded and takes_codes(uploaded[0]):
        coded = is_high_code(samples.values)
        problem = f"A grade looks like a code for no data ({commonest(samples.values[coded])})"
        remedy = "Upload the file with it as `missing`. If it is real, use missing=none, or `cap`"
        samples.refuse("coded_grade", "value", coded, problem, remedy)


def check_usable(samples: Samples, context: Context) -> None:
    if not len(samples):
        raise InputError(
            "no_samples",
            "No sample is left: every row has a null, or was dropped. Check the columns.",
            samples.source.at("value"),
        )
    samples.refuse(
        "invalid_weight",
        "weight",
        ~(samples.weights >= 0),
        "A sample with a grade has a null or negative weight",
        "Give it a weight of 0 or more",
    )
    if samples.errors is not None:
        problem = "A sample with a grade has a null or negative error variance"
        bad, remedy = ~(samples.errors >= 0), "Give it one, or 0 if it is exact"
        samples.refuse("invalid_error_variance", "error_variance", bad, problem, remedy)
    if not samples.weights.sum() > 1e-100:
        raise InputError(
            "invalid_weight", "Every weight is 0. Give some above 0.", samples.source.at("weight")
        )
    if samples.values.min() < 0 and (coded := np.isin(samples.values, _MISSING_CODES)).any():
        context.warn(
            "possible_missing_code",
            f"{figure(samples.values[coded][0])} looks like a code for a missing value, but was "
            f"used as a grade in {samples.source.name(samples.rows[coded])}. Write missing values "
            "as null, or upload the file with the code as `missing`.",
        )


def without_duplicates(samples: Samples, rule: str, context: Context) -> Samples:
    keys = [location_keys(samples.points)]
    if samples.domains:
        keys.append(samples.domains.codes.astype(float))
    if samples.sizes is not None:
        keys.append(samples.sizes)
    if samples.composites:
        pooled = np.bincount(samples.datum)[samples.datum] > 1
        keys.append(np.where(pooled, np.arange(len(samples)), -1.0))
    first = first_alike(np.vstack(keys))
    repeats = first != np.arange(len(samples))
    if not repeats.any():
        return samples
    if rule == "error":
        samples.refuse(
            "duplicate_samples",
            "x",
            repeats,
            "A sample stands where an earlier one does",
            'Remove it, or set `duplicates` to "average" or "first"',
        )
    samples.counts["duplicates"] = int(repeats.sum())
    samples.row_use.leave_out(samples.rows[repeats], "duplicate", samples.rows[first[repeats]])
    context.warn(
        "duplicates",
        f"{repeats.sum():,} samples stand where an earlier one does, and were "
        f"{'averaged with it' if rule == 'average' else 'left out'}: "
        f"{samples.source.name(samples.rows[repeats])}.",
    )
    kept = np.flatnonzero(~repeats)
    merged = samples.take(kept)
    if rule == "average":
        merged = _averaged(samples, merged, first, kept)
    if np.ptp(samples.weights) > 0:
        # Declustering shares a location's weight among its samples, so the survivor gets it all.
        merged = replace(merged, weights=np.bincount(first, samples.weights)[kept].astype(float))
    return merged


def _averaged(samples: Samples, merged: Samples, first: Integers, kept: Integers) -> Samples:
    """The `merged` samples, each with the mean of those whose `first` it is.

    Measurements with errors are weighted by their precisions, as kriging would weight them.
    """
    shares = np.ones(len(samples))
    if samples.errors is not None:
        least = np.full(len(samples), np.inf)
        np.minimum.at(least, first, samples.errors)
        np.divide(least[first], samples.errors, out=shares, where=samples.errors > 0)
        merged = replace(merged, errors=least[kept] / np.bincount(first, shares)[kept])

    def means(values: Floats) -> Floats:
        return np.bincount(first, shares * values)[kept] / np.bincount(first, shares)[kept]

    external = None if samples.external is None else means(samples.external)
    return replace(merged, values=means(samples.values), external=external)


def declustered(samples: Samples, context: Context) -> Samples:
    """With cell declustering weights, found for each domain on its own."""
    if not samples.dimensions:
        detail = "Declustering needs the samples' coordinates. Add them, or give weights."
        raise InputError("invalid_request", detail, f"{samples.source.pointer}/weight")
    count = samples.domains.codes.max() + 1 if samples.domains else 1
    context.limits.enforce("max_domains", count, f"{samples.source.pointer}/domain", "Use fewer")
    weights = np.ones(len(samples))
    moves = []

    def weigh(rows: Integers) -> tuple[Floats, Floats | None]:
        return auto_weights(samples.points[:, rows], samples.values[rows], samples.dimensions)

    for rows in _domain_rows(samples):
        seconds = declustering_seconds(len(rows))
        weights[rows], cell = context.once(seconds, partial(weigh, rows), (weights[rows], None))
        before = float(samples.values[rows].mean())
        after = float(np.average(samples.values[rows], weights=weights[rows]))
        # A mean near 0 is judged against the spread, since any change is large beside it.
        scale = max(abs(before), samples.values[rows].std() / 10)
        if cell is None or abs(after - before) <= _NOTABLE_DECLUSTERING * scale:
            continue
        mention = ""
        if samples.domains:
            mention = f" in domain {samples.domains.names[samples.domains.codes[rows[0]]]!r}"
        sides = " × ".join(figure(side, 4) for side in cell)
        moves.append(f"from {figure(before, 4)} to {figure(after, 4)}{mention} (cells of {sides})")
    if moves:
        context.warn(
            "declustered",
            f"Cell declustering moved the samples' mean {'; '.join(moves[:10])}. A large cell can "
            'overcorrect: check the scan with `statistics/declustering`. `"weight": "equal"` turns '
            "declustering off.",
        )
    return replace(samples, weights=weights, declustered=True)


def warn_of_strays(samples: Samples, context: Context) -> None:
    """A mistyped coordinate is used like any other, but stretches every extent and lag."""
    far, distances, most = strays(
        samples.points, samples.domains.codes if samples.domains else None
    )
    if far.any():
        context.warn(
            "stray_samples",
            f"{far.sum():,} samples lie up to {figure(distances[far].max())} from the middle of "
            f"the others, nearly all of which are within {figure(most, 4)} of it: "
            f"{samples.source.name(samples.rows[far])}. They were used. Check their coordinates.",
        )
