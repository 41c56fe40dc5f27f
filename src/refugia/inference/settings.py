"""How a model is to be fitted."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal, TypeAlias

from refugia.core.errors import InputError, suggest
from refugia.core.settings import Seed, Settings, setting
from refugia.inference.priors import is_number

Progress: TypeAlias = Callable[[int, int], None]
"""Called as `progress(done, total)` in the caller's thread. A second attempt raises `total`."""

METHODS = ("mcmc", "mode")
MOST_DRAWS = 200_000
RANGES = {"chains": (2, 64), "draws": (10, 100_000), "warmup": (20, 100_000), "retries": (0, 3)}


@dataclass(frozen=True)
class Inference:
    """The method of fitting, and the sampler's effort.

    method: "mcmc" samples the posterior by NUTS; "mode" approximates it from the Hessian.
    chains: independent chains; R-hat needs at least two.
    draws: kept in each chain. Under "mode", chains × draws come from the approximation.
    warmup: tuning steps in each chain, thrown away.
    target_accept: between 0.5 and 1; higher means shorter steps and fewer divergences.
    retries: how often to sample again, with more effort, after narrowly missing a check.
    time_limit: the seconds after which one fit's sampling stops, with a failed check.
    """

    method: Literal["mcmc", "mode"] = "mcmc"
    chains: int = 4
    draws: int = 1000
    warmup: int = 500
    target_accept: float = 0.95
    retries: int = 2
    time_limit: float = 600.0

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            hint = suggest(str(self.method), METHODS)
            raise InputError(f'The inference method "{self.method}" is unknown. {hint}')
        for name, (least, most) in RANGES.items():
            value = getattr(self, name)
            if not (is_number(value) and least <= value <= most and isinstance(value, Integral)):
                raise InputError(
                    f"The inference setting {name} is {value!r}. "
                    f"Give a whole number from {least} to {most:,}."
                )
        if self.chains * self.draws > MOST_DRAWS:
            raise InputError(
                f"{self.chains} chains of {self.draws:,} draws exceed the limit of "
                f"{MOST_DRAWS:,} draws in all. Lower chains or draws."
            )
        if not (is_number(self.target_accept) and 0.5 <= self.target_accept < 1):
            raise InputError(
                f"The inference setting target_accept is {self.target_accept!r}. "
                "Give a number from 0.5 to below 1, such as 0.9."
            )
        if not (is_number(self.time_limit) and self.time_limit > 0):
            raise InputError(
                f"The inference setting time_limit is {self.time_limit!r}. "
                "Give the seconds that one fit may sample for, above 0."
            )


def as_inference(given: Any) -> Inference:
    """Return the `Inference` given, or that of a method's name; by default, sampling."""
    if isinstance(given, Inference):
        return given
    if given is None:
        return Inference()
    if not isinstance(given, str):
        raise InputError(f'inference is {given!r}. Give "mcmc", "mode" or an Inference.')
    return Inference(given)  # type: ignore[arg-type]


@dataclass(frozen=True, kw_only=True)
class FitSettings(Settings):
    """The settings of any method that fits a model."""

    inference: Inference | Literal["mcmc", "mode"] | None = setting(
        '"mcmc" samples the posterior, and "mode" approximates it. An Inference also sets effort.',
        "mcmc",
        checked_by=lambda _, given: as_inference(given),
    )
    rng: Seed = None
    progress: Progress | None = None
