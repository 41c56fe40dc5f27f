"""Invented studies whose right values come from pandas, and whose areas come from pyproj."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from small_study import command

CASES = Path(__file__).parents[2] / "cases"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "area_km2", "inside", "share"),
    [
        ("kml-closure", 14_071, 10, 0.606),
        ("corner-list-closure", 4_579, 18, 0.722),
        ("rds-called-bad-encoding", 14_071, None, 0.608),
    ],
)
def test_the_closure_holds_its_share(tmp_path, capsys, case, area_km2, inside, share):
    command(capsys, "run", CASES / case / "study.toml", "--out", tmp_path / "out")
    results = json.loads((tmp_path / "out" / "results.json").read_text(encoding="utf-8"))
    closure = results["networks"]["closure"]
    assert closure["area_km2"] == pytest.approx(area_km2, abs=0.5)
    assert inside in (None, closure["hauls_inside"])
    assert next(iter(closure["catch_share"].values())) == pytest.approx(share, abs=5e-4)


@pytest.mark.slow
def test_corners_may_stand_in_the_study_or_on_a_sheet(tmp_path, capsys):
    folder = shutil.copytree(CASES / "corner-list-closure", tmp_path / "case")
    study, table = (folder / "study.toml").read_text(), pd.read_csv(folder / "closure.csv")
    with pd.ExcelWriter(folder / "a.xlsx") as book:
        table[:3].to_excel(book, sheet_name="Old", index=False)
        table.to_excel(book, sheet_name="New", index=False)
    corners = json.dumps((table.Latitude + ", " + table.Longitude).tolist())
    for line, said in (
        (f"corners = {corners}", "4,579"),
        ('file = { file = "a.xlsx", sheet = "New" }', "4,579"),
        ('corners = ["56, -14", "57, -14", "57, -13"]', "hemispheres"),
        ("", '"corners"'),
    ):
        (folder / "study.toml").write_text(study.replace('file = "closure.csv"', line))
        assert said in str(vars(command(capsys, "check", folder / "study.toml")))
