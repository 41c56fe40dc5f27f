"""The [optimal_rule] section: dynamic programming, and a Markov model of stock size."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.futures.optimal_rule.optimise import (
    NOT_MARKOV,
    markov_stock,
    optimal_harvest_rule,
)
from refugia.futures.optimal_rule.result import OptimalRule, OptimalRuleResult
from refugia.futures.optimal_rule.settings import RuleSettings
from refugia.futures.stock_source import StockSource, shared_unit, source_labels
from refugia.kit.analysis import Analysis, Findings, Study
from refugia.kit.codec import encode
from refugia.kit.context import Inputs, Run
from refugia.kit.results import Results, labelled
from refugia.kit.section_keys import keys_from
from refugia.kit.settings import Section, study_key

_KEYS = ("discount_rate", "risk_aversion", "years", "max_fishing_mortality")
_PARAMETERS = ("biomass", "unfished_biomass", "growth_rate", "shape", "process_sd")
_LEAST_WRITTEN = 1e-7


class LinearRule(Section):
    harvest_rate: float = study_key("The share of the biomass above the threshold that is caught.")
    threshold: float = study_key("The biomass below which nothing is caught.", 0.0)


@keys_from(RuleSettings)
class OptimalRuleSection(Analysis, StockSource):
    unit: str | None = study_key(
        'The unit of weight, as a label. By default it is the stock\'s, or "t".', None
    )
    rules: dict[str, LinearRule] = study_key(
        "Simple rules to compare with the optimal one, by name.", {}
    )

    def prepare(self, study: Study, inputs: Inputs) -> OptimalRuleTask:
        """Check the settings, and that the stock's size alone is a Markov chain."""
        self.check_source(study)
        if not self.has_one_state(study):
            model = study.settings.stocks[str(self.stock)].model
            article = "an" if model == "at-age" else "a"
            raise InputError(f'"{self.stock}" is {article} {model} stock: {NOT_MARKOV}')
        if self.stock is None:
            markov_stock(self.given_stock())
        elif study.settings.stocks[self.stock].model == "production" and not self.process_sd:
            raise InputError(
                f'"{self.stock}" is fitted without process error, which a Markov model needs. Set '
                'process_sd here, or fit model = "state-space-production".'
            )
        rules = {name: (rule.harvest_rate, rule.threshold) for name, rule in self.rules.items()}
        settings = RuleSettings(rules, **self.given(*_KEYS, "recovery_biomass", "states"))
        return OptimalRuleTask(study, self, settings, shared_unit(study, [self], self.unit))


@dataclass(frozen=True)
class OptimalRuleTask:
    study: Study
    source: StockSource
    settings: RuleSettings
    unit: str

    def describe(self) -> list[str | Note]:
        """Say how the settings were understood."""
        plan = self.settings
        return [
            f"The stock is {self.source.describe_source()}.",
            f"The optimal rule maximises the expected sum of catch^{1 - plan.risk_aversion:g}, "
            f"discounted at {100 * plan.discount_rate:g}% a year.",
            *(
                f'Rule "{name}" takes {100 * rate:g}% of the biomass above {limit:,g} {self.unit}.'
                for name, (rate, limit) in plan.rules.items()
            ),
        ]

    def run(self, run: Run, findings: Findings) -> Results:
        """Solve for the rule, and follow it and the others."""
        stock = markov_stock(self.source.population(findings))
        with run.step("Optimal rule"):
            found = optimal_harvest_rule(stock, **asdict(self.settings))
        labels = source_labels(self.study, findings, [self.source])
        labels["converged"] &= found.converged
        assumptions = [
            *map(str, self.describe()),
            "The parameters and each year's biomass are known exactly, the catch is taken as set, "
            "and process error is independent from year to year.",
        ]
        outcomes = vars(replace(found, assumptions=assumptions))
        outcomes.update(labels, transitions=_transitions(found))
        result = OptimalRuleResult(
            **outcomes,
            **{key: getattr(stock, key).item() for key in _PARAMETERS},
            **{key: getattr(self.settings, key) for key in _KEYS},
            stock=self.source.stock,
            unit=self.unit,
            rules=found.summary.set_index("rule").to_dict("index"),
        )
        return encode(result)


def _transitions(found: OptimalRule) -> pd.DataFrame:
    frames = []
    for name, matrix in found.transitions.items():
        start, end = np.nonzero(matrix >= _LEAST_WRITTEN)
        columns = {"from_state": start, "to_state": end, "probability": matrix[start, end]}
        frames.append(labelled(pd.DataFrame(columns), rule=name))
    return pd.concat(frames, ignore_index=True)
