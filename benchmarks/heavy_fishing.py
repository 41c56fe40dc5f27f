"""Does heavy fishing slow the sampler? A depleted stock against the same stock lightly fished.

    python benchmarks/heavy_fishing.py

The light stock has the same years, surveys and settings, and a tenth of the catch. Both are
simulated. Times are CPU seconds, with the default sampler settings.
"""

import time
from pathlib import Path

import numpy as np
import pandas as pd
from measure import one_process_no_cache

import refugia
from refugia.inference.draws.libraries import import_quietly

CASE = Path(__file__).resolve().parents[1] / "tests" / "cases" / "mode-draws"
SETTINGS = {
    "natural_mortality": 0.12,
    "recruitment_age": 5,
    "brody": 0.85,
    "weight_ratio": 0.7,
    "recruitment_shape": 0.889,
    "recruitment_sd": 0.6,
    "catchability": refugia.LogNormal(1, 0.6),
}


def seconds(catch: pd.DataFrame, survey: pd.DataFrame, seed: int) -> tuple[float, bool]:
    start = time.process_time()
    stock = refugia.fit_delay_difference(catch, survey, **SETTINGS, rng=np.random.default_rng(seed))
    return time.process_time() - start, stock.converged


def main() -> None:
    import_quietly("nutpie")
    catch, survey = (pd.read_csv(CASE / name) for name in ("catch.csv", "survey.csv"))
    level = 100_000 * np.random.default_rng(0).lognormal(0, 0.3, len(survey))
    light = catch.assign(catch=catch["catch"] / 10), survey.assign(biomass=level)
    for seed in range(1, 6):
        (hard, passed), (easy, also) = seconds(catch, survey, seed), seconds(*light, seed)
        verdict = "both passed" if passed and also else "FAILED CHECKS"
        times = f"heavy {hard:.1f} s, light {easy:.1f} s, {hard / easy:.2f} times"
        print(f"seed {seed}: {times}, {verdict}")


if __name__ == "__main__":
    one_process_no_cache()
    main()
