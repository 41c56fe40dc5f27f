import errno
import hashlib
import itertools
import json
import os
import signal
from pathlib import Path

import pytest

from refugia import InputError
from refugia.kit.folder import check_folder, staged
from refugia.kit.journal import recover
from refugia.kit.provenance import checksums_of

FIRST = {"report.html": "first", "tables/a.csv": "first", "networks/gone.geojson": "first"}
SECOND = {"report.html": "second", "tables/a.csv": "second", "tables/b.csv": "second"}


def write(folder, files, then=None, **options):
    with staged(folder, **options) as stage:
        for name, text in files.items():
            (stage / name).parent.mkdir(exist_ok=True)
            (stage / name).write_text(text)
        if then:
            raise then


def content(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_a_run_replaces_the_last_one_and_keeps_other_files(tmp_path):
    write(tmp_path, FIRST)
    (tmp_path / "tables" / "mine.csv").write_text("mine")
    write(tmp_path, SECOND)
    found = content(tmp_path)
    del found[".refugia-outputs.json"]
    assert found == SECOND | {"tables/mine.csv": "mine"}
    assert not (tmp_path / "networks").exists()


@pytest.mark.parametrize("name", ["tables/a.csv", "tables/b.csv"])
def test_an_edited_or_foreign_file_is_not_overwritten(tmp_path, name):
    write(tmp_path, FIRST)
    (tmp_path / name).write_text("mine")
    before = content(tmp_path)
    with pytest.raises(InputError, match="already exists"):
        write(tmp_path, SECOND)
    assert content(tmp_path) == before


def test_files_handed_to_the_user_are_never_replaced(tmp_path):
    write(tmp_path, FIRST, replace=False)
    with pytest.raises(InputError, match="already exists"):
        write(tmp_path, SECOND, replace=False)
    assert content(tmp_path) == FIRST


def test_a_full_disk_leaves_the_last_run_and_no_new_folder(tmp_path):
    write(tmp_path / "old", FIRST)
    before = content(tmp_path)
    for folder in (tmp_path / "old", tmp_path / "new" / "deep"):
        with pytest.raises(InputError, match="No space left"):
            write(folder, SECOND, then=OSError(errno.ENOSPC, "No space left on device"))
    assert content(tmp_path) == before
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("moves_done", range(8))
def test_ctrl_c_at_any_move_leaves_the_last_run(tmp_path, monkeypatch, moves_done):
    write(tmp_path, FIRST)
    before, calls, replace = content(tmp_path), [], Path.replace

    def interrupted(source, target):
        calls.append(source)
        if len(calls) == moves_done + 1:
            raise KeyboardInterrupt
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path, SECOND)
    assert content(tmp_path) == before


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="is a file, not a folder"):
        write(tmp_path / "out", FIRST)


def test_inputs_of_one_name_keep_a_checksum_each(tmp_path):
    names = ["left/01.jpg", "right/01.jpg", "rig.json"]
    for name in names:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(name.encode())
    found = checksums_of([*(tmp_path / name for name in names), None, tmp_path / "rig.json"])
    assert found == {name: hashlib.sha256(name.encode()).hexdigest() for name in names}


def killed(step, work):
    """Do the work in a process that is killed before its nth change to the disk, if it has one."""
    if child := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, -signal.SIGKILL)
        return bool(status)
    steps = itertools.count()

    def fatal(function):
        def call(*arguments, **options):
            if next(steps) == step:
                os.kill(os.getpid(), signal.SIGKILL)
            return function(*arguments, **options)

        return call

    try:
        for name in ("replace", "mkdir", "unlink", "rmdir"):
            setattr(os, name, fatal(getattr(os, name)))
        work()
        os._exit(0)
    finally:
        os._exit(1)


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="It kills a forked process.")
def test_a_kill_at_any_step_leaves_one_whole_set_even_if_recovery_is_killed(tmp_path):
    outcomes = set()
    for step in itertools.count():
        write(folder := tmp_path / str(step), FIRST)
        if not killed(step, lambda: write(folder, SECOND)):
            break
        shown = {name: x for name, x in content(folder).items() if not name.startswith(".")}
        assert len(set(shown.values())) <= 1
        assert "report.html" not in shown or shown in (FIRST, SECOND)
        killed(step % 5, lambda: recover(folder))
        recover(folder)
        found = content(folder)
        assert set(json.loads(found.pop(".refugia-outputs.json"))) == set(found)
        assert found in (FIRST, SECOND)
        outcomes.add(found["report.html"])
        write(folder, FIRST)
    assert outcomes == {"first", "second"}


def test_a_living_runs_files_are_not_cleared_away(tmp_path):
    with staged(tmp_path) as stage:
        (stage / "report.html").write_text("new")
        recover(tmp_path)
    assert (tmp_path / "report.html").read_text() == "new"


def test_a_record_of_moves_cannot_reach_outside_its_folder(tmp_path):
    (tmp_path / "mine").write_text("mine")
    (work := tmp_path / "out" / ".refugia-work-0").mkdir(parents=True)
    record = {"outgoing": {"../mine": hashlib.sha256(b"mine").hexdigest()}, "incoming": []}
    (work / "moves.json").write_text(json.dumps(record))
    recover(tmp_path / "out")
    assert content(tmp_path) == {"mine": "mine"}


def test_an_edited_result_is_refused_before_the_work(tmp_path):
    write(tmp_path, FIRST)
    (tmp_path / "tables/a.csv").write_text("mine")
    with pytest.raises(InputError, match=r"a\.csv already exists"):
        check_folder(tmp_path)


def test_no_folder_is_made_private_since_windows_would_drop_its_permissions(tmp_path, monkeypatch):
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda at, mode=0o777: (modes.append(mode), mkdir(at, mode)))
    write(tmp_path / "new" / "deep", FIRST)
    assert set(modes) == {0o777}
