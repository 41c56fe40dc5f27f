"""What a catchability prior is built from."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from refugia.core.arguments import require_number
from refugia.core.errors import InputError
from refugia.core.settings import Seed, Settings, setting
from refugia.core.value_schemas import either, list_of
from refugia.io.options import DETECT, ReadOptions, Source


def triangle(name: str, given: Any) -> tuple[float, float, float]:
    """Return the minimum, most likely and maximum value, which are the same for one number."""
    listed = list(given) if isinstance(given, list | tuple | np.ndarray) else [given]
    values = [require_number(name, x, 0, 1000) for x in listed]
    if len(values) not in (1, 3) or values != sorted(values):
        raise InputError(
            f"{name} is {values}. Give one number, or the minimum, most likely and "
            "maximum value in that order, such as 1, 3 and 10."
        )
    return values[0], values[len(values) // 2], values[-1]


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f'--untrawlable-density is "{text}". Write it like 3 or 1,3,10.') from None


@dataclass(frozen=True)
class CatchabilitySettings(Settings):
    answers: Source = setting(
        "The experts' answers: expert, question, net, minimum, most_likely, maximum.",
        flag="",
        argument="file",
        metavar="ANSWERS",
    )
    nets: Source = setting("Each net's door_spread, wing_spread and dead_zone.")
    surveys: Source = setting(
        "Each survey's net, swept, biomass, log_se, trawlable, within and area_share."
    )
    ratios: Source | None = setting(
        "Observed catch ratios: net, other_net, ratio, log_se. Else the experts weigh the same.",
        None,
    )
    _: KW_ONLY
    untrawlable_density: float | Sequence[float] = setting(
        "Density on untrawlable over that on trawlable ground: its minimum, most likely and "
        "maximum value, or one number.",
        metavar="MIN,LIKELY,MAX",
        rule=triangle,
        from_text=_numbers,
        from_study=lambda value: value,
        written_as=either(float, list_of(float, 3)),
    )
    uncertainty_cv: float = setting(
        "The CV of U, which widens every expert's answer for each net.", 0.5, at_least=0, at_most=10
    )
    least_log_se: float = setting("The floor on each area's log_se.", 0.15, at_least=0, at_most=5)
    draws: int = setting(
        "How many draws make the prior, from 10,000 to 1,000,000.",
        200_000,
        at_least=10_000,
        at_most=1_000_000,
    )
    options: ReadOptions | Mapping[str, ReadOptions] = setting(
        "How to read the tables; for all, or by the names above.", DETECT
    )
    rng: Seed = None
