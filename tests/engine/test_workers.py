"""Work that is shared among processes gives what a plain loop gives, and leaves none behind."""

import os
import subprocess
import sys
import threading
import time
from functools import partial

import pytest

from refugia import InputError
from refugia.core.clock import STOPS
from refugia.core.parallel import spread
from refugia.engine.jobs import Job
from refugia.engine.workers.lending import alone, lent_cores, usual_workers


def meeting(folder, count):
    """Return a function whose calls end only once `count` processes are in it."""

    def meet(item):
        (folder / str(os.getpid())).touch()
        deadline = time.monotonic() + 120
        while len(list(folder.iterdir())) < count and time.monotonic() < deadline:
            time.sleep(0.01)
        return item, os.getpid()

    return meet


def running(pid):
    try:
        os.kill(pid, 0)
    except OSError:
        return False
    return True


@pytest.mark.slow
def test_items_come_back_in_order_from_several_processes(tmp_path, capfd):
    meet = meeting(tmp_path, 2)
    with lent_cores(2):
        found = list(spread(lambda item: print("noise") or meet(item), range(9)))
    assert [item for item, _ in found] == list(range(9))
    assert len({pid for _, pid in found}) == 2
    if sys.platform != "win32":
        assert {pid for _, pid in found if running(pid)} == {os.getpid()}


@pytest.mark.slow
def test_a_workers_job_shares_out_its_own_pieces_and_tells_its_progress(tmp_path):
    (pieces := tmp_path / "pieces").mkdir()
    meet, begun, told = meeting(pieces, 2), tmp_path / "begun", []

    def work(progress):
        progress(3, 7)
        begun.touch()
        return os.getpid(), list(spread(meet, range(4)))

    with lent_cores(2):
        (job := Job("fit", work)).begin()
        while not begun.exists():
            time.sleep(0.01)
        owner, found = job.result(lambda *done: told.append(done))
    assert owner != os.getpid()
    assert [item for item, _ in found] == [0, 1, 2, 3]
    assert {pid for _, pid in found} == {owner, os.getpid()}
    assert (3, 7) in told


@pytest.mark.slow
def test_the_first_error_is_raised_whichever_process_met_it(tmp_path):
    meet = meeting(tmp_path, 2)

    def fail(item):
        if meet(item)[0]:
            raise InputError(f"item {item}")

    with lent_cores(2), pytest.raises(InputError, match="item 1"):
        list(spread(fail, range(6)))


@pytest.mark.slow
def test_a_time_limit_that_a_worker_met_is_known_at_home(tmp_path):
    meet, before = meeting(tmp_path, 2), STOPS.count

    def stopped(item):
        from refugia.core import clock

        clock.STOPS.count += 1
        return meet(item)

    with lent_cores(2):
        list(spread(stopped, range(3)))
    assert STOPS.count == before + 3


def test_work_that_cannot_leave_the_process_is_done_in_it():
    lock = threading.Lock()
    with lent_cores(2):
        assert list(spread(lambda n: (n, lock.locked()), [1, 2])) == [(1, False), (2, False)]
        seen = []
        with alone():
            list(spread(lambda n: time.sleep(0.01) or seen.append(n), range(5)))
    assert seen == list(range(5))


def test_a_worker_that_cannot_start_costs_only_time(monkeypatch):
    monkeypatch.setattr(sys, "executable", "no-such-python")
    with lent_cores(3):
        assert list(spread(partial(pow, 2), range(4))) == [1, 2, 4, 8]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it signals a process to see if it lives")
def test_a_script_needs_no_main_guard_and_its_workers_die_with_it(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import os, time\n"
        "from refugia.core.parallel import spread\n"
        "from refugia.engine.workers.lending import lent_cores\n"
        "print('top', os.getpid(), flush=True)\n"
        "with lent_cores(2):\n"
        "    list(spread(lambda _: print(os.getpid(), flush=True) or time.sleep(300), [0, 1]))\n"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([sys.executable, script], **pipes) as main:
        lines = [main.stdout.readline().split() for _ in range(3)]
        main.kill()
        # The pipe ends only when the worker, which writes to it too, has gone.
        assert main.communicate(timeout=60)[0] == ""
    assert [line[0] == "top" for line in lines] == [True, False, False]
    assert lines[1] != lines[2]


@pytest.mark.parametrize("given", ["many", "0", "-1", "2.5", "1000"])
def test_a_bad_number_of_workers_is_refused(given, monkeypatch):
    monkeypatch.setenv("REFUGIA_WORKERS", given)
    with pytest.raises(InputError, match="REFUGIA_WORKERS is"):
        usual_workers()


def test_by_default_every_allowed_core_is_used(monkeypatch):
    monkeypatch.delenv("REFUGIA_WORKERS")
    monkeypatch.setattr("joblib.cpu_count", lambda: 7)
    assert usual_workers() == 7
