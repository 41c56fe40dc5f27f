"""Saved designs and dropped hauls: nothing of a user's is lost."""

import json

import pytest

import refugia
from refugia.explorer.intake import understand, write_study
from refugia.explorer.session import Session

HAULS = b"longitude,latitude,cod\n" + b"".join(b"-150.%d,56.5,%d\n" % (n, n) for n in range(1, 40))
STATE = {"current": {"kind": "drawn", "name": "Été"}, "pinned": [{"kind": "hot-spots"}]}


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    understand("hauls.csv", HAULS, tmp_path / "own")
    return refugia.load_study(write_study(tmp_path / "own", "hauls.csv", ["cod"]))


def test_designs_survive_a_restart_beside_the_study(study):
    assert Session(study).load_saved() == {"current": None, "pinned": []}
    Session(study).save(STATE)
    assert Session(study).load_saved() == STATE
    assert json.loads(study.path.with_name("study.designs.json").read_text()) == STATE


@pytest.mark.slow
@pytest.mark.parametrize("demo", [True, False])
def test_designs_go_to_the_data_folder_if_they_cannot_go_beside_it(study, tmp_path, demo):
    if not demo:
        study.path.with_name("study.designs.json").mkdir()
    Session(study, demo=demo).save(STATE)
    assert Session(study, demo=demo).load_saved() == STATE
    assert len(list((tmp_path / "data" / "refugia").iterdir())) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("damage", "left"),
    [(b'{"current": {"ki', 0), (b"\xff", 0), (b"[]", 0), (b'{"pinned": [1, {"kind": "x"}]}', 1)],
)
def test_a_damaged_file_is_kept_and_its_sound_designs_open(study, damage, left):
    study.path.with_name("study.designs.json").write_bytes(damage)
    session = Session(study)
    found = session.load_saved()
    assert len(found["pinned"]) == left
    assert "damaged" in found["warnings"][0]
    session.save(STATE)
    assert session.load_saved() == STATE
    assert [x.read_bytes() for x in study.path.parent.glob("*damaged*")] == [damage]


def test_a_dropped_file_overwrites_nothing(tmp_path):
    for name in "hauls.csv", "study.toml":
        (tmp_path / name).write_text("mine")
    found = understand("some/folder/hauls.csv", HAULS, tmp_path)
    assert found["species"] == ["cod"]
    assert "39 hauls" in " ".join(found["lines"])
    path = write_study(tmp_path, "hauls.csv", ["cod"])
    assert (path.name, found["file"]) == ("study-2.toml", "hauls-2.csv")
    assert [(tmp_path / x).read_text() for x in ("hauls.csv", "study.toml")] == ["mine"] * 2
    about = Session(refugia.load_study(path)).describe()
    assert about["targets"] == ["cod"]
    assert "no second year" in about["cautions"][0]


def test_what_cannot_be_read_leaves_nothing_behind(tmp_path):
    with pytest.raises(refugia.InputError, match=r"notes\.csv"):
        understand("notes.csv", b"a,b\n1,2\n", tmp_path)
    understand("hauls.csv", HAULS, tmp_path)
    for targets in [], ["sole"]:
        with pytest.raises(refugia.InputError):
            write_study(tmp_path, "hauls.csv", targets)
    assert [x.name for x in tmp_path.iterdir()] == ["hauls.csv"]
