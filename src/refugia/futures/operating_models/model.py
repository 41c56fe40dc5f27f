"""An operating model: the true stock, and everything about it that a manager does not choose."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from refugia.core.arguments import require_number
from refugia.core.errors import InputError
from refugia.core.settings import Settings, setting
from refugia.futures.closure_settings import shared
from refugia.futures.movement_rates import Movement, describe_rate
from refugia.futures.operating_models.life_history import LifeHistory, age_structured_stock
from refugia.futures.operating_models.outside_stock import outside_stock
from refugia.futures.operating_models.true_stock import TrueStock, fitted_stock
from refugia.futures.operating_models.unfished import with_own_level
from refugia.populations.recruitment_patterns import RecruitmentPattern
from refugia.stocks.stock import StockFit


@dataclass(frozen=True, eq=False)
class OperatingModel(Settings):
    """One account of the truth. Movement and compliance are those of a refuge, as in `project`."""

    __eq__, __hash__ = object.__eq__, object.__hash__

    stock: Any = setting("Any fitted stock, whose posterior is drawn from, or a `LifeHistory`.")
    at_mode: Any = setting("Use the one point on which the fit's advice rests, as certain.", False)
    recruitment: RecruitmentPattern = setting("How recruitment varies.", RecruitmentPattern())
    movement: Movement = shared("movement")
    movement_in: Movement | None = shared("movement_in")
    compliance: float = shared("compliance")
    survey_bias: float = setting(
        "Multiplies the survey's catchability, unknown to the manager.",
        1.0,
        at_least=0.01,
        at_most=100,
    )
    hyperstability: float = setting(
        "The survey goes as biomass to this power; below 1 it hides a decline.",
        1.0,
        at_least=0,
        at_most=3,
    )
    catchability_exponent: float = setting(
        "The F of a given effort goes as (today's biomass / biomass) to this power. It acts on "
        "rules that set effort, and on `max_fishing_mortality`.",
        0.0,
        at_least=0,
        at_most=1,
    )
    bycatch: float = setting(
        "The F of other fisheries. It counts against the advice, and goes on without it.", 0.0
    )
    implementation_bias: float = setting(
        "The mean catch or effort, over the advice.", 1.0, at_least=0, at_most=10
    )
    implementation_cv: float = setting(
        "The CV of the catch or effort over the advice.", 0.0, at_least=0, at_most=3
    )
    max_fishing_mortality: float = shared("max_fishing_mortality")

    def check(self) -> None:
        require_number("bycatch", self.bycatch, 0, self.max_fishing_mortality)
        if self.at_mode and isinstance(self.stock, LifeHistory):
            raise InputError("at_mode has no effect on a life history, which is no fit. Remove it.")

    def true_stock(self, rng: np.random.Generator) -> TrueStock:
        """Return the pool from which replicates are drawn."""
        if isinstance(self.stock, LifeHistory):
            sd = self.stock.recruitment_sd if self.recruitment.sd is None else self.recruitment.sd
            stock = age_structured_stock(self.stock, sd, rng)
        elif isinstance(self.stock, StockFit) and self.stock.is_outside:
            stock = outside_stock(self.stock, self.recruitment, at_mode=self.at_mode)
        elif isinstance(self.stock, StockFit):
            stock = fitted_stock(self.stock, at_mode=self.at_mode)
        else:
            raise InputError("stock must be the result of a stock model's fit, or a LifeHistory.")
        if self.recruitment.autocorrelation and not self.recruitment.own_sd(stock.sd).any():
            raise InputError(
                "autocorrelation has no noise to act on, since the sd is 0. Give recruitment an sd."
            )
        if self.recruitment.needs_recruits and not stock.has_recruits:
            raise InputError(
                "this stock's model has no recruits, so its noise takes only sd and "
                "autocorrelation. For other patterns use a delay-difference fit or a life history."
            )
        if getattr(self.stock, "is_outside", False):
            return stock  # the accepted reference points stand, whatever the pattern
        return with_own_level(stock, self.recruitment)

    def is_steady(self, stock: TrueStock) -> bool:
        """Whether nothing in the stock varies by chance from year to year."""
        return not (self.recruitment.own_sd(stock.sd).any() or self.recruitment.is_random)

    def describe(self) -> str:
        """Say what is assumed, defaults included."""
        given = {name: x for name, x in vars(self.recruitment).items() if x}
        given |= {"sd": 0} if self.recruitment.sd == 0 else {}
        pattern = ", ".join(f"{name} {value}" for name, value in given.items())
        return (
            f"Recruitment: {pattern or 'lognormal, with the sd of the stock'}. Survey bias "
            f"{self.survey_bias:g}, hyperstability {self.hyperstability:g}. Implementation bias "
            f"{self.implementation_bias:g}, cv {self.implementation_cv:g}. Bycatch F "
            f"{self.bycatch:g}, catchability exponent {self.catchability_exponent:g}, F at most "
            f"{self.max_fishing_mortality:g}. Fish leave a refuge at "
            f"{describe_rate(self.movement)}; compliance {self.compliance:g}."
        )


def as_model(name: str, given: object) -> OperatingModel:
    """Return an operating model as it is, and a stock alone as one with the defaults."""
    if not isinstance(given, OperatingModel | StockFit | LifeHistory):
        raise InputError(f'"{name}" is no OperatingModel. Give OperatingModel(stock).')
    return given if isinstance(given, OperatingModel) else OperatingModel(given)
