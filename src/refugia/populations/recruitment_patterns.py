"""How recruitment departs from its curve. Each pattern is a deviation on the log scale."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.special import i0

from refugia.core.errors import InputError
from refugia.populations.arithmetic import Array
from refugia.populations.recruitment import beverton_holt

_TINY = 1e-100
_HIGHEST_BREAK, _HIGHEST_LEVEL = 5, 100
RANGES = {
    "sd": (0, 3),
    "autocorrelation": (-0.99, 0.99),
    "cycle_years": (2, 1000),
    "cycle_amplitude": (0, 3),
    "large_chance": (0, 0.5),
    "large_size": (1, 1000),
    "regime_years": (2, 1000),
    "regime_ratio": (1, 1000),
    "depensation": (0, 0.9),
}
_TOGETHER = (
    ("cycle_years", "cycle_amplitude"),
    ("large_chance", "large_size"),
    ("regime_years", "regime_ratio"),
    ("spawner_breaks", "recruit_levels", "recruit_chances"),
)


@dataclass(frozen=True)
class RecruitmentPattern:
    """Patterns that multiply recruitment. Any may be combined.

    Cycles, large year classes and regimes leave mean recruitment as it was.

    Attributes:
        sd: The log-scale sd of the yearly noise; by default the stock's own.
        autocorrelation: The correlation of that noise from one year to the next.
        cycle_years, cycle_amplitude: A sine wave on the log scale, at a random phase.
        large_chance, large_size: The yearly chance of a year class so many times the usual.
        regime_years, regime_ratio: The mean length of a regime; good recruitment over poor.
        depensation: The share of unfished spawners at which recruitment is about halved.
        spawner_breaks, recruit_levels, recruit_chances: An event tree in place of the curve.
            The breaks (shares of unfished spawners) make classes. Each class has a row of
            chances, one for each level of recruitment (multiples of the unfished).
    """

    sd: float | None = None
    autocorrelation: float = 0.0
    cycle_years: float | None = None
    cycle_amplitude: float | None = None
    large_chance: float | None = None
    large_size: float | None = None
    regime_years: float | None = None
    regime_ratio: float | None = None
    depensation: float | None = None
    spawner_breaks: Sequence[float] | None = None
    recruit_levels: Sequence[float] | None = None
    recruit_chances: Sequence[Sequence[float]] | None = None

    def __post_init__(self) -> None:
        for name, (low, high) in RANGES.items():
            value = getattr(self, name)
            number = isinstance(value, int | float) and not isinstance(value, bool)
            if value is not None and not (number and low <= value <= high):
                raise InputError(f"{name} is {value!r}. Give a number from {low} to {high}.")
        for names in _TOGETHER:
            if len({getattr(self, name) is None for name in names}) > 1:
                raise InputError(f"{' and '.join(names)} go together. Give all, or none.")
        if self.recruit_chances is not None:
            self._check_tree()

    @property
    def needs_recruits(self) -> bool:
        """Whether it is more than noise, and so means nothing for a stock without recruits."""
        return bool(self.depensation) or self.is_random

    @property
    def is_random(self) -> bool:
        """Whether it has a source of chance other than the noise."""
        return any(getattr(self, names[0]) is not None for names in _TOGETHER)

    def own_sd(self, stock_sd: Array) -> Array:
        """Return the sd of the yearly noise. An event tree has none unless it is given one."""
        if self.sd is None and self.recruit_chances is None:
            return stock_sd
        return np.full_like(stock_sd, self.sd or 0.0)

    def draw(self, years: int, sd: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Return the deviations that do not depend on the stock, and the event tree's chances.

        Each is (years, replicates).
        """
        shape = years, len(sd)
        noise, (large, switch, branch) = rng.standard_normal(shape), rng.random((3, *shape))
        phase, regime = rng.random((2, len(sd)))
        if rho := self.autocorrelation:
            for year in range(1, years):
                noise[year] = rho * noise[year - 1] + np.sqrt(1 - rho**2) * noise[year]
        deviation = sd * noise
        if self.cycle_years and self.cycle_amplitude:
            angle = 2 * np.pi * (np.arange(years)[:, None] / self.cycle_years + phase)
            deviation += self.cycle_amplitude * np.sin(angle) - np.log(i0(self.cycle_amplitude))
        if self.large_chance and self.large_size:
            deviation += np.log(self.large_size) * (large < self.large_chance)
            deviation -= np.log1p(self.large_chance * (self.large_size - 1))
        if self.regime_years and self.regime_ratio:
            good = (np.cumsum(switch < 1 / self.regime_years, axis=0) + (regime < 0.5)) % 2
            deviation += np.log(self.regime_ratio) * good - np.log((1 + self.regime_ratio) / 2)
        return deviation, branch

    def noise(self, deviation: Array, branch: Array) -> Iterable[Any]:
        """Return each year's noise for a simulation: a function of the stock, if it must be."""
        if not self.depensation and self.recruit_chances is None:
            return deviation

        def of(year: int, stock: Any) -> Array:
            share, shape = stock.spawner_share, stock.recruitment_shape
            return deviation[year] + self.response(share, shape, branch[year])

        return [partial(of, year) for year in range(len(deviation))]

    def response(self, spawner_share: Array, shape: Array | float, branch: Array) -> Array:
        """Return the deviation that depends on the spawners, from a Beverton-Holt curve."""
        share = np.maximum(spawner_share, _TINY)
        deviation = np.zeros_like(share)
        if self.depensation:
            steepness = np.log(0.5) / self.depensation
            deviation += np.log(np.expm1(steepness * share) / np.expm1(steepness))
        if self.recruit_chances is not None:
            classes = np.searchsorted(np.asarray(self.spawner_breaks), share, side="right")
            below = np.cumsum(self.recruit_chances, axis=1)[classes, :-1]
            level = np.asarray(self.recruit_levels)[np.sum(branch[:, None] >= below, axis=1)]
            deviation += np.log(level / beverton_holt(share, 1.0, 1.0, shape))
        return deviation

    def _check_tree(self) -> None:
        try:
            breaks, levels, chances = (np.array(getattr(self, n), float) for n in _TOGETHER[-1])
            sound = (
                breaks.ndim == levels.ndim == 1
                and chances.shape == (len(breaks) + 1, len(levels))
                and np.all(np.diff(breaks, prepend=0) > 0)
                and np.all(np.isfinite(levels) & (levels > 0))
                and np.all(chances >= 0)
                and np.allclose(chances.sum(axis=1), 1, rtol=0, atol=1e-6)
            )
        except (TypeError, ValueError):
            sound = False
        if not sound:
            raise InputError(
                "The event tree does not fit together. Give rising spawner_breaks, recruit_levels "
                "above 0, and one more row of recruit_chances than there are breaks. Each row has "
                "a chance for each level, and sums to 1."
            )
        if breaks.max(initial=0) > _HIGHEST_BREAK or levels.max() > _HIGHEST_LEVEL:
            raise InputError(
                "The event tree is relative to the unfished stock, not in tonnes or numbers. Give "
                f"spawner_breaks up to {_HIGHEST_BREAK}, and recruit_levels up to {_HIGHEST_LEVEL}."
            )
