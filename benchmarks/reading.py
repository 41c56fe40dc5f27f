"""CPU time to read a million simulated rows of hauls, beside an older source tree.

python benchmarks/reading.py OLDER/src [ROWS]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import one_process_no_cache, whole_process, write_hauls

TIMED = """
import sys, time
sys.path.insert(0, sys.argv[1])
from refugia import read_hauls
seconds = []
for _ in range(3):
    start = time.process_time()
    hauls = read_hauls(sys.argv[2], catch_file=sys.argv[3] or None)
    seconds.append(time.process_time() - start)
print(min(seconds), hauls.catches.to_numpy().sum())
"""


def write_long(folder, wide):
    """Write a haul list keyed by year, vessel and haul, and as many rows of catches."""
    hauls = pd.read_csv(wide).drop(columns=["a", "b"])
    rng, count = np.random.default_rng(2), len(hauls)
    hauls["vessel"] = rng.choice(["AA01", "BB02", "CC03"], count)
    hauls["haul"] = hauls.groupby(["year", "vessel"]).cumcount() + 1
    pairs = np.sort(rng.choice(4 * count, count, replace=False))
    rows = hauls[["year", "vessel", "haul"]].iloc[pairs // 4]
    names = np.array(["cod", "haddock", "ling", "whiting"])
    rows = rows.assign(species=names[pairs % 4], weight_kg=rng.lognormal(2, 1, count).round(2))
    hauls.to_csv(folder / "list.csv", index=False)
    rows.to_csv(folder / "catches.csv", index=False)
    return folder / "list.csv", folder / "catches.csv"


def main(older, rows=1_000_000):
    with tempfile.TemporaryDirectory() as name:
        wide = write_hauls(Path(name) / "wide.csv", int(rows))
        shapes = {"wide": (wide, ""), "long, two files": write_long(Path(name), wide)}
        for shape, files in shapes.items():
            (old, old_total), (new, total) = (
                whole_process([sys.executable, "-c", TIMED, source, *files]).numbers
                for source in (older, Path(__file__).resolve().parents[1] / "src")
            )
            if not np.isclose(total, old_total):
                raise SystemExit(f"{shape}: the catches add up to {total}, not {old_total}.")
            print(f"{shape}: {new:.2f} s, older {old:.2f} s, ratio {new / old:.2f}")


if __name__ == "__main__":
    one_process_no_cache()
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    main(*sys.argv[1:])
