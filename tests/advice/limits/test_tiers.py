import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refugia import apportion, tier_advice
from refugia.advice.limits.apportionment import divide_biomass, exploitation_rates
from refugia.advice.limits.status import determine_status
from refugia.core.errors import InputError
from refugia.io.series.area_catch import read_area_catch
from refugia.populations.production_population import ProductionPopulation

POINTS = {"f_msy": 0.3, "f_msy_harmonic": 0.25, "f_35": 0.2, "f_40": 0.16, "natural_mortality": 0.1}


@pytest.mark.parametrize(("biomass", "ofl", "abc"), [(16447, 493, 370), (17452, 524, 393)])
def test_tier_5_gives_the_summary_table_of_spencer_2012(biomass, ofl, abc):
    advice = tier_advice(5, biomass=biomass, natural_mortality=0.03)
    assert (round(advice.ofl), round(advice.abc)) == (ofl, abc)
    assert advice.f_abc == pytest.approx(0.0225)


@pytest.mark.parametrize(
    ("tier", "limit", "target"), [(1, 0.3, 0.25), (2, 0.3, 0.24), (3, 0.2, 0.16), (4, 0.2, 0.16)]
)
def test_rates_fall_along_the_ramp_and_catch_follows_the_tiers_equation(tier, limit, target):
    biomass = np.array([0, 50, 525, 1000, 3000])
    share = np.ones(5) if tier == 4 else np.array([0, 0, 0.5, 1, 1])
    advice = tier_advice(tier, biomass=biomass, b_msy=1000, b_40=1000, abc_fraction=0.5, **POINTS)
    assert advice.f_ofl == pytest.approx(limit * share)
    assert advice.max_f_abc == pytest.approx(target * share)
    assert advice.f_abc == pytest.approx(target * share / 2)
    taken = limit if tier == 1 else limit / (limit + 0.1) * -np.expm1(-limit - 0.1)
    assert advice.ofl[-1] == pytest.approx(3000 * taken)


@pytest.mark.slow
@given(st.integers(1, 6), st.floats(0, 1e4), st.floats(1e-3, 1e6))
def test_abc_never_exceeds_ofl_and_units_do_not_matter(tier, biomass, unit):
    def advice(scale):
        weights = {"biomass": biomass, "b_msy": 900, "b_40": 800, "mean_catch": 40}
        return tier_advice(tier, **POINTS, **{key: x * scale for key, x in weights.items()})

    assert 0 <= advice(1).abc <= advice(1).ofl
    assert advice(unit).abc / unit == pytest.approx(advice(1).abc, abs=1e-9)


@pytest.mark.parametrize(
    ("tier", "values", "message"),
    [
        (7, {}, "1 to 6"),
        (3, {"biomass": 1, **POINTS}, "needs b_40"),
        (5, {"biomass": np.nan, **POINTS}, "biomass is nan"),
        (4, {"biomass": 1, **POINTS, "f_40": 0.3}, "swapped"),
        (1, {"biomass": 1, "b_msy": 1, **POINTS, "f_msy": 16}, "whole stock"),
    ],
)
def test_impossible_values_are_refused(tier, values, message):
    with pytest.raises(InputError, match=message):
        tier_advice(tier, **values)


@pytest.mark.parametrize(
    ("biomass", "growth", "overfished"),
    [(190, 0.8, True), (300, 0.8, False), (300, 0.02, True), (410, 0.02, False)],
)
def test_between_half_and_all_of_the_msy_level_rebuilding_decides(biomass, growth, overfished):
    # At r = 0.02, even ten unfished years add under 50 to 300; at 0.8 the stock settles above 800.
    stock = ProductionPopulation.from_biomass(
        year=2000, biomass=biomass, unfished_biomass=1000, growth_rate=growth
    )

    def rule(state):
        return tier_advice(3, biomass=state.biomass[0], b_40=457, **POINTS | {"f_40": 0.1})

    rng = np.random.default_rng(1)
    status = determine_status(
        stock, rule, 400, rng, year=1999, biomass=biomass, fished_at_msy=False
    )
    assert status.overfished is overfished
    assert status.approaching_overfished is (growth < 0.1)


def schaefer_status(relative, growth, excess=1.0):
    """Tier 1's verdict on a Schaefer stock whose F at OFL is `excess` × Fmsy."""
    stock = ProductionPopulation.from_biomass(
        year=2000, biomass=500 * relative, unfished_biomass=1000, growth_rate=growth
    )
    rates = dict.fromkeys(("f_msy", "f_msy_harmonic"), excess * growth / 2)
    return determine_status(
        stock,
        lambda state: tier_advice(1, biomass=state.biomass[0], b_msy=500, **rates),
        500,
        np.random.default_rng(1),
        year=1999,
        biomass=500 * relative,
        fished_at_msy=True,
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("relative", "growth", "excess", "overfished"),
    [
        (0.45, 0.8, 1, True),
        (0.7, 0.05, 1, True),
        (0.7, 0.8, 1, None),
        (0.99, 0.05, 1, None),
        (0.93, 0.5, 1.2, None),
        (0.7, 0.8, 0.8, False),
        (1.01, 0.05, 1, False),
    ],
)
def test_fishing_at_fmsy_neither_clears_nor_condemns_a_stock_near_bmsy(
    relative, growth, excess, overfished
):
    assert schaefer_status(relative, growth, excess).overfished is overfished


def test_the_ten_years_count_from_the_assessments_year():
    relative = 0.7
    for _ in range(2000, 2009):
        relative += 0.1 * relative * (1 - relative / 2 - (relative - 0.05) / 0.95 / 2)
    assert schaefer_status(0.7, 0.1).after_ten_years == pytest.approx(relative)


def test_apportionment_weighs_each_areas_own_last_surveys_and_counts_zeros():
    rows = [("a", 2001, 999), ("a", 2007, 38), ("a", 2003, 19), ("a", 2005, 0)]
    rows += [("b", 2004, 10), ("b", 2006, 85)]
    surveys = pd.DataFrame(rows, columns=["area", "year", "biomass"])
    split = apportion(surveys, 770)
    assert split.areas["biomass"].tolist() == pytest.approx([22, 55])
    assert split.areas["amount"].tolist() == pytest.approx([220, 550])
    assert any('surveys of "b"' in note.text for note in split.notes)
    with pytest.raises(InputError, match="no survey up to 2003"):
        apportion(surveys, through=2003)


def test_catches_by_area_are_read_long_or_wide():
    wide = pd.DataFrame({"Year": [2001, 2002], "West": [1, 0], "east": [3, 4], "Total": [4, 4]})
    long = wide.drop(columns="Total").melt("Year", var_name="area", value_name="catch")
    first, second = (read_area_catch(each, areas=["west", "east"]).frame for each in (wide, long))
    assert first.to_numpy().tolist() == second.to_numpy().tolist()
    assert first["catch"].tolist() == [3, 4, 1, 0]
    with pytest.raises(InputError, match="not a surveyed area"):
        read_area_catch(long, areas=["west"])


def test_exploitation_exceeds_natural_mortality_where_spencer_2012_says(shared_data):
    """Catches are the paper's Table 3 and biomass its Table 8, for 2004 to 2011."""
    years = range(2004, 2012)
    caught = {
        "Western AI": [32, 27, 39, 23, 42, 32, 49, 162],
        "Central AI": [76, 17, 103, 145, 45, 46, 41, 40],
        "Eastern AI": [15, 18, 23, 43, 23, 44, 52, 29],
        "EBS Slope": [119, 108, 48, 113, 60, 83, 181, 103],
    }
    total = pd.Series([20055, 20113, 19512, 17953, 17662, 17530, 17369, 17216], years)
    surveys = pd.read_csv(shared_data / "random-walk" / "rema_bsai_shortraker_biomass.csv")
    biomass = divide_biomass(surveys.rename(columns={"strata": "area"}), total)
    catches = read_area_catch(pd.DataFrame({"year": years, **caught}), areas=list(caught)).frame
    rates = exploitation_rates(catches, biomass)
    print(rates.pivot(index="year", columns="area", values="exploitation_rate").round(4))
    high = rates[rates["exploitation_rate"] > 0.03].groupby("area")["year"].agg(list).to_dict()
    assert len(high.pop("EBS Slope")) == 4
    assert high == {"Western AI": [2011]}
