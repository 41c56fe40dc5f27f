"""The true stock of a trial, with its past: a fitted stock's posterior, as a pool of draws."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from refugia.futures.operating_models.assessed_stock import Assessment, CatchEquation, Survey
from refugia.futures.replicates import count_replicates
from refugia.inference.checks import Check
from refugia.populations.arithmetic import Array
from refugia.stocks.stock import StockFit

_TIER_VALUES = ("natural_mortality", "b_msy", "f_35", "f_40", "b_40")
_RECENT_YEARS = 10
# A draw with no surplus has reference points of 0, and must count as one with no catch.
_TINY = 1e-12
TODAY = "today's biomass"


@dataclass(frozen=True, eq=False)
class TrueStock:
    """A pool of possible stocks. The last axis of every array is the draw.

    Attributes:
        population: Today's stock, whose noise is a deviation on the log scale (its sd is 1).
        sd: The sd of that deviation.
        past_biomass, past_catch: (years, draws), up to last year. An unknown catch is NaN.
        surveyed: The past years with a survey, by position; None to follow the strategy's.
        catchability: The survey's mean over the biomass, before any `survey_bias`.
        unfished_size, msy_size: What `size` is compared with. `msy_size` may be NaN.
        basis: What `unfished_size` is, in words.
        assessment: What the manager is told at the start, the same for every draw.
        true_references: Each draw's own values, for a manager with perfect knowledge alone.
        mean_unbiased: Whether noise leaves the mean of recruitment on the curve, not its median.
        catchability_log_sd: The spread of a catchability that no fit gives draws of.
        doubt: Why the fit leaves the stock's status unknown, if it does.
    """

    population: Any
    sd: Array
    past_biomass: Array
    past_catch: Array
    surveyed: np.ndarray | None
    catchability: Array
    unfished_size: Array
    msy_size: Array
    basis: str
    assessment: Assessment
    true_references: Mapping[str, Array]
    mean_unbiased: bool = False
    catchability_log_sd: float = 0.0
    converged: bool = True
    doubt: Check | None = None

    @property
    def has_recruits(self) -> bool:
        return hasattr(self.population, "recruitment_sd")

    def sample(self, count: int, rng: np.random.Generator) -> Self:
        """Return one draw from each of `count` equal slices of today's biomass, in random order.

        Every draw is as likely as any other, yet even a few start where the advice does.
        """
        order = np.argsort(np.atleast_2d(self.population.biomass).sum(axis=0), kind="stable")
        ranks = (rng.permutation(count) + rng.random(count)) / count * len(order)
        return self.select(order[np.minimum(ranks.astype(int), len(order) - 1)])

    def select(self, draws: np.ndarray) -> Self:
        """Return the draws at some positions."""
        names = ("sd", "past_biomass", "past_catch", "catchability", "unfished_size", "msy_size")
        chosen: dict[str, Any] = {name: getattr(self, name)[..., draws] for name in names}
        chosen["true_references"] = {name: x[draws] for name, x in self.true_references.items()}
        return replace(self, population=self.population.select(draws), **chosen)


def size(population: Any) -> Array:
    """Return what a stock is judged by: spawning biomass if it has ages, else all biomass."""
    spawning = getattr(population, "spawning_biomass", None)
    return np.atleast_2d(population.biomass if spawning is None else spawning).sum(axis=0)


def with_sd(population: Any, sd: Array) -> Any:
    """Return the population with another sd for its yearly noise."""
    return replace(population, **{_sd_name(population): sd})


def _sd_name(population: Any) -> str:
    return "recruitment_sd" if hasattr(population, "recruitment_sd") else "process_sd"


def fitted_stock(stock: StockFit, *, at_mode: bool) -> TrueStock:
    """Return a fit's draws, or its basis alone, with the real catches and survey years."""
    basis = {name: np.asarray(x)[None] for name, x in stock.fit.basis.items()}
    draws = basis if at_mode else stock.fit.draws
    population: Any = stock.build_population(draws)
    count = count_replicates(population)

    series = stock.series.pivot(index="year", columns="quantity", values="estimate")
    name = "smoothed_biomass" if "smoothed_biomass" in draws else "biomass"
    years = series[name].dropna().index[:-1]
    catch = series.reindex(columns=["catch"]).loc[years, "catch"].to_numpy(dtype=float)

    today = stock.population_at_basis()
    told = {key: x.item() for key, x in _references(basis, name, today).items()}
    true, equation = _references(draws, name, population), None
    if np.isfinite(catch).any():
        told["mean_catch"] = float(catch[np.isfinite(catch)][-_RECENT_YEARS:].mean())
    if "msy" in basis:
        rates = stock.fit.draws["f_msy"]
        if stock.facts.get("fishing_mortality_is") != "harvest rate":
            equation = CatchEquation(today)
            told["instantaneous_f_msy"] = basis["f_msy"].item()
            true["instantaneous_f_msy"] = draws["f_msy"]
            # Tier 1 takes shares of today's biomass. They are kept as at Bmsy, like `f_msy`.
            drawn = stock.build_population(stock.fit.draws) if at_mode else population
            rates = _share(drawn, rates) * told["f_msy"] / _share(today, basis["f_msy"])
        rates = np.maximum(rates, _TINY)
        told |= {"f_msy_mean": float(rates.mean()), "f_msy_harmonic": float(1 / np.mean(1 / rates))}
        true["f_msy_mean"] = true["f_msy_harmonic"] = true["f_msy"]
    survey = Survey.of(stock)
    return TrueStock(
        population=with_sd(population, np.ones(count)),
        sd=np.array(getattr(population, _sd_name(population))),
        past_biomass=draws[name][:, :-1].T,
        past_catch=np.broadcast_to(catch[:, None], (len(catch), count)),
        surveyed=np.flatnonzero(years.isin(stock.index_fit["year"])),
        catchability=survey.catchability(draws),
        unfished_size=true["unfished_biomass"],
        msy_size=draws.get("b_msy", np.full(count, np.nan)),
        basis="unfished biomass" if "unfished_biomass" in basis else TODAY,
        assessment=Assessment(
            told, today.biomass.item(), survey, survey.catchability(basis).item(), catch_at=equation
        ),
        true_references=true,
        converged=stock.converged,
        doubt=stock.status_doubt,
    )


def _references(values: Mapping[str, Array], biomass: str, population: Any) -> dict[str, Array]:
    """Return what a rule can ask for, from values with a row for each draw."""
    found = {key: np.maximum(values[key], _TINY) for key in _TIER_VALUES if key in values}
    if "unfished_biomass" in values:
        found["unfished_biomass"] = population.mean_unfished_biomass
        found["initial_depletion"] = values[biomass][:, 0] / found["unfished_biomass"]
    else:
        found["unfished_biomass"] = size(population)
        found["initial_depletion"] = np.ones_like(size(population))
    if "msy" in values:
        found["f_msy"] = np.maximum(values["msy"] / found["b_msy"], _TINY)
    return found


def _share(population: Any, fishing_mortality: Array) -> Array:
    """Return the share of each replicate's biomass that an F takes this year."""
    catch = population.catch_at(fishing_mortality)[0]
    return np.maximum(catch / np.maximum(population.biomass[0], _TINY), _TINY)
