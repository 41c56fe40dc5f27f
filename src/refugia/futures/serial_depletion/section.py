"""The [serial_depletion] section: hot spots under a fleet that seeks them, closed or not."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product
from typing import Annotated

from pydantic import Field

from refugia.closures.protection.refuge_sites import divide_grounds
from refugia.core.errors import InputError, suggest
from refugia.core.notes import Note
from refugia.futures.movement_rates import describe_rate, median_rate, moves
from refugia.futures.projection.section import scenario_entries
from refugia.futures.replicates import Replicates
from refugia.futures.serial_depletion.project import deplete_grounds
from refugia.futures.serial_depletion.result import DepletionResult
from refugia.futures.serial_depletion.settings import DEFAULT_REPLICATES, DepletionSettings
from refugia.hauls.read import Hauls
from refugia.kit.analysis import Analysis, Findings, Study
from refugia.kit.codec import encode
from refugia.kit.context import Inputs, Run, remarks
from refugia.kit.references import Reference
from refugia.kit.results import Results, combine, labelled
from refugia.kit.section_keys import keys_from
from refugia.kit.settings import Names, study_key

_OWN_KEYS = ("years", "sharpness", "threshold", "mixing_rate", "max_fishing_mortality")


@keys_from(DepletionSettings, without=("movement", "compliance"))
class SerialDepletionSection(Analysis):
    stocks: Names | None = study_key(
        "The stocks to project. By default they are all those that are projected.", None
    )
    networks: Names | None = study_key(
        "The networks to close. By default each is closed in turn.", None
    )
    replicates: Annotated[int, Field(ge=10, le=100_000)] = study_key(
        "How many draws of the stock, its recruitment and the network's share.", DEFAULT_REPLICATES
    )

    def prepare(self, study: Study, inputs: Inputs) -> SerialDepletionTask:
        """Check the settings. Years, cap on F, movement and compliance follow the projection's."""
        if study.hauls is None or not study.networks:
            raise InputError("it needs a network. Add [hauls] and a [networks.NAME] section.")
        if not study.projected:
            raise InputError(
                "it needs a projected stock. Add a [stocks.NAME] section with harvest_rates, or "
                "with a [projection] section."
            )
        inherited = study.projection.given("years", "max_fishing_mortality", "compliance")
        if not self.given("mixing_rate"):
            inherited |= study.projection.given("movement")
        settings = DepletionSettings(**study.movement(inherited) | self.given(*_OWN_KEYS))
        stocks = _chosen("stocks", self.stocks, list(study.projected), "projected stock")
        networks = _chosen("networks", self.networks, list(study.networks), "network")
        tagged = {key: x for key, x in inherited.items() if isinstance(x, Reference)}
        simulated_tags = study.takes_simulated(tagged.values())
        return SerialDepletionTask(
            study, study.hauls, stocks, networks, settings, self.replicates, tagged, simulated_tags
        )


def _chosen(key: str, names: list[str] | None, known: list[str], kind: str) -> list[str]:
    for name in names or []:
        if name not in known:
            raise InputError(f'{key}: "{name}" is no {kind} of this study. {suggest(name, known)}')
    return list(dict.fromkeys(names or known))


@dataclass(frozen=True)
class SerialDepletionTask:
    study: Study
    hauls: Hauls
    stocks: list[str]
    networks: list[str]
    settings: DepletionSettings
    replicates: int
    tagged: dict[str, Reference]
    simulated_tags: bool

    def describe(self) -> list[str | Note]:
        """Say how the settings were understood."""
        plan = self.settings
        movement = f"mixing rate {plan.mixing_rate:g}"
        if self.tagged:
            movement = "fish leave the network at a rate from tags"
        elif moves(plan.movement):
            movement = f"fish leave the network at {describe_rate(plan.movement)}"
        return [
            f"{', '.join(self.stocks)} in {', '.join(self.networks)}: {plan.years} years, "
            f"{self.replicates:,} replicates, sharpness {plan.sharpness:g}, compliance "
            f"{plan.compliance:g}, {movement}. "
            f"Depleted means below {100 * plan.threshold:g}% of today.",
            *self._unused(),
        ]

    def _unused(self) -> list[Note]:
        """Warn of the projection's settings that a reader would expect to apply here too."""
        theirs = self.study.projection.settings()
        instead = []
        if moves(theirs.movement) and not moves(self.settings.movement):
            instead.append(("movement", f"mixing_rate is {self.settings.mixing_rate:g}"))
        if theirs.movement_in is not None:
            instead.append(("movement_in", "fish enter at the rate that keeps today's shares"))
        if theirs.displacement != "same-quota":
            instead.append(("displacement", "the fleet fishes harder to take the same quota"))
        if theirs.quota_from != "status-quo":
            instead.append(("quota_from", "the quota comes from the run without the network"))
        return [
            Note(f"{key} in [projection] does not apply to serial depletion: here {what}.", True)
            for key, what in instead
        ]

    def run(self, run: Run, findings: Findings) -> Results:
        """Project every stock in every network."""
        if self.tagged:
            settings = replace(self.settings, **self.study.movement(self.tagged, findings))
            return replace(self, settings=settings, tagged={}).run(run, findings)
        terms = DepletionResult(
            **{key: getattr(self.settings, key) for key in (*_OWN_KEYS, "compliance")},
            movement=median_rate(self.settings.movement),
            simulated_tags=self.simulated_tags,
            replicates=self.replicates,
            notes=self._unused(),
        )
        parts = [encode(terms)]
        pairs = list(product(self.stocks, self.networks))
        with run.step("Serial depletion") as advance:
            for done, (stock, network) in enumerate(pairs, start=1):
                parts.append(self._project(stock, network, terms, run, findings))
                advance(done, len(pairs))
        return combine(parts)

    def _project(
        self, name: str, network: str, terms: DepletionResult, run: Run, findings: Findings
    ) -> Results:
        stock, scored = findings.stocks[name], findings.networks[network]
        species, rates = self.study.projected[name] or "", findings.harvest_rates[name]
        section = f"serial_depletion.{name}.{network}"
        source = self.study.projection.share_from
        if why := scored.partial or scored.why_blank(species, source):
            return remarks(section, [Note(f"Skipped: {why}.", warning=True)])
        grounds = divide_grounds(scored.network, self.hauls, species)
        share = scored.share(species, source) if grounds.hot_spots else 0.0
        basis = scored.share_basis(species, source)
        if share == 0:
            text = f'Skipped: the network holds no "{species}", going by {basis}.'
            if not grounds.hot_spots:
                text = f'Skipped: the network holds no haul that caught "{species}".'
            return remarks(section, [Note(text, warning=True)])

        # Keyed by the stock alone, so that every network meets the same draws and noise.
        rng = run.generator("serial_depletion", name)
        replicates = Replicates.of(stock, self.replicates, rng)
        share_rng = run.generator("serial_depletion", name, network)
        fixed = source == "design-hauls"
        shares = share if fixed else scored.share_draws(species, self.replicates, share_rng, source)
        found = deplete_grounds(replicates, grounds, shares, rates, self.settings, rng)
        at_basis = deplete_grounds(
            Replicates(stock.population_at_basis(), 1), grounds, share, rates, self.settings, None
        )
        labels = {
            "stock": name,
            "network": network,
            "converged": stock.converged and scored.is_sound(species, source),
            "simulated": self.study.settings.stocks[name].simulated
            or self.study.simulated_hauls
            or self.simulated_tags,
        }
        table = labelled(found.summary, **labels)
        result = replace(
            terms,
            scenarios=scenario_entries(table, at_basis.summary),
            summary=table,
            grounds=labelled(found.grounds, **labels),
            assumptions=found.assumptions,
        )
        used = f'The refuges together hold {share:.1%} of "{species}": {basis}.'
        own = [note for note in found.notes if note not in scored.share_doubts]
        return combine(
            [
                encode(result),
                remarks(section, [Note(used), *own, *scored.share_notes(species, source)]),
            ]
        )
