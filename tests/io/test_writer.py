import csv
from pathlib import PureWindowsPath

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refugia.io.writer import read_written_csv, safe_file_name, write_csv


def test_formulas_stay_text_and_numbers_stay_numbers(tmp_path):
    frame = pd.DataFrame({"=name": ["=1+1", " @x", "<script>"], "value": [-1.5, 2, 3]})
    write_csv(frame, tmp_path / "out.csv")
    rows = list(csv.reader((tmp_path / "out.csv").read_text(encoding="utf-8").splitlines()))
    assert rows[0][0].startswith("\ufeff")
    assert "'=name" in rows[0][0]
    assert rows[1:] == [["'=1+1", "-1.5"], ["' @x", "2.0"], ["<script>", "3.0"]]


@pytest.mark.slow
@given(st.lists(st.tuples(st.none() | st.text("='-\",;\n\r NAé1", max_size=4), st.floats())))
def test_reading_undoes_writing(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "written.csv"
    frame = pd.DataFrame(
        {
            "'name": pd.Series([row[0] for row in rows], dtype="str"),
            "-x": np.array([row[1] for row in rows]),
            "year": np.arange(len(rows)),
            "converged": np.arange(len(rows)) % 2 == 0,
        }
    )
    write_csv(frame, path)
    read = read_written_csv(path, {name: str(dtype) for name, dtype in frame.dtypes.items()})
    pd.testing.assert_frame_equal(read, frame, check_exact=True)


def test_file_names_stay_in_their_folder_and_stay_distinct():
    assert [safe_file_name(name) for name in ("small", "Zone 2-b")] == ["small", "Zone 2-b"]
    names = ["../x", "..\\x", "/x", "C:x", "x.", "x ", "..", "", "CON", "nul.txt", "é" * 300]
    safe = [safe_file_name(name) for name in names]
    assert len({*safe, *names, "x"}) == 2 * len(names) + 1
    for name in safe:
        assert PureWindowsPath(name).name == name
        assert "." not in name
        assert len(name.encode()) < 200
