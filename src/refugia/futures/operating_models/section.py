"""An operating model in a study file: a fitted stock or a life history, and its conditions."""

from __future__ import annotations

from dataclasses import fields
from typing import Annotated, Any

from refugia.closures.layers import partial_rules
from refugia.closures.tasks import planned_rules
from refugia.core.arguments import require_choice
from refugia.core.errors import InputError, suggest
from refugia.core.value_schemas import Schema, WrittenAs, number
from refugia.futures.operating_models.life_history import LifeHistory
from refugia.futures.operating_models.model import OperatingModel
from refugia.futures.operating_models.outside_stock import check_pattern
from refugia.kit.analysis import Findings, Study
from refugia.kit.context import Run
from refugia.kit.key_schemas import settings_schema
from refugia.kit.section_keys import keys_from
from refugia.kit.settings import Section, made_from, study_key
from refugia.populations.recruitment_patterns import RANGES, RecruitmentPattern
from refugia.stocks.stock import OUTSIDE_MODELS

_SHARE_DRAWS = 1000
_INHERITED = ("movement", "movement_in", "compliance", "max_fishing_mortality")


def _pattern_schema() -> Schema:
    return settings_schema(RecruitmentPattern, **{x: number(*ends) for x, ends in RANGES.items()})


@keys_from(OperatingModel)
class ModelSettings(Section):
    """Movement, compliance and the cap on F follow [projection] unless they are given."""

    stock: str | None = study_key(
        "A stock of the study. Each replicate is a draw from its posterior.", None
    )
    life_history: Annotated[
        dict[str, Any] | None, WrittenAs(lambda: settings_schema(LifeHistory))
    ] = study_key("An invented stock, in place of a fitted one.", None)
    at_mode: bool | None = None
    recruitment: Annotated[dict[str, Any] | None, WrittenAs(_pattern_schema)] = None

    def build(self, study: Study, findings: Findings | None = None) -> OperatingModel:
        """Return the model. Without `findings` it has no stock, and serves to check the keys."""
        if (self.stock is None) == (self.life_history is None):
            raise InputError('give either stock = "NAME" or a life_history table.')
        stock: Any = None
        if self.life_history is not None:
            stock = made_from(LifeHistory, self.life_history, "life_history")
        elif self.stock not in study.stocks:
            hint = suggest(str(self.stock), study.stocks)
            raise InputError(f'stock "{self.stock}" is not in this study. {hint}')
        elif findings is None:
            study.settings.stocks[str(self.stock)].check_projectable()
        else:
            stock = findings.stocks[str(self.stock)]
        given = study.movement(self._conditions(study), findings)
        pattern = made_from(RecruitmentPattern, self.recruitment or {}, "recruitment")
        if self.stock and study.settings.stocks[self.stock].model in OUTSIDE_MODELS:
            check_pattern(pattern)
        return OperatingModel(**given | {"stock": stock, "recruitment": pattern})

    def simulated(self, study: Study) -> bool:
        """Whether the stock is invented, or it or its movement was fitted to simulated data."""
        invented = self.stock is None or study.settings.stocks[self.stock].simulated
        return invented or study.takes_simulated(self._conditions(study).values())

    def unit(self, study: Study) -> str:
        return study.stocks[self.stock].unit if self.stock else "t"

    def _conditions(self, study: Study) -> dict[str, Any]:
        names = [each.name for each in fields(OperatingModel)]
        return study.projection.given(*_INHERITED) | self.given(*names)


def network_species(study: Study, networks: list[str], species: str | None) -> str:
    """Check that the networks exist, and return the species whose share they hold."""
    for name in networks:
        require_choice("network", name, study.networks)
        if why := partial_rules(planned_rules(study.networks[name]), study.hauls):
            raise InputError(f'the network "{name}" cannot be used here: {why}.')
    if not networks or study.hauls is None:
        return ""
    if species is None:
        raise InputError('to use a network, set species = "..." to the stock\'s name in the hauls.')
    species = study.hauls.match_species(species)
    study.projection.check_share(study, species)
    return species


def stock_species(study: Study, model: ModelSettings) -> str | None:
    """Return the name in the hauls of a model's fitted stock."""
    return model.stock and (study.settings.stocks[model.stock].species or model.stock)


def network_shares(study: Study, findings: Findings, name: str, species: str, run: Run) -> Any:
    """Return draws of the share of the stock inside a network, as [projection] takes it."""
    rng = run.generator("closed loop", "share", name)
    return findings.networks[name].share_draws(
        species, _SHARE_DRAWS, rng, study.projection.share_from
    )


def share_sources(study: Study, findings: Findings, names: list[str], species: str) -> list[str]:
    """Say which account of each network's share is used."""
    source = study.projection.share_from
    return [
        f'"{name}" is taken to hold {findings.networks[name].share(species, source):.1%} of the '
        f"stock: {findings.networks[name].share_basis(species, source)}."
        for name in names
    ]
