"""Plan a rebuilding: how soon it can end, and how hard the stock can be fished meanwhile."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from refugia.core.errors import InputError
from refugia.core.settings import takes
from refugia.engine.execution import Execution, with_its_workers
from refugia.futures.operating_models.life_history import LifeHistory
from refugia.futures.operating_models.model import as_model
from refugia.futures.operating_models.true_stock import TODAY
from refugia.futures.rebuilding.result import RebuildingResult
from refugia.futures.rebuilding.settings import RebuildingArguments
from refugia.futures.strategies.evaluation import recovery_frame
from refugia.futures.strategies.performance import recovery_quantile
from refugia.futures.strategies.strategy import Strategy
from refugia.futures.strategies.trial import (
    MOST_YEARS,
    Scenario,
    Trial,
    refuge_shares,
    seed_from,
    true_stocks,
)
from refugia.futures.strategies.tuning import for_searching, search

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MODEL = "stock"
_HALVINGS = 14
_SHARES_OF_LARGEST = (0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2)


class RebuildingPlan(RebuildingResult):
    """What `plan_rebuilding` returns, which a notebook shows as a table."""

    def plot(self) -> "Figure":
        """Draw the probability of recovery, by year and by F."""
        from refugia.futures.rebuilding import figures

        return figures.plot(self)

    def _repr_html_(self) -> str:
        from refugia.futures.rebuilding import figures

        return figures.html(self)


@takes(RebuildingArguments)
@with_its_workers
def plan_rebuilding(given: RebuildingArguments) -> RebuildingPlan:
    """Find the largest constant F that reaches `recovery_threshold` by the start of a year.

    F is the total, bycatch included. The search and the probabilities reported use different
    random numbers.
    """
    model, goals = as_model("model", given.model), given.goals()
    target_year, probability = given.target_year, given.probability
    seed, execution = seed_from(given.rng), given.execution or Execution()
    models, shares = true_stocks({_MODEL: model}, seed), refuge_shares("refuge", given.refuge)
    stock = models[_MODEL][1]
    first = stock.population.year
    years = int(target_year) - first
    if not 2 <= years <= MOST_YEARS:
        raise InputError(
            f"target_year is {target_year}, and the plan starts in {first}. Give a year from "
            f"{first + 2} to {first + MOST_YEARS}."
        )
    recovery_threshold = goals.recovery_threshold
    if stock.basis == TODAY and recovery_threshold != "msy" and recovery_threshold <= 1:
        raise InputError(
            "This model has no unfished biomass, so recovery_threshold is a multiple of today's, "
            f"and {recovery_threshold:g} is met already. Give one above 1, or use another model."
        )
    trial = Trial(models, [], goals, years, given.replicates, seed, deadline=years)

    def at(base: Trial, rates: list[float]) -> Trial:
        scenarios = [Scenario(_MODEL, repr(f), _constant(f), None, shares) for f in rates]
        return replace(base, scenarios=scenarios)

    def failure(fishing: float) -> float:
        return 1 - float(at(for_searching(trial), [fishing]).run(execution).mean("recovered")[0])

    found = search(failure, (0.0, model.max_fishing_mortality), 1 - probability, _HALVINGS)
    scale = found.value if found.state == "found" and found.value > 0 else None
    usual = stock.assessment.references.get("f_msy", 0.1) / 2
    rates = [share * (scale or usual) for share in _SHARES_OF_LARGEST]
    in_time = at(trial, rates).run(execution)
    longer = at(replace(trial, years=min(max(2 * years, 60), MOST_YEARS)), rates)
    eventually = longer.run(execution)
    options = pd.DataFrame(
        {
            "fishing_mortality": rates,
            "probability": in_time.mean("recovered"),
            "probability_error": in_time.error("recovered"),
            "probability_above": in_time.mean("final_recovered"),
            "mean_yield": in_time.mean("mean_yield"),
        }
    )
    for name, level in (("years_lower", 0.05), ("years_median", 0.5), ("years_upper", 0.95)):
        options[name] = np.array([recovery_quantile(x, level) for x in eventually.recovery], float)
    recovery = recovery_frame(longer, eventually)
    recovery["fishing_mortality"] = recovery["strategy"].map(float)

    shortest = recovery_quantile(eventually.recovery[0], probability)
    verdict = {"found": "possible", "none": "impossible", "all": "unconstrained"}[found.state]
    if shortest == 0:
        verdict = "not needed" if stock.doubt is None else "unknown"
    return RebuildingPlan(
        verdict=verdict,
        first_year=first,
        target_year=target_year,
        probability=probability,
        depletion_threshold=given.depletion_threshold,
        recovery_threshold=recovery_threshold,
        replicates=given.replicates,
        probability_depleted=float(in_time.mean("at_risk_today")[0]),
        shortest_years=shortest,
        largest_f=found.value if verdict == "possible" else None,
        relative_to=stock.basis,
        converged=stock.converged,
        simulated=isinstance(model.stock, LifeHistory),
        options=options,
        recovery=recovery[["fishing_mortality", "year", "probability"]],
        status_known=stock.doubt is None,
    )


def _constant(fishing: float) -> Strategy:
    return Strategy("constant-f", {"fishing_mortality": fishing}, estimator="true")
