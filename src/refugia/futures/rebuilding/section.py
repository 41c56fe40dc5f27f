"""The [rebuilding] section: the shortest recovery, and the largest F that meets a deadline."""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields, replace
from typing import Annotated, Literal

from pydantic import Field

from refugia.core.arguments import require_choice
from refugia.core.errors import InputError
from refugia.futures.operating_models.section import (
    ModelSettings,
    network_shares,
    network_species,
    share_sources,
    stock_species,
)
from refugia.futures.rebuilding.plan import plan_rebuilding
from refugia.futures.rebuilding.settings import RebuildingSettings
from refugia.kit.analysis import Analysis, Findings, Study
from refugia.kit.codec import encode
from refugia.kit.context import Inputs, Run
from refugia.kit.results import Results, combine
from refugia.kit.section_keys import keys_from
from refugia.kit.settings import study_key

_KEYS = [each.name for each in fields(RebuildingSettings)]


@keys_from(RebuildingSettings)
class RebuildingSection(Analysis, ModelSettings):
    """The truth is `model`, one of the strategies' models, or else is given by the other keys."""

    model: str | None = study_key(
        "One of [strategies.models], in place of an operating model's keys here. By default "
        "the truth is the study's one stock.",
        None,
    )
    recovery_threshold: float | Literal["msy"] | None = None
    replicates: Annotated[int, Field(ge=10)] | None = None
    refuge: Annotated[float, Field(ge=0, le=1)] | None = study_key(
        "A closure, by its share of the stock.", None
    )
    network: str | None = study_key("A closure, by the name of its network.", None)
    species: str | None = study_key(
        "The species whose share inside that network is used. By default it is the stock's.", None
    )

    def prepare(self, study: Study, inputs: Inputs) -> RebuildingTask:
        """Check the keys, and find the operating model."""
        truth: ModelSettings = self
        if self.model is not None:
            if own := sorted(self.model_fields_set & set(ModelSettings.model_fields)):
                raise InputError(f"model and {own[0]} are both given. Remove one of them.")
            known = study.settings.strategies.models if study.settings.strategies else {}
            truth = known[require_choice("model", self.model, known)]
        elif self.stock is None and self.life_history is None and len(study.stocks) == 1:
            truth = self.model_copy(update={"stock": next(iter(study.stocks))})
        if unused := sorted(self.model_fields_set & {"survey_bias", "hyperstability"}):
            raise InputError(
                f"{unused[0]} has no effect on a constant F, which uses no survey. Remove it, or "
                'test the rule "rebuilding" under [strategies].'
            )
        if self.species and not self.network:
            raise InputError("species has no effect without a network. Remove it, or add one.")
        truth.build(study)
        settings = RebuildingSettings(**self.given(*_KEYS))
        if self.network and self.refuge is not None:
            raise InputError("network and refuge are both given. Remove one of them.")
        networks = [self.network] if self.network else []
        species = network_species(study, networks, self.species or stock_species(study, truth))
        return RebuildingTask(study, self, settings, truth, species)


@dataclass(frozen=True)
class RebuildingTask:
    study: Study
    section: RebuildingSection
    settings: RebuildingSettings
    truth: ModelSettings
    species: str

    def describe(self) -> list[str]:
        """Say how the settings were understood."""
        plan, closure = self.settings, self.section.network or self.section.refuge
        return [
            f"Rebuild to {plan.recovery_threshold} by {plan.target_year} with probability "
            f"{plan.probability:g}, at a constant F, "
            + (f"closing {closure}." if closure else "with no closure."),
            self.truth.build(self.study).describe(),
        ]

    def run(self, run: Run, findings: Findings) -> Results:
        """Make the plan."""
        section, study = self.section, self.study
        refuge, sound, used = section.refuge or 0.0, True, []
        if section.network:
            refuge = network_shares(study, findings, section.network, self.species, run)
            scored = findings.networks[section.network]
            sound = scored.is_sound(self.species, study.projection.share_from)
            used = share_sources(study, findings, [section.network], self.species)
        with run.step("Plan the rebuilding"):
            plan = plan_rebuilding(
                self.truth.build(study, findings),
                **asdict(self.settings),
                refuge=refuge,
                execution=run.execution,
                rng=run.generator("rebuilding"),
            )
        plan = replace(
            plan,
            converged=plan.converged and sound,
            simulated=self.truth.simulated(study)
            or bool(section.network and study.simulated_hauls),
            unit=self.truth.unit(study),
            network=section.network,
            refuge=section.refuge,
            assumptions=[*self.describe(), *used],
        )
        invented = ["The rebuilding plan is for a simulated stock."] * (self.truth.stock is None)
        return combine([encode(plan), Results({"simulated": invented})])
