"""The settings of an optimal harvest rule, checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from refugia.core.arguments import require_number
from refugia.core.errors import InputError
from refugia.core.settings import Settings, setting
from refugia.futures.closure_settings import shared
from refugia.futures.optimal_rule.markov import MOST_STATES
from refugia.futures.optimal_rule.result import OPTIMAL, UNFISHED

_MOST_RULES = 10


@dataclass(frozen=True)
class RuleSettings(Settings):
    """The settings of `optimal_harvest_rule`."""

    rules: Any = field(default_factory=dict)
    discount_rate: float = setting(
        "The yearly rate at which later catches are discounted.",
        0.05,
        at_least=0.0001,
        at_most=0.99,
    )
    risk_aversion: float = setting(
        "At 0 the rule seeks yield. Near 1 it seeks the logarithm of the catch, and so a "
        "steady one.",
        0.0,
        at_least=0,
        at_most=0.99,
    )
    recovery_biomass: float | None = setting(
        "The biomass at which the stock has recovered; by default Bmsy.",
        None,
        above=0,
        at_most=1e30,
    )
    years: int = shared("years", 50)
    max_fishing_mortality: float = shared("max_fishing_mortality", 3.0, at_least=0.001, above=None)
    states: int | None = setting(
        "How many sizes of the stock the Markov chain has. By default it depends on the noise.",
        None,
        at_least=50,
        at_most=MOST_STATES,
    )

    def check(self) -> None:
        if not isinstance(self.rules, Mapping) or len(self.rules) > _MOST_RULES:
            raise InputError(f"rules must name at most {_MOST_RULES} rules, each by its own name.")
        for name, rule in self.rules.items():
            if name in (OPTIMAL, UNFISHED):
                raise InputError(f'the rule "{name}" is always included. Give yours another name.')
            if not isinstance(rule, tuple | list) or len(rule) != 2:
                raise InputError(f'rule "{name}" is {rule!r}. Give (harvest_rate, threshold).')
            require_number(f'harvest_rate of rule "{name}"', rule[0], 0, 1)
            require_number(f'threshold of rule "{name}"', rule[1], 0, 1e30)
