"""What a tagging fit is given."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any, Literal, TypeAlias

from refugia.core.arguments import pairs
from refugia.core.errors import InputError
from refugia.core.settings import setting
from refugia.inference.priors import LogNormal, Normal, Setting
from refugia.inference.settings import FitSettings
from refugia.io.options import DETECT, ReadOptions, Source

Rate: TypeAlias = Setting | tuple[int, int]
"""A number, a prior, or an experiment's (successes, trials)."""

_FORMS = "a number (0.9), a mean and sd (0.9,0.02) or counts (90/100)"


def _rate(flag: str, text: str) -> Any:
    try:
        if "/" in text:
            return tuple(int(part) for part in text.split("/"))
        numbers = [float(part) for part in text.split(",", 1)]
    except ValueError:
        raise InputError(f'{flag} has "{text}". Write {_FORMS}.') from None
    if len(numbers) == 2 and not 0 < numbers[1] < min(numbers[0], 1):
        raise InputError(f'{flag} has "{text}". Use a decimal point, and an sd below the mean.')
    return Normal(*numbers) if len(numbers) == 2 else numbers[0]


def _by_fleet(given: list[str]) -> dict[str, Any]:
    return {fleet: _rate("--reporting", x) for fleet, x in pairs("--reporting", given).items()}


def _require_lognormal(name: str, prior: Any) -> None:
    if not isinstance(prior, LogNormal):
        raise InputError(f"{name} must be lognormal, like {{ median = 0.005, log_sd = 2 }}.")


@dataclass(frozen=True)
class TaggingSettings(FitSettings):
    releases: Source = setting(
        "The table of tags released in each area.", flag="", metavar="RELEASES"
    )
    recoveries: Source = setting(
        "The table of fish examined and tags found, by event.", flag="", metavar="RECOVERIES"
    )
    _: KW_ONLY
    natural_mortality: Setting = setting("The yearly rate of natural mortality.")
    reporting: Rate | Mapping[str, Rate] = setting(
        f"For each fleet: {_FORMS}.", metavar="FLEET=RATE", repeated=True, from_text=_by_fleet
    )
    site: str | None = setting("The site, if the files hold several.", None)
    survival: Rate | None = setting(
        f"Of tagging: {_FORMS}.", None, metavar="RATE", from_text=partial(_rate, "--survival")
    )
    tag_loss: Setting | None = setting(
        "The chance of losing each tag. By default it is estimated from the double tags.", None
    )
    tag_loss_likelihood: Literal["conditional", "paper"] = setting(
        "The likelihood of the double tags.", "conditional"
    )
    lengths: Source | None = setting(
        "The table of lengths from which the recruitment factors are found.", None
    )
    large_above: float | None = setting("The length that no recruit exceeds.", None)
    recruitment_log_sd: float = setting(
        "The log-scale error of each recruitment factor; 0 takes them as exact.",
        0.2,
        at_least=0,
        at_most=2,
    )
    movement_prior: LogNormal = setting(
        "On each daily rate.", LogNormal(0.005, 2.0), flag=None, rule=_require_lognormal
    )
    closed: Sequence[str] | None = setting(
        'The closure\'s areas; by default "inside".', None, metavar="AREA"
    )
    mean_weight_kg: Setting | Mapping[str, Setting] | None = setting(
        "A fish's mean weight, which turns numbers into biomass.", None
    )
    catch_t: Mapping[str, float] | None = setting(
        "The catch in each area, which gives exploitation rates.", None, metavar="AREA=TONNES"
    )
    options: ReadOptions | Mapping[str, ReadOptions] = setting(
        "How to read the tables; for all, or by the names above.", DETECT
    )

    def check(self) -> None:
        if (self.lengths is None) != (self.large_above is None):
            raise InputError("lengths and large_above go together. Give both, or neither.")
        if self.catch_t and self.mean_weight_kg is None:
            raise InputError(
                "catch_t needs biomass to give exploitation rates. Add mean_weight_kg."
            )
