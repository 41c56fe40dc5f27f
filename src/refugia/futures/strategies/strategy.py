"""A management strategy: what is surveyed, how it is assessed, and the rule that follows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from scipy.special import ndtri

from refugia.advice.rules.estimate import Estimate
from refugia.advice.rules.parameters import Rule, apply_rule, check_parameters
from refugia.core.arguments import require_choice, require_count, require_number
from refugia.core.errors import InputError
from refugia.inference.priors import log_sd_of
from refugia.populations.arithmetic import Array

ESTIMATORS = ("latest", "average", "random-walk", "production", "bayesian", "true")
RISKS = ("risk", "years_at_risk", "final_risk")
_TUNABLE = ("multiplier", "biomass_quantile")
_OF_SURVEYS = ("survey_cv", "survey_interval", "lag", "biomass_quantile")


@dataclass(frozen=True)
class Strategy:
    """Everything that the manager chooses, apart from closures.

    Attributes:
        rule: A control rule's name, or a function of an estimate and `parameters` that returns
            a catch for each replicate.
        absolute: Whether the rule's thresholds are biomasses, not shares of unfished biomass.
        estimator: "latest", "average", "random-walk", "production", "bayesian", or "true" for a
            manager with perfect knowledge of the biomass and the reference points. The default is
            "latest", and "bayesian" for "whaling".
        parameters: The rule's own values by name, such as its harvest_rate.
        survey_cv: The survey's precision.
        survey_interval: The years from one survey to the next.
        surveys_averaged: How many surveys "average" takes.
        lag: The years before a survey can be used.
        biomass_quantile: The quantile of the estimate that the rule is given; below 0.5 is wary.
        multiplier: Scales the rule's advice.
        max_change: The largest yearly change in the advice, as a share of last year's.
        tune: The parameter (or "multiplier", or "biomass_quantile") to set so that
            `tune_measure` is `tune_risk`, searched `tune_between` two values.
        tune_between: The two ends of the search for the tuned value.
        tune_risk: The risk that the tuned strategy is to have.
        tune_measure: Being at risk in any year, the share of years at risk, or the last year's.
    """

    rule: Rule
    parameters: Mapping[str, Any] = field(default_factory=dict)
    absolute: bool = False
    estimator: str | None = None
    survey_cv: float = 0.2
    survey_interval: int = 1
    surveys_averaged: int = 3
    lag: int = 1
    biomass_quantile: float = 0.5
    multiplier: float = 1.0
    max_change: float | None = None
    tune: str | None = None
    tune_between: Sequence[float] | None = None
    tune_risk: float = 0.05
    tune_measure: str = "risk"

    def __post_init__(self) -> None:
        require_choice("estimator", self.method, ESTIMATORS)
        require_number("survey_cv", self.survey_cv, 0, 5)
        require_count("survey_interval", self.survey_interval, 1, 100)
        require_count("surveys_averaged", self.surveys_averaged, 1, 100)
        require_count("lag", self.lag, 0, 10)
        require_number("biomass_quantile", self.biomass_quantile, 0.001, 0.999)
        require_number("multiplier", self.multiplier)
        if self.max_change is not None:
            require_number("max_change", self.max_change, 0, 1, above=True)
        if self.rule == "whaling" and self.biomass_quantile != 0.5:
            raise InputError('the rule "whaling" takes catch_quantile, not biomass_quantile.')
        self._refuse_unused()
        if self.tune is None and self.tune_between is None:
            check_parameters(self.rule, self.parameters, self.absolute)
            return
        ends = self.tune_between
        if self.tune is None or not isinstance(ends, list | tuple) or len(ends) != 2:
            raise InputError(
                'To tune a rule give both keys, like tune = "harvest_rate" and '
                "tune_between = [0, 0.3]."
            )
        require_number("tune_risk", self.tune_risk, 0.001, 0.999)
        require_choice("tune_measure", self.tune_measure, RISKS)
        if not isinstance(self.tune, str):
            raise InputError(f'tune is {self.tune!r}. Name one key, like "harvest_rate".')
        if self.tune in self.parameters or (self.tune in _TUNABLE and self._is_set(self.tune)):
            raise InputError(f"{self.tune} is both given and tuned. Remove its value, or tune.")
        for end in ends:
            self.tuned(require_number("tune_between", end))

    def _is_set(self, name: str) -> bool:
        return bool(getattr(self, name) != getattr(Strategy, name))

    def _refuse_unused(self) -> None:
        """A setting without effect would pass for one that was tested."""
        unused = {}
        if self.method != "average":
            unused["surveys_averaged"] = 'without estimator = "average"'
        if self.tune is None and self.tune_between is None:
            unused |= dict.fromkeys(("tune_risk", "tune_measure"), "without tune")
        if self.method == "true":
            unused |= dict.fromkeys(_OF_SURVEYS, 'with estimator = "true"')
        if self.sets_effort:
            names = (*_OF_SURVEYS, "max_change", *["estimator"] * (self.method != "true"))
            unused |= dict.fromkeys(names, 'on "constant-f", which uses no estimate')
        if callable(self.rule):
            unused["absolute"] = "on your own function, which is given its keys as they are"
        for name, where in unused.items():
            # No error and no lag are what such a manager has.
            if self._is_set(name) and getattr(self, name) != 0:
                raise InputError(f"{name} has no effect {where}. Remove it.")

    @property
    def method(self) -> str:
        """The estimator, with its default."""
        return self.estimator or ("bayesian" if self.rule == "whaling" else "latest")

    @property
    def fits_model(self) -> bool:
        """Whether the estimator fits a population model, which needs the catches and can fail."""
        return self.method in ("production", "bayesian")

    @property
    def sets_effort(self) -> bool:
        """Whether the advice is an F, and no catch."""
        return self.rule == "constant-f"

    @property
    def survey_log_sd(self) -> float:
        return float(log_sd_of(self.survey_cv))

    def tuned(self, value: float) -> Self:
        """Return the strategy with its tuned parameter fixed at `value`."""
        change: dict[str, Any] = {"parameters": {**self.parameters, str(self.tune): value}}
        if self.tune in _TUNABLE:
            change = {str(self.tune): value}
        untuned = ("tune", "tune_between", "tune_risk", "tune_measure")
        return replace(self, **{name: getattr(Strategy, name) for name in untuned}, **change)

    def wary(self, seen: Estimate) -> Estimate:
        """Return the estimate with its biomass at `biomass_quantile`."""
        if self.biomass_quantile == 0.5:
            return seen
        factor = np.exp(ndtri(self.biomass_quantile) * seen.log_sd)
        return replace(seen, biomass=seen.biomass * factor)

    def advise(self, seen: Estimate, previous: Array) -> Array:
        """Return the year's catch, or its F. A closure and a reopening escape `max_change`."""
        advice = self.multiplier * apply_rule(self.rule, self.parameters, self.absolute, seen)
        if self.max_change is None:
            return advice
        held = np.clip(advice, previous * (1 - self.max_change), previous * (1 + self.max_change))
        return np.where((advice > 0) & (previous > 0), held, advice)
