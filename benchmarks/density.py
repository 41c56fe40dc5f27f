"""The density model beside sdmTMB, in CPU time on one thread, and its growth with size.

python benchmarks/density.py speed     (needs sdmTMB in R)
python benchmarks/density.py agree     (the same; models that expected.json does not hold)
python benchmarks/density.py growth
"""

import os
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # R inherits these.
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import numpy as np
import pandas as pd
from density_reference import arrays, pcod, read_mesh, shortraker
from measure import PEERS, SHARED, best_of, one_process_no_cache, whole_process

from refugia.field.density.model.fit import fit_model
from refugia.field.density.model.mesh import lattice_mesh

OURS = {
    "range": "range_km",
    "sigma_O": "spatial_sd",
    "sigma_E": "yearly_sd",
    "rho": "correlation",
    "phi": "dispersion",
    "tweedie_p": "power",
}


def compare(label, hauls, family, fields, year_effects=True, repeats=1, fill=False):
    """Fit Pacific cod with both. Each time covers the fit and its standard errors."""
    mesh, data = read_mesh(SHARED), arrays(hauls, hauls, year_effects)[0]
    data = replace(data, offset=hauls.get("offset"))
    formula = f"density ~ {'0 + factor(year) + ' * year_effects}depth_scaled + depth_scaled2"
    with tempfile.TemporaryDirectory() as folder:
        tables = {"hauls": hauls, "vertices": mesh.vertices, "triangles": mesh.triangles}
        for name, table in tables.items():
            pd.DataFrame(table).to_csv(Path(folder, f"{name}.csv"), index=False)
        script = ["Rscript", PEERS / "density.R", folder, family, fields, formula, repeats, fill]
        their_seconds, log_likelihood = whole_process(script).numbers
        theirs = pd.read_csv(Path(folder, "estimates.csv"))
    fit = fit_model(data, mesh, family, fields)
    seconds = best_of(lambda: fit_model(data, mesh, family, fields), repeats)
    ours = pd.concat(
        [part.parameters.set_index("parameter") for part in fit.parts.values()],
        keys=[1, 2][: len(fit.parts)],
    ).loc[list(zip(theirs["part"], theirs["term"].replace(OURS), strict=True))]
    gaps = np.abs(ours[["estimate", "se"]].to_numpy() / theirs[["estimate", "std.error"]] - 1).max()
    print(
        f"{label}: {seconds:.2f} s against {their_seconds:.1f} s, {their_seconds / seconds:.1f} "
        f"times as fast; log likelihood {fit.log_likelihood:.4f} against {log_likelihood:.4f}; "
        f"estimates within {gaps.iloc[0]:.3%}, standard errors within {gaps.iloc[1]:.3%}",
        flush=True,
    )


def speed():
    hauls = pcod(SHARED)[0]
    compare("Spatial", hauls, "tweedie", "none", year_effects=False, repeats=3)
    compare("Spatial, with year effects", hauls, "tweedie", "none", repeats=3)
    compare("Independent yearly fields", hauls, "tweedie", "independent")


def agree():
    hauls = pcod(SHARED)[0]
    effort = hauls.assign(offset=np.log(0.5 + np.arange(len(hauls)) % 7 / 4))  # Made up.
    compare("Delta-lognormal, with an offset", effort, "delta-lognormal", "none")
    compare("Tweedie, with an offset", effort, "tweedie", "none")
    compare("Random walk, every other year", hauls[hauls["year"] != 2004], "tweedie", "random-walk")
    compare("AR(1), every other year", hauls[hauls["year"] != 2004], "tweedie", "ar1")
    compare("AR(1), uneven years", hauls[hauls["year"] <= 2009], "tweedie", "ar1", fill=True)


def gulf(spacing_km, copies, fields):
    """Fit shortraker rockfish. Further copies of the hauls are moved by about 2 km."""
    hauls = pd.concat([shortraker(SHARED)[0]] * int(copies), ignore_index=True)
    first = len(hauls) // int(copies)
    mesh = lattice_mesh(hauls[["X", "Y"]][:first], float(spacing_km), 30)
    hauls.loc[first:, ["X", "Y"]] += np.random.default_rng(1).normal(0, 2, (len(hauls) - first, 2))
    data, start = arrays(hauls, hauls[:1])[0], time.process_time()
    part = fit_model(data, mesh, yearly_fields=fields).parts[""]
    passed = part.hessian_positive and part.max_gradient < 1e-3
    print(len(hauls), len(mesh.vertices), time.process_time() - start, int(passed))


def growth():
    for size in [(7.8, 1, "none"), (7.8, 10, "none"), (2.4, 1, "none"), (26, 1, "independent")]:
        run = whole_process([sys.executable, __file__, "gulf", *size])
        hauls, vertices, seconds, passed = run.numbers
        print(
            f"{hauls:,.0f} hauls, {vertices:,.0f} vertices, yearly fields {size[2]}: "
            f"{seconds:.1f} s, {run.megabytes:.0f} MB, converged: {bool(passed)}",
            flush=True,
        )


if __name__ == "__main__":
    one_process_no_cache()
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    {"speed": speed, "agree": agree, "growth": growth, "gulf": gulf}[sys.argv[1]](*sys.argv[2:])
