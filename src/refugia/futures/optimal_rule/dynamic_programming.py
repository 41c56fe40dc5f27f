"""The harvest rule with the greatest expected discounted utility, by policy iteration."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from refugia.futures.optimal_rule.markov import MarkovStock
from refugia.populations.arithmetic import Array

if TYPE_CHECKING:
    from scipy.interpolate import CubicSpline

TOLERANCE = 1e-6
_MOST_ITERATIONS = 60
_TRIED = np.linspace(0.0, 1.0, 33)[:, None]
_REFINEMENTS = 5


@dataclass(frozen=True, eq=False)
class Planner:
    """A manager who knows the biomass, and values a catch C at (C / K)^(1 − risk_aversion)."""

    chain: MarkovStock
    discount_factor: float
    risk_aversion: float
    max_fishing_mortality: float
    outlook: CubicSpline | None = None
    """Next year's expected value, by log escapement. Without it nothing is fished."""

    def utility(self, catch: Array) -> Array:
        return (catch / self.chain.stock.unfished_biomass) ** (1 - self.risk_aversion)

    def present_value(self, reward: Array, transition: Array) -> Array:
        """Return each state's expected discounted sum of `reward`: V = u + δ P V."""
        system = np.eye(len(reward)) - self.discount_factor * transition
        return np.asarray(np.linalg.solve(system, reward), dtype=float)

    def best_fishing(self, biomass: Array) -> Array:
        """Return the F that maximises this year's utility plus the discounted outlook."""
        if self.outlook is None:
            return np.zeros_like(biomass)
        lowest, highest = self.chain.biomass[[0, -1]]
        columns = np.arange(len(biomass))
        # The first search is densest near zero, where a slow stock's best F lies.
        tried = self.max_fishing_mortality * _TRIED**2 * np.ones_like(biomass)
        for _ in range(_REFINEMENTS):
            catch, escapement = self.chain.fish(biomass, tried)
            later = self.outlook(np.log(np.clip(escapement, lowest, highest)))
            value = self.utility(catch) + self.discount_factor * later
            value[self.chain.propped_up(biomass, escapement) & (tried > 0)] = -np.inf
            best = value.argmax(axis=0)
            chosen = tried[best, columns]
            low = tried[np.maximum(best - 1, 0), columns]
            high = tried[np.minimum(best + 1, len(tried) - 1), columns]
            tried = low + (high - low) * _TRIED
        return chosen


def solve(planner: Planner) -> tuple[Planner, float]:
    """Return the planner with its optimal outlook, and the last relative change in value."""
    from scipy.interpolate import CubicSpline

    chain = planner.chain
    noise = chain.transitions(chain.biomass)
    value, change = np.zeros_like(chain.biomass), np.inf
    for _ in range(_MOST_ITERATIONS):
        planner = replace(planner, outlook=CubicSpline(np.log(chain.biomass), noise @ value))
        catch, escapement = chain.fish(chain.biomass, planner.best_fishing(chain.biomass))
        improved = planner.present_value(planner.utility(catch), chain.transitions(escapement))
        change = float(np.abs(improved - value).max() / improved.max())
        value = improved
        if change < TOLERANCE:
            break
    return planner, change
