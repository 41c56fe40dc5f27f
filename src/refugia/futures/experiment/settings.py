"""A closure experiment's settings, checked."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from refugia.core.arguments import require_count, require_number
from refugia.core.errors import InputError
from refugia.core.settings import Settings, setting
from refugia.futures.closure_settings import shared
from refugia.populations.arithmetic import Array

_MOST_MODELS = 12


@dataclass(frozen=True)
class ExperimentSettings(Settings):
    """The settings of `value_closure_experiment`."""

    current_catch: float = setting(
        "This year's catch at today's effort, which sets each model's F.", above=0, at_most=1e30
    )
    survey_cv: float = setting("The CV of each area's survey.", at_least=0.001, at_most=5)
    probabilities: Mapping[str, float] | None = setting("By model; equal.", None, flag=None)
    closed_share: float = setting("The share of the stock closed.", 0.5, above=0, at_most=1)
    lengths: Sequence[int] = setting(
        "The lengths of closure to compare, in years.", (1, 2, 3, 5, 7, 10, 15, 20)
    )
    open_effort: float = setting(
        "F in the open area during the closure, as a multiple of today's.",
        1.0,
        at_least=0,
        at_most=1e6,
    )
    survey_cost: float = setting(
        "The cost of a year's surveys, as the catch of equal worth.", 0.0, at_least=0, at_most=1e30
    )
    efforts: Sequence[float] | None = setting(
        "The long-term efforts to choose among, as multiples of today's.", None
    )
    discount_rate: float = setting(
        "The yearly rate at which later catches are discounted.", 0.05, at_least=0, at_most=0.99
    )
    years: int = shared("years", 100, at_least=2, at_most=500)
    max_fishing_mortality: float = shared("max_fishing_mortality", at_least=0.001, above=None)
    replicates: int = setting("How many futures to run.", 500, at_least=50, at_most=20_000)

    def check(self) -> None:
        for length in _listed("lengths", self.lengths, 1, 20):
            require_count("one of lengths", length, 1, 50)
        if max(self.lengths) >= self.years:
            raise InputError(
                f"lengths go up to {max(self.lengths)}, which leaves none of the {self.years} "
                "years to use what was learned. Shorten lengths, or raise years."
            )
        if self.efforts is not None:
            for effort in _listed("efforts", self.efforts, 2, 40):
                require_number("one of efforts", effort, 0, 1e6)

    def prior(self, names: Collection[str]) -> Array:
        """Return the probability of each named model, scaled to sum to 1."""
        if not 2 <= len(names) <= _MOST_MODELS:
            raise InputError(f"give 2 to {_MOST_MODELS} rival models, not {len(names)}.")
        given = dict.fromkeys(names, 1.0) if self.probabilities is None else self.probabilities
        if not isinstance(given, Mapping) or set(given) != set(names):
            raise InputError("give a probability for every model, by its name, or for none.")
        for name in names:
            require_number(f'the probability of "{name}"', given[name], 0, 1, above=True)
        prior = np.array([given[name] for name in names], dtype=float)
        # Thirds are written as 0.33.
        if self.probabilities is not None and abs(prior.sum() - 1) > 0.021:
            raise InputError(f"the models' probabilities sum to {prior.sum():g}. Make that 1.")
        return prior / prior.sum()


def _listed(name: str, values: Sequence[float], fewest: int, most: int) -> Sequence[float]:
    if not (hasattr(values, "__len__") and fewest <= len(values) <= most):
        raise InputError(f"{name} is {values!r}. Give a list of {fewest} to {most} numbers.")
    return values
