"""Tests of whether each index's residuals look like the noise that the model assumes."""

import math

import numpy as np
import pandas as pd

_FEWEST = 4
_TESTS = ("runs_p", "bias_p", "autocorrelation", "autocorrelation_p", "normality_p")


def residual_tests(index_fit: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each index. Tests are NaN for fewer than four residuals."""
    rows = []
    for name, points in index_fit.groupby("index", sort=False):
        ordered = points[np.isfinite(points["residual"].astype(float))].sort_values("year")
        if ordered.empty:
            continue
        residuals = ordered["residual"].to_numpy(dtype=float)
        errors = np.log(ordered["observed"] / ordered["predicted"])
        runs, runs_p = runs_test(residuals)
        row = {
            "index": name,
            "points": len(residuals),
            "log_rmse": math.sqrt(np.mean(errors**2)),
            "standardised_rmse": math.sqrt(np.mean(residuals**2)),
            "runs": runs,
        } | dict.fromkeys(_TESTS, math.nan)
        # Residuals of an exact fit are rounding error, whose pattern means nothing.
        if len(residuals) >= _FEWEST and np.ptp(errors) > 1e-7:
            row |= {"runs_p": runs_p, **_moment_tests(residuals)}
        rows.append(row)
    columns = ["index", "points", "log_rmse", "standardised_rmse", "runs", *_TESTS]
    return pd.DataFrame(rows, columns=columns)


def runs_test(residuals: np.ndarray) -> tuple[int, float]:
    """Return the number of runs of one sign, and the exact chance of so few (Wald-Wolfowitz).

    The chance is conditional on the count of each sign, so it is NaN if there is only one sign.
    """
    positive = residuals[residuals != 0] > 0
    runs = int(np.count_nonzero(positive[1:] != positive[:-1])) + bool(positive.size)
    above, below = int(positive.sum()), int((~positive).sum())
    if not (above and below):
        return runs, math.nan

    def orders(up: int, down: int) -> int:
        return math.comb(above - 1, up - 1) * math.comb(below - 1, down - 1)

    ways = sum(
        orders(count // 2, count - count // 2) + orders(count - count // 2, count // 2)
        for count in range(2, runs + 1)
    )
    return runs, ways / math.comb(above + below, above)


def _moment_tests(residuals: np.ndarray) -> dict[str, float]:
    from scipy import stats

    count, centred = len(residuals), residuals - residuals.mean()
    correlation = float(centred[1:] @ centred[:-1] / (centred @ centred))
    ljung_box = count * (count + 2) * correlation**2 / (count - 1)
    return {
        "bias_p": float(stats.ttest_1samp(residuals, 0).pvalue),
        "autocorrelation": correlation,
        "autocorrelation_p": float(stats.chi2.sf(ljung_box, 1)),
        "normality_p": float(stats.shapiro(residuals).pvalue),
    }
