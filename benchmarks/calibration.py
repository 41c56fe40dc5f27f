"""Is the advice right as often as it says? Each stock model on simulated stocks, through a study.

    python benchmarks/calibration.py [MODEL ...] [--stocks 288] [--method mode] [--first 0]
        [--workers 2] [--save FILE.csv]

A fit *passes* if it converged, gave advice and has a known status. Among those, the 90% intervals
of current biomass and OFL should hold the truth 85-95% of the time, and the median errors of the
OFL and of the projection's starting biomass should be within 10%.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from calibration_stocks import FIRST_YEAR, MODELS, YEARS, kind
from joblib import Parallel, delayed
from measure import one_process_no_cache

import refugia

STUDY = """
[stocks.s]
model = "{model}"
catch = "catch.csv"
index = "index.csv"
simulated = true
diagnostics = false
harvest_rates = {{ low = 0.02 }}
{settings}

[inference]
method = "{method}"
time_limit = 120

[projection]
years = 1
replicates = 1000
"""


def trial(model: str, number: int, method: str) -> dict:
    truth = MODELS[model](number, np.random.default_rng([number, list(MODELS).index(model)]))
    start = time.process_time()
    with tempfile.TemporaryDirectory() as name:
        folder, years = Path(name), FIRST_YEAR + np.arange(YEARS)
        pd.DataFrame({"year": years, "catch": truth.catch}).to_csv(
            folder / "catch.csv", index=False
        )
        truth.index.to_csv(folder / "index.csv", index=False)
        study = STUDY.format(model=model, method=method, settings=truth.settings)
        (folder / "study.toml").write_text(study, encoding="utf-8")
        results = refugia.run_study(folder / "study.toml")
    stock, paths = results.summary["stocks"]["s"], results.tables["trajectories"]
    advice, year = stock["advice"], FIRST_YEAR + YEARS
    begins = paths[(paths["quantity"] == "biomass") & (paths["year"] == year)]["median"].iloc[0]
    row = {
        "model": model,
        "trial": number,
        **dict(zip(("fishing", "survey"), kind(number), strict=True)),
        "passed": results.converged and stock["status_known"],
        "failed": " ".join(
            check["name"]
            for check in results.summary["checks"]
            if not check["passed"] and (check["fatal"] or check["name"] == "status_known")
        ),
        "seconds": time.process_time() - start,
        "start_error": begins / truth.biomass - 1,
    }
    if not row["passed"]:
        return row
    for name, interval, true in (
        ("biomass", stock["current_biomass"], truth.biomass),
        ("ofl", advice["intervals"]["ofl"], truth.ofl),
    ):
        row |= {f"{name}_low": interval["upper"] < true, f"{name}_high": interval["lower"] > true}
    # A stock below 5% of its reference has a true OFL of 0, from which no error can be a share.
    row["ofl_error"] = advice["ofl"] / truth.ofl - 1 if truth.ofl else np.nan
    row["joint_mode_error"] = stock["biomass"][str(year)]["estimate"] / truth.biomass - 1
    return row


def summarise(rows: pd.DataFrame) -> pd.Series:
    kept = rows[rows["passed"]]
    found = {"stocks": len(rows), "pass": f"{rows['passed'].mean():.0%}"}
    for name in ("biomass", "ofl"):
        low, high = (kept[f"{name}_{side}"].astype(float).mean() for side in ("low", "high"))
        found[f"{name} covered (too high)"] = f"{1 - low - high:.1%} ({high:.1%})"
    for name in ("ofl", "start", "joint_mode"):
        found[f"{name} error"] = f"{kept[f'{name}_error'].median():+.1%}"
    return pd.Series(found | {"CPU s": f"{rows['seconds'].median():.1f}"})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("models", nargs="*", default=list(MODELS))
    parser.add_argument("--stocks", type=int, default=288)
    parser.add_argument("--method", choices=("mode", "mcmc"), default="mode")
    parser.add_argument("--first", type=int, default=0, help="the first trial's number")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--save", type=Path, help="a CSV file for every trial")
    options = parser.parse_args()
    numbers, found = range(options.first, options.first + options.stocks), []
    for model in options.models:
        jobs = (delayed(trial)(model, number, options.method) for number in numbers)
        rows = pd.DataFrame(Parallel(options.workers)(jobs))
        groups = {"all": rows, **dict(list(rows.groupby("fishing", sort=False)))}
        groups |= dict(list(rows.groupby("survey", sort=False)))
        print(f"\n{model}, by {options.method}, on simulated stocks")
        print(pd.DataFrame({name: summarise(each) for name, each in groups.items()}).T.to_string())
        print("Failed:", rows["failed"].str.split().explode().value_counts().to_dict(), flush=True)
        found.append(rows)
        if options.save:
            pd.concat(found).to_csv(options.save, index=False)


if __name__ == "__main__":
    one_process_no_cache()
    main()
