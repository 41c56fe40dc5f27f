"""A stock named from the study's fits, or given by its production parameters."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from refugia.core.arguments import require_number
from refugia.core.errors import InputError, suggest
from refugia.core.value_schemas import WrittenAs, choice
from refugia.futures.single_stock import production_stock
from refugia.kit.analysis import Findings, Study
from refugia.kit.settings import Section, spell, study_key
from refugia.populations.population import Population
from refugia.populations.production import SHAPES
from refugia.populations.production_population import ProductionPopulation
from refugia.stocks.stock import OUTSIDE_MODELS

_REQUIRED = ("biomass", "unfished_biomass", "growth_rate")


class StockSource(Section):
    stock: str | None = study_key(
        "A stock of the study, at the point on which its advice rests.", None
    )
    biomass: float | None = study_key("Without stock, today's biomass.", None)
    unfished_biomass: float | None = study_key("Without stock, the unfished biomass K.", None)
    growth_rate: float | None = study_key("Without stock, the yearly growth rate r.", None)
    shape: Annotated[Any, WrittenAs(choice(SHAPES), float)] = study_key(
        'Without stock, the Pella-Tomlinson shape. "schaefer", the default, is 2, and "fox" is 1.',
        None,
    )
    process_sd: float | None = study_key(
        "The log-scale sd of the yearly noise. By default it is the fit's.", None
    )

    def check_source(self, study: Study) -> None:
        """Refuse a name that is no stock, parameters that make none, or both together."""
        if self.stock is None:
            self.given_stock()
            return
        if self.stock not in study.stocks:
            hint = suggest(self.stock, study.stocks)
            raise InputError(f'"{self.stock}" is no stock of this study. {hint}')
        study.settings.stocks[self.stock].check_projectable()
        if extra := self.given(*_REQUIRED, "shape"):
            raise InputError(
                f'{", ".join(extra)} would come from the fit of "{self.stock}". Give either stock '
                "or the parameters."
            )
        if self.process_sd is not None:
            require_number("process_sd", self.process_sd, 0, 1)
            if not self.has_one_state(study):
                raise InputError(
                    f'"{self.stock}" takes its noise from recruitment_sd. Remove process_sd.'
                )

    def has_one_state(self, study: Study) -> bool:
        """Whether this year's biomass is all that the model remembers."""
        with_ages = ("delay-difference", *OUTSIDE_MODELS)
        return self.stock is None or study.settings.stocks[self.stock].model not in with_ages

    def given_stock(self) -> ProductionPopulation:
        """Return the stock that the parameters describe."""
        if missing := [key for key in _REQUIRED if getattr(self, key) is None]:
            raise InputError(
                f'name a fitted stock with stock = "...", or give {", ".join(missing)}.'
            )
        values = self.given(*_REQUIRED, "shape", "process_sd")
        if isinstance(self.shape, str):
            if self.shape not in SHAPES:
                raise InputError(
                    f"shape = {spell(self.shape)} is not known. {suggest(self.shape, SHAPES)}"
                )
            values["shape"] = SHAPES[self.shape]
        return production_stock(**values)

    def population(self, findings: Findings) -> Population:
        """Return the given stock, or the fitted one at its estimate."""
        if self.stock is None:
            return self.given_stock()
        fitted = findings.stocks[self.stock].population_at_basis()
        if self.process_sd is not None and isinstance(fitted, ProductionPopulation):
            return replace(fitted, process_sd=np.array([self.process_sd]))
        return fitted

    def describe_source(self) -> str:
        """Say where the stock comes from."""
        if self.stock is None:
            values = self.given(*_REQUIRED, "shape", "process_sd")
            return "given, not fitted: " + ", ".join(f"{k} = {spell(x)}" for k, x in values.items())
        noise = "" if self.process_sd is None else f", but with process_sd = {self.process_sd:g}"
        return f'the fit of "{self.stock}" at its estimate{noise}'


def shared_unit(study: Study, sources: list[StockSource], given: str | None) -> str:
    """Return the one unit of the fitted stocks and of the section."""
    units = {study.stocks[x.stock].unit for x in sources if x.stock is not None}
    units |= {given} if given else set()
    if len(units) > 1:
        raise InputError(f"the units differ ({', '.join(sorted(units))}). Use one throughout.")
    return units.pop() if units else "t"


def source_labels(study: Study, findings: Findings, sources: list[StockSource]) -> dict[str, Any]:
    """Return the marks of a `SourceResult`."""
    fitted = [source.stock for source in sources if source.stock is not None]
    return {
        "converged": all(findings.stocks[name].converged for name in fitted),
        "simulated": any(study.settings.stocks[name].simulated for name in fitted),
        "parameters_given": len(fitted) < len(sources),
    }
