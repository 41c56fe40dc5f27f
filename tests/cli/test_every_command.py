"""What holds for every command that reads a table, on one simulated sample each."""

import csv
import html
import json
import re
from pathlib import Path
from typing import get_args, get_type_hints

import pandas as pd
import pytest
from command_samples import NAMES, SAMPLES, SCRIPT
from sample_runs import BY_COMMAND, answer, assert_same, clean_answer, refusal
from saved_tables import WAYS, as_text, clean, rows_of
from small_study import command, contents
from typer.main import get_command

from refugia.cli.main import make_app

every_sample = pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.command)
TABLES = [pytest.param(s, name, id=f"{s.command}-{name}") for s in SAMPLES for name in s.tables]
# These take a study, a folder or another program's format, and have tests of their own.
OTHER_INPUTS = {"demo", "init", "check", "report", "explore", "schema", "cache", "marxan", "aspic"}
COMMANDS = get_command(make_app()).commands
MARKABLE = [s for s in SAMPLES if any(p.name == "simulated" for p in COMMANDS[s.command].params)]


def without_mark(heading, number):
    return f"{number * 1000:.0f}e-3" if number % 1 else f"{number:.0f}"


def with_cells(sample, name, cells, separator=","):
    """Return a table whose column of numbers begins with `cells`."""
    frame, column = sample.tables[name]
    rows = rows_of(frame)
    for row, cell in zip(rows[1:], cells, strict=False):
        row[rows[0].index(column)] = cell
    return as_text(rows, separator).encode()


@pytest.mark.slow
def test_every_command_that_reads_a_table_has_a_sample_of_each_file():
    for each in make_app().registered_commands:
        name, hints = (
            each.name or each.callback.__name__.replace("_", "-"),
            get_type_hints(each.callback),
        )
        paths = [key for key, kind in hints.items() if Path in (kind, *get_args(kind))]
        paths = [key for key in paths if key not in ("out", "save")]
        if paths and name not in OTHER_INPUTS:
            assert name in BY_COMMAND, f"Add a sample of {name} to command_samples.py."
            assert len(re.findall(r"\.(?:csv|json|toml)\b", BY_COMMAND[name].line)) == len(paths)


@pytest.mark.slow
@every_sample
def test_however_the_tables_are_saved_the_answer_is_the_same(run, sample, monkeypatch):
    monkeypatch.setattr("refugia.study.output.write_report", lambda *_: None)  # tested below
    expected = clean_answer(run, sample)
    assert any(isinstance(value, float) for value in expected.values())
    for way in WAYS:
        assert_same(answer(run, sample, way=way), expected, way.__name__)


@pytest.mark.slow
@pytest.mark.parametrize(("sample", "name"), TABLES)
def test_a_bad_cell_an_empty_file_and_a_missing_file_are_named(run, sample, name):
    frame, column = sample.tables[name]
    message = refusal(run(sample, replaced={name: with_cells(sample, name, ["1O.5"])}))
    assert f'{name}, row 2, column "{column}": "1O.5"' in message
    for content, fault in [(b"", "is empty"), (clean(frame[:0]), "has no rows of data")]:
        assert f"{name} {fault}" in refusal(run(sample, replaced={name: content}))
    message = refusal(run(sample, replaced={name: None}))
    assert f"{name} does not exist" in message or f'there is no file "{name}"' in message


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sample", "name"),
    # Degrees never reach a thousand, so they have one reading.
    [each for each in TABLES if each.values[0].tables[each.values[1]][1] != "latitude"],
)
def test_a_number_with_two_readings_is_refused_until_decimal_decides(run, sample, name):
    frame, column = sample.tables[name]
    first = frame[column].iloc[0]
    grouped, small = first >= 1000 and not first % 1, 1 <= first < 1000
    cell = f"{first:,.0f}" if grouped else f"{first:.3f}".replace(".", ",") if small else "1,348"
    # Any other number with a decimal mark would settle the matter.
    rows = rows_of(frame, without_mark)
    rows[1][rows[0].index(column)] = cell
    doubtful = {name: as_text(rows, ";").encode()}

    message = refusal(run(sample, replaced=doubtful))
    readings = (float(cell.replace(",", mark)) for mark in ("", "."))
    assert f'{name}, row 2, column "{column}": "{cell}" could be' in message
    assert all(f"{reading:g} (set decimal" in message for reading in readings)
    if sample.command == "run":
        return
    assert message.endswith("Here that is --decimal.\n")
    if grouped or small:
        others = {
            key: as_text(rows_of(other, without_mark)).encode()
            for key, (other, _) in sample.tables.items()
        }
        decided = answer(run, sample, "--decimal", ".,"[int(small)], replaced=others | doubtful)
        assert_same(decided, clean_answer(run, sample))


@pytest.mark.slow
@pytest.mark.parametrize("sample", MARKABLE, ids=lambda x: x.command)
def test_every_table_of_simulated_data_says_so(run, sample, tmp_path, monkeypatch):
    monkeypatch.setattr("refugia.study.output.write_report", lambda *_: None)
    done = run(sample, "--simulated", "--out", tmp_path / "out")
    assert done.status == 0, done.err
    assert json.loads((tmp_path / "out" / "results.json").read_bytes())["simulated"]
    tables = list((tmp_path / "out" / "tables").iterdir())
    assert tables
    for path in tables:
        assert pd.read_csv(path)["simulated"].all(), path.name


@pytest.mark.slow
@every_sample
def test_names_stay_text_and_the_report_is_rebuilt_as_it_was(run, sample, tmp_path, capsys):
    out = tmp_path / "deep" / "out"
    first = run(sample, "--out", out)
    assert first.status == 0, first.err
    files = contents(tmp_path)
    inputs = {tmp_path / "work" / name for name in (*sample.tables, *sample.files)}
    assert {path for path in files if out not in path.parents} == inputs

    shown = ""
    for path, content in files.items():
        if path.suffix in (".html", ".svg"):
            assert SCRIPT not in content.decode(), path
            shown += html.unescape(content.decode())
        elif path.parent.name == "tables":
            rows = csv.reader(content.decode("utf-8-sig").splitlines())
            cells = [cell for row in rows for cell in row]
            assert not [cell for cell in cells if cell.lstrip().startswith(("=", "@"))], path
            shown += " ".join(cells)
    if any(name.encode() in files[path] for path in inputs for name in NAMES):
        assert any(name in shown for name in NAMES)

    for path in (out / "report.html", *out.glob("figures/*")):
        path.unlink()
    again = command(capsys, "report", out, *["--verbose"] * (sample.command != "run"))
    assert (again.status, again.out) == (0, first.out)
    rebuilt = contents(tmp_path)
    changed = {path.name for path in files | rebuilt if files.get(path) != rebuilt.get(path)}
    assert changed <= {".refugia-outputs.json"}
