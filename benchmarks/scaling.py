"""Time and memory at a usual size and at ten times that, and how fast a limit refuses.

python benchmarks/scaling.py       (all inputs are simulated; each job is a whole `refugia` process)
"""

import gzip
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import one_process_no_cache, whole_process, write_hauls

STOCK = """[stocks.a]
model = "delay-difference"
catch = "catch.csv"
index = "index.csv"
natural_mortality = 0.2
recruitment_age = 3
diagnostics = false
"""
MODE = '[inference]\nmethod = "mode"\n'
HAULS = '[hauls]\nfile = "hauls.csv"\n[networks.n]\ntargets = "a"\n'


def series(folder, years):
    catch = [f"{1700 + n},{50 + 30 * np.sin(n / 4):.1f}" for n in range(years)]
    index = [f"{1700 + n},{1000 + 100 * np.cos(n / 4):.0f},0.2" for n in range(years)]
    (folder / "catch.csv").write_text("\n".join(["year,catch", *catch]))
    (folder / "index.csv").write_text("\n".join(["year,biomass,cv", *index]))
    return STOCK


def hauls(folder, count):
    write_hauls(folder / "hauls.csv", count)
    return HAULS + 'method = "hot-spots"\nquantile = 0.999\nfolds = 5\nresamples = 5\n'


def vertices(folder, count):
    write_hauls(folder / "hauls.csv", 5000)
    angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
    ring = np.column_stack([-150 + 4 * np.cos(angle), 57 + 2 * np.sin(angle)]).tolist()
    shape = {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}
    (folder / "p.geojson").write_text(json.dumps(shape))
    return HAULS + 'method = "polygons"\nfile = "p.geojson"\n'


def bomb(folder, _):
    with gzip.open(folder / "hauls.csv", "wb", compresslevel=1) as file:
        for _ in range(2000):
            file.write(b"1,2,3\n" * 200_000)
    return '[hauls]\nfile = "hauls.csv"\n'


JOBS = {
    "hauls": (hauls, 100_000),
    "years": (lambda folder, n: series(folder, n) + MODE, 30),
    "vertices": (vertices, 20_000),
    "draws a chain": (lambda folder, n: series(folder, 30) + f"[inference]\ndraws = {n}\n", 1000),
    "projection replicates": (
        lambda folder, n: series(folder, 30) + MODE + f"[projection]\nreplicates = {n}\n",
        50_000,
    ),
    "closed-loop replicates": (
        lambda folder, n: (
            series(folder, 30)
            + MODE
            + f'[strategies]\nreplicates = {n}\nrules.a = {{ rule = "tier", tier = 5 }}\n'
        ),
        20_000,
    ),
}


def run(write, size):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "study.toml").write_text(write(folder, size))
        command = [sys.executable, "-m", "refugia", "run", "study.toml", "--out", "out"]
        found = whole_process(command, folder, check=False)
    return f"{found.seconds:.1f} s, {found.megabytes:,.0f} MB, exit {found.status}"


if __name__ == "__main__":
    one_process_no_cache()
    for job, (write, usual) in JOBS.items():
        print(f"| {job} | {usual:,} | {run(write, usual)} | {run(write, 10 * usual)} |", flush=True)
    print("A million projection replicates:", run(JOBS["projection replicates"][0], 1_000_000))
    print("A gzip file of 2.4 GB once decompressed:", run(bomb, 0))
