"""Score a strategy from the truth, in sums that can be merged over blocks of replicates."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from refugia.core.errors import InputError
from refugia.core.settings import Settings, setting
from refugia.futures.operating_models.true_stock import TrueStock
from refugia.futures.strategies.loop import Paths
from refugia.populations.arithmetic import Array

MEASURES = (
    "mean_yield",
    "yield_variability",
    "discounted_value",
    "risk",
    "years_at_risk",
    "final_risk",
    "final_depletion",
    "years_closed",
    "recovered",
    "final_recovered",
    "years_to_recover",
    "mean_bycatch",
    "mean_open_f",
    "failed_fits",
    "at_risk_today",
)


@dataclass(frozen=True, kw_only=True)
class Goals(Settings):
    """The thresholds, as shares of the unfished stock, and the terms of the discounted value."""

    risk_threshold: float = setting(
        "The share of the unfished stock below which it is depleted.", 0.2, at_least=0, at_most=2
    )
    recovery_threshold: float | Literal["msy"] = setting(
        'The share at which it has recovered, or "msy".', 0.4, at_least=0, at_most=10
    )
    discount_rate: float = setting(
        "The yearly rate at which later catches are discounted.", 0.03, at_least=0, at_most=1
    )
    price: float = setting(
        "A year is worth price × landings − effort_cost × effort.", 1.0, at_least=0
    )
    effort_cost: float = setting(
        "One unit of effort gives an F of 1 on today's whole stock.", 0.0, at_least=0
    )

    def check(self) -> None:
        if self.recovery_threshold != "msy" and self.recovery_threshold < self.risk_threshold:
            raise InputError("recovery_threshold is below the threshold of depletion. Raise it.")

    def recovered_size(self, stock: TrueStock) -> Array:
        """Return the size at which each replicate counts as recovered."""
        if self.recovery_threshold != "msy":
            return self.recovery_threshold * stock.unfished_size
        if np.isnan(stock.msy_size).any():
            raise InputError(
                'recovery_threshold is "msy", but this model has no Bmsy. Give a share.'
            )
        return stock.msy_size


def score(
    paths: Paths, stock: TrueStock, goals: Goals, deadline: int = 0
) -> tuple[Array, np.ndarray]:
    """Return (MEASURES, replicates), and how many replicates first recover in each year.

    The last count is of those that never do. A replicate that starts above the threshold has
    recovered by a `deadline`, in years, only if it is above it then.
    """
    years = len(paths.landings)
    low = paths.size < goals.risk_threshold * stock.unfished_size
    high = paths.size >= goals.recovered_size(stock)
    # Otherwise an uncertain stock could be "rebuilt" by its lucky draws, however it is fished.
    high[:deadline, high[0] & ~high[deadline]] = False
    first = np.where(high.any(axis=0), high.argmax(axis=0), years + 1)
    change = np.abs(np.diff(paths.landings, axis=0)).sum(axis=0)
    level = (paths.landings[1:] + paths.landings[:-1]).sum(axis=0) / 2
    discount = (1 + goals.discount_rate) ** -np.arange(years, dtype=float)[:, None]
    profit = goals.price * paths.landings - goals.effort_cost * paths.effort
    found = {
        "mean_yield": paths.landings.mean(axis=0),
        "yield_variability": change / np.where(level > 0, level, 1),
        "discounted_value": np.sum(discount * profit, axis=0),
        "risk": low[1:].any(axis=0),
        "years_at_risk": low[1:].mean(axis=0),
        "final_risk": low[-1],
        "final_depletion": paths.size[-1] / stock.unfished_size,
        "years_closed": paths.closed.sum(axis=0),
        "recovered": first <= years,
        "final_recovered": high[-1],
        "years_to_recover": np.minimum(first, years),
        "mean_bycatch": paths.bycatch.mean(axis=0),
        "mean_open_f": paths.open_f.mean(axis=0),
        "failed_fits": paths.failures / years,
        "at_risk_today": low[0],
    }
    return np.array([found[name] for name in MEASURES], float), np.bincount(first, None, years + 2)


@dataclass(frozen=True, eq=False)
class Moments:
    """A count, means and summed squared deviations, merged as by Chan, Golub and LeVeque."""

    count: int
    mean: Array
    squares: Array

    @classmethod
    def of(cls, values: Array) -> "Moments":
        """Reduce the last axis."""
        return cls(values.shape[-1], values.mean(axis=-1), values.var(axis=-1) * values.shape[-1])

    def __add__(self, other: "Moments") -> "Moments":
        count, gap = self.count + other.count, other.mean - self.mean
        between = gap**2 * self.count * other.count / count
        return Moments(
            count, self.mean + gap * other.count / count, self.squares + other.squares + between
        )

    @property
    def error(self) -> Array:
        """The Monte Carlo standard error of the mean."""
        return np.sqrt(self.squares / max(self.count - 1, 1) / self.count)


def recovery_quantile(counts: np.ndarray, probability: float) -> int | None:
    """Return the years by which this share has recovered, or None if it does not in time."""
    reached = np.cumsum(counts[:-1]) >= probability * counts.sum() - 1e-9
    return int(reached.argmax()) if reached.any() else None
