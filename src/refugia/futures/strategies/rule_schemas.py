"""The keys of [strategies.rules.NAME]: a strategy's own, and those of the rule that it names."""

import inspect
from typing import Any

from refugia.advice.rules.control_rules import RULES
from refugia.advice.rules.parameters import MEANINGS, rule_keys, written_as
from refugia.core.value_schemas import Schema, choice, either, kinds, list_of, number, table, whole
from refugia.futures.strategies.strategy import ESTIMATORS, RISKS, Strategy
from refugia.kit.key_schemas import described, settings_schema

_SHARE = number(0.001, 0.999)
_FORMS: dict[str, Any] = {
    "estimator": choice(ESTIMATORS),
    "survey_cv": number(0, 5),
    "survey_interval": whole(1, 100),
    "surveys_averaged": whole(1, 100),
    "lag": whole(0, 10),
    "biomass_quantile": _SHARE,
    "multiplier": number(0),
    "max_change": number(above=0, at_most=1),
    "tune_between": list_of(number(0), 2),
    "tune_risk": _SHARE,
    "tune_measure": choice(RISKS),
}
_RULE = 'The control rule, or your own function, like "rules.py:name".'


def rule_schema() -> Schema:
    """Return a table for each rule. None of a rule's keys is required, since it may be tuned."""
    shared = settings_schema(Strategy, **_FORMS)["properties"]
    del shared["parameters"]
    tables = {}
    for name, rule in RULES.items():
        own = {
            key: described(written_as(key), MEANINGS[key], each.default)
            for key, each in rule_keys(name).items()
        }
        tables[name] = described(
            table(shared | own), " ".join((inspect.getdoc(rule) or "").split())
        )
    function = {"type": "string", "title": '"FILE.py:FUNCTION"', "pattern": r"\.py:"}
    users = table(shared | {"rule": described(function, _RULE)}, ["rule"])
    about = "Your own function. It is given any further keys that you write."
    return either(
        kinds("rule", _RULE, tables), described(users, about) | {"additionalProperties": Any}
    )
