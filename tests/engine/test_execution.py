"""The same seed gives the same results wherever, and in whatever chunks, the replicates run."""

import importlib
import os
import signal
import sys
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from trial_stocks import LIFE

import refugia
from refugia import Execution, OperatingModel, Strategy
from refugia.engine.execution import run_blocks
from refugia.engine.workers.lending import lent_cores
from refugia.futures.strategies.trial import Trial

pytestmark = pytest.mark.slow

RAMP = Strategy("ramp", {"harvest_rate": 0.2, "target": 0.4, "limit": 0.1}, estimator="random-walk")


def run(execution, progress=None, strategy=RAMP, replicates=6200):
    found = refugia.evaluate_strategies(
        {"m": OperatingModel(replace(LIFE, history_years=10), movement=0.2)},
        {"ramp": strategy},
        refuges={"r": [0.1, 0.3]},
        years=5,
        replicates=replicates,
        execution=execution,
        rng=np.random.default_rng(3),
        progress=progress,
    )
    return pd.concat([found.performance, found.trajectories, found.recovery])


@pytest.fixture(scope="module")
def alone():
    return run(Execution())


@pytest.mark.parametrize("execution", [Execution(chunk_size=1700), Execution(2, chunk_size=1)])
def test_workers_and_chunks_change_nothing(execution, alone):
    pd.testing.assert_frame_equal(run(execution), alone, check_exact=True)


def test_an_interrupted_run_resumes_and_skips_its_finished_blocks(tmp_path, alone, monkeypatch):
    def interrupt(done, total):
        if done == 8:
            raise KeyboardInterrupt

    execution = Execution(chunk_size=500, checkpoint=tmp_path)
    with pytest.raises(KeyboardInterrupt):
        run(execution, interrupt)
    next(tmp_path.glob("*-3.npz")).write_bytes(b"cut short")
    computed, original = [], Trial.__call__
    monkeypatch.setattr(Trial, "__call__", lambda x, n: computed.append(n) or original(x, n))
    pd.testing.assert_frame_equal(run(execution), alone, check_exact=True)
    assert computed == [0, 3, 8, 9, 10, 11, 12]

    computed.clear()
    run(execution, strategy=replace(RAMP, lag=2))
    assert computed == list(range(13))


def test_a_dask_cluster_agrees_even_when_a_worker_is_killed(alone, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        victim, killed = next(iter(client.run(os.getpid).values())), []

        def kill(done, total):
            if done == 2:
                os.kill(victim, signal.SIGTERM if sys.platform == "win32" else signal.SIGKILL)
                killed.append(done)

        found = run(Execution(scheduler=cluster.scheduler_address, chunk_size=500), kill)

        # The workers started before this module existed.
        (tmp_path / "local_rule.py").write_text("def rule(seen):\n    return 0\n")
        monkeypatch.syspath_prepend(tmp_path)
        own = Strategy(importlib.import_module("local_rule").rule)
        monkeypatch.undo()
        with pytest.raises(refugia.InputError, match=r"cannot load the trial.*local_rule"):
            run(Execution(scheduler=cluster.scheduler_address), strategy=own, replicates=501)
    assert killed
    pd.testing.assert_frame_equal(found, alone, check_exact=True)


def test_a_killed_worker_is_told_in_a_sentence():
    home = os.getpid()

    def job(block):
        # Slow here, so that the worker starts in time to take a block.
        return time.sleep(0.2) or {} if os.getpid() == home else os._exit(9)

    with pytest.raises(refugia.FitError, match="worker process died"), lent_cores(2):
        list(run_blocks(job, 1000, Execution(chunk_size=1)))


def test_a_lost_scheduler_is_told_in_a_sentence():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
        execution = Execution(scheduler=cluster.scheduler_address, chunk_size=1)
        blocks = run_blocks(lambda _: time.sleep(0.2) or {}, 200, execution)
        next(blocks), next(blocks)
        cluster.sync(cluster.scheduler.close)
        with pytest.raises(refugia.FitError, match=r"(?i)run again to resume"):
            list(blocks)
