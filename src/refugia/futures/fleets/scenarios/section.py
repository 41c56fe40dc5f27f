"""The [quotas.NAME] and [fleet_futures] sections."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Annotated, Any

import numpy as np

from refugia.closures.accounts import ShareFrom
from refugia.closures.derived.combine import combine_networks
from refugia.closures.network import Network
from refugia.closures.scored import ScoredNetwork
from refugia.core.arguments import require_choice
from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.core.phrases import shown
from refugia.core.value_schemas import REFERENCE, WrittenAs, by_name, either, number
from refugia.futures.fleets.ground.tagged import diffusion_from_leaving
from refugia.futures.fleets.scenarios.assumptions import describe_quota
from refugia.futures.fleets.scenarios.fishery import Fishery
from refugia.futures.fleets.scenarios.maps import Evidence
from refugia.futures.fleets.scenarios.question import Question
from refugia.futures.fleets.scenarios.settings import (
    FASTEST_KM2,
    FleetFuturesSettings,
    QuotaSettings,
)
from refugia.futures.operating_models.model import OperatingModel
from refugia.futures.strategies.references import reference_checks, with_stocks_points
from refugia.futures.strategies.section import read_strategy
from refugia.futures.strategies.trial import seed_from
from refugia.hauls.confidential.gate import gate_of
from refugia.hauls.fleets.fleet import Fleet
from refugia.inference.checks import sound
from refugia.kit.analysis import Analysis, Findings, Step, Study, Tasks
from refugia.kit.codec import encode
from refugia.kit.context import Inputs, Run, inside, remarks, within
from refugia.kit.references import Reference, parse_reference, tagged_rate
from refugia.kit.results import Results
from refugia.kit.section_keys import keys_from
from refugia.kit.settings import Names, Positive, Section, parsed_by, study_key

_KEYS = [each.name for each in fields(FleetFuturesSettings) if each.name != "diffusion_km2"]


@keys_from(QuotaSettings)
class QuotaSection(Section):
    rule: str | None = study_key(
        "The name of a rule under [strategies.rules] that sets the quota's size.", None
    )

    def settings(self, study: Study, inputs: Inputs) -> QuotaSettings:
        """Return the quota, with the strategy that `rule` names among [strategies.rules]."""
        keys = self.given(*type(self).model_fields)
        if self.rule is not None:
            rules = study.settings.strategies.rules if study.settings.strategies else {}
            if not rules:
                raise InputError(f"rule needs a [strategies.rules.{self.rule}] section. Add one.")
            strategy = read_strategy(rules[require_choice("rule", self.rule, rules)], inputs)
            for stock in keys["stocks"]:
                require_choice("stocks", stock, study.stocks)
                own = with_stocks_points(strategy, study, stock)
                if len(keys["stocks"]) > 1 and own.parameters != strategy.parameters:
                    raise InputError(
                        f"its rule would take the reference_points of {shown(stock)} for all its "
                        "stocks. Give each stock a quota of its own."
                    )
                keys["rule"] = own
        return QuotaSettings(**keys)


def prepare_quotas(study: Study, inputs: Inputs) -> Tasks:
    """Check each quota. They act only in [fleet_futures]."""
    for name, section in study.settings.quotas.items():
        with within(study.path, "quotas", name):
            if study.settings.fleet_futures is None:
                raise InputError("it has no effect without [fleet_futures]. Add that section.")
            yield ("quotas", name), Step([describe_quota(section.settings(study, inputs))])


def _parse_diffusion(value: Any) -> Any:
    def one(rate: Any) -> Any:
        if type(rate) not in (int, float) and not parse_reference(rate):
            raise ValueError('give km² a year, like 100, or { from = "tagging.NAME" }.')
        return parse_reference(rate) or rate

    by_stock = isinstance(value, dict) and "from" not in value
    return {name: one(rate) for name, rate in value.items()} if by_stock else one(value)


@keys_from(FleetFuturesSettings)
class FleetFuturesSection(Analysis):
    networks: Names | None = study_key("The networks to judge. By default all are judged.", None)
    share_from: ShareFrom | None = study_key(
        "The account of a designed network's share that the map is held to. By default it is "
        "that of [projection].",
        None,
    )
    baseline: str | None = study_key(
        "The network that is closed already. By default nothing is.", None
    )
    diffusion_km2: Annotated[
        Any,
        parsed_by(_parse_diffusion),
        WrittenAs(number(0), REFERENCE, by_name(either(number(0), REFERENCE))),
    ] = 0.0
    tagged_zone_km2: Positive | None = study_key(
        "The area of the zone that the tagged fish left, where diffusion_km2 comes from tags.", None
    )

    def prepare(self, study: Study, inputs: Inputs) -> FleetFuturesTask:
        """Test the fleets, quotas, stocks and hauls against one another."""
        if not study.fleets:
            raise InputError("there is no fleet to simulate. Add a [fleets.NAME] section.")
        if study.hauls is None:
            raise InputError("the stocks have no map. Add [hauls], from a survey or from logbooks.")
        quotas = {name: x.settings(study, inputs) for name, x in study.settings.quotas.items()}
        named = {name: x.species or name for name, x in study.settings.stocks.items()}
        fishery = Fishery(study.fleets, quotas, named, study.hauls)
        for name, species in fishery.species.items():
            with inside("stocks", name):
                study.settings.stocks[name].check_projectable()
            if self.share_from in ("modelled", "blended") and species not in study.densities:
                raise InputError(f"share_from needs a [density.{species}] section. Add one.")
        if len(units := {study.stocks[name].unit for name in fishery.species}) > 1:
            raise InputError(f"the stocks' units differ ({', '.join(sorted(units))}). Use one.")
        for name in self.networks or []:
            require_choice("networks", name, study.networks)
        if self.baseline is not None:
            require_choice("baseline", self.baseline, study.networks)
        task = FleetFuturesTask(study, self, fishery, units.pop())
        if bool(task.tagged) != (self.tagged_zone_km2 is not None):
            raise InputError(
                'diffusion_km2 = { from = "tagging.NAME" } and tagged_zone_km2, the area of the '
                "zone that the tagged fish left, go together. Give both, or neither."
            )
        task.settings(None)
        return task


@dataclass(frozen=True)
class FleetFuturesTask:
    study: Study
    section: FleetFuturesSection
    fishery: Fishery
    unit: str

    @property
    def rates(self) -> dict[str, Any]:
        """Each stock's diffusion, as it is given."""
        given = self.section.diffusion_km2
        return given if isinstance(given, dict) else dict.fromkeys(self.fishery.species, given)

    @property
    def tagged(self) -> dict[str, Reference]:
        return {name: x for name, x in self.rates.items() if isinstance(x, Reference)}

    def settings(self, findings: Findings | None) -> FleetFuturesSettings:
        """Return the settings. A rate from tags is 0 until they are fitted."""
        rates, fits = (
            dict(self.rates),
            findings.movement if findings else dict.fromkeys(self.study.evidence),
        )
        for name in rates:
            require_choice("a stock of diffusion_km2", name, self.fishery.species)
        for name, source in self.tagged.items():
            leaving = float(np.median(tagged_rate("diffusion_km2", source, fits, "leaving")))
            rates[name] = min(
                diffusion_from_leaving(leaving, self.section.tagged_zone_km2 or 0), FASTEST_KM2
            )
        keys = self.study.projection.given("share_from") | self.section.given(*_KEYS)
        return FleetFuturesSettings(**keys, diffusion_km2=rates)

    def describe(self) -> list[str]:
        """Say how the settings were understood."""
        settings, networks = self.settings(None), self.section.networks or self.study.networks
        return [
            f"{settings.years} years, {settings.replicates:,} replicates, of "
            f"{', '.join(self.fishery.species)}, with no closure"
            + "".join(f", with {name}" for name in networks if name != settings.baseline)
            + f", each on top of {settings.baseline}" * (settings.baseline is not None)
            + ".",
            *(f"{name} has no stock, and keeps its density." for name in self.fishery.steady),
        ]

    def run(self, run: Run, findings: Findings) -> Results:
        """Simulate the networks that may be shown, and mark what their numbers rest on."""
        study, fishery = self.study, self.fishery
        baseline = self.section.baseline
        chosen = {} if baseline is None else {baseline: findings.networks[baseline]}
        base = [x.network for x in chosen.values()]
        if not all(_admitted(fleet, base) for fleet in fishery.fleets.values()):
            text = (
                "Withheld: a confidential fleet's totals could give away fewer than three vessels."
            )
            return remarks("fleet_futures", [Note(text, warning=True)])
        notes = []
        for name in self.section.networks or study.networks:
            if name == baseline:
                continue
            layers = [*base, findings.networks[name].network]
            if all(_admitted(x, layers) for x in fishery.fleets.values()):
                chosen[name] = findings.networks[name]
            else:
                text = "is withheld: it could give away the catch of fewer than three vessels."
                notes.append(Note(f"{shown(name)} {text}", warning=True))
        with run.step("Simulate the fleets") as advance:
            found = Question(
                fishery,
                {name: self._model(name, findings) for name in fishery.species},
                {name: scored.network for name, scored in chosen.items()},
                self._evidence(chosen, findings, notes),
                self.settings(findings),
                seed_from(run.generator("fleet futures")),
            ).answer(run.execution, advance)
        checks = [
            check
            for name, quota in fishery.quotas.items()
            for stock in (quota.stocks if quota.rule else ())
            for check in reference_checks({name: quota.rule}, findings.stocks[stock]).get(name, [])
        ]
        scenarios = [
            replace(x, converged=x.converged and sound([*checks, *designs]))
            for x in found.scenarios
            for own in [[chosen[name] for name in (x.network, baseline) if name is not None]]
            for designs in [[check for each in own for check in each.design.checks]]
        ]
        simulated = [
            study.simulated_hauls,
            study.takes_simulated(self.tagged.values()),
            *(fleet.simulated for fleet in fishery.fleets.values()),
            *(study.settings.stocks[name].simulated for name in fishery.species),
        ]
        tagged = [
            f"The diffusion of {shown(name)} gives a round zone of "
            f"{self.section.tagged_zone_km2:,g} km² the median leaving rate of {source.source}. "
            "Its uncertainty is left out."
            for name, source in self.tagged.items()
        ]
        found = replace(
            found,
            scenarios=scenarios,
            converged=all(x.converged for x in scenarios),
            simulated=any(simulated),
            unit=self.unit,
            checks=checks,
            notes=[*notes, *found.notes],
            assumptions=[*found.assumptions, *tagged],
        )
        return encode(found)

    def _model(self, stock: str, findings: Findings) -> OperatingModel:
        """A stock's survey errs as it does in its first model under [strategies]."""
        trial = self.study.settings.strategies
        models = [x for x in (trial.models.values() if trial else ()) if x.stock == stock]
        errors = models[0].given("survey_bias", "hyperstability") if models else {}
        return OperatingModel(findings.stocks[stock], **errors)

    def _evidence(
        self, chosen: dict[str, ScoredNetwork], findings: Findings, notes: list[Note]
    ) -> Evidence:
        """Gather the density maps, and the designs from which the chosen networks are made."""
        designed, names = {}, list(chosen)
        for name in names:
            scored = findings.networks[name]
            names += scored.design.facts.get("of", ())
            if scored.designed and "of" not in scored.design.facts:
                designed[name] = scored
        maps = {}
        for species in self.fishery.species.values():
            if species in self.study.densities:
                if (found := self.study.densities[species].map()).converged:
                    maps[species] = found
                else:
                    text = f"The density fit of {shown(species)} failed, so the hauls map it."
                    notes.append(Note(text, warning=True))
        return Evidence(designed, maps)


def _admitted(fleet: Fleet, layers: list[Network]) -> bool:
    """Ask the gate for a fleet's totals, or for the parts that each further network stops."""
    if not fleet.confidential:
        return True
    closed = [*layers[:1], *(combine_networks(layers[0], x) for x in layers[1:])]
    covered = [x.covers(fleet.hauls, fleet.gear) for x in closed]
    steps = np.diff([*covered, np.ones(len(fleet.hauls))], axis=0, prepend=0).clip(0)
    parts = [fleet.among_source(x) for x in steps if x.any()]
    species = fleet.hauls.match_each([fleet.target])
    return gate_of(fleet.source).admits(*parts, species=species)
