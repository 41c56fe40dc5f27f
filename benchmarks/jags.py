"""Effective samples per CPU second of the state-space production model, against JAGS.

    python benchmarks/jags.py jabba_iccat_swos.csv [--iterations 50000] [--draws 1000] [--seed 1]

Needs the `jags` command, and a system that reports the CPU time of child processes (not Windows).
Both sides fit Schaefer's model with JABBA's default priors, in four chains. Each is scored by its
least bulk effective sample size over the same quantities, and pays for its own set-up and warm-up.
Refugia also pays for its mode and checks, but not for importing Python's libraries.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measure import one_process_no_cache

from refugia.inference.draws.libraries import import_quietly
from refugia.inference.priors import InverseGamma, LogNormal, Uniform
from refugia.inference.settings import Inference
from refugia.stocks.state_space.fit import prepare_state_space_production

CHAINS, THINNING = 4, 10
SETTINGS = {
    "growth_rate": LogNormal(0.2, 0.5),
    "initial_depletion": LogNormal(0.9, 0.2462),
    "process_sd": InverseGamma(4, 0.01),
    "observation_sd": InverseGamma(0.001, 0.001),
    "fixed_observation_sd": 0.01,
    "catchability": Uniform(0, 1000),
}
# The floor on a year's ratio is a plain max here, which is cheaper for JAGS than Refugia's rounded
# one. They differ only where the stock collapses.
MODEL = """model {
  K ~ dlnorm(log(K_median), pow(K_log_sd, -2))
  r ~ dlnorm(log(0.2), pow(0.5, -2))
  psi ~ dlnorm(log(0.9), pow(0.2462, -2))
  process ~ dgamma(4, 0.01) T(0.25,)
  for (i in 1:indices) {
    q[i] ~ dunif(0, 1000)
    added[i] ~ dgamma(0.001, 0.001) T(0.25,)
  }
  x[1] ~ dnorm(log(psi), process)
  for (t in 1:years) {
    P[t] <- exp(x[t])
    x[t + 1] ~ dnorm(x[t] + log(max(1 + r * (1 - P[t]) - C[t] / (K * P[t]), 0.02)), process)
  }
  for (j in 1:points) {
    y[j] ~ dnorm(log(q[which[j]] * K) + x[year[j]], 1 / (known[j] + 1 / added[which[j]]))
  }
  last <- exp(x[years + 1])
}
"""


def write_values(path: Path, values: dict) -> None:
    lines = (
        f'"{name}" <- '
        + (f'"{value}"' if isinstance(value, str) else f"c({', '.join(map(str, np.ravel(value)))})")
        for name, value in values.items()
    )
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def run_jags(problem, iterations: int, rng: np.random.Generator) -> tuple[dict, float]:
    """Return chains by Refugia's names, and the CPU seconds that JAGS took."""
    indices, catches = problem.dynamics.indices, problem.dynamics.catches.first
    size = problem.size.setting
    data = {
        "K_median": size.median,
        "K_log_sd": size.log_sd,
        "C": catches,
        "years": len(catches),
        "indices": len(indices),
        "points": sum(len(index.years) for index in indices),
        "y": np.concatenate([np.log(index.values) for index in indices]),
        "known": np.concatenate([index.log_sd**2 for index in indices]),
        "year": np.concatenate([index.positions + 1 for index in indices]),
        "which": np.repeat(np.arange(len(indices)) + 1, [len(index.years) for index in indices]),
    }
    script = ['model in "model.txt"', 'data in "data.R"', f"compile, nchains({CHAINS})"]
    script += [f'parameters in "start{n}.R", chain({n})' for n in range(1, CHAINS + 1)]
    script += ["initialize", "adapt 1000", f"update {iterations // 10}"]
    monitored = ("K", "r", "psi", "process", "q", "added", "last")
    script += [f"monitor {name}, thin({THINNING})" for name in monitored]
    script += [f"update {iterations}", "coda *", "exit"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.txt").write_text(MODEL, encoding="utf-8")
        (folder / "run.txt").write_text("\n".join(script) + "\n", encoding="utf-8")
        write_values(folder / "data.R", data)
        for chain in range(1, CHAINS + 1):
            unfished = size.median * rng.lognormal(0, 0.2)
            start = {
                "K": unfished,
                "r": 0.3 * rng.lognormal(0, 0.2),
                "q": [2 * index.level / unfished for index in indices],
                "x": np.linspace(0, -0.8, len(catches) + 1),
                "process": 100,
                "added": np.full(len(indices), 25),
                ".RNG.name": "base::Mersenne-Twister",
                ".RNG.seed": rng.integers(1, 2**31),
            }
            write_values(folder / f"start{chain}.R", start)
        before = sum(os.times()[2:4])
        done = subprocess.run(["jags", "run.txt"], cwd=folder, capture_output=True, text=True)
        seconds = sum(os.times()[2:4]) - before
        if not (folder / "CODAindex.txt").exists():
            sys.exit(f"JAGS failed:\n{done.stdout}{done.stderr}")
        rows = [line.split() for line in (folder / "CODAindex.txt").read_text().splitlines()]
        chains = np.array(
            [np.loadtxt(folder / f"CODAchain{n}.txt")[:, 1] for n in range(1, CHAINS + 1)]
        )
    raw = {name: chains[:, int(first) - 1 : int(last)] for name, first, last in rows}
    named = {
        "unfished_biomass": raw["K"],
        "growth_rate": raw["r"],
        "initial_depletion": raw["psi"],
        "process_sd": raw["process"] ** -0.5,
        "msy": raw["r"] * raw["K"] / 4,
        "depletion": raw["last"],
    }
    for number, index in enumerate(indices, 1):
        suffix = f"[{number}]" if len(indices) > 1 else ""
        named[index.catchability.name] = raw[f"q{suffix}"]
        named[index.error.name] = raw[f"added{suffix}"] ** -0.5
    return named, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", type=Path, help="one file of catches and indices")
    parser.add_argument("--iterations", type=int, default=50_000, help="JAGS's, in each chain")
    parser.add_argument("--draws", type=int, default=1000, help="Refugia's, in each chain")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if shutil.which("jags") is None:
        sys.exit("The jags command was not found. Install JAGS.")
    arviz, _ = import_quietly("arviz"), import_quietly("nutpie")
    rng = np.random.default_rng(arguments.seed)

    before = time.process_time()
    problem = prepare_state_space_production(arguments.table, arguments.table, **SETTINGS)
    stock = problem.fit(Inference(chains=CHAINS, draws=arguments.draws), rng)
    seconds = {"Refugia": time.process_time() - before}
    theirs, seconds["JAGS"] = run_jags(problem, arguments.iterations, rng)
    # The chains as sampled: `fit.draws` is weighted and shuffled, and so cannot show poor mixing.
    draws = dict(stock.fit.posterior)
    draws["msy"] = draws["growth_rate"] * draws["unfished_biomass"] / 4
    draws["depletion"] = draws["biomass"][:, -1] / draws["unfished_biomass"]
    ours = {name: draws[name].reshape(CHAINS, -1) for name in theirs}

    measures = {"median": np.median, "ESS": arviz.ess, "R-hat": arviz.rhat}
    table = pd.DataFrame(
        {
            (side, title): {name: float(measure(chains)) for name, chains in sample.items()}
            for side, sample in (("Refugia", ours), ("JAGS", theirs))
            for title, measure in measures.items()
        }
    )
    print(table.to_string(float_format="{:.6g}".format))
    rates = {side: table[side, "ESS"].min() / spent for side, spent in seconds.items()}
    for side, rate in rates.items():
        print(
            f"{side}: least ESS {table[side, 'ESS'].min():,.0f} in {seconds[side]:.1f} CPU s, "
            f"{rate:.2f} a second; worst R-hat {table[side, 'R-hat'].max():.3f}"
        )
    print(f"Ratio: {rates['Refugia'] / rates['JAGS']:.0f}. Refugia converged: {stock.converged}")


if __name__ == "__main__":
    one_process_no_cache()
    main()
