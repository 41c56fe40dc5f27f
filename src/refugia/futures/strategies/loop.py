"""The closed loop: true stock, survey, estimate, rule, imperfect fishing, true stock."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from refugia.engine.loop import simulate_stock
from refugia.futures.movement_rates import draw_rates, moves
from refugia.futures.operating_models.assessed_stock import CatchEquation
from refugia.futures.operating_models.model import OperatingModel
from refugia.futures.operating_models.true_stock import TrueStock, size
from refugia.futures.refuge import Draws, Refuge, displaced_f
from refugia.futures.strategies.manager import Manager
from refugia.futures.strategies.strategy import Strategy
from refugia.inference.priors import log_sd_of
from refugia.populations.arithmetic import Array, Value
from refugia.populations.baranov import HIGHEST_FISHING_MORTALITY
from refugia.populations.population import Population

_TINY = 1e-100


@dataclass(frozen=True, eq=False)
class World:
    """A block's stocks and luck, which every strategy and closure meets alike.

    `survey_scale` is each replicate's catchability over the one that the manager divides by, and
    `references` is what the manager takes the reference points to be.
    """

    model: OperatingModel
    stock: TrueStock
    draws: Draws
    branch: Array
    survey_noise: Array
    implementation: Array
    share_rank: Array
    survey_scale: Array
    references: Mapping[str, Value]

    @classmethod
    def draw(
        cls, model: OperatingModel, pool: TrueStock, years: int, count: int, seed: list[int]
    ) -> "World":
        """Draw `count` replicates. Each source of chance has a stream of its own."""
        stocks, recruits, surveys, fishing, movement, errors = np.random.default_rng(seed).spawn(6)
        stock = pool.sample(count, stocks)
        sd = model.recruitment.own_sd(stock.sd)
        deviation, branch = model.recruitment.draw(years, sd, recruits)
        rates: list[Any] = []
        if moves(model.movement) or moves(model.movement_in):
            rates = draw_rates([model.movement, model.movement_in], count, movement)
        spread = log_sd_of(model.implementation_cv)
        error = spread * fishing.standard_normal((years, count)) - spread**2 / 2
        mistakes = errors.standard_normal((3, count))
        scale = np.exp(stock.catchability_log_sd * mistakes[0])
        return cls(
            model,
            stock,
            Draws(deviation - stock.mean_unbiased * sd**2 / 2, *rates),
            branch,
            surveys.standard_normal((len(stock.past_biomass) + years, count)),
            model.implementation_bias * np.exp(error),
            stocks.random(count),
            scale * stock.catchability / stock.assessment.catchability,
            stock.assessment.with_errors(scale, mistakes[1:]),
        )


@dataclass(frozen=True, eq=False)
class Paths:
    """What truly happened. `size` is (years + 1, replicates); `failures` counts failed fits."""

    size: Array
    landings: Array
    bycatch: Array
    open_f: Array
    effort: Array
    closed: np.ndarray
    failures: Array


class Management:
    """The surveys of a block of one stock, and the manager who is given them.

    `removals` has a row for each past and coming year, which the caller fills as it fishes.
    """

    def __init__(self, world: World, strategy: Strategy, today: Array) -> None:
        stock, (years, count) = world.stock, world.draws.noise.shape
        self._world, self._today, self.past = world, today, len(stock.past_biomass)
        self.removals = np.concatenate([stock.past_catch, np.empty((years, count))])
        self._knows = strategy.method == "true"
        self._log_sd = 0.0 if self._knows else strategy.survey_log_sd
        references, catch_at = world.references, stock.assessment.catch_at
        if self._knows:
            references = {**references, **stock.true_references}
            instantaneous = "instantaneous_f_msy" in stock.true_references
            catch_at = CatchEquation(stock.population) if instantaneous else None
        self.manager = Manager(strategy, references, np.empty((2, years, count)), catch_at)
        earlier, interval = stock.surveyed, strategy.survey_interval
        if earlier is None:
            earlier = np.arange(self.past % interval, self.past, interval)
        self._surveys = {int(n): self._survey(int(n), stock.past_biomass[n]) for n in earlier}

    def advise(self, year: int, biomass: Array) -> Array:
        """Survey the true biomass if it is time to, and return the advice after `year` years."""
        now, strategy = self.past + year, self.manager.strategy
        if self._knows or year % strategy.survey_interval == 0:
            self._surveys[now] = self._survey(now, biomass)
        in_hand = {n: x for n, x in self._surveys.items() if self._knows or n <= now - strategy.lag}
        calendar = self._world.stock.population.year + year
        return self.manager.advise(calendar, self.removals[:now], in_hand, self._log_sd)

    def _survey(self, position: int, biomass: Array) -> Array:
        world, today = self._world, self._today
        level = world.model.survey_bias * world.survey_scale * today
        expected = level * (biomass / today) ** world.model.hyperstability
        error = self._log_sd * world.survey_noise[position] - self._log_sd**2 / 2
        return np.maximum(biomass if self._knows else expected * np.exp(error), _TINY)


def run_loop(world: World, strategy: Strategy, shares: Array) -> Paths:
    """Manage a block for all its years. `shares` holds sorted draws of the share in the refuge."""
    model, stock = world.model, world.stock
    years, count = world.draws.noise.shape
    share = shares[(world.share_rank * len(shares)).astype(int)]
    closed = bool(shares.any())
    start = stock.population.split([1 - share, share] if closed else [1.0])
    refuge = Refuge(world.draws.flows(share), model.compliance) if closed else Refuge()
    today, past = start.biomass.sum(axis=0), len(stock.past_biomass)
    management = Management(world, strategy, today)
    removals = management.removals
    bycatch, open_f, effort, advised = np.zeros((4, years, count))

    def managed(year: int, state: Population) -> Array:
        now, biomass = past + year, state.biomass.sum(axis=0)
        advised[year] = management.advise(year, biomass)
        catchability = (today / np.maximum(biomass, _TINY * today)) ** model.catchability_exponent
        wanted = advised[year] * world.implementation[year]
        if strategy.sets_effort:
            fishing = displaced_f(wanted, share, model.compliance) * catchability
        else:
            fishing = refuge.harvest(state, wanted, HIGHEST_FISHING_MORTALITY).fishing_mortality[0]
        most = np.minimum(model.max_fishing_mortality * catchability, HIGHEST_FISHING_MORTALITY)
        fishing = np.maximum(np.minimum(fishing, most), model.bycatch)
        removals[now] = refuge.catch_at(state, fishing)
        bycatch[year] = removals[now] * (model.bycatch / np.maximum(fishing, _TINY))
        open_f[year] = fishing
        effort[year] = (fishing - model.bycatch) / catchability * (1 - share * model.compliance)
        return refuge.by_area(state, fishing)

    noise = model.recruitment.noise(world.draws.noise, world.branch)
    sizes = np.array([size(now) for now in simulate_stock(start, managed, noise, refuge.flows)])
    landings = removals[past:] - bycatch
    return Paths(
        sizes, landings, bycatch, open_f, effort, advised == 0, management.manager.failures
    )
