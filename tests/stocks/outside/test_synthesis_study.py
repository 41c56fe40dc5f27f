"""Stock Synthesis's reports as the stocks of a study, against each report's own figures."""

import json

import pytest

import refugia
from refugia.populations.assessed.equilibrium import f_at_spr

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "spr"), [("simple_small", 0.5), ("simple_3.24", 0.4), ("vermilion", 0.465729)]
)
def test_the_ofl_is_the_reports_own_at_its_own_rate(shared_data, tmp_path, name, spr):
    folder = shared_data / "stock-synthesis"
    expected = json.loads((folder / "expected.json").read_text())[name]
    report, forecast = folder / expected["file"], expected["forecast"][0]
    rate = f_at_spr(refugia.read_stock_synthesis(report, rng=1).population_at_basis(), spr).item()
    (tmp_path / "study.toml").write_text(
        f"[stocks.a]\nmodel = 'stock-synthesis'\nreport = '{report}'\ntier = 4\n"
        f"reference_points = {{ f_35 = {rate}, f_40 = {rate} }}\n"
        "[projection]\nyears = 3\nreplicates = 20"
    )
    results = refugia.run_study(tmp_path / "study.toml").summary
    stock = results["stocks"]["a"]
    assert stock["converged"]
    assert stock["advice"]["ofl"] == pytest.approx(forecast["ofl"], rel=0.001)
    assert stock["spawning_biomass"][str(forecast["year"])]["estimate"] == pytest.approx(
        forecast["ssb"], rel=0.001
    )
    assert stock["reported"]["msy"] == expected["derived"]["msy_dead"]["value"]
    assert stock["reference_points"]["msy"]["estimate"] == pytest.approx(
        stock["reported"]["msy"], rel=0.02
    )
    discards = any("dead discards, which" in note["text"] for note in results["notes"])
    assert discards == ("catch_retained" in forecast)
