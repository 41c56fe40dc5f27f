"""The settings of fleets' futures and of their bycatch quotas, checked."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from refugia.closures.accounts import ShareFrom
from refugia.core.arguments import require_number
from refugia.core.errors import InputError
from refugia.core.settings import Seed, Settings, setting
from refugia.engine.execution import Execution
from refugia.futures.strategies.strategy import Strategy
from refugia.inference.settings import Progress

FASTEST_KM2 = 1e7


def _check_rates(name: str, rates: Any) -> None:
    each = rates.values() if isinstance(rates, Mapping) else rates
    for rate in each if isinstance(rates, Mapping | list | tuple) else [rates]:
        require_number(name, rate, 0, FASTEST_KM2)


@dataclass(frozen=True, kw_only=True)
class QuotaSettings(Settings):
    stocks: Sequence[str] = setting("The stocks whose catches count against it together.")
    tonnes: float | None = setting("The quota, the same every year.", None, at_least=0)
    harvest_rate: float | None = setting(
        "The quota as a share of the stocks' true biomass, in place of tonnes.",
        None,
        at_least=0,
        at_most=1,
    )
    rule: Any = setting("Or the advice of a control rule for each stock, summed.", None)
    retention: float | None = setting(
        "A vessel may keep up to this share of its target catch.", None, at_least=0
    )
    topping_off: bool = setting("Whether vessels aim at the stocks until they have that.", False)
    when_full: Literal["stop", "discard"] = setting(
        "Whether the fleets stop once the quota is full, or fish on and discard.", "discard"
    )
    discard_mortality: float = setting(
        "The share of discards that die.", 1.0, at_least=0, at_most=1
    )
    fleets: Sequence[str] | None = setting("The fleets that it binds; by default all.", None)

    def check(self) -> None:
        if len(self.given("tonnes", "harvest_rate", "rule")) != 1:
            raise InputError("give exactly one of tonnes, harvest_rate and rule.")
        if self.topping_off and self.retention is None:
            raise InputError(
                "topping_off needs a limit to top up to. Add one, like retention = 0.07."
            )
        if self.rule is None:
            return
        if not isinstance(self.rule, Strategy):
            raise InputError("rule must be a Strategy.")
        if self.rule.sets_effort or self.rule.tune:
            raise InputError(
                'a quota needs a rule that advises a catch, with fixed keys: not "constant-f", and '
                "not a tuned rule. Copy the tuned value into a rule of its own."
            )
        amounts = {"quota", "cap", "allowance", "mean_catch", "b_msy", "b_40"}
        if len(self.stocks) > 1 and (self.rule.absolute or amounts & {*self.rule.parameters}):
            raise InputError(
                "its rule has keys in tonnes, which would be applied to each of its stocks. Use a "
                "rule of rates and shares, or give each stock a quota of its own."
            )


@dataclass(frozen=True, kw_only=True)
class FleetFuturesSettings(Settings):
    years: int = setting("How many years the fleets fish.", 50, at_least=1, at_most=200)
    replicates: int = setting("How many futures to run.", 1000, at_least=10, at_most=100_000)
    diffusion_km2: float | Mapping[str, float] = setting(
        "How fast adults spread, in km² a year; for all stocks, or by name.", 0.0, rule=_check_rates
    )
    recruitment: Literal["pooled", "local", "dispersal"] = setting(
        "Whose spawners a place's recruits come from.", "pooled"
    )
    dispersal_km: float | None = setting(
        'The mean distance that larvae drift, with recruitment = "dispersal".', None, above=0
    )
    cell_km: float | None = setting(
        "The side of a cell; by default one that makes up to 200 places.", None, at_least=0.1
    )
    cost_share: float = setting(
        "What effort costs with no closure, over the value of the target catch.",
        0.5,
        at_least=0,
        at_most=1,
    )
    movement_sweep: Sequence[float] = setting(
        "Rates of diffusion at which the comparison is made again, on few replicates.",
        (0.0, 10.0, 100.0, 1000.0, 10_000.0),
        rule=_check_rates,
    )
    share_from: ShareFrom | None = setting(
        "The account of a designed network's share that the map is held to.", None
    )
    baseline: str | None = setting(
        "The network that is closed already. The others are judged on top of it.", None
    )

    def check(self) -> None:
        if (self.recruitment == "dispersal") != (self.dispersal_km is not None):
            raise InputError('recruitment = "dispersal" and dispersal_km go together.')


@dataclass(frozen=True)
class FleetFuturesArguments(FleetFuturesSettings):
    stocks: Mapping[str, Any] = setting("By name: each a fitted stock, or a `LifeHistory`.")
    fleets: Mapping[str, Any] = setting(
        "By name: the keys of [fleets.NAME], with any logbook of its own under `hauls`."
    )
    hauls: Any = setting("They map the stocks. Leave out those that chose a network.")
    _: KW_ONLY
    networks: Mapping[str, Any] | None = setting("The closures to judge, by name.", None)
    quotas: Mapping[str, Any] | None = setting(
        "By name: the keys of [quotas.NAME], with a `Strategy` for any `rule`.", None
    )
    species: Mapping[str, str] | None = setting(
        "Each stock's name in the hauls, where that is another.", None
    )
    execution: Execution | None = None
    rng: Seed = None
    progress: Progress | None = None
