"""Agencies' own files give the figures that pandas gives."""

import json
import tomllib

import pytest

from refugia import read_hauls
from refugia.io.options import ReadOptions

pytestmark = pytest.mark.slow

LAYOUTS = {
    "ices-datras": "ICES DATRAS",
    "nwfsc-surveyjoin": "surveyjoin",
    "wcpfc-longline": "the WCPFC",
    "ccsbt-surface": "the CCSBT",
}


@pytest.mark.parametrize(
    ("name", "with_columns"),
    [("pbs-ocean-perch", True), *((name, own) for name in LAYOUTS for own in (True, False))],
)
def test_a_published_file_gives_the_expected_figures(shared_data, name, with_columns):
    folder = shared_data / "publishers" / name
    expected = json.loads((folder.parent / "expected.json").read_text())[name]
    study = tomllib.loads((folder / "study.toml").read_text())["hauls"]
    hauls = read_hauls(
        folder / study["file"],
        catch_file=folder / study["catch_file"] if "catch_file" in study else None,
        columns=study.get("columns") if with_columns else None,
        species=study["species"],
        options=ReadOptions(sheet=study.get("sheet")),
    )
    frame = hauls.frame
    assert len(hauls) == expected["hauls"]
    assert (frame.year.min(), frame.year.max()) == (expected["first_year"], expected["last_year"])
    assert hauls.catches.sum().to_dict() == pytest.approx(expected["total_catch"], abs=1e-3)
    if name in LAYOUTS:
        assert f"recognised as {LAYOUTS[name]}" in hauls.notes[0].text
        assert set(hauls.catch_units.values()) == {expected["unit"]}
    assert hauls.gridded == ("cells" in expected)
    if hauls.gridded:
        assert {*frame.cell_width, *frame.cell_height} == {expected["cell_degrees"]}
        assert len(frame[["longitude", "latitude"]].drop_duplicates()) == expected["cells"]
        if "rows_without_effort" in expected:
            assert (frame.effort == 0).sum() == expected["rows_without_effort"]
        return
    box = expected["box"]
    inside = frame.longitude.between(box["west"], box["east"])
    inside &= frame.latitude.between(box["south"], box["north"])
    assert inside.sum() == expected["hauls_inside"]
    shares = hauls.catches[inside].sum() / hauls.catches.sum()
    assert shares.to_dict() == pytest.approx(expected["catch_share"], abs=1e-5)
