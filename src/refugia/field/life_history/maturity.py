"""Maturity ogives: logistic regressions of maturity on length and on age."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import chdtrc, expit, ndtri

from refugia.core.errors import InputError
from refugia.core.settings import takes
from refugia.field.life_history.fits import TEST_COLUMNS, estimate_rows, record_notes
from refugia.field.life_history.logistic import fit_logistic
from refugia.field.life_history.read import ALL, read_specimens
from refugia.field.life_history.result import MaturityFit
from refugia.field.life_history.settings import StageSettings
from refugia.inference.checks import Check

_Z = float(ndtri(0.95))
_ASSUMED = "Fish are independent and staged without error, and every fish matures in the end."


@dataclass(frozen=True, eq=False)
class _Ogive:
    """The intercept and slope, which are NaN if the data have no rising ogive."""

    coefficients: np.ndarray
    covariance: np.ndarray
    deviance: float
    check: Check

    def quantities(self, by: str) -> dict[str, list[float]]:
        intercept, slope = self.coefficients
        found = {}
        for name, log_odds in ((f"{by}_50", 0), (f"{by}_95", math.log(19))):
            point = (log_odds - intercept) / slope
            found[name] = point, np.array([1, point]) / slope
        found[f"{by}_intercept"] = intercept, np.array([1, 0])
        found[f"{by}_slope"] = slope, np.array([0, 1])
        errors = {name: math.sqrt(g @ self.covariance @ g) for name, (_, g) in found.items()}
        return {
            name: [value, errors[name], value - _Z * errors[name], value + _Z * errors[name]]
            for name, (value, _) in found.items()
        }

    def curve(self, x: np.ndarray) -> dict[str, np.ndarray]:
        design = np.column_stack([np.ones_like(x), x])
        middle = design @ self.coefficients
        reach = _Z * np.sqrt(np.sum(design @ self.covariance * design, axis=1))
        return {
            "x": x,
            "mature_share": expit(middle),
            "lower": expit(middle - reach),
            "upper": expit(middle + reach),
        }


@takes(StageSettings)
def fit_maturity(settings: StageSettings) -> MaturityFit:
    """Fit logit(share mature) = intercept + slope × length, and the same for age if there is one.

    Each fish needs its maturity, and its length, its age or both.
    """
    read = read_specimens(settings, ["maturity"], ["length", "age"], settings.mature)
    staged = read.fish.dropna(subset="maturity")
    predictors = [name for name in ("length", "age") if name in staged and staged[name].count()]
    if not predictors:
        raise InputError(
            f"{read.name} has no fish with both a maturity and a length or age. Head those "
            'columns "maturity", "length" and "age".'
        )
    estimates, fits, tests, observed, curves, checks = [], [], [], [], [], []
    for predictor in predictors:
        deviances = []
        for group, fish in read.groups():
            x, y = fish[[predictor, "maturity"]].dropna().to_numpy().T
            ogive, labels = _fit(x, y, predictor), {"group": group, "predictor": predictor}
            quantities, sound = ogive.quantities(predictor), ogive.check.passed
            # Ages are often few. An ogive by age that fails has no numbers, and spoils no other.
            own = [replace(ogive.check, fatal=predictor == predictors[0])]
            if sound:
                own.append(_range_check(x, quantities[f"{predictor}_50"][0], predictor))
                along = ogive.curve(np.linspace(x.min(), x.max(), 100))
                curves.append(pd.DataFrame(labels | along).assign(converged=sound))
            checks += [replace(each, name=f"{each.name} ({group})") for each in own]
            estimates.append(estimate_rows(group, quantities, sound))
            counts = {"fish": len(x), "mature": int(y.sum())}
            fits.append(labels | counts | {"deviance": ogive.deviance, "converged": sound})
            observed.append(_shares(x, y).assign(**labels))
            deviances += [ogive.deviance] * (group != ALL)
        if len(deviances) > 1 and np.isfinite(deviances).all():
            x, y = read.fish.dropna(subset="group")[[predictor, "maturity"]].dropna().to_numpy().T
            gain = np.maximum(_fit(x, y, predictor).deviance - sum(deviances), 0)
            freedom = 2 * (len(deviances) - 1)
            tests.append([f"maturity by {predictor}", gain, freedom, chdtrc(freedom, gain)])
    return MaturityFit(
        estimates=pd.concat(estimates, ignore_index=True),
        fits=pd.DataFrame(fits),
        group_tests=pd.DataFrame(tests, columns=TEST_COLUMNS),
        observed=pd.concat(observed, ignore_index=True),
        curves=pd.concat(curves, ignore_index=True) if curves else pd.DataFrame(),
        length_unit=read.length_unit,
        checks=tuple(checks),
        notes=tuple(record_notes(read, (["maturity", name] for name in predictors))),
        assumptions=(_ASSUMED,),
    )


def _fit(x: np.ndarray, y: np.ndarray, by: str) -> _Ogive:
    def failed(message: str) -> _Ogive:
        remedy = f"Stage more fish of each kind, near the {by} at which they mature."
        check = Check(f"{by}_ogive", False, None, _Z, f"{message} No ogive is given.", remedy)
        return _Ogive(np.full(2, np.nan), np.full((2, 2), np.nan), np.nan, check)

    mature, immature = x[y == 1], x[y == 0]
    if not (len(mature) and len(immature)):
        return failed(f"{len(mature)} fish are mature and {len(immature)} immature.")
    # With no overlap the likelihood has no maximum: a steeper ogive always fits better.
    if immature.max() <= mature.min():
        return failed(
            f"The two kinds do not overlap in {by}: the immature reach {immature.max():g} and the "
            f"mature start at {mature.min():g}."
        )
    if mature.mean() <= immature.mean():
        return failed(f"Maturity does not rise with {by}; the codes may be reversed.")

    centre, spread = x.mean(), x.std()
    fit = fit_logistic(np.column_stack([np.ones_like(x), (x - centre) / spread]), y)
    if fit is None:
        return failed("The search for the best ogive did not end.")
    rise = float(fit.coefficients[1] / np.sqrt(fit.covariance[1, 1]))
    message = f"The slope on {by} is {rise:.2f} standard errors above 0."
    if not rise > _Z:  # the exact (Fieller) interval of the 50% point then has no ends
        return failed(message)
    unscale = np.array([[1, -centre / spread], [0, 1 / spread]])
    check = Check(f"{by}_ogive", True, rise, _Z, message, "")
    covariance = unscale @ fit.covariance @ unscale.T
    return _Ogive(unscale @ fit.coefficients, covariance, fit.deviance, check)


def _range_check(x: np.ndarray, half: float, by: str) -> Check:
    return Check(
        f"{by}_range",
        bool(x.min() <= half <= x.max()),
        half,
        float(x.min() if half < x.mean() else x.max()),
        f"Half are mature at {by} {half:.3g}; the fish run from {x.min():g} to {x.max():g}.",
        "Outside that range it is an extrapolation. Sample fish on both sides of it.",
        fatal=False,
    )


def _shares(x: np.ndarray, y: np.ndarray) -> pd.DataFrame:
    """Return the share mature at each value, or in 25 classes if there are many values."""
    classes = x if len(np.unique(x)) <= 40 else np.digitize(x, np.linspace(x.min(), x.max(), 26))
    fish = pd.DataFrame({"x": x, "mature_share": y}).groupby(classes)
    return fish.mean().assign(fish=fish.size())
