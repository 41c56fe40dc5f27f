"""The settings of a rebuilding plan, checked."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from refugia.core.settings import Seed, Settings, same_as, setting
from refugia.engine.execution import Execution
from refugia.futures.strategies.performance import Goals
from refugia.futures.strategies.settings import TrialSettings


@dataclass(frozen=True, kw_only=True)
class RebuildingSettings(Settings):
    target_year: int = setting(
        "The stock is to recover by the start of this year.", at_least=0, at_most=99_999
    )
    probability: float = setting(
        "The probability of recovery in time that is asked for.", 0.5, at_least=0.01, at_most=0.99
    )
    depletion_threshold: float = same_as(Goals, "risk_threshold", Goals.risk_threshold)
    recovery_threshold: float | Literal["msy"] = same_as(
        Goals, "recovery_threshold", Goals.recovery_threshold
    )
    replicates: int = same_as(TrialSettings, "replicates", 2000)

    def check(self) -> None:
        self.goals()

    def goals(self) -> Goals:
        return Goals(
            risk_threshold=self.depletion_threshold, recovery_threshold=self.recovery_threshold
        )


@dataclass(frozen=True)
class RebuildingArguments(RebuildingSettings):
    model: Any = setting("An `OperatingModel`, or just its stock.")
    _: KW_ONLY
    refuge: Any = setting("The share of the stock that is closed. Its effort moves outside.", 0.0)
    execution: Execution | None = None
    rng: Seed = None
