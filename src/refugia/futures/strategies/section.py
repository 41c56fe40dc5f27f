"""The [strategies] section: control rules and closures, tested in closed loop."""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields, replace
from typing import Annotated, Any, Literal

import pandas as pd

from refugia.advice.rules.parameters import rule_keys
from refugia.core.arguments import require_choice
from refugia.core.errors import InputError, suggest
from refugia.core.notes import Note
from refugia.core.value_schemas import WrittenAs, by_name
from refugia.futures.operating_models.section import (
    ModelSettings,
    network_shares,
    network_species,
    share_sources,
    stock_species,
)
from refugia.futures.strategies.evaluation import Evaluation, evaluate_strategies
from refugia.futures.strategies.performance import MEASURES
from refugia.futures.strategies.references import reference_checks, with_stocks_points
from refugia.futures.strategies.result import StrategiesResult, SurveyedRule, TestedRule, Truth
from refugia.futures.strategies.rule_schemas import rule_schema
from refugia.futures.strategies.settings import TrialSettings, check_size
from refugia.futures.strategies.strategy import Strategy
from refugia.futures.strategies.survey_value import survey_variants, value_survey_precision
from refugia.futures.strategies.trial import refuge_shares
from refugia.futures.strategies.user_rule import UserRule, read_user_rule
from refugia.inference.checks import sound
from refugia.kit.analysis import Analysis, Findings, Study
from refugia.kit.codec import encode
from refugia.kit.context import Inputs, Run, inside
from refugia.kit.results import Results, combine, labelled
from refugia.kit.section_keys import keys_from
from refugia.kit.settings import Names, Section, study_key

_TRIAL_KEYS = [each.name for each in fields(TrialSettings)]
_STRATEGY_KEYS = [each.name for each in fields(Strategy) if each.name != "parameters"]


class SurveyValue(Section):
    rule: str = study_key("The name of the strategy to try, among the rules.")
    cvs: list[float] = study_key("The survey CVs to compare.")


@keys_from(TrialSettings)
class StrategiesSection(Analysis):
    rules: Annotated[dict[str, dict[str, Any]], WrittenAs(by_name(rule_schema))] = study_key(
        "The strategies to test, by name."
    )
    models: dict[str, ModelSettings] = study_key(
        "Rival accounts of the true stock, by name. By default the truth is the study's one "
        "stock. Movement, compliance and the cap on F follow [projection] unless they are "
        "given.",
        {},
    )
    networks: Names | None = study_key("The networks to close, each in its turn.", None)
    species: str | None = study_key(
        "The species whose share inside those networks is used. By default it is the stock's.", None
    )
    refuges: dict[str, float] = study_key(
        "Closures by their share of the stock, like { fifth = 0.2 }.", {}
    )
    survey_value: SurveyValue | None = study_key("Find what a more precise survey is worth.", None)
    recovery_threshold: float | Literal["msy"] | None = None

    def settings(self) -> TrialSettings:
        """Return the trial's settings, checked and with their defaults."""
        return TrialSettings(**self.given(*_TRIAL_KEYS))

    def prepare(self, study: Study, inputs: Inputs) -> StrategiesTask:
        """Check every key. Without models, the study's one stock is the truth."""
        models = self.models or {name: ModelSettings(stock=name) for name in study.stocks}
        if not self.models and len(models) != 1:
            raise InputError(
                'name the true stock: add [strategies.models.NAME] with stock = "..." or a '
                "life_history. Several models are rival accounts of one stock."
            )
        for name, model in models.items():
            with inside("models", name):
                model.build(study)
        strategies, assessed = {}, next(iter(models.values())).stock
        for name, table in self.rules.items():
            with inside("rules", name):
                strategies[name] = with_stocks_points(read_strategy(table, inputs), study, assessed)
        networks = self.networks or []
        if self.species and not networks:
            raise InputError("species has no effect without networks. Remove it, or add one.")
        for name, share in self.refuges.items():
            refuge_shares(name, share)
            if name in networks:
                raise InputError(f'"{name}" is both a network and a refuge. Rename the refuge.')
        check_size(len(models), strategies, len(networks) + len(self.refuges))
        self.settings()
        if value := self.survey_value:
            with inside("survey_value"):
                survey_variants(
                    strategies[require_choice("rule", value.rule, strategies)], value.cvs
                )
        species = self.species or stock_species(study, next(iter(models.values())))
        return StrategiesTask(
            study, self, models, strategies, network_species(study, networks, species)
        )


def read_strategy(table: dict[str, Any], inputs: Inputs) -> Strategy:
    """A rule's own parameters stand beside the strategy's keys."""
    own = {key: value for key, value in table.items() if key in _STRATEGY_KEYS}
    if not isinstance(own.get("rule"), str):
        raise InputError('the key "rule" is missing. Add one, like rule = "ramp".')
    if not isinstance(own.get("absolute", False), bool):
        raise InputError("absolute must be true or false, without quotes.")
    if ".py:" in own["rule"]:
        own["rule"] = read_user_rule(own["rule"], inputs)
    else:
        known = [*_STRATEGY_KEYS, *rule_keys(own["rule"])]
        if unknown := next((key for key in table if key not in known), None):
            raise InputError(f'"{unknown}" is no key of this rule. {suggest(unknown, known)}')
    return Strategy(parameters={key: table[key] for key in table if key not in own}, **own)


def _described(strategy: Strategy) -> str:
    rule = strategy.rule
    name = f"{rule.file}:{rule.name}" if isinstance(rule, UserRule) else str(rule)
    said = [name, *(f"{key} {value}" for key, value in strategy.parameters.items())]
    changed = ("absolute", "biomass_quantile", "multiplier", "max_change")
    said += [f"{k} {x}" for k in changed if (x := getattr(strategy, k)) != getattr(Strategy, k)]
    if strategy.tune:
        said.append(f"{strategy.tune} tuned to {strategy.tune_measure} {strategy.tune_risk:g}")
    if strategy.sets_effort:
        return ", ".join(said) + "; no survey is needed"
    if strategy.method == "true":
        return ", ".join(said) + "; perfect knowledge of the biomass and the reference points"
    return (
        f"{', '.join(said)}; estimator {strategy.method}, survey cv {strategy.survey_cv:g}, "
        f"interval {strategy.survey_interval}, lag {strategy.lag}"
    )


@dataclass(frozen=True)
class StrategiesTask:
    study: Study
    section: StrategiesSection
    models: dict[str, ModelSettings]
    strategies: dict[str, Strategy]
    species: str

    @property
    def code(self) -> list[str]:
        """The Python files that running this would execute."""
        return [x.rule.file for x in self.strategies.values() if isinstance(x.rule, UserRule)]

    def describe(self) -> list[str | Note]:
        """Say how the settings were understood."""
        settings = self.section.settings()
        return [
            f"{settings.years} years, {settings.replicates:,} replicates.",
            *(f"{name}: {x.build(self.study).describe()}" for name, x in self.models.items()),
            *(f"{name}: {_described(each)}." for name, each in self.strategies.items()),
            *(Note(f"{file} is code: running it needs --allow-code.", True) for file in self.code),
        ]

    def run(self, run: Run, findings: Findings) -> Results:
        """Run the trial, and then the comparison of survey precisions on the same luck."""
        section = self.section
        models = {name: each.build(self.study, findings) for name, each in self.models.items()}
        refuges = {
            n: network_shares(self.study, findings, n, self.species, run)
            for n in section.networks or []
        }
        settings = asdict(section.settings())
        with run.step("Test the strategies") as advance:
            found = evaluate_strategies(
                models,
                self.strategies,
                refuges=refuges | section.refuges,
                **settings,
                execution=run.execution,
                rng=run.generator("strategies"),
                progress=advance,
            )
        assessed = next(iter(models.values())).stock
        limits = reference_checks(self.strategies, assessed)
        unsound = [name for name, own in limits.items() if not sound(own)]
        table = self._marked(found.performance, findings)
        table["converged"] &= ~table["strategy"].isin(unsound)
        keys = ["model", "strategy", "refuge"]
        trajectories, recovery = (
            table[[*keys, "converged", "simulated"]].merge(frame.astype({"refuge": "str"}), on=keys)
            for frame in (found.trajectories, found.recovery)
        )
        result = StrategiesResult(
            **settings,
            models={
                name: Truth(each.stock, each.unit(self.study), each.simulated(self.study))
                for name, each in self.models.items()
            },
            rules={
                name: TestedRule(_described(each), each.tune, found.tuned.get(name))
                for name, each in self.strategies.items()
            },
            entries=_entries(table),
            performance=table,
            trajectories=trajectories,
            recovery=recovery,
            checks=[*found.checks, *(check for own in limits.values() for check in own)],
            assumptions=[
                *found.assumptions,
                *share_sources(self.study, findings, section.networks or [], self.species),
            ],
        )
        if asked := section.survey_value:
            value = self._survey_value(asked, models, settings, run)
            by_cv = self._marked(value.performance, findings)
            by_cv["converged"] &= asked.rule not in unsound
            result = replace(
                result,
                survey_value=SurveyedRule(asked.rule, _entries(by_cv)),
                by_survey_cv=by_cv,
                checks=[*result.checks, *value.checks],
            )
        invented = [
            f'The operating model "{name}" is a simulated stock, made from life-history values.'
            for name, each in self.models.items()
            if each.stock is None
        ]
        return combine([encode(result), Results({"simulated": invented})])

    def _survey_value(
        self, asked: SurveyValue, models: dict[str, Any], settings: dict[str, Any], run: Run
    ) -> Evaluation:
        with run.step("Value a more precise survey") as advance:
            return value_survey_precision(
                models,
                self.strategies[asked.rule],
                asked.cvs,
                **settings,
                execution=run.execution,
                rng=run.generator("strategies"),
                progress=advance,
            )

    def _marked(self, table: pd.DataFrame, findings: Findings) -> pd.DataFrame:
        networks = table["refuge"].isin(self.section.networks or [])
        source = self.study.projection.share_from
        unsound = [
            x
            for x in self.section.networks or []
            if not findings.networks[x].is_sound(self.species, source)
        ]
        simulated = [self.models[name].simulated(self.study) for name in table["model"]]
        return labelled(
            table.astype({"model": "str", "strategy": "str", "refuge": "str"}),
            converged=table["converged"] & ~table["refuge"].isin(unsound),
            simulated=(networks & self.study.simulated_hauls) | pd.Series(simulated),
        )


def _entries(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Fold each measure and its Monte Carlo error into {mean, error}."""
    entries = table.to_dict("records")
    for entry in entries:
        for name in MEASURES:
            entry[name] = {"mean": entry[name], "error": entry.pop(f"{name}_error")}
    return entries
