"""The settings that every stock model takes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from refugia.core.arguments import generator
from refugia.core.errors import InputError
from refugia.core.settings import setting
from refugia.core.value_schemas import PRIOR, choice, either, number
from refugia.inference.priors import Setting, is_number
from refugia.inference.settings import FitSettings, as_inference
from refugia.io.options import Source
from refugia.io.series.read import Catch
from refugia.io.series.standard_errors import with_standard_errors
from refugia.kit.settings import parse_parameter
from refugia.stocks.stock import StockFit, StockProblem

CatchTable: TypeAlias = Catch | Source
ByName: TypeAlias = Setting | Mapping[str, Setting]
"""One setting for every index or area, or some by name."""


def _check_cv(name: str, cv: Any) -> None:
    if not (is_number(cv) and 0 < cv < math.inf):
        raise InputError(f"{name} is {cv!r}. Give a number above 0, such as 0.3 for 30%.")


@dataclass(frozen=True, kw_only=True)
class StockSettings(FitSettings):
    """A parameter is a number (fixed) or a prior. None takes a default, which the fit states."""

    index_cv: float | None = setting(
        "The CV of index values that have none.", None, rule=_check_cv, written_as=number(above=0)
    )

    def fit(self, problem: StockProblem) -> StockFit:
        """Fit the problem that was prepared from these settings."""
        return problem.fit(as_inference(self.inference), generator(self.rng), self.progress)


@dataclass(frozen=True, kw_only=True)
class CatchabilitySettings(StockSettings):
    """The settings of a model whose indices are only proportional to biomass."""

    catchability: ByName | None = setting("Index / biomass; for all indices, or by name.", None)
    index_se: Source | None = setting(
        "A table of year and the standard error of each index's logarithm, as JABBA takes it.", None
    )

    @property
    def indices(self) -> Any:
        """The model's `index`, with the errors in `index_se`."""
        index = vars(self)["index"]
        return index if self.index_se is None else with_standard_errors(self.index_se, index=index)


def name_or_parameter(value: Any) -> Any:
    """Read a study's value as a parameter, unless it is a word."""
    return value if isinstance(value, str) else parse_parameter(value)


@dataclass(frozen=True, kw_only=True)
class CurveSettings(CatchabilitySettings):
    """The settings of a model with a Pella-Tomlinson production curve."""

    shape: str | Setting | None = setting(
        '"schaefer" (the default), "fox", "pella-tomlinson" (estimated), or a setting for m.',
        None,
        from_study=name_or_parameter,
        written_as=either(choice(["schaefer", "fox", "pella-tomlinson"]), float, PRIOR),
    )
    growth_rate: Setting | None = setting("The intrinsic rate of growth r, per year.", None)
    unfished_biomass: Setting | None = setting("The biomass without fishing, K.", None)
    initial_depletion: Setting | None = setting(
        "The expected B / K in the first year of the catches.", None
    )
    observation_sd: ByName | None = setting(
        "The log-scale sd that is added to an index's own; for all, or by name.", None
    )
