"""What a fit relies on in CasADi, nutpie and ArviZ, beyond what they document."""

import os
import subprocess
import sys
import threading
import weakref

import casadi
import numpy as np
import pytest
from scipy.linalg import block_diag

from refugia.inference.compiled import Buffered, CompiledModel, Jacobian, make_function, traced
from refugia.inference.correlated import JointLogNormal
from refugia.inference.draws.libraries import import_quietly
from refugia.inference.draws.sampler import run_chains
from refugia.inference.draws.target import Target
from refugia.inference.model import Evaluation, Model, Parameter
from refugia.inference.priors import Normal
from refugia.inference.settings import Inference


def test_a_jacobian_keeps_its_layout_and_its_structural_zeros():
    x, point = casadi.SX.sym("x", 6), np.arange(1.0, 7)
    value, slopes = Jacobian(casadi.vertcat(x[0] * x[5], casadi.SX(1, 1), x[4] ** 2), x)(point)
    assert value.tolist() == [6, 0, 25]
    assert slopes.tolist() == [[6, 0, 0, 0, 0, 1], [0] * 6, [0, 0, 0, 0, 10, 0]]


@pytest.mark.parametrize("count", [1, 30, 101])
def test_the_hessian_holds_the_priors_of_values_that_the_likelihood_never_sees(count):
    joint = JointLogNormal(("a", "b"), (1, 1), (1, 1), ((1, 0.6), (0.6, 1)))
    parameters = [
        Parameter("unseen", Normal(0, 0.5), labels=range(3)),
        *(Parameter(name, prior) for name, prior in joint.items()),
        Parameter("seen", Normal(0, 1), labels=range(count)),
        Parameter("also_unseen", Normal(0, 0.1)),
    ]
    model = CompiledModel(Model(parameters, lambda v: Evaluation(casadi.sum1(v["seen"]) ** 2)))
    expected = block_diag(4 * np.eye(3), np.linalg.inv(joint.correlation), 2 + np.eye(count), 100)
    point = np.linspace(-1, 2, model.size)
    gradient, hessian = model.derivatives(point)
    assert hessian == pytest.approx(expected)
    assert gradient == pytest.approx(expected @ point)


def test_a_branch_that_is_not_taken_may_be_undefined():
    x = casadi.SX.sym("x")
    chosen = Buffered(make_function(x, [casadi.if_else(x > 0, casadi.log(x), 2 * x)]))
    assert chosen(np.array([-1.0]))[0] == -2


def test_a_traced_step_keeps_the_symbols_round_it_and_their_derivatives():
    x = casadi.SX.sym("x", 2)
    step = traced(lambda level, gain: (level * casadi.exp(x[1]) + gain, 7))
    level, constant = step(step(x[0], 1.0)[0], x[0])
    value, slopes = Jacobian(casadi.vertcat(level, constant), x)(np.array([3, np.log(2)]))
    assert value == pytest.approx([17, 7])
    assert slopes == pytest.approx(np.array([[5, 26], [0, 0]]))


def test_the_sampler_counts_an_undefined_density_as_a_divergence():
    x = casadi.SX.sym("x")
    density = -(x**2) / 2 + 1e-9 * casadi.sqrt(1 - x)
    tilted = casadi.vertcat(x, casadi.SX.sym("tilt"))
    log_density = make_function(tilted, [density, casadi.gradient(density, x), casadi.SX(0)])
    chains = run_chains(
        Target(np.zeros(1), np.eye(1), log_density, None, make_function(x, [x]), np.zeros(1)),
        Inference(chains=2, draws=200, warmup=100),
        np.random.default_rng(1),
        lambda _: None,
    )
    assert chains.divergences > 0
    assert chains.points.max() < 1


def test_a_chain_keeps_one_thread_state_and_gives_it_back(monkeypatch):
    # A thread's local values last just as long as Python's record of the thread.
    local, made, errors = threading.local(), [], set()

    def log_density(whitened):
        if not hasattr(local, "mark"):
            local.mark = np.zeros(1)
            made.append(weakref.ref(local.mark))
        errors.update(np.geterr().values())
        return -whitened @ whitened / 2, -whitened

    monkeypatch.setattr("refugia.inference.draws.sampler._make_log_density", lambda _: log_density)
    x, before = casadi.SX.sym("x"), np.geterr()
    target = Target(np.zeros(1), np.eye(1), None, None, make_function(x, [x]), np.zeros(1))
    run_chains(target, Inference(chains=2, draws=20, warmup=20), np.random.default_rng(1), int)
    assert [mark() for mark in made] == [None, None]
    assert (errors, np.geterr()) == ({"ignore"}, before)


@pytest.mark.parametrize("cache", [None, "file"])
def test_arviz_loads_where_it_cannot_write_its_cache(tmp_path, monkeypatch, cache):
    # A stand-in, as the real one takes seconds to load. Like it, this writes while loading.
    (tmp_path / "file").touch()
    (tmp_path / "arviz.py").write_text(
        "import os, pathlib\n"
        "pathlib.Path(os.environ.get('XDG_CACHE_HOME', 'file'), 'stamp').touch()\n"
        "LOADED = True\n",
        encoding="utf-8",
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    # Set first, so that the stand-in is forgotten afterwards whether or not ArviZ was loaded.
    monkeypatch.setitem(sys.modules, "arviz", None)
    monkeypatch.delitem(sys.modules, "arviz")
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    if cache:
        monkeypatch.setenv("XDG_CACHE_HOME", cache)
    assert import_quietly("arviz").LOADED
    assert os.environ.get("XDG_CACHE_HOME") == cache


@pytest.mark.slow
def test_sampling_needs_no_arviz_and_leaves_nutpie_whole_for_others():
    script = """
import sys
import numpy as np
from refugia.inference.fit import fit_model
from refugia.inference.model import Evaluation, Model, Parameter
from refugia.inference.priors import Normal
from refugia.inference.settings import Inference

model = Model([Parameter("x", Normal(0, 1))], lambda _: Evaluation(0))
fit = fit_model(model, Inference(draws=20, warmup=20, retries=0), np.random.default_rng(1))
assert fit.method == "mcmc" and "arviz" not in sys.modules

import nutpie
own = nutpie.compiled_pyfunc.from_pyfunc(
    1, lambda: lambda x: (-x @ x / 2, -x), lambda *_: lambda x: {"x": x.copy()},
    [np.dtype("float64")], [(1,)], ["x"],
)
trace = nutpie.sample(own, draws=20, tune=20, chains=1, seed=1, progress_bar=False)
assert isinstance(trace, sys.modules["arviz"].InferenceData)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
