"""Check a control rule's parameters, and put them in the units that the rule takes."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from refugia.advice.limits.tiers import NEEDS
from refugia.advice.rules.control_rules import RULES
from refugia.advice.rules.estimate import Estimate
from refugia.core.arguments import require_choice, require_count, require_number
from refugia.core.errors import InputError, suggest
from refugia.core.value_schemas import Schema, choice, either, list_of, number, whole
from refugia.populations.arithmetic import Array
from refugia.populations.baranov import HIGHEST_FISHING_MORTALITY

Rule = str | Callable[..., Any]

_BIOMASSES = {
    *("threshold", "thresholds", "target", "limit", "depleted", "recovered", "cutoff"),
    *("b_msy", "b_40"),
}
_FRACTIONS = {"harvest_rate", "harvest_rates", "rebuilding_rate", "fraction", "protection"}
_RATES_OF_TIERS = {"f_msy", "f_msy_harmonic", "natural_mortality"}
_LISTS = {"thresholds", "harvest_rates"}
_IN_ORDER = (("limit", "target"), ("depleted", "recovered"))
_LARGEST_SHARE, _LEAST_SHARE = 2.0, 0.01

_BIOMASS = "It is a share of unfished biomass, unless absolute is true."
_OF_TIER = "By default it is the assessment's."
MEANINGS = {
    "quota": "The yearly catch, Q.",
    "threshold": f"The biomass B′ that the rule protects. {_BIOMASS}",
    "harvest_rate": 'Catch over biomass, u; or "msy" for the rate that gives MSY.',
    "fraction": "The share of the excess that is caught, a.",
    "slope": "How steeply the harvest rate rises above the threshold, a.",
    "fishing_mortality": "The instantaneous F.",
    "target": f"The biomass above which the full rate holds. {_BIOMASS}",
    "limit": f"The biomass at which the rate reaches 0. {_BIOMASS}",
    "thresholds": f"The biomass at which each step begins, in rising order. {_BIOMASS}",
    "harvest_rates": "The harvest rate of each step.",
    "depleted": f"The biomass below which the lower rate begins. {_BIOMASS}",
    "recovered": f"The biomass at which the lower rate ends. {_BIOMASS}",
    "rebuilding_rate": "The lower harvest rate.",
    "tier": "The North Pacific tier.",
    "natural_mortality": f"M, per year. {_OF_TIER}",
    "f_msy": f"Fmsy, as a harvest rate. {_OF_TIER}",
    "f_msy_harmonic": f"The harmonic mean of Fmsy. {_OF_TIER}",
    "f_35": f"F at 35% of unfished spawners per recruit. {_OF_TIER}",
    "f_40": f"F at 40% of unfished spawners per recruit. {_OF_TIER}",
    "b_msy": f"Bmsy. {_BIOMASS} {_OF_TIER}",
    "b_40": f"B40. {_BIOMASS} {_OF_TIER}",
    "mean_catch": "The reference catch of Tier 6. By default it is that of the last ten years.",
    "cap": "The most of the excess that may be caught.",
    "cutoff": f"After two years below this biomass nothing is caught. {_BIOMASS}",
    "allowance": "The catch that is added for other fisheries.",
    "gain": "Multiplies the MSY harvest rate.",
    "protection": "The share of unfished biomass below which nothing is caught.",
    "catch_quantile": "The quantile of the catch's posterior that is advised.",
}


def written_as(name: str) -> Schema:
    """Describe the values that a rule's parameter may have."""
    one = {
        "harvest_rate": either(number(0, 1), choice(["msy"])),
        "tier": whole(1, 6),
        "catch_quantile": number(0.001, 0.999),
        "fishing_mortality": number(0, HIGHEST_FISHING_MORTALITY),
    }.get(name, number(0, 1 if name in _FRACTIONS | _RATES_OF_TIERS else None))
    return list_of(one) if name in _LISTS else one


def rule_keys(rule: str) -> dict[str, inspect.Parameter]:
    """Return the parameters of a named rule."""
    takes = inspect.signature(RULES[require_choice("rule", rule, RULES)]).parameters
    return {name: parameter for name, parameter in takes.items() if name != "seen"}


def check_parameters(rule: Rule, parameters: Mapping[str, Any], absolute: bool) -> None:
    """Refuse parameters that a named rule lacks, needs or cannot use."""
    if callable(rule):
        return
    takes = rule_keys(rule)
    for name, value in parameters.items():
        if name not in takes:
            raise InputError(f'"{name}" is no key of the rule "{rule}". {suggest(name, takes)}')
        if name in _LISTS and not (isinstance(value, list | tuple) and value):
            raise InputError(f"{name} is {value!r}. Give a list of numbers.")
        for each in value if name in _LISTS else [value]:
            _check_value(name, each, absolute)
    if missing := [n for n, p in takes.items() if p.default is p.empty and n not in parameters]:
        raise InputError(f'the rule "{rule}" needs {" and ".join(missing)}. Add what is missing.')
    if rule == "tier":
        _check_tier(parameters)
    for low, high in _IN_ORDER:
        if low in parameters and parameters[low] > parameters[high]:
            raise InputError(f"{low} is above {high}. Are they swapped?")
    if (levels := parameters.get("thresholds")) and (
        len(levels) != len(parameters["harvest_rates"]) or any(a >= b for a, b in pairwise(levels))
    ):
        raise InputError("Give rising thresholds, and one of harvest_rates for each.")


def check_biomasses(parameters: Mapping[str, Any], unfished_biomass: float) -> None:
    """Refuse absolute thresholds that were surely meant as shares, and so would never act."""
    for name in sorted(_BIOMASSES & set(parameters)):
        value = np.max(parameters[name])
        if 0 < value <= min(_LARGEST_SHARE, _LEAST_SHARE * unfished_biomass):
            raise InputError(
                f"{name} is {value:g}, which absolute = true makes a biomass, in a stock of about "
                f"{unfished_biomass:,.0f}. Give a biomass, or remove absolute."
            )


def apply_rule(rule: Rule, parameters: Mapping[str, Any], absolute: bool, seen: Estimate) -> Array:
    """Return the rule's advice for each replicate: finite, and 0 or more."""
    if callable(rule):
        advice = _call_users(rule, parameters, seen)
    else:
        scale = 1.0 if absolute else seen.unfished_biomass
        values = {name: _resolved(name, x, scale, seen) for name, x in parameters.items()}
        if not absolute and seen.past_unfished_biomass is not None:
            # A refit moves B and K together, so an old B means nothing beside a new K.
            rescaled = seen.past_biomass * (scale / seen.past_unfished_biomass)
            seen = replace(seen, past_biomass=rescaled)
        advice = RULES[rule](seen, **values)
    if (wrong := ~(np.isfinite(advice) & (advice >= 0))).any():
        unknown = isinstance(rule, str) and np.isnan(seen.msy_rate).any()
        raise InputError(
            "the rule needs the MSY harvest rate, which this stock's model does not give. Give a "
            'number, or use estimator = "production".'
            if unknown
            else f"the rule gave {advice[wrong][0]:g} for {seen.year}. It must give finite "
            "catches of 0 or more."
        )
    return advice


def _check_tier(parameters: Mapping[str, Any]) -> None:
    tier = parameters["tier"]
    # Tiers 3 and 4 turn their F into a catch by Baranov's equation.
    used = ("tier", *NEEDS[tier], *["natural_mortality"] * (tier in (3, 4)))
    if unused := [name for name in parameters if name not in used]:
        raise InputError(f"Tier {tier} does not use {unused[0]}. Remove it, or change the tier.")


def _check_value(name: str, value: Any, absolute: bool) -> None:
    if name == "harvest_rate" and value == "msy":
        return
    if name == "tier":
        require_count(name, value, 1, 6)
    elif name == "catch_quantile":
        require_number(name, value, 0.001, 0.999)
    elif name == "fishing_mortality":
        require_number(name, value, 0, HIGHEST_FISHING_MORTALITY)
    else:
        require_number(name, value, 0, 1 if name in _FRACTIONS | _RATES_OF_TIERS else np.inf)
    if name in _BIOMASSES and not absolute and value > _LARGEST_SHARE:
        raise InputError(
            f"{name} is {value:g}, but it is a share of unfished biomass, like 0.4. To give "
            "biomasses in the unit of the catch, add absolute = true."
        )


def _resolved(name: str, value: Any, scale: Array | float, seen: Estimate) -> Any:
    if isinstance(value, str):
        return seen.msy_rate
    if name == "slope":
        return value / scale
    if name not in _BIOMASSES:
        return value
    return [each * scale for each in value] if name in _LISTS else value * scale


def _call_users(rule: Callable[..., Any], parameters: Mapping[str, Any], seen: Estimate) -> Array:
    try:
        return np.broadcast_to(np.asarray(rule(seen, **parameters), float), seen.biomass.shape)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"your rule failed for {seen.year} ({type(error).__name__}: {error}). It is given "
            "arrays with a value for each replicate, and must return a catch for each."
        ) from error
