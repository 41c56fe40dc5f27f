"""The statistic h of Francis, Campana and Neil (2010), its null distribution, and bias from it.

h is the median distance, in standard errors of age, by which the samples' years of formation lie
after the years in which the reference line reached their radiocarbon.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

Line = tuple[np.ndarray, np.ndarray]
"""Rising years, and radiocarbon that never falls."""

BIASES = np.arange(-75, 201, 5) / 100


def reference_line(years: np.ndarray, c14: np.ndarray) -> Line:
    """Return the isotonic regression of the yearly means."""
    from scipy.optimize import isotonic_regression

    distinct, which = np.unique(years, return_inverse=True)
    return distinct, isotonic_regression(np.bincount(which, c14) / np.bincount(which)).x


def years_on(line: Line, c14: np.ndarray) -> np.ndarray:
    """Return the year in which the line reaches each value; NaN if it never does."""
    return np.interp(c14, line[1], line[0], left=np.nan, right=np.nan)


def h_by_bias(line: Line, samples: pd.DataFrame, scale_sample_age: bool) -> np.ndarray:
    """Return h once ages are corrected for each of `BIASES`, where read = true × (1 + bias)."""
    counted = (samples["age"] - scale_sample_age * samples["sample_age"]).to_numpy()
    corrected = counted / (1 + BIASES[:, None])
    if (samples["age"] % 1 == 0).all():
        # Whole bands are added or removed, also where pooled bands have their middle at a half.
        corrected = counted % 1 + np.round(corrected - counted % 1)
    years = samples["year"].to_numpy() + counted - corrected
    lag = years - years_on(line, samples["c14"].to_numpy())
    return np.median(lag / samples["age_error"].to_numpy(), axis=1)


def bias_at(h: np.ndarray, curve: np.ndarray) -> np.ndarray:
    """Return the bias at which the rising `curve` has each h; NaN beyond the biases tried."""
    distinct, which = np.unique(curve, return_inverse=True)
    middles = np.bincount(which, BIASES) / np.bincount(which)
    return np.interp(h, distinct, middles, left=np.nan, right=np.nan)


def null_h(
    reference: pd.DataFrame, samples: pd.DataFrame, simulations: int, rng: np.random.Generator
) -> np.ndarray:
    """Simulate h for unbiased ages, with errors of age and assay in both sets of data."""
    line = reference_line(reference["year"].to_numpy(), reference["c14"].to_numpy())
    errors, found = samples["age_error"].to_numpy(), np.full(simulations, np.nan)
    pairs = zip(*(_observed(line, x, simulations, rng) for x in (reference, samples)), strict=True)
    for position, (known, (years, c14)) in enumerate(pairs):
        lags = (years - years_on(reference_line(*known), c14)) / errors
        if len(lags := lags[~np.isnan(lags)]):
            found[position] = np.median(lags)
    return found[~np.isnan(found)]


def _observed(
    line: Line, assays: pd.DataFrame, simulations: int, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield years and values as they might have been measured, had the truth lain on the line."""
    stated, age_error, c14_error = assays[["year", "age_error", "c14_error"]].to_numpy().T
    true_year, true_c14 = _nearest(line, assays)
    latest = stated + assays["age"].fillna(np.inf).to_numpy()  # no age is read as negative
    fish, names = pd.factorize(assays["fish"])
    for _ in range(simulations):
        # A miscount of one fish's bands moves all of its samples together.
        slip = age_error * rng.standard_normal(len(names))[fish]
        years = np.minimum(stated + np.round(true_year - stated + slip), latest)
        yield years, true_c14 + c14_error * rng.standard_normal(len(stated))


def _nearest(line: Line, assays: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return the point of the line nearest to each assay, in units of that assay's errors."""
    corners = np.column_stack(line)
    starts, steps = corners[:-1], np.diff(corners, axis=0)
    # An error of 0 pins its coordinate.
    errors = np.maximum(assays[["age_error", "c14_error"]].to_numpy(), 1e-9)
    found = []
    for point, error in zip(assays[["year", "c14"]].to_numpy(), errors, strict=True):
        offset, along = (point - starts) / error, steps / error
        share = np.clip((offset * along).sum(axis=1) / (along**2).sum(axis=1), 0, 1)[:, None]
        best = ((offset - share * along) ** 2).sum(axis=1).argmin()
        found.append(starts[best] + share[best] * steps[best])
    years, c14 = np.transpose(found)
    return years, c14
