"""An age-structured true stock, made from life-history values and a depletion."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from refugia.core.errors import InputError
from refugia.core.settings import Settings, setting
from refugia.engine.loop import last, simulate_stock
from refugia.futures.operating_models.assessed_stock import Assessment
from refugia.futures.operating_models.true_stock import TrueStock
from refugia.inference.priors import log_sd_of
from refugia.populations import age_structure as ages
from refugia.populations.age_population import AgePopulation
from refugia.populations.baranov import HIGHEST_FISHING_MORTALITY

_HISTORIES = 1000
_OLDEST = 150


@dataclass(frozen=True)
class LifeHistory(Settings):
    """A stock with von Bertalanffy growth, logistic ogives and Beverton-Holt recruitment."""

    natural_mortality: float = setting("M, per year.", at_least=0.01, at_most=1.5)
    growth_coefficient: float = setting(
        "Von Bertalanffy's k. Weight is (1 − exp(−k × age))³.", at_least=0.005, at_most=5
    )
    age_at_maturity: float = setting(
        "The age at which half the fish are mature.", at_least=0.5, at_most=60
    )
    age_at_selection: float | None = setting(
        "The age at which the gear selects half; by default age_at_maturity.",
        None,
        at_least=0,
        at_most=60,
    )
    ogive_years: float = setting(
        "The years from 50% to 95%, in maturity and in selection.", 2.0, at_least=0.01, at_most=30
    )
    steepness: float = setting(
        "The steepness of the recruitment curve.", 0.7, at_least=0.21, at_most=1
    )
    recruitment_sd: float = setting(
        "The sd of recruitment, on the log scale.", 0.5, at_least=0, at_most=3
    )
    unfished_biomass: float = setting(
        "The unfished biomass of the fish that the gear selects.", 100_000.0, above=0
    )
    depletion: float = setting(
        "Today's spawning biomass over the unfished, had recruitment been average.",
        0.5,
        at_least=0.01,
        at_most=1,
    )
    history_years: int = setting(
        "The years of constant F that led to today's depletion.", 30, at_least=5, at_most=200
    )
    year: int = setting("The first year of the trial.", 1, at_least=0, at_most=9999)
    assessment_cv: float = setting(
        "There is no fit to be wrong, so each replicate's manager gets three lasting lognormal "
        "errors of this size: in the stock's size, its depletion and its productivity.",
        0.3,
        at_least=0,
        at_most=1,
    )

    def schedule(self) -> ages.AgeSchedule:
        """Return ages from 1 to where growth and both ogives have all but ended."""
        selected = self.age_at_maturity if self.age_at_selection is None else self.age_at_selection
        grown = min(5 / self.growth_coefficient, 5 / self.natural_mortality)
        oldest = max(grown, max(selected, self.age_at_maturity) + 2 * self.ogive_years, 3)
        age = np.arange(1.0, min(math.ceil(oldest), _OLDEST) + 1)
        weight, none = (1 - np.exp(-self.growth_coefficient * age)) ** 3, np.zeros(len(age))
        slope = math.log(19) / self.ogive_years
        return ages.AgeSchedule(
            ages=age,
            natural_mortality=none + self.natural_mortality,
            maturity=expit(slope * (age - self.age_at_maturity)),
            stock_weight=weight,
            catch_weight=weight,
            selectivity=expit(slope * (age - selected)),
            landed=none + 1,
            fishing_before_spawning=none,
            natural_before_spawning=none,
            plus_group=True,
        )


def age_structured_stock(life: LifeHistory, sd: float, rng: np.random.Generator) -> TrueStock:
    """Return a pool of histories that differ in their past recruitment, whose log sd is `sd`."""
    unfished = _unfished(life)
    fishing = _past_fishing(life, unfished)
    count = _HISTORIES if sd else 1
    biomass, catch = [], []

    def recorded(_: int, stock: AgePopulation) -> float:
        biomass.append(stock.biomass[0])
        catch.append(stock.catch_at(fishing)[0])
        return fishing

    noise = sd * rng.standard_normal((life.history_years, count)) - sd**2 / 2
    state = last(simulate_stock(unfished.select(np.zeros(count, int)), recorded, noise))
    references, msy_size = _references(life, unfished)
    told = references | {"mean_catch": float(np.mean(catch[-10:]))}
    error = float(log_sd_of(life.assessment_cv))
    return TrueStock(
        population=state,
        sd=np.full(count, sd),
        past_biomass=np.array(biomass),
        past_catch=np.array(catch),
        surveyed=None,
        catchability=np.ones(count),
        unfished_size=np.full(count, unfished.unfished_spawners),
        msy_size=np.full(count, msy_size),
        basis="unfished spawning biomass",
        assessment=Assessment(told, float(state.biomass.mean()), log_sd=error),
        true_references={name: np.full(count, x) for name, x in references.items()},
        mean_unbiased=True,
        catchability_log_sd=error,
    )


def _unfished(life: LifeHistory) -> AgePopulation:
    schedule = life.schedule()
    alive = ages.survivors(schedule, 0.0)
    recruits = life.unfished_biomass / np.sum(alive * schedule.selectivity * schedule.catch_weight)
    return AgePopulation(
        year=life.year - life.history_years,
        numbers=recruits * alive[None, None],
        shares=np.ones((1, 1)),
        schedule=schedule,
        unfished_spawners=float(recruits * ages.spawners_per_recruit(schedule, 0.0)),
        unfished_recruitment=float(recruits),
        recruitment_shape=(1 - 0.2 / life.steepness) / 0.8,
        recruitment_sd=np.ones(1),
    )


def _past_fishing(life: LifeHistory, unfished: AgePopulation) -> float:
    from scipy.optimize import brentq

    def excess(fishing: float) -> float:
        state = last(simulate_stock(unfished, fishing, np.zeros(life.history_years)))
        return state.spawner_share.item() - life.depletion

    if excess(0.0) <= 1e-12:
        return 0.0
    if (least := excess(HIGHEST_FISHING_MORTALITY)) > 0:
        raise InputError(
            f"depletion is {life.depletion:g}, but the heaviest fishing leaves "
            f"{least + life.depletion:.2g}. Raise it, or lower age_at_selection."
        )
    return brentq(excess, 0, HIGHEST_FISHING_MORTALITY, xtol=1e-12)


def _references(life: LifeHistory, unfished: AgePopulation) -> tuple[dict[str, float], float]:
    """Return the reference points, in the biomass that a survey sees, and spawners at MSY."""
    from scipy.optimize import brentq, minimize_scalar

    schedule, shape = unfished.schedule, unfished.recruitment_shape

    def spawning_ratio(fishing: float, less: float = 0.0) -> float:
        per_recruit = ages.spawners_per_recruit(schedule, np.array([fishing, 0.0]))
        return float(per_recruit[0] / per_recruit[1]) - less

    def at_rest(fishing: float, recruits: float | None = None) -> AgePopulation:
        if recruits is None:
            ratio = spawning_ratio(fishing)
            recruits = max((ratio - 1 + shape) / (shape * ratio), 0)
        alive = recruits * unfished.unfished_recruitment * ages.survivors(schedule, fishing)
        return replace(unfished, numbers=alive[None, None])

    def lost(fishing: float) -> float:
        return -at_rest(fishing).catch_at(fishing).item()

    grid = np.geomspace(1e-4, HIGHEST_FISHING_MORTALITY, 60)
    best = int(np.argmin([lost(each) for each in grid]))
    ends = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    f_msy = minimize_scalar(lost, bounds=ends, method="bounded", options={"xatol": 1e-9}).x
    b_msy = at_rest(f_msy).biomass.item()
    found = {
        "unfished_biomass": life.unfished_biomass,
        "initial_depletion": 1.0,
        "natural_mortality": life.natural_mortality,
        "f_msy": -lost(f_msy) / b_msy,
        "b_msy": b_msy,
    }
    if spawning_ratio(HIGHEST_FISHING_MORTALITY) < 0.35:
        for percent in (35, 40):
            found[f"f_{percent}"] = brentq(
                spawning_ratio, 0, HIGHEST_FISHING_MORTALITY, args=(percent / 100,)
            )
        found["b_40"] = at_rest(found["f_40"], 1.0).biomass.item()
    return found, at_rest(f_msy).spawning_biomass.item()
