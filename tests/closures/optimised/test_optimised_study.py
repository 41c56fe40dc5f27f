"""method = "optimise", from the study file to the report."""

import json

import pytest
import shapely
from small_study import HAULS, command, write_study

from refugia.kit.results import load_results

NETWORK = '[networks.best]\nmethod = "optimise"\ntargets = ["cod"]\nresamples = 0\n'


@pytest.mark.slow
def test_a_study_reports_the_network_its_curve_and_its_export(tmp_path, capsys):
    keys = 'max_area_km2 = 640\nexport_marxan = true\nlocked_out = "lane.geojson"\n'
    study = write_study(tmp_path, HAULS + NETWORK + keys)
    lane = shapely.box(-170.5, 51, -169.5, 53)  # round the largest catch
    (tmp_path / "lane.geojson").write_text(json.dumps(lane.__geo_interface__), encoding="utf-8")
    assert command(capsys, "run", study, "--out", tmp_path / "out").status == 0
    results = load_results(tmp_path / "out")
    network = results.summary["networks"]["best"]
    assert network["catch_share"]["cod"] == pytest.approx((19 + 18) / 210)
    assert network["displaced_share"] == pytest.approx((2 + 3) / 210)
    assert network["gap"] == 0
    assert "marxan/best/input.dat" in results.exports
    assert (tmp_path / "out" / "figures" / "trade-off-best.svg").is_file()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("target_share = { cod = 0.9 }\nmax_area_km2 = 640", '"cod" cannot be reached'),
        ('target_share = "half"', "must be a number"),
        ("", "nothing to optimise"),
    ],
)
def test_bad_settings_are_named(tmp_path, capsys, keys, message):
    study = write_study(tmp_path, HAULS + NETWORK + keys)
    outcome = command(capsys, "run", "--verbose", study, "--out", tmp_path / "out")
    assert outcome.status == 2
    assert message in " ".join(outcome.err.split())
