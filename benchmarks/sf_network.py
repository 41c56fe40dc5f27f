"""A network from 1,000,000 simulated hauls, whole process, against the same job in R's sf.

python benchmarks/sf_network.py       (needs Debian's r-cran-sf and r-cran-data.table)
"""

import json
import sys
import tempfile
from pathlib import Path

from measure import PEERS, one_process_no_cache, whole_process, write_hauls


def network(source, target):
    import refugia

    hauls = refugia.read_hauls(source)
    found = refugia.hot_spot_network(hauls, targets=["a", "b"], quantile=0.999)
    catch = hauls.catches["a"]
    Path(target).write_text(json.dumps(found.to_geojson("hot spots")), encoding="utf-8")
    print(found.area_km2, catch[found.holds(hauls)].sum() / catch.sum())


def compare():
    with tempfile.TemporaryDirectory() as folder:
        files = [write_hauls(Path(folder) / "hauls.csv", 1_000_000), Path(folder) / "out.geojson"]
        theirs, ours = (
            min((whole_process([*start, *files]) for _ in range(3)), key=lambda run: run.seconds)
            for start in (["Rscript", PEERS / "network.R"], [sys.executable, __file__])
        )
    for name, run in (("sf", theirs), ("Refugia", ours)):
        area, share = run.numbers
        print(f"{name}: {run.seconds:.2f} s, {run.megabytes:.0f} MB; {area:,.0f} km², {share:.4f}.")
    print(
        f"Ratios: {ours.seconds / theirs.seconds:.2f} and {ours.megabytes / theirs.megabytes:.2f}."
    )


if __name__ == "__main__":
    one_process_no_cache()
    network(*sys.argv[1:]) if sys.argv[1:] else compare()
