"""Keys tell inputs apart, and entries are data that come back whole or not at all."""

import json
import os
import signal
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from refugia import Inference, LogNormal
from refugia.core.clock import STOPS
from refugia.core.notes import Note
from refugia.engine.cache import fingerprint as keys
from refugia.engine.cache.fingerprint import fingerprint
from refugia.engine.cache.packing import Packed, pack
from refugia.engine.cache.session import caching, choose_folder
from refugia.engine.cache.store import Store
from refugia.engine.jobs import Job
from refugia.kit.context import keyed_generator

KEY, OTHER = "a" * 40, "b" * 40
PLAIN = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.binary(),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.tuples(inner, inner)
        | st.dictionaries(st.text() | st.integers(), inner, max_size=3)
    ),
    max_leaves=8,
)
FRAME = pd.DataFrame(
    {
        "name": ["NA", None, "2020"],
        "mixed": [1, "one", None],
        "x": [0.1, np.nan, -np.inf],
        "sure": pd.array([True, None, False], dtype="boolean"),
        7: np.arange(3, dtype=np.int16),
    },
    index=pd.Index([5, 5, 1], name="haul"),
)


def stored_again(folder, value):
    store = Store(folder, 10**7)
    store.save(KEY, pack(value))
    return store.load(KEY)[0]


@pytest.mark.slow
@given(PLAIN)
def test_plain_values_come_back_with_their_types(tmp_path_factory, value):
    assert repr(stored_again(tmp_path_factory.getbasetemp() / "plain", value)) == repr(value)


@pytest.mark.slow
@given(PLAIN, PLAIN)
def test_keys_agree_only_for_the_same_values(one, other):
    assert (fingerprint(one) == fingerprint(other)) == (repr(one) == repr(other))


def test_tables_arrays_shapes_and_our_own_classes_come_back(tmp_path):
    grid, note = np.arange(12.0).reshape(3, 4), Note("said", warning=True)
    shape = shapely.Point(0.1, 0.2).buffer(1 / 3)
    given = FRAME, FRAME.iloc[:0], grid.T, grid[::2], np.float32(0.1), shape, [note, note]
    frame, empty, turned, sliced, number, drawn, notes = stored_again(tmp_path, given)
    pd.testing.assert_frame_equal(frame, FRAME, check_exact=True)
    pd.testing.assert_frame_equal(empty, FRAME.iloc[:0])
    assert (turned.tolist(), sliced.tolist()) == (grid.T.tolist(), grid[::2].tolist())
    assert (repr(number), drawn.wkb, notes) == (repr(given[4]), shape.wkb, [note, note])
    assert notes[0] is notes[1]


def test_the_least_change_of_an_input_changes_its_key():
    nudged = FRAME.assign(x=[np.nextafter(0.1, 1), np.nan, -np.inf])
    used, spawned = keyed_generator(1, "cod"), keyed_generator(1, "cod")
    used.random(), spawned.spawn(1)
    inputs = [
        *(FRAME, nudged, FRAME.rename(columns={"x": "y"}), FRAME.reset_index(drop=True)),
        *(FRAME.astype({7: "int32"}), FRAME.iloc[::-1], np.zeros((2, 3)), np.zeros((3, 2))),
        *(keyed_generator(1, "cod"), keyed_generator(2, "cod"), used, spawned),
        *(Inference(), replace(Inference(), draws=1001), LogNormal(1, 2), LogNormal(2, 1)),
        *(partial(keyed_generator, 1), partial(keyed_generator, 2), partial(pack, 1)),
    ]
    found = [fingerprint(each) for each in inputs]
    assert None not in found
    assert len(set(found)) == len(inputs)
    assert fingerprint(FRAME.copy()) == found[0]


def test_another_version_of_a_library_changes_every_key(monkeypatch):
    before = keys.code_fingerprint()
    monkeypatch.setattr(keys, "version", lambda name: "99")
    assert keys.code_fingerprint.__wrapped__() != before


def test_source_that_changed_after_its_import_gives_no_key(monkeypatch):
    monkeypatch.setattr(keys, "LOADED", 0.0)
    assert keys.code_fingerprint.__wrapped__() is None


def test_a_study_opened_during_a_confidential_run_does_not_move_its_cache(tmp_path, cache_folder):
    with caching() as session:
        choose_folder(tmp_path / "study.toml", confidential=True)
        choose_folder(tmp_path / "other" / "study.toml", confidential=False)
        with caching(False) as refused:
            choose_folder(tmp_path / "study.toml", confidential=False)
    assert (session.store.folder, refused.store) == (tmp_path / ".refugia-cache", None)


def test_what_cannot_be_looked_into_has_no_key_and_code_is_never_stored():
    assert [fingerprint(x) for x in (lambda: 0, object(), [os])] == [None] * 3
    assert [pack(x) for x in (len, keyed_generator, object(), {"a": Store("", 0)})] == [None] * 4


@pytest.mark.parametrize(
    "tree",
    [
        ["object", "subprocess", "Popen", ["dict", ["list"], ["list"]]],
        ["object", "refugia.kit.results", "Path", ["dict", ["list"], ["list"]]],
        ["object", "refugia.kit.results", "combine", ["dict", ["list"], ["list"]]],
        ["sparse", "load_npz", "file", None],
        ["array", 3],
    ],
)
def test_an_entry_that_names_anything_but_data_is_not_used(tmp_path, tree):
    (store := Store(tmp_path, 10**6)).save(KEY, Packed(tree))
    assert store.entries()
    assert store.load(KEY) is None


@pytest.mark.slow
def test_an_entry_with_any_byte_changed_is_right_or_not_used(tmp_path):
    value = {"x": np.arange(6.0), "y": 1.25}
    (store := Store(tmp_path, 10**6)).save(KEY, pack(value))
    ((path, size),) = store.entries()
    whole, found = path.read_bytes(), []
    for at in range(size):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 2]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            found.append(repr(store.load(KEY)))
    assert set(found) == {"None", repr((value,))}
    path.with_name(path.name.replace(KEY, OTHER)).write_bytes(whole)
    assert store.load(OTHER) is None


def test_an_entry_is_json_and_plain_arrays(tmp_path):
    (store := Store(tmp_path, 10**6)).save(KEY, pack(FRAME))
    with zipfile.ZipFile(store.entries()[0][0]) as file:
        contents, *arrays = file.namelist()
        assert json.loads(file.read(contents))["arrays"] == len(arrays) > 0
        assert all(np.load(file.open(x), allow_pickle=False).dtype != object for x in arrays)


def test_the_entries_longest_unused_go_first_and_no_other_file_ever(tmp_path):
    store, names = Store(tmp_path, 25_000), [digit * 40 for digit in "1234"]
    (tmp_path / "thesis.npz").write_bytes(bytes(100_000))
    for age, key in enumerate(names):
        store.save(key, pack(np.zeros(1000)))
        os.utime(store.entries()[0][0], (age, age))
    store.save(KEY, pack(np.zeros(4000)))
    store.load(names[0])
    store.trim()
    assert [bool(store.load(key)) for key in (*names, KEY)] == [True, False, False, True, False]
    store.clear()
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.npz"]


@pytest.mark.slow
def test_runs_that_write_read_and_clear_at_once_see_whole_entries_only(tmp_path):
    def churn(number):
        store, seen = Store(tmp_path / "cache", 10**7), set()
        for turn in range(40):
            store.save(KEY, pack(np.full(20_000, number)))
            for found in store.load(KEY) or ():
                seen.add((len(found), len(set(found))))
            if turn % 10 == number:
                store.clear()
        return seen

    with ThreadPoolExecutor(4) as threads:
        assert set().union(*threads.map(churn, range(4))) == {(20_000, 1)}


def test_a_result_that_ctrl_c_or_a_clock_may_have_cut_short_is_not_kept(
    tmp_path, cache_folder, request
):
    # A run in a shell's background starts with Ctrl-C ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))

    def swallowing(_progress):
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        return "half"

    def stopped(_progress):
        STOPS.count += 1

    with caching():
        choose_folder(tmp_path / "study.toml", confidential=False)
        Job("fit", lambda _: "whole", inputs=1).result()
        Job("fit", stopped, inputs=2).result()
        Job("fit", swallowing, inputs=3).result()
    with caching():
        choose_folder(tmp_path / "study.toml", confidential=False)
        again = [Job("fit", lambda _: "afresh", inputs=n).result() for n in (1, 2, 3)]
    assert again == ["whole", "afresh", "afresh"]
