"""Projections at a constant catch."""

import pandas as pd
import pytest
from small_study import WHOLE, write_study

from refugia import InputError, load_study, production_stock, project, run_study
from refugia.study.report import finding

STOCK = production_stock(biomass=600, unfished_biomass=1000, growth_rate=0.4)


@pytest.mark.parametrize("quota_from", ["status-quo", "own-biomass"])
def test_the_stock_settles_where_its_surplus_is_the_catch(quota_from):
    rows = project(
        STOCK, constant_catches={"tac": 64}, networks={}, years=300, discard_rate=0.4375,
        quota_from=quota_from,
    ).summary  # fmt: skip
    # 0.4 B (1 − B / 1000) is 64 at 800, and 36 at 900.
    assert rows["final_biomass"].tolist() == pytest.approx([800, 900])
    assert rows["mean_landings"].tolist() == pytest.approx([36, 36])


def test_a_closure_leaves_a_shortfall_as_in_a_separate_simulation():
    outside, short = 300.0, 0.0
    for _ in range(20):
        catch = min(80, outside * 0.6321205588285577)  # the share that F = 1 takes
        outside, short = outside + 0.4 * outside * (1 - outside / 500) - catch, short + 80 - catch
    found = project(STOCK, constant_catches={"tac": 80}, networks={"a": 0.5}, movement_sweep=[0])
    for rows in (found.summary, found.movement_sweep):
        assert rows["mean_shortfall"].iloc[-1] == pytest.approx(short / 20)
        assert rows["final_biomass_outside"].iloc[-1] == pytest.approx(outside)
    assert found.notes[0].text.startswith('At constant catch "tac"')
    assert "harvest rate" not in (found._repr_html_() + " ".join(found.assumptions)).lower()


@pytest.mark.slow
def test_a_study_gains_rows_and_keeps_the_others(tmp_path):
    before = run_study(write_study(tmp_path)).tables["projections"]
    text = WHOLE.replace("harvest_rates", "constant_catches = { tac = 500 }\nharvest_rates")
    results = run_study(write_study(tmp_path, text))
    rows = results.tables["projections"]
    pd.testing.assert_frame_equal(rows[: len(before)], before)
    assert rows["mean_landings"][len(before) :].tolist() == pytest.approx([375] * 4)
    assert "constant catch “tac” (500 t a year)" in str(finding(results))
    with pytest.raises(InputError, match="names both"):
        load_study(write_study(tmp_path, text.replace("tac", "low")))


def test_something_must_be_caught():
    with pytest.raises(InputError, match="nothing to project"):
        project(STOCK, networks={})
