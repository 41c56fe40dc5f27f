"""A projection's settings, checked, and the scenarios that they call for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import numpy as np

from refugia.core.arguments import require_number
from refugia.core.errors import InputError
from refugia.core.settings import Seed, Settings, setting
from refugia.core.value_schemas import number
from refugia.futures.closure_settings import ClosureSettings, fraction
from refugia.futures.movement_rates import FASTEST, brief, numbers
from refugia.populations.arithmetic import Array

QuotaFrom = Literal["status-quo", "own-biomass"]
Displacement = Literal["same-quota", "effort-moved", "effort-lost"]

DEFAULT_REPLICATES = 4000
MOST_REPLICATE_YEARS = 25_000_000
MOST_CATCH = 1e30
_MOST_RATES = 50


@dataclass(frozen=True)
class Scenario:
    """One way to fish at a harvest rate. With no network and no saving it is the status quo."""

    network: str | None
    share_inside: float | Array
    discards_avoided: bool


def checked_sweep(rates: Sequence[float]) -> tuple[float, ...]:
    """Return the rates of a sweep in rising order, each once."""
    if isinstance(rates, list | tuple) and not rates:
        return ()
    values = numbers(rates)
    if values is None or values.size > _MOST_RATES or not np.all(abs(values) <= FASTEST):
        values = None
    if values is None or values.ndim != 1 or values.min() < 0:
        raise InputError(
            f"movement_sweep is {brief(rates)}. Give a list of up to {_MOST_RATES} yearly rates "
            f"from 0 to {FASTEST:,.0f}, like [0, 0.1, 1], or [] for no sweep."
        )
    return tuple(np.unique(values).tolist())


def _check_harvest_rates(key: str, rates: Any) -> None:
    _require_names(key, rates, '{"abc": 0.023}')
    if not rates:
        raise InputError(f"{key} is empty. Name at least one rate, such as abc = 0.023.")
    for name, rate in rates.items():
        fraction("the biomass caught each year")(f'{key} "{name}"', rate)


def check_catches(key: str, catches: Any) -> None:
    """Refuse anything but weights by name."""
    _require_names(key, catches, '{"tac": 400}')
    for name, catch in catches.items():
        require_number(f'{key} "{name}"', catch, 0, MOST_CATCH)


def _check_shares(key: str, networks: Any) -> None:
    _require_names(key, networks, '{"medium": 0.28}')
    for name, share in networks.items():
        shares = numbers(share)
        if shares is None or not np.all((shares >= 0) & (shares <= 1)):
            raise InputError(
                f'{key} "{name}" is {brief(share)}. Give the fraction of the stock inside, from 0 '
                "to 1: 5% is 0.05. An array gives one for each replicate."
            )


def _require_names(key: str, values: object, example: str) -> None:
    if not isinstance(values, Mapping) or not all(isinstance(n, str) and n for n in values):
        raise InputError(f"{key} is {values!r}. Give each number a name, as in {example}.")


@dataclass(frozen=True, kw_only=True)
class ProjectionSettings(ClosureSettings):
    """What to project. Making one checks it, so that can be done before any fit."""

    harvest_rates: Mapping[str, float] | None = setting(
        "By name, the year's catch, discards included, over start-of-year biomass.",
        None,
        rule=_check_harvest_rates,
    )
    constant_catches: Mapping[str, float] | None = setting(
        "By name, a weight to be caught every year, discards included, whatever the biomass.",
        None,
        rule=check_catches,
    )
    networks: Mapping[str, float | Array] = setting(
        "The share of the stock inside each, or an array with one per replicate.",
        rule=_check_shares,
    )
    discard_rate: float = setting(
        "Where discards are avoided the quota is smaller by this share, and all is landed.",
        0.0,
        rule=fraction("the catch that is discarded"),
        written_as=number(0, below=1),
    )
    quota_from: QuotaFrom = setting(
        "Whose total biomass sets the quota: the status quo's, as in the paper, or the scenario's.",
        "status-quo",
    )
    displacement: Displacement = setting(
        'What a closure leaves unchanged: the quota, the total effort ("effort-moved") or the '
        'effort outside ("effort-lost").',
        "same-quota",
    )

    def check(self) -> None:
        super().check()
        if not (self.harvest_rates or self.constant_catches):
            raise InputError(
                'There is nothing to project. Give harvest_rates, such as {"abc": 0.023}, or '
                'constant_catches, such as {"tac": 400}.'
            )
        for name in self.constant_catches or {}:
            if name in (self.harvest_rates or {}):
                raise InputError(
                    f'"{name}" names both a harvest rate and a constant catch. Rename the catch.'
                )

    def quotas(self, shape: tuple[int, ...]) -> Iterator[tuple[str, float, Array | None]]:
        """Yield each name with a rate, and what that is a share of if it is not the biomass.

        A constant catch is all of a weight that never changes. `shape` is (years, replicates).
        """
        for name, rate in (self.harvest_rates or {}).items():
            yield name, float(rate), None
        for name, catch in (self.constant_catches or {}).items():
            yield name, 1.0, np.broadcast_to(float(catch), shape)

    def called(self, name: str) -> str:
        """Return the start of a sentence about one harvest rate or constant catch."""
        constant = name in (self.constant_catches or {})
        return f'At {"constant catch" if constant else "harvest rate"} "{name}"'

    def check_size(self, replicates: int) -> None:
        """Refuse a projection that is past the limit on its size."""
        if replicates * self.years > MOST_REPLICATE_YEARS:
            raise InputError(
                f"{replicates:,} replicates of {self.years} years exceed the limit of "
                f"{MOST_REPLICATE_YEARS:,} replicate-years. Lower replicates or years."
            )

    def scenarios(self) -> list[Scenario]:
        """List one harvest rate's scenarios: the status quo first, and no closure before any."""
        savings = (False, True) if self.discard_rate > 0 else (False,)
        closures: list[tuple[str | None, float | Array]] = [(None, 0.0), *self.networks.items()]
        return [
            Scenario(network, share, saving) for network, share in closures for saving in savings
        ]


@dataclass(frozen=True)
class Start(Settings):
    """The stock from which a projection starts."""

    population: Any = setting(
        "A fitted stock, or its population(replicates, rng) or population_at_basis()."
    )
    _: KW_ONLY
    replicates: int | None = setting(
        "How many to draw from a fitted stock. They take an array of shares in turn.",
        None,
        at_least=1,
        at_most=MOST_REPLICATE_YEARS,
    )
    rng: Seed = None


@dataclass(frozen=True, kw_only=True)
class ProjectArguments(Start, ProjectionSettings):
    movement_sweep: Sequence[float] = setting(
        "Further rates of `movement` at which to project each network.",
        (),
        rule=lambda _, rates: checked_sweep(rates),
    )
    process_noise: Any = setting("Without it the stock follows its expected dynamics.", True)
