"""The Gulf of Alaska rougheye fit from a cold start, and one gradient, against TMB from R.

python benchmarks/tmb.py       (needs Debian's r-cran-tmb, r-cran-rcppeigen and r-base-dev)
"""

import shutil
import sys
import tempfile
from pathlib import Path

from measure import PEERS, SHARED, best_of, one_process_no_cache, whole_process

FILES = [SHARED / "gulf-of-alaska" / f"rougheye_{name}.csv" for name in ("catch", "survey")]
REPEATS = 20_000


def fit():
    import numpy as np

    import refugia

    return refugia.fit_delay_difference(
        *FILES,
        recruitment_age=30,
        brody=0.95,
        weight_ratio=0.96,
        recruitment_sd=0.6,
        natural_mortality=refugia.LogNormal(0.025, 0.2),
        catchability=refugia.LogNormal(1.0, 0.6),
        recruitment_shape=refugia.LogNormal(0.889, 0.2),
        inference=refugia.Inference("mode"),
        rng=np.random.default_rng(1),
    )


def gradient_seconds():
    """The objective and its gradient, built and called as the sampler builds and calls its own."""
    import casadi

    from refugia.inference.compiled import Buffered, CompiledModel, make_function

    stock = fit()
    model = CompiledModel(stock.problem.model())
    outputs = [model.expression, casadi.gradient(model.expression, model.symbol)]
    call = Buffered(make_function(model.symbol, outputs, hot=True))
    point = model.point({each.name: stock.fit.mode[each.name] for each in model.owners})
    return best_of(lambda: [call(point) for _ in range(REPEATS)]) / REPEATS


def compare():
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(PEERS / "delay_difference.cpp", folder)
        script = ["Rscript", PEERS / "delay_difference.R", *FILES]
        theirs = whole_process([*script, 0], folder)
        their_gradient = min(whole_process([*script, REPEATS], folder).numbers[1] for _ in range(3))
    ours = min(
        (whole_process([sys.executable, Path(__file__), "fit"]) for _ in range(3)),
        key=lambda x: x.seconds,
    )
    gradient = gradient_seconds()
    print(f"Unfished biomass: TMB {theirs.numbers[0]:,.0f} t, Refugia {ours.numbers[0]:,.0f} t.")
    print(f"Cold start: {theirs.seconds:.1f} s and {ours.seconds:.2f} s.")
    print(f"Gradient: {1e6 * their_gradient:.1f} and {1e6 * gradient:.1f} microseconds.")
    print(f"Ratios: {ours.seconds / theirs.seconds:.3f} and {gradient / their_gradient:.2f}.")


if __name__ == "__main__":
    one_process_no_cache()
    if sys.argv[1:]:
        found = fit()
        assert found.converged
        print(float(found.fit.mode["unfished_biomass"]))
    else:
        compare()
