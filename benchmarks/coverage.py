"""Do the delay-difference model's 90% intervals hold the truth 90% of the time?

    python benchmarks/coverage.py [--hessian 400] [--nuts 200] [--seed 0]

Truths are drawn from the priors, run through an age-structured simulator, surveyed and refitted.
Half of the stocks start fished. Fits that fail their checks are counted in, not dropped.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measure import one_process_no_cache
from scipy.stats import binomtest

from refugia.inference.settings import Inference

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from simulated_stocks import recovery_trial


def summarise(rows: pd.DataFrame) -> pd.Series:
    error = np.log(rows["estimate"] / rows["truth"])
    interval = binomtest(int(rows["covered"].sum()), len(rows)).proportion_ci(0.95)
    return pd.Series(
        {
            "stocks": len(rows),
            "coverage": f"{rows['covered'].mean():.1%}",
            "95% limits": f"{interval.low:.0%}-{interval.high:.0%}",
            "median error": f"{np.expm1(error.median()):+.1%}",
            "rms log error": f"{np.sqrt(np.mean(error**2)):.3f}",
            "log sd of truths": f"{np.log(rows['truth']).std():.3f}",
        }
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hessian", type=int, default=400, help="stocks fitted at the mode")
    parser.add_argument("--nuts", type=int, default=200, help="stocks sampled")
    parser.add_argument("--seed", type=int, default=0, help="seed of the first stock")
    options = parser.parse_args()
    for label, count, inference in (
        ("Hessian", options.hessian, Inference("mode", draws=50)),
        ("NUTS", options.nuts, Inference("mcmc", draws=500, warmup=300)),
    ):
        if count < 1:
            continue
        start = time.process_time()
        seeds = range(options.seed, options.seed + count)
        rows = pd.concat([recovery_trial(seed, inference) for seed in seeds])
        failed = rows.loc[~rows["converged"], "seed"].unique().tolist()
        print(f"\n{label} intervals, {count} simulated stocks, {time.process_time() - start:.0f} s")
        print(f"Failed a fatal check: {len(failed)} (seeds {failed})")
        print(rows.groupby("quantity", sort=False).apply(summarise).to_string())
        print(f"All quantities: {rows['covered'].mean():.1%}", flush=True)


if __name__ == "__main__":
    one_process_no_cache()
    main()
