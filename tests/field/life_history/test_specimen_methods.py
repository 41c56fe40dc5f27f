"""Maturity, growth and specimen summaries: closed forms, simulated truths, and R's fits."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from small_study import command

from refugia.core.errors import InputError
from refugia.field.life_history.growth import fit_growth
from refugia.field.life_history.growth_curve import fit_curve
from refugia.field.life_history.maturity import fit_maturity
from refugia.field.life_history.specimens import summarise_specimens
from refugia.populations.delay_difference import equilibrium_recruitment

TWO_LENGTHS = pd.DataFrame(
    {"length": [20, 20, 40, 40], "maturity": [1, 0, 1, 0], "count": [10, 40, 40, 10]}
)


def estimates(fit, group="all"):
    return fit.estimates.set_index(["group", "quantity"]).loc[group]


def grown(ages, rate=0.2, origin=-0.5):
    return pd.DataFrame({"age": ages, "length": -80 * np.expm1(-rate * (ages - origin))})


def test_an_ogive_through_two_points_by_hand():
    found = estimates(fit_maturity(TWO_LENGTHS))
    slope = math.log(16) / 20
    assert found.estimate["length_50"] == pytest.approx(30)
    assert found.estimate["length_95"] == pytest.approx(30 + math.log(19) / slope)
    # Each logit has variance 1/10 + 1/40, and the middle is their mean.
    assert found.se["length_50"] == pytest.approx(math.sqrt(0.125 / 2) / slope, rel=1e-5)


def test_a_steep_ogive_has_the_slope_and_error_of_its_odds_ratio():
    fish = TWO_LENGTHS.assign(count=[1, 2000, 3000, 2])
    fit = fit_maturity(fish)
    slope = estimates(fit).loc["length_slope"]
    assert slope.estimate == pytest.approx(math.log(2000 * 1500) / 20, rel=1e-9)
    assert slope.se == pytest.approx(math.sqrt((1 / fish["count"]).sum()) / 20, rel=1e-9)
    shares = fish["count"] / fish.groupby("length")["count"].transform("sum")
    assert fit.fits.deviance[0] == pytest.approx(-2 * (fish["count"] * np.log(shares)).sum())


@pytest.mark.parametrize("overlap", [1e-2, 1e-7, 1e-13])
def test_kinds_that_barely_overlap_give_no_ogive(overlap):
    lengths = np.r_[np.arange(20, 40), 40 + overlap, 40, np.arange(41, 61)]
    fit = fit_maturity(pd.DataFrame({"length": lengths, "maturity": np.repeat([0, 1], 21)}))
    assert not fit.fits.converged[0]
    assert estimates(fit).estimate.isna().all()


def test_stages_groups_and_their_test():
    males = TWO_LENGTHS.assign(sex="M", length=TWO_LENGTHS.length + 20)
    fish = pd.concat([TWO_LENGTHS.assign(sex="f"), males]).assign(maturity=[4, 1, 3, 2] * 2)
    with pytest.raises(InputError, match=r"row 1.*neither mature nor immature"):
        fit_maturity(fish)
    found = fit_maturity(fish, by="sex", mature=["3", "4"])
    assert estimates(found, "male").estimate["length_50"] == pytest.approx(50)
    # Pooled, the shares 0.2, 0.5 and 0.8 lie on one ogive exactly.
    gain = 200 * (0.2 * math.log(0.4) + 0.8 * math.log(1.6))
    assert found.group_tests.statistic[0] == pytest.approx(gain)
    assert "pooled" in fit_maturity(fish, mature=["3", "4"]).notes[-1].text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("maturity", "message"),
    [
        ([0, 0, 0, 1, 1, 1], "do not overlap"),
        ([1, 1, 0, 1, 0, 0], "reversed"),
        ([1] * 6, "0 immature"),
        ([0, 1, 0, 1, 0, 1], "standard errors above 0"),
    ],
)
def test_data_without_an_ogive_give_no_number(maturity, message, tmp_path, capsys):
    pd.DataFrame({"length": range(1, 7), "maturity": maturity}).to_csv(tmp_path / "f.csv")
    ran = command(capsys, "maturity", tmp_path / "f.csv", "--json")
    assert (ran.status, json.loads(ran.out)["length_50"]) == (3, None)
    assert message in ran.err


def test_a_failed_ogive_by_age_leaves_the_one_by_length():
    found = fit_maturity(TWO_LENGTHS.assign(age=[5, 2, 6, 3]))
    assert found.converged
    assert math.isnan(estimates(found).estimate["age_50"])


@pytest.mark.parametrize("seed", range(5))
def test_any_exact_curve_is_recovered_in_any_unit(seed):
    rng = np.random.default_rng(seed)
    rate, origin, unit = (
        10 ** rng.uniform(-1.7, 0.2),
        rng.uniform(-3, 0.5),
        10 ** rng.uniform(-2, 3),
    )
    fish = grown(np.arange(1.0, 25), rate, origin)
    curve = fit_curve(fish.age.to_numpy(), unit * fish.length.to_numpy())
    assert curve.parameters == pytest.approx([80 * unit, rate, origin], rel=1e-4, abs=1e-5)


@pytest.mark.slow
def test_growth_intervals_cover_the_truth():
    rng, fish = np.random.default_rng(1), grown(np.repeat(np.arange(1.0, 16), 6))
    age, length, covered = fish.age.to_numpy(), fish.length.to_numpy(), 0
    for _ in range(150):
        *_, low, high = fit_curve(age, rng.normal(length, 4)).quantities()["growth_coefficient"]
        covered += low < 0.2 < high
    assert 124 <= covered <= 146  # 135 ± 3 binomial sd


@pytest.mark.slow
def test_brody_and_weight_ratio_give_the_curves_biomass_per_recruit():
    fish, survival = grown(np.arange(1.0, 30)), math.exp(-0.25)
    lengths = grown(np.arange(3.0, 200)).length.to_numpy()

    def error(exponent, brody):
        fit = fit_growth(fish, recruitment_age=3, weight_exponent=exponent)
        found = estimates(fit).estimate
        assert found["weight_ratio"] == pytest.approx((fish.length[1] / lengths[0]) ** exponent)
        assert fit.checks[-1].passed == (exponent == 1)
        summed = np.sum((lengths / lengths[0]) ** exponent * survival ** np.arange(len(lengths)))
        recruits = equilibrium_recruitment(summed, survival, found[brody], found["weight_ratio"])
        return abs(recruits - 1)

    assert error(1, "brody") < 1e-6  # the model is exact when weight is linear in length
    assert error(3, "brody") < 0.1
    assert error(3, "matched_brody") < 0.2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("length", "message"),
    [
        ([10, 20, 30, 40, 50, 60], "does not slow"),
        ([60, 50, 45, 42, 41, 40], "does not rise"),
        ([30] * 6, "does not rise"),
        ([10, 24, 28, 43, 48, 58], "cannot tell"),
    ],
)
def test_data_without_an_asymptote_fail(length, message):
    found = fit_growth(pd.DataFrame({"age": range(1, 7), "length": length}), recruitment_age=2)
    assert not found.converged
    assert not found.estimates.converged.any()
    assert message in found.checks[0].message


def test_summaries_by_hand_across_the_date_line():
    lots = pd.DataFrame(
        {
            "SL_mm": [20, 30, 50, None],
            "sex": ["U", "F", "male", "M"],
            "maturity": ["immature", "mature", "mature", "unknown"],
            "Depth (fm)": [10, 50, 100, None],
            "lat": [55, 52, 51, 50],
            "lon": [175, -178, 179, -170],
            "count": [1, 1, 2, 2],
        }
    )
    found = summarise_specimens(lots)
    size = found.sizes.iloc[0]
    assert (size.fish, size["mean"], size.smallest_mature, size.largest_immature) == (
        4,
        37.5,
        30,
        20,
    )
    assert found.length_unit == "mm"
    ratio = found.sex_ratios.iloc[0]
    assert (ratio.females, ratio.males, ratio.unsexed) == (1, 4, 1)
    assert (ratio.p_value, ratio.lower) == pytest.approx((12 / 32, 1 - 0.95**0.2))
    assert found.depths.maximum[0] == pytest.approx(182.88)
    limits = found.ranges[["south", "north", "west", "east"]].to_numpy().tolist()
    assert limits == [[50, 55, 175, -170], [51, 52, 179, -178]]


def test_species_are_never_pooled():
    fish = TWO_LENGTHS.assign(species=["a", "A", "b", "b"])
    assert summarise_specimens(fish).sizes["mean"].tolist() == [20, 40]
    with pytest.raises(InputError, match="several species"):
        fit_maturity(fish)
    assert fit_maturity(fish, where={"species": "B"}).fits.fish[0] == 50


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"length": [20, 0, 40, 40]}, "row 2.*not a possible length"),
        ({"count": 0.5}, "whole number"),
        ({"count": 1e9}, "add up to"),
        ({"length": None}, "no fish with both"),
    ],
)
def test_bad_records(columns, message):
    with pytest.raises(InputError, match=message):
        fit_maturity(TWO_LENGTHS.assign(**columns))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["specimens", "maturity", "growth"])
def test_reports_of_simulated_fish_with_a_group_too_small_to_fit(method, tmp_path, capsys):
    rng = np.random.default_rng(2)
    fish = grown(rng.integers(2, 15, 200)).assign(area=["<b>"] * 198 + ["tiny"] * 2, lat=50, lon=4)
    fish["length"] += rng.normal(0, 3, 200)
    fish["mature"] = rng.random(200) < expit((fish.length - 55) / 4)
    fish.to_csv(tmp_path / "fish.csv", index=False)
    out = tmp_path / "out"
    ran = command(
        capsys, method, tmp_path / "fish.csv", "--by", "area", "--simulated", "--out", out
    )
    page = (out / "report.html").read_text(encoding="utf-8")
    assert ran.status == (0 if method == "specimens" else 3)
    assert "SIMULATED SPECIMENS" in page
    assert "&lt;b&gt;" in page
    assert ("FIT FAILED" in page) == (method != "specimens")


@pytest.mark.slow
def test_rs_fits(shared_data, capsys):
    folder = shared_data / "life-history"
    peer = json.loads((folder / "expected.json").read_bytes())

    def run(method, file, *more):
        ran = command(capsys, method, folder / file, *more, "--json")
        assert ran.status == 0
        return json.loads(ran.out)

    found = run("maturity", "yerockfish.csv")
    for fit in found["fits"]:
        by, ours = fit["predictor"], found["groups"]["all"]
        theirs = peer["YERockfish"][f"maturity_by_{by}"]
        assert [
            fit["fish"],
            fit["deviance"],
            found[f"{by}_50"],
            found[f"{by}_95"],
        ] == pytest.approx([theirs[name] for name in ("n", "deviance", "x50", "x95")], rel=1e-6)
        errors = [ours[f"{by}_{name}"]["se"] for name in ("50", "intercept", "slope")]
        assert errors == pytest.approx([theirs["x50_se"], *theirs["se"]], rel=1e-5)

    sexes = run("growth", "croaker2.csv", "--by", "sex")["groups"]
    croaker = peer["Croaker2"]["von_bertalanffy"]
    for ours, theirs in (
        (run("growth", "yerockfish.csv")["groups"]["all"], peer["YERockfish"]["von_bertalanffy"]),
        (sexes["female"], croaker["F"]),
        (sexes["male"], croaker["M"]),
    ):
        names = ("asymptotic_length", "growth_coefficient", "age_at_zero_length")
        for part in ("estimate", "se"):
            values = [ours[name][part] for name in names]
            assert values == pytest.approx(list(theirs[part].values()), rel=1e-5)
