"""Fit stock-recruitment curves with lognormal errors, and compare them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import casadi
import numpy as np
import pandas as pd

from refugia.advice.per_recruit.read_recruits import read_stock_recruit
from refugia.advice.per_recruit.schedule import read_schedule, unit_remarks
from refugia.advice.recruitment.points import curve_points
from refugia.advice.recruitment.settings import CURVES, RecruitmentSettings
from refugia.core.arguments import generator
from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.core.settings import takes
from refugia.inference.checks import Check
from refugia.inference.draws.approximation import TAILS
from refugia.inference.fit import Fit, fit_model
from refugia.inference.model import Evaluation, Model, Parameter
from refugia.inference.priors import LogUniform
from refugia.inference.settings import Inference
from refugia.populations.arithmetic import Array
from refugia.populations.recruitment_curves import BevertonHolt, Curve, Depensatory, Ricker

_DRAWS = 1000
_STEEPEST = 20.0  # a curve with a larger d is a step
# The usual remedies speak of priors, which these fits do not take. By whether a check is fatal:
_REMEDIES = {
    True: "Use another curve, or add years with a wider range of spawners.",
    False: "At d = 1 the data show no depensation: use the Beverton-Holt curve.",
}


@dataclass(frozen=True, eq=False)
class RecruitmentFit:
    """Fitted curves. Every frame but `pairs` has the columns `curve` and `converged`.

    estimates: frame(quantity, estimate, lower, upper, absent), of parameters and reference
        points. `absent` is "" or the reason why the quantity does not exist.
    comparison: frame(rss_log, aicc, weight, autocorrelation); weights are over the sound fits.
    predicted: frame(spawners, estimate, lower, upper), the median recruits.
    depensation_p: the one-sided p-value of d > 1 against Beverton-Holt; NaN without a sound
        depensatory fit.
    checks: each curve's checks, by its name.
    """

    estimates: pd.DataFrame
    comparison: pd.DataFrame
    predicted: pd.DataFrame = field(repr=False)
    pairs: pd.DataFrame = field(repr=False)
    depensation_p: float
    notes: tuple[Note, ...]
    assumptions: tuple[str, ...]
    checks: Mapping[str, tuple[Check, ...]] = field(repr=False)

    @property
    def converged(self) -> bool:
        """Whether every curve passed its fatal checks."""
        return bool(self.comparison["converged"].all())


@takes(RecruitmentSettings)
def fit_recruitment(settings: RecruitmentSettings) -> RecruitmentFit:
    """Fit each of `curves` by maximum likelihood, and find where it lets the stock collapse."""
    data = read_stock_recruit(
        settings.stock_recruit, lag=settings.lag, keep_zeros=False, options=settings.options
    )
    spawners, recruits = (data.pairs[name].to_numpy() for name in ("spawners", "recruits"))
    if np.ptp(spawners) == 0:
        raise InputError(f"{data.source} has the same spawners in every row. A curve needs more.")
    notes, schedule = list(data.notes), None
    assumptions = [
        data.pairing,
        "Recruits are lognormal and independent about each curve, and spawners are exact. Curves "
        "and yields are medians, with no bias correction. Intervals come from the Hessian.",
    ]
    if settings.at_age is not None:
        read = read_schedule(settings.at_age, settings)
        schedule = read.schedule
        doubts, units = unit_remarks(schedule, data.pairs, settings.unit_factor)
        notes += [*read.notes, *doubts]
        assumptions += [*read.assumptions, units]

    # A stream for each curve, so that its intervals do not depend on which others are fitted.
    streams = dict(zip(CURVES, generator(settings.rng).spawn(len(CURVES)), strict=True))
    inference = Inference(method="mode", chains=2, draws=_DRAWS // 2)
    estimates, predicted, compared, checks = [], [], [], {}
    for name in settings.curve_names:
        fit = fit_model(_model(CURVES[name], spawners, recruits), inference, streams[name])
        curve, label = _drawn(CURVES[name], fit), {"curve": name, "converged": fit.converged}
        rows = fit.estimates.drop(columns=["label", "median"]).assign(absent="").to_dict("records")
        if len(curve.a) == 1:
            rows = [row | {"lower": np.nan, "upper": np.nan} for row in rows]
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            rows += curve_points(curve, schedule, settings.unit_factor)
            predicted.append(pd.DataFrame(label | _predicted(curve, spawners.max())))
            residuals = np.log(recruits / curve.recruits(spawners)[0])
        estimates += [label | row for row in rows]
        goodness = _goodness(residuals, len(fit.parameters), data.pairs)
        compared.append(label | goodness)
        checks[name] = tuple(replace(c, remedy=_REMEDIES[c.fatal]) for c in fit.checks)
        notes += _cautions(name, rows, goodness["autocorrelation"], spawners)
    comparison = pd.DataFrame(compared)
    sound = comparison["aicc"].where(comparison["converged"])
    support = np.exp((sound.min() - sound) / 2)
    return RecruitmentFit(
        pd.DataFrame(estimates),
        comparison.assign(weight=support / support.sum()),
        pd.concat(predicted, ignore_index=True),
        data.pairs,
        _depensation_p(comparison, spawners, recruits),
        tuple(notes),
        tuple(assumptions),
        checks,
    )


def _model(kind: type[Curve], spawners: Array, recruits: Array) -> Model:
    names = [parameter.name for parameter in fields(kind)]

    def evaluate(values: Mapping[str, Any]) -> Evaluation:
        median = kind(*(values[name] for name in names)).recruits(casadi.DM(spawners), casadi)
        residuals = (casadi.DM(np.log(recruits)) - casadi.log(median)) / values["log_sd"]
        return Evaluation(
            0.5 * casadi.sumsqr(residuals) + len(recruits) * casadi.log(values["log_sd"])
        )

    starts = []
    for size in np.geomspace(spawners.min() / 4, 4 * spawners.max(), 12):
        for power in (1.1, 2.0, 5.0) if kind is Depensatory else (1.0,):
            start = {"a": 1.0, "b": 1 / size if kind is Ricker else size, "d": power}
            start = {name: start[name] for name in names}
            with np.errstate(all="ignore"):
                gaps = np.log(recruits / kind(**start).recruits(spawners))
                start |= {"a": np.exp(gaps.mean()), "log_sd": max(gaps.std(), 1e-3)}
            starts += [start] * bool(np.isfinite(list(start.values())).all())
    # Below d = 1 the curve is not depensatory, and a and b run off towards a power law.
    special = {"d": Parameter("d", LogUniform(0.5, _STEEPEST), lower=1)}
    parameters = [special.get(name, Parameter(name, LogUniform())) for name in [*names, "log_sd"]]
    return Model(parameters, evaluate, starts)


def _drawn(kind: type[Curve], fit: Fit) -> Curve:
    """Return the curve with a column for each parameter: the estimate, then the draws."""
    # The search stops just inside a bound, where the Hessian says nothing of the uncertainty.
    on_bound = kind is Depensatory and fit.mode["d"] < 1 + 1e-6
    kept = slice(None if fit.has_intervals and not on_bound else 0)
    names = (parameter.name for parameter in fields(kind))
    columns = {name: np.append(fit.mode[name], fit.draws[name][kept])[:, None] for name in names}
    if on_bound:
        columns["d"][0] = 1
    return kind(**columns)


def _predicted(curve: Curve, most: float) -> dict[str, Any]:
    spawners = np.linspace(0, 1.1 * most, 111)
    median = curve.recruits(spawners)
    ends = np.quantile(median[1:], TAILS, axis=0) if len(median) > 1 else [np.nan] * 2
    return {"spawners": spawners, "estimate": median[0], "lower": ends[0], "upper": ends[1]}


def _goodness(residuals: Array, parameters: int, pairs: pd.DataFrame) -> dict[str, Any]:
    count, squares = len(residuals), float(residuals @ residuals)
    deviance = count * (np.log(2 * np.pi * max(squares, 1e-300) / count) + 1)
    autocorrelation = np.nan
    if "year" in pairs and squares > 0:
        adjacent = np.diff(pairs["year"]) == 1
        autocorrelation = (residuals[1:] * residuals[:-1])[adjacent].sum() / squares
    aicc = deviance + 2 * parameters * count / (count - parameters - 1)
    return {"rss_log": squares, "aicc": aicc, "autocorrelation": autocorrelation}


def _depensation_p(comparison: pd.DataFrame, spawners: Array, recruits: Array) -> float:
    """The root of the extra-sum-of-squares F statistic, against Student's t."""
    from scipy import stats

    squares = comparison[comparison["converged"]].set_index("curve")["rss_log"]
    if "depensatory" not in squares:
        return np.nan
    # Strong depensation sends Beverton-Holt's b to infinity and fails its fit. Its least sum of
    # squares exists all the same, and given b the best a is a mean, so a scan of b finds it.
    low, high = 1e-6 * spawners.min(), 1e6 * spawners.max()
    for _ in range(3):
        sizes = np.geomspace(low, high, 300)
        spread = np.log(recruits / BevertonHolt(1.0, sizes[:, None]).recruits(spawners)).var(axis=1)
        low, high = sizes.take(spread.argmin() + np.array([-1, 1]), mode="clip")
    least = len(spawners) * spread.min()
    freedom = len(spawners) - 3
    gain = max(least / squares["depensatory"] - 1, 0) * freedom
    return float(stats.t.sf(np.sqrt(gain), freedom))


def _cautions(
    name: str, rows: list[dict[Any, Any]], autocorrelation: float, spawners: Array
) -> list[Note]:
    found = {row["quantity"]: row["estimate"] for row in rows}
    said = []
    if autocorrelation > 1.96 / np.sqrt(len(spawners)):
        said.append(
            f"residuals are correlated from year to year ({autocorrelation:.2f}), so the "
            "intervals are too narrow."
        )
    for quantity in ("collapse_spawners", "spawners_msy"):
        value = found.get(quantity, np.nan)
        if value < spawners.min() or value > spawners.max():
            said.append(f"{quantity} lies outside the observed spawners, so it is extrapolated.")
    return [Note(f"{name}: {text}", warning=True) for text in said]
