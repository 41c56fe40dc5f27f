"""One von Bertalanffy curve: its least-squares fit, standard errors and checks.

For a given K the curve is linear in its other two parameters. The search is therefore over K alone,
covers its whole range, and needs no starting values.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from refugia.inference.checks import Check

_REMEDY = "Age more fish, above all the youngest and the oldest."


@dataclass(frozen=True, eq=False)
class Curve:
    """`parameters` are L∞, K and t₀, or NaN if no curve fits best. The first check is fatal."""

    parameters: np.ndarray
    covariance: np.ndarray
    sum_of_squares: float
    freedom: int
    ages: tuple[float, float]
    checks: tuple[Check, ...]

    def length(self, age: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the length at each age, and a row of its derivatives in the parameters."""
        return _length(self.parameters, age)

    def limits(self, value: float, gradient: np.ndarray, *, log: bool = False) -> list[float]:
        """Return a quantity, its standard error and its 90% limits, by the delta method."""
        error = np.sqrt(np.maximum(gradient @ self.covariance @ gradient, 0))
        steps = stdtrit(self.freedom, 0.95) * error * np.array([-1, 1])
        with np.errstate(over="ignore"):
            return [value, error, *(value * np.exp(steps / value) if log else value + steps)]

    def quantities(self) -> dict[str, list[float]]:
        """Return the three parameters with their standard errors and limits."""
        names = ("asymptotic_length", "growth_coefficient", "age_at_zero_length")
        return {
            name: self.limits(self.parameters[i], np.eye(3)[i], log=i < 2)
            for i, name in enumerate(names)
        }

    def along(self) -> pd.DataFrame:
        """Return the curve and its limits over the ages sampled."""
        ages = np.linspace(*self.ages, 100)
        rows = [self.limits(*point) for point in zip(*self.length(ages), strict=True)]
        return pd.DataFrame(rows, columns=["length", "se", "lower", "upper"]).assign(age=ages)


def _length(parameters: np.ndarray, age: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    asymptote, rate, origin = parameters
    left = np.exp(-rate * (age - origin))
    slopes = [1 - left, asymptote * (age - origin) * left, -asymptote * rate * left]
    return asymptote * (1 - left), np.column_stack(slopes)


def fit_curve(age: np.ndarray, length: np.ndarray) -> Curve:
    """Fit the curve. The standard errors are Gauss-Newton's, with n − 3 degrees of freedom."""
    from scipy.optimize import minimize_scalar

    def failed(message: str) -> Curve:
        check = Check("growth_curve", False, None, 0, f"{message} No curve is given.", _REMEDY)
        nothing = np.full((3, 3), np.nan)
        return Curve(nothing[0], nothing, np.nan, 1, (np.nan, np.nan), (check,))

    ages, which, counts = np.unique(age, return_inverse=True, return_counts=True)
    if len(ages) < 3 or len(age) < 5:
        return failed(f"There are {len(age)} fish of {len(ages)} ages; 5 of 3 is the least.")
    means = np.bincount(which, length) / counts
    within = float(np.sum((length - means[which]) ** 2))
    since, average = ages - ages[0], length.mean()
    departures = means - average

    def linear(log_rate: float) -> tuple[float, np.ndarray]:
        """The misfit of the means; the length at the first age, and the growth still to come."""
        grown = -np.expm1(-np.exp(log_rate) * since)
        middle = counts @ grown / len(age)
        centred = grown - middle
        slope = (counts * centred) @ departures / (counts @ centred**2)
        misfit = counts @ (departures - slope * centred) ** 2
        return float(misfit), np.array([average - slope * middle, slope])

    # From a straight line to a curve that has all but levelled off by the second age.
    grid = np.linspace(np.log(1e-4 / since[-1]), np.log(15 / since[1]), 150)
    misfits = [linear(point)[0] for point in grid]
    at = int(np.argmin(misfits))
    if np.ptp(means) <= 1e-9 * means.max() or linear(grid[at])[1][1] <= 0:
        return failed("Length does not rise with age.")
    if at in (0, len(grid) - 1):
        return failed("Growth does not slow with age." if at == 0 else "Growth has already ended.")
    log_rate = minimize_scalar(
        lambda point: linear(point)[0], bounds=grid[[at - 1, at + 1]], options={"xatol": 1e-10}
    ).x
    misfit, (first, to_come) = linear(log_rate)
    if to_come <= 0 or first + to_come <= 0:
        return failed("Length does not rise with age.")
    asymptote, rate = first + to_come, np.exp(log_rate)
    parameters = np.array([asymptote, rate, ages[0] + np.log(to_come / asymptote) / rate])

    freedom = len(age) - 3
    variance = (within + misfit) / freedom
    fitted, slopes = _length(parameters, ages)
    slopes *= np.sqrt(counts)[:, None]
    sizes = np.linalg.norm(slopes, axis=0)
    inverse = np.linalg.pinv(slopes / sizes) / sizes[:, None]
    # K has a 90% profile interval with two ends only if both extremes fit clearly worse.
    rise = (min(misfits[0], misfits[-1]) - misfit) / max(variance, 1e-24 * asymptote**2)
    limit = float(stdtrit(freedom, 0.95) ** 2)
    rival = "a straight line" if misfits[0] < misfits[-1] else "growth that ends by the second age"
    reached = float(fitted[-1] / asymptote)
    checks = (
        Check(
            "growth_curve",
            bool(rise > limit),
            rise,
            limit,
            f"The data {'tell' if rise > limit else 'cannot tell'} the curve from {rival}.",
            _REMEDY,
        ),
        Check(
            "asymptote",
            reached >= 0.8,
            reached,
            0.8,
            f"At the oldest age the curve is at {reached:.0%} of its asymptotic length.",
            "The asymptote is an extrapolation. Age older fish.",
            fatal=False,
        ),
    )
    covariance = variance * inverse @ inverse.T
    return Curve(parameters, covariance, within + misfit, freedom, (ages[0], ages[-1]), checks)
