"""Timing, memory and simulated hauls for the benchmarks, which need Linux and GNU time."""

import os
import resource
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

PEERS = Path(__file__).resolve().with_name("peers")
SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


@dataclass(frozen=True)
class Process:
    """CPU seconds (children included), peak memory, exit status and what was printed."""

    seconds: float
    megabytes: float
    status: int
    output: str

    @property
    def numbers(self):
        return [float(word) for word in self.output.strip().split("\n")[-1].split()]


def one_process_no_cache():
    """Make Refugia do all its work, here and in any command started from here, without workers.

    A worker's CPU time and memory would go uncounted, and a cached fit would cost nothing.
    """
    os.environ.update(REFUGIA_WORKERS="1", REFUGIA_CACHE_MB="0")


def whole_process(command, folder=None, check=True):
    """Run a command under GNU time, whose figure for memory leaves out this process's own."""
    with tempfile.NamedTemporaryFile("r") as usage:
        timed = ["/usr/bin/time", "-f", "%U %S %M", "-o", usage.name, *map(str, command)]
        done = subprocess.run(timed, cwd=folder, capture_output=True, text=True, check=False)
        user, system, kilobytes = map(float, usage.read().split()[-3:])
    if check and done.returncode:
        raise SystemExit(done.stderr)
    return Process(user + system, kilobytes / 1024, done.returncode, done.stdout)


def best_of(work, repeats=3):
    """Return the least CPU seconds that `work` takes."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        seconds.append(time.process_time() - start)
    return min(seconds)


def peak_megabytes():
    """Return this process's peak resident memory."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def write_hauls(path, count):
    """Simulate hauls along an arc like the Gulf of Alaska's slope, with two patchy species."""
    import numpy as np
    import pandas as pd

    rng = np.random.default_rng(1)
    east = rng.uniform(-168, -136, count)
    columns = {"year": rng.integers(2000, 2020, count), "longitude": east}
    columns["latitude"] = 57.5 - ((east + 146) / 10) ** 2 + rng.normal(0, 0.3, count)
    columns["depth"] = rng.integers(50, 700, count)
    for name, waves in (("a", 2.3), ("b", 3.1)):
        caught = rng.random(count) < 0.15
        columns[name] = (caught * rng.lognormal(2 + 2 * np.sin(waves * east), 1)).round(2)
    pd.DataFrame(columns).round(5).to_csv(path, index=False)
    return path
