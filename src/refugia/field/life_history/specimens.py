"""Size, sex ratio, depth and range from specimen records (after Munroe and Ross 2010)."""

from typing import Any

import numpy as np
import pandas as pd

from refugia.core.errors import InputError
from refugia.core.settings import takes
from refugia.field.life_history.read import ALL, read_specimens
from refugia.field.life_history.result import SpecimenSummary
from refugia.field.life_history.settings import StageSettings

_NUMBERS = ("length", "maturity", "depth", "latitude", "longitude")


@takes(StageSettings)
def summarise_specimens(settings: StageSettings) -> SpecimenSummary:
    """Summarise each species' records. Every summary uses all the fish that have what it needs.

    A row is a fish, or a lot with its `count`.
    """
    read = read_specimens(settings, [], [*_NUMBERS, "species"], settings.mature)
    groups = {}
    several = "species" in read.fish and read.fish["species"].nunique() > 1
    for group, fish in read.groups():
        kinds = fish.groupby(fish["species"].fillna("no species")) if several else [("", fish)]
        for species, rows in kinds:
            name = f"{species}, {group}" if species and group not in (ALL, species) else species
            groups[name or group] = rows.reindex(columns=[*_NUMBERS, "sex"])
    if len(groups) > 200:
        raise InputError(f"{read.name} has over 200 species or groups. Choose some with where.")
    sizes, ratios, depths, ranges = (
        pd.DataFrame([{"group": name, **row} for name, fish in groups.items() for row in of(fish)])
        for of in (_sizes, _sex_ratio, _depths, _ranges)
    )
    if sizes.empty and ratios.empty and depths.empty and ranges.empty:
        raise InputError(
            f"{read.name} has nothing to summarise. Head its columns length, sex, depth, latitude "
            "or longitude."
        )
    records = [
        fish.value_counts(dropna=False, sort=False).reset_index(name="fish").assign(group=name)
        for name, fish in groups.items()
    ]
    assumption = "The summaries describe the fish collected, wherever and however that was done."
    return SpecimenSummary(
        sizes=sizes,
        sex_ratios=ratios,
        depths=depths,
        ranges=ranges,
        records=pd.concat(records, ignore_index=True).astype({"sex": "str"}),
        length_unit=read.length_unit,
        notes=read.notes,
        assumptions=(assumption,),
    )


def _sizes(fish: pd.DataFrame) -> list[dict[str, Any]]:
    fish = fish.dropna(subset="length")
    sexes = [(ALL, fish), *((sex, fish[fish["sex"] == sex]) for sex in ("female", "male"))]
    return [
        {
            "sex": sex,
            **_spread(rows["length"]),
            "sd": rows["length"].std(),
            "smallest_mature": rows["length"][rows["maturity"] == 1].min(),
            "largest_immature": rows["length"][rows["maturity"] == 0].max(),
        }
        for sex, rows in sexes
        if len(rows)
    ]


def _spread(values: pd.Series) -> dict[str, float]:
    return {
        "fish": len(values),
        "minimum": values.min(),
        "median": values.median(),
        "mean": values.mean(),
        "maximum": values.max(),
    }


def _sex_ratio(fish: pd.DataFrame) -> list[dict[str, Any]]:
    from scipy.stats import binomtest

    females, males = (int((fish["sex"] == sex).sum()) for sex in ("female", "male"))
    if not females + males:
        return []
    test = binomtest(females, females + males)
    lower, upper = test.proportion_ci(0.9)
    counts = {"females": females, "males": males, "unsexed": len(fish) - females - males}
    share = {"female_share": test.statistic, "lower": lower, "upper": upper}
    return [counts | share | {"p_value": test.pvalue}]


def _depths(fish: pd.DataFrame) -> list[dict[str, Any]]:
    depths = fish["depth"].dropna()
    if depths.empty:
        return []
    lower, upper = np.quantile(depths, [0.05, 0.95], method="inverted_cdf")
    return [_spread(depths) | {"percentile_5": lower, "percentile_95": upper}]


def _ranges(fish: pd.DataFrame) -> list[dict[str, Any]]:
    fish, found = fish.dropna(subset="latitude"), []
    for stage, rows in ((ALL, fish), ("mature", fish[fish["maturity"] == 1])):
        if len(rows):
            # The range is the shortest arc that holds every record, so it may cross 180°.
            around = np.unique(rows["longitude"])
            gap = int(np.diff(around, append=around[0] + 360).argmax())
            found.append(
                {
                    "stage": stage,
                    "fish": len(rows),
                    "localities": len(rows.drop_duplicates(["latitude", "longitude"])),
                    "south": rows["latitude"].min(),
                    "north": rows["latitude"].max(),
                    "west": around[(gap + 1) % len(around)],
                    "east": around[gap],
                }
            )
    return found
