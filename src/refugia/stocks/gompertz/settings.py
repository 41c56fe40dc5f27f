"""The settings of the Gompertz-Fox Kalman filter."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from refugia.core.errors import InputError
from refugia.core.settings import setting
from refugia.core.value_schemas import either
from refugia.inference.priors import Setting
from refugia.io.options import Source
from refugia.kit.settings import FILE, FileSettings, parse_file, spell
from refugia.stocks.gompertz.catch_error import Proportions
from refugia.stocks.indices import Indices
from refugia.stocks.settings import CatchabilitySettings, CatchTable


def _number_or_file(value: Any) -> float | FileSettings:
    if type(value) in (int, float):
        return float(value)
    if not isinstance(value, str | dict):
        raise ValueError(f"{spell(value)} is neither a number, like 0.5, nor a file name.")
    return parse_file(value)


@dataclass(frozen=True)
class GompertzKalmanSettings(CatchabilitySettings):
    catch: CatchTable = setting("The species' catches by year, in any unit of weight.")
    index: Indices = setting("One index of mid-year biomass, or several by name.")
    _: KW_ONLY
    natural_mortality: Setting | None = setting(
        "M, per year. It only centres the default prior of `growth_rate`.", None
    )
    growth_rate: Setting | None = setting(
        "The rate of growth a, per year, which is also Fmsy.", None
    )
    unfished_biomass: Setting | None = setting(
        "The biomass without fishing, K. By default its prior is flat on the log scale.", None
    )
    initial_depletion: Setting | None = setting("First-year biomass / K. It may exceed 1.", None)
    process_sd: Setting | None = setting(
        "Yearly sd of log biomass; each half-year step adds half of its variance.", None
    )
    catch_cv: float | None = setting(
        "σ, the error of the recorded catch before any split into species.", None, above=0
    )
    species_proportion: float | Proportions | Source | None = setting(
        "p, the species' share of the catch of a complex: a number, or a table of year and "
        "proportion. It sets only the error; the catches are not multiplied by it.",
        None,
        from_study=_number_or_file,
        written_as=either(float, FILE),
    )
    proportion_sample_size: float | None = setting(
        "N, the effective number of fish behind each proportion.", None, above=0
    )

    def check(self) -> None:
        if self.catch_cv is not None and self.catch_cv > 1:
            raise InputError(
                f"catch_cv is {self.catch_cv:g}. Give at most 1: write 15 percent as 0.15."
            )
        if self.species_proportion is None and self.proportion_sample_size is not None:
            raise InputError(
                "proportion_sample_size is the sample behind species_proportion, which is not "
                "given. Give it, or remove proportion_sample_size."
            )
