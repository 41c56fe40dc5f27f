"""Compare management strategies in closed loop, after Sainsbury (in Rosenberg 1993)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from refugia.advice.rules.parameters import check_biomasses
from refugia.core.settings import takes
from refugia.engine.execution import Execution, with_its_workers
from refugia.futures.operating_models.life_history import LifeHistory
from refugia.futures.operating_models.model import as_model
from refugia.futures.projection.summaries import median_and_interval
from refugia.futures.strategies.assumptions import loop_assumptions
from refugia.futures.strategies.manager import FALLBACK
from refugia.futures.strategies.performance import MEASURES, Goals, recovery_quantile
from refugia.futures.strategies.result import TOLERATED_FAILURES
from refugia.futures.strategies.settings import TrialArguments
from refugia.futures.strategies.trial import (
    Scenario,
    Totals,
    Trial,
    refuge_shares,
    seed_from,
    true_stocks,
)
from refugia.futures.strategies.tuning import tune
from refugia.inference.checks import Check, name_some

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Evaluation:
    """How each strategy did. `refuge` is None where nothing is closed.

    Attributes:
        performance: A row for each model, strategy and refuge. Each measure X is a mean over the
            replicates, and X_error its Monte Carlo standard error.
        trajectories: The median and 90% interval of depletion and landings, by year.
        recovery: The probability of having recovered, by year.
        tuned: The value found for each tuned strategy.
        simulated: Whether any model is a `LifeHistory`, and not a fit.
    """

    performance: pd.DataFrame
    trajectories: pd.DataFrame = field(repr=False)
    recovery: pd.DataFrame = field(repr=False)
    tuned: Mapping[str, float]
    checks: tuple[Check, ...] = field(repr=False)
    assumptions: tuple[str, ...] = field(repr=False)
    simulated: bool = False

    @property
    def converged(self) -> bool:
        """Whether every stock's fit and every tuning passed its checks."""
        return bool(self.performance["converged"].all())

    def plot(self) -> "Figure":
        """Draw each strategy's yield against its risk and its variability."""
        from refugia.futures.strategies import report

        return report.plot(self.performance.assign(simulated=self.simulated))

    def _repr_html_(self) -> str:
        from refugia.futures.strategies import report

        return report.html(self.performance.assign(simulated=self.simulated))


@takes(TrialArguments)
@with_its_workers
def evaluate_strategies(given: TrialArguments) -> Evaluation:
    """Run every strategy on every operating model, without a closure and with each refuge."""
    models = {name: as_model(name, model) for name, model in given.models.items()}
    strategies, goals = given.strategies, given.only(Goals)
    closures = {name: refuge_shares(name, share) for name, share in (given.refuges or {}).items()}
    seed, execution = seed_from(given.rng), given.execution or Execution()
    trial = Trial(true_stocks(models, seed), [], goals, given.years, given.replicates, seed)
    smallest = min(x.assessment.references["unfished_biomass"] for _, x in trial.models.values())
    for strategy in strategies.values():
        if strategy.absolute:
            check_biomasses(strategy.parameters, smallest)

    fixed, tuned, checks = dict(strategies), {}, {}
    for name, strategy in strategies.items():
        if strategy.tune:
            found, checks[name] = tune(name, strategy, trial, execution)
            fixed[name], tuned[name] = strategy.tuned(found.value), found.value
    scenarios = [
        Scenario(model, name, strategy, refuge, shares)
        for model in models
        for name, strategy in fixed.items()
        for refuge, shares in [(None, None), *closures.items()]
    ]
    trial = replace(trial, scenarios=scenarios)
    totals = trial.run(execution, given.progress)
    table = _performance(trial, totals)
    untuned = [name for name, check in checks.items() if check.fatal and not check.passed]
    table["converged"] &= ~table["strategy"].isin(untuned)
    refits = any(each.fits_model for each in strategies.values())
    return Evaluation(
        performance=table,
        trajectories=_trajectories(trial, totals),
        recovery=recovery_frame(trial, totals),
        tuned=tuned,
        simulated=any(isinstance(model.stock, LifeHistory) for model in models.values()),
        checks=(*checks.values(), *[_failure_check(table)] * refits),
        assumptions=(
            *(f'Operating model "{name}". {model.describe()}' for name, model in models.items()),
            *(
                f'"{name}" has NO YEARLY NOISE, so its risks leave out bad years. To add it, give '
                "its recruitment an sd."
                for name, (model, pool) in trial.models.items()
                if model.is_steady(pool)
            ),
            *loop_assumptions(trial),
            *[FALLBACK] * refits,
        ),
    )


def recovery_frame(trial: Trial, totals: Totals) -> pd.DataFrame:
    """Return each scenario's probability of having recovered by the start of each year."""
    chances = np.cumsum(totals.recovery[:, :-1], axis=1) / trial.replicates
    return _stacked(trial, [{"probability": each} for each in chances], trial.scenarios)


def _keys(scenario: Scenario) -> dict[str, Any]:
    return {"model": scenario.model, "strategy": scenario.name, "refuge": scenario.refuge}


def _stacked(
    trial: Trial, columns: Sequence[Mapping[str, Any]], scenarios: Sequence[Scenario]
) -> pd.DataFrame:
    frames = []
    for scenario, values in zip(scenarios, columns, strict=True):
        frame = pd.DataFrame({**_keys(scenario), "year": 0, **values})
        frames.append(
            frame.assign(year=frame.index + trial.models[scenario.model][1].population.year)
        )
    return pd.concat(frames, ignore_index=True)


def _performance(trial: Trial, totals: Totals) -> pd.DataFrame:
    table = pd.DataFrame(map(_keys, trial.scenarios), dtype=object)
    table["converged"] = [trial.models[each.model][1].converged for each in trial.scenarios]
    table["status_known"] = [trial.models[each.model][1].doubt is None for each in trial.scenarios]
    table["relative_to"] = [trial.models[each.model][1].basis for each in trial.scenarios]
    for name in MEASURES:
        table[name], table[f"{name}_error"] = totals.mean(name), totals.error(name)
    medians = [recovery_quantile(counts, 0.5) for counts in totals.recovery]
    return table.assign(median_years_to_recover=np.array(medians, dtype=float))


def _trajectories(trial: Trial, totals: Totals) -> pd.DataFrame:
    columns = []
    for depletion, landings in totals.paths:
        for name, values in (("depletion", depletion), ("landings", landings[:-1])):
            median, lower, upper = median_and_interval(values.astype(float))
            columns.append({"quantity": name, "median": median, "lower": lower, "upper": upper})
    return _stacked(trial, columns, [each for each in trial.scenarios for _ in range(2)])


def _failure_check(table: pd.DataFrame) -> Check:
    worst = float(table["failed_fits"].max())
    names = list(table.loc[table["failed_fits"] > TOLERATED_FAILURES, "strategy"].unique())
    return Check(
        "fits_in_the_loop",
        not names,
        worst,
        TOLERATED_FAILURES,
        f"Up to {worst:.1%} of the fits inside the loop failed"
        + (f" ({name_some(names)})." if names else "."),
        "Such a strategy is partly its fallback, the latest survey. Try a simpler estimator.",
        fatal=False,
    )
