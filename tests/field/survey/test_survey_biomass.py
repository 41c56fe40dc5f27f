"""Swept-area biomass by hand, against a simulated truth, and against NOAA's own figures."""

import json

import numpy as np
import pandas as pd
import pytest
from small_study import MODE, command

import refugia

STRATA = pd.DataFrame({"stratum": [1, 2, 3], "area_km2": [100.0, 50.0, 10.0]})
UNITS = {"effort_unit": "ha", "catch_unit": "kg"}


def table(year, stratum, cod, effort=2.0):
    columns = {"year": year, "stratum": stratum, "effort": effort, "cod": cod}
    return pd.DataFrame(columns).assign(longitude=-150.0, latitude=56.0)


def estimate(frame, **settings):
    return refugia.survey_biomass(refugia.read_hauls(frame), STRATA, "cod", **UNITS | settings)


def test_biomass_and_cv_by_hand_with_a_warning_for_thin_strata():
    # Densities in t per km²: 1 and 3 in stratum 1, and 4 in stratum 2.
    found = estimate(table(2000, [1, 1, 2], [20, 60, 80]), areas={"a": [1], "b": [2, 3]})
    assert found.total[["biomass", "cv"]].values.tolist() == [pytest.approx([400, 100 / 400])]
    assert found.by_area["biomass"].tolist() == pytest.approx([200, 200])
    warnings = " ".join(note.text for note in found.notes if note.warning)
    assert 'Stratum "2" had one haul' in warnings
    assert 'Stratum "3" had no haul' in warnings


def test_the_estimate_and_its_variance_are_unbiased_on_simulated_surveys():
    years, strata = np.repeat(np.arange(1600, 2100), 24), np.tile(np.repeat([1, 2, 3], 8), 500)
    catch = np.random.default_rng(4).gamma(2, 10.0 * strata)
    total = estimate(table(years, strata, catch)).total
    variance = sum(area**2 * n**2 / 2 / 8 for n, area in STRATA.values)
    assert total["biomass"].mean() == pytest.approx(230, abs=3 * np.sqrt(variance / 500))
    assert np.mean((total["cv"] * total["biomass"]) ** 2) == pytest.approx(variance, rel=0.06)


def test_a_survey_that_missed_the_fish_is_kept_out_of_the_index():
    frame = table([2000] * 4 + [2001] * 2, [1, 1, 2, 2, 1, 1], [10, 20, 90, 80, 10, 30])
    assert estimate(frame).index["year"].tolist() == [2000]
    assert estimate(frame, max_missed_share=1).index["year"].tolist() == [2000, 2001]


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"effort_unit": "acre"}, "effort_unit"), ({"areas": {"a": [1]}}, "in no area")],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(refugia.InputError, match=message):
        estimate(table(2000, [1, 1, 2], [20, 60, 80]), **settings)


@pytest.mark.slow
def test_one_haul_file_feeds_the_stocks_of_a_study(tmp_path, capsys):
    years, strata = np.repeat(np.arange(2001, 2011), 12), np.tile(np.repeat([1, 2, 3], 4), 10)
    table(years, strata, np.random.default_rng(1).gamma(3, 50, 120)).to_csv(
        tmp_path / "h.csv", index=False
    )
    STRATA.to_csv(tmp_path / "strata.csv", index=False)
    pd.DataFrame({"year": range(2001, 2011), "catch": 30}).to_csv(tmp_path / "c.csv", index=False)
    stock = 'catch = "c.csv"\nindex = { from = "survey_biomass.cod" }\nnatural_mortality = 0.1\n'
    stock += "diagnostics = false\n"
    (tmp_path / "s.toml").write_text(
        f'{MODE}[hauls]\nfile = "h.csv"\nsimulated = true\nstrata = "strata.csv"\n'
        '[survey_biomass.cod]\neffort_unit = "ha"\ncatch_unit = "kg"\n'
        "areas = { a = [1], b = [2, 3] }\n"
        f'[stocks.walk]\nmodel = "random-walk"\ntier = 5\n{stock}'
        f'[stocks.model]\nmodel = "state-space-production"\n'
        + stock.replace("natural_mortality = 0.1", "")
    )
    assert command(capsys, "run", tmp_path / "s.toml", "--out", tmp_path / "o").status == 0
    results = refugia.load_results(tmp_path / "o")
    fitted = results.tables["index_fit"].groupby(["stock", "year"])["observed"].sum()
    for name in ("walk", "model"):
        np.testing.assert_allclose(fitted[name], results.tables["survey_biomass"]["biomass"])
        assert results.summary["stocks"][name]["simulated"]
    flags = "--species cod --effort-unit ha --catch-unit kg --area a=1 --area b=2,3 --simulated"
    files = tmp_path / "h.csv", "--strata", tmp_path / "strata.csv"
    printed = json.loads(command(capsys, "survey-biomass", *files, *flags.split(), "--json").out)
    assert results.summary["survey_biomass"]["cod"].items() <= printed.items()


@pytest.mark.slow
def test_noaas_own_shortraker_figures(shared_data, capsys):
    gulf, found = shared_data / "gulf-of-alaska", {}
    common = [
        "--strata",
        gulf / "strata.csv",
        "--effort-unit",
        "ha",
        "--catch-unit",
        "kg",
        "--json",
    ]
    for arguments in (
        [
            gulf / "hauls.csv.gz",
            "--catch-file",
            gulf / "haul_catches.csv.gz",
            "--species",
            "Sebastes borealis",
        ],
        [gulf / "hauls_1984_1987.csv.gz", "--species", "30576", "--density"],
    ):
        found |= json.loads(command(capsys, "survey-biomass", *arguments, *common).out)["years"]
    for year, biomass, cv in pd.read_csv(gulf / "shortraker_survey.csv").itertuples(index=False):
        ours = found[str(year)]
        assert ours["biomass"] == pytest.approx(biomass, rel=0.04 if year == 1993 else 0.006)
        assert ours["cv"] == pytest.approx(cv, abs=0.006 if year == 1993 else 0.002)
    assert not found["2001"]["in_index"]
