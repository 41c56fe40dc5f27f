"""CPU time to fit and bootstrap an ASPIC input.

    python benchmarks/aspic_bootstrap.py swon.inp [--trials 500] [--repeats 3]

The time covers reading the file, the fit from scattered starts and every trial, but not importing
Python's libraries.
"""

import argparse
import statistics
import time
from dataclasses import replace
from pathlib import Path

from measure import one_process_no_cache

from refugia.stocks.aspic.fit import fit_aspic
from refugia.stocks.aspic.read import read_aspic
from refugia.stocks.production.bootstrap import FEWEST_TRIALS, MOST_TRIALS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", type=Path, help="an ASPIC 5 input")
    parser.add_argument("--trials", type=int, default=500)
    parser.add_argument("--repeats", type=int, default=3, choices=range(1, 11))
    arguments = parser.parse_args()
    if not FEWEST_TRIALS <= arguments.trials <= MOST_TRIALS:
        parser.error(f"Give from {FEWEST_TRIALS} to {MOST_TRIALS} trials.")

    seconds = []
    for _ in range(arguments.repeats):
        before = time.process_time()
        fit = fit_aspic(replace(read_aspic(arguments.file), trials=arguments.trials))
        seconds.append(time.process_time() - before)
    if fit.bootstrap is None:
        raise SystemExit("The fit failed its checks, so it was not bootstrapped.")
    print(fit.bootstrap.to_string(index=False, float_format="{:.5g}".format))
    print(fit.checks[-1].message)
    print(
        f"{statistics.median(seconds):.2f} CPU s, the median of {len(seconds)} runs "
        f"({min(seconds):.2f} to {max(seconds):.2f})"
    )


if __name__ == "__main__":
    one_process_no_cache()
    main()
