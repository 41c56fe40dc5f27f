"""Data and settings that would otherwise give a wrong answer that looks right."""

import numpy as np
import pytest
from simulated_stocks import (
    BIOLOGY,
    FIRST_YEAR,
    age_structured_history,
    catch_table,
    survey,
)

from refugia.core.errors import InputError
from refugia.inference.priors import LogNormal, LogUniform, Normal, Uniform
from refugia.inference.settings import Inference
from refugia.io.series.read import Catch, Index, read_catch, read_index
from refugia.stocks.delay_difference.fit import fit_delay_difference, prepare_delay_difference

KNOWN = BIOLOGY | {"natural_mortality": 0.1, "recruitment_shape": 0.8}
CATCHES = np.array([0, 1500, 3000, 4500, 4500, 4500, 3000, 0, 0, 800, 800, 800.0])


def simulate(unfished_biomass, cv):
    rng = np.random.default_rng(3)
    deviates = rng.normal(0, 0.5, len(CATCHES))
    biomass, _ = age_structured_history(
        CATCHES, deviates, unfished_biomass=unfished_biomass, **KNOWN
    )
    return survey(biomass, 1.0, cv, rng, every=1)


INDEX = simulate(60_000, 0.2)
STOCK = KNOWN | {"catch": catch_table(CATCHES), "index": INDEX, "catchability": LogNormal(1, 0.6)}


def fit(**changes):
    rng = np.random.default_rng(0)
    return fit_delay_difference(**STOCK | changes, inference=Inference("mode", draws=50), rng=rng)


def prepare(**changes):
    return prepare_delay_difference(**STOCK | changes)


def failed(stock):
    return {c.name: c for c in stock.checks if not c.passed and c.name != "prior"}


def scaled(index, factor):
    return index.assign(biomass=index.biomass * factor)


@pytest.fixture(scope="module")
def sound():
    return fit()


def test_a_sound_stock_passes_and_zero_catches_remove_nothing(sound):
    assert not failed(sound)
    closed = sound.series.query("quantity in ('catch', 'fishing_mortality')")
    closed = closed[closed.year.isin(FIRST_YEAR + np.flatnonzero(CATCHES == 0))]
    assert closed[["estimate", "lower", "upper"]].to_numpy().tolist() == [[0, 0, 0]] * 6


def test_index_table_follows_the_lognormal_error(sound):
    table, log_sd = sound.index_fit, np.sqrt(np.log(1.04))
    assert np.allclose(table.residual, np.log(INDEX.biomass / table.predicted) / log_sd)
    assert np.allclose(table.observed_upper, INDEX.biomass * np.exp(1.644854 * log_sd))


@pytest.mark.slow
@pytest.mark.parametrize("factor", [1e-6, 1e3, 1e9])
def test_units_change_nothing_but_the_unit(sound, factor):
    stock = fit(catch=catch_table(CATCHES * factor), index=scaled(INDEX, factor))
    columns = ["estimate", "lower", "upper"]
    weights = sound.series.quantity.isin(["biomass", "recruitment", "catch"])
    expected = sound.series[columns].mul(np.where(weights, factor, 1), axis=0)
    assert not failed(stock)
    assert np.allclose(stock.series[columns], expected, rtol=1e-3, atol=0)


@pytest.mark.slow
@pytest.mark.parametrize("setting", [LogNormal(1, 0.6), Normal(1, 0.3), Uniform(0.2, 2), 1.0])
def test_catches_in_kg_beside_an_index_in_tonnes_fail(setting):
    stock = fit(catch=catch_table(CATCHES * 1000), catchability=setting)
    assert not stock.converged
    assert "different units" in failed(stock)["index_units"].message


def test_an_index_in_kg_beside_catches_in_tonnes_warns():
    assert "catch_size" in failed(fit(index=scaled(INDEX, 1000)))


def test_units_in_headings_are_compared():
    tonnes = catch_table(CATCHES).rename(columns={"catch": "Catch (t)"})
    for unit, warns in (("kg", True), ("tonnes", False)):
        index = INDEX.rename(columns={"biomass": f"Biomass ({unit})"})
        notes = prepare(catch=tonnes, index=index).notes
        assert any(note.warning and "Nothing is converted" in note.text for note in notes) == warns
    with pytest.raises(InputError, match="one unit"):
        prepare(catch=tonnes, second_catch=tonnes.rename(columns={"Catch (t)": "catch_kg"}))


@pytest.mark.slow
def test_a_catch_larger_than_the_stock_is_named():
    catches = np.where(np.arange(len(CATCHES)) == 9, 800_000, CATCHES)
    stock = fit(catch=catch_table(catches), unfished_biomass=60_000)
    assert not stock.converged
    assert "cannot have supplied the catch of 1999" in failed(stock)["catch_supplied"].message
    assert np.isfinite(stock.series.estimate).all()
    assert failed(stock)["draws_supplied"].value > 0.9
    assert np.isfinite(stock.population(5, np.random.default_rng(0)).biomass).all()


def test_a_start_below_what_fishing_can_hold_is_named():
    stock = fit(initial_depletion=0.001)
    assert "fished_start" in failed(stock)
    assert not stock.converged
    assert np.isfinite(stock.series.estimate).all()


@pytest.mark.slow
@pytest.mark.parametrize("size", [None, LogUniform(1, 1e12), Uniform(0, 1e9)])
def test_a_relative_index_without_contrast_cannot_size_the_stock(size):
    stock = fit(index=simulate(600_000, 0.2), catchability=LogUniform(), unfished_biomass=size)
    assert failed(stock)["stock_size"].fatal


@pytest.mark.slow
@pytest.mark.parametrize("factor", [1e-7, 1e4])
def test_a_relative_index_with_contrast_does_in_any_unit(factor):
    index = scaled(simulate(30_000, 0.05), factor).rename(columns={"biomass": "index"})
    stock = fit(index=index, catchability=None)
    assert not failed(stock)
    assert "stock_size" in [check.name for check in stock.checks]
    assert stock.fit.mode["unfished_biomass"] == pytest.approx(30_000, rel=0.15)


def test_cvs_that_claim_too_much_warn():
    stock = fit(index=simulate(200_000, 0.5).assign(cv=0.1), catchability=1)
    assert failed(stock)["index_fit"].value > 2
    assert failed(stock)["index_fit"].message.startswith("The index scatters")
    assert stock.converged


@pytest.mark.slow
def test_a_blend_that_favours_one_history_outright_still_converges():
    stock = fit(index=simulate(30_000, 0.05), second_catch=catch_table(CATCHES[:7] * 0.2 + 3000))
    assert stock.fit.mode["catch_weight"] > 0.9
    assert stock.converged


def test_a_fixed_weight_blends_only_the_overlap():
    stock = fit(second_catch=catch_table([100, 200, 400], FIRST_YEAR - 1), catch_weight=0.25)
    assert stock.fit.mode["catch"][:5] == pytest.approx([100, 150, 675, 3000, 4500])


def test_histories_that_do_not_overlap_are_joined():
    problem = prepare(second_catch=catch_table([5, 6], FIRST_YEAR - 2))
    assert "catch_weight" not in [parameter.name for parameter in problem.parameters]
    assert any("joined" in note.text for note in problem.notes)


def test_one_catch_far_above_the_others_warns():
    mistyped = catch_table(np.where(np.arange(len(CATCHES)) == 4, 45_000, CATCHES))
    for changes in ({"catch": mistyped}, {"second_catch": mistyped}):
        (note,) = (note for note in prepare(**changes).notes if note.warning)
        assert "1994, 45,000, is 10 times" in note.text
    assert not any(note.warning for note in prepare().notes)


def test_a_single_survey_of_an_unfished_stock_gives_back_the_survey():
    stock = fit(catch=catch_table([0]), index=INDEX[:1], catchability=1)
    first = stock.series.query("quantity == 'biomass'").iloc[0]
    reach = np.exp(1.644854 * np.sqrt(np.log(1.04)))
    expected = INDEX.biomass.iloc[0] * np.array([1 / reach, 1, reach])
    assert [first.lower, first.estimate, first.upper] == pytest.approx(expected, rel=1e-5)


def test_defaults_are_stated():
    problem = prepare_delay_difference(
        catch_table(CATCHES), INDEX.drop(columns="cv"), natural_mortality=0.1
    )
    said = " ".join([*problem.assumptions, *(note.text for note in problem.notes)])
    for default in ("recruitment_age is 10", "brody is 0.96", "weight_ratio is 0.5"):
        assert default in said
    for default in ("recruitment_sd is 0.6", "recruitment_shape is", "catchability is", "0.3"):
        assert default in said


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        ("cpue", LogUniform()),
        ("index", LogUniform()),
        ("Biomass (t)", LogNormal(1, 0.6)),
    ],
)
def test_only_a_biomass_is_assumed_to_see_the_whole_stock(heading, expected):
    problem = prepare(index=INDEX.rename(columns={"biomass": heading}), catchability=None)
    assert problem.dynamics.indices[0].catchability.setting == expected


def test_series_already_read_are_taken_as_they_are():
    problem = prepare(catch=read_catch(STOCK["catch"]), index=read_index(INDEX))
    assert problem.notes == prepare().notes
    assert np.array_equal(problem.dynamics.indices[0].values, INDEX.biomass)


def test_index_years_outside_the_catches_are_named():
    problem = prepare(catch=catch_table(CATCHES[:10]))
    assert problem.dynamics.indices[0].years[-1] == FIRST_YEAR + 10
    assert any(note.warning and "2001" in note.text for note in problem.notes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"natural_mortality": 0}, "natural_mortality is fixed at 0"),
        ({"natural_mortality": 3}, "yearly rate"),
        ({"natural_mortality": LogUniform()}, "cannot estimate it"),
        ({"natural_mortality": None}, "natural_mortality is None"),
        ({"recruitment_age": 2.5}, "whole years"),
        ({"recruitment_age": LogNormal(5, 1)}, "whole years"),
        ({"brody": 1.2}, "brody"),
        ({"recruitment_sd": -1}, "recruitment_sd"),
        ({"recruitment_shape": Uniform(1, 2)}, "recruitment_shape"),
        ({"initial_depletion": 55}, "initial_depletion"),
        ({"catch": Catch(np.array([1990, 1992]), np.array([1.0, 2.0]))}, "1991"),
        ({"index": Index("trawl", np.array([1990]), np.array([-5.0]))}, "negative"),
        ({"index_cv": 0}, "index_cv"),
        ({"index": {}}, "index is empty"),
        ({"index": {"trawl": INDEX}, "catchability": {"trawls": 1}}, 'mean "trawl"'),
        ({"catch_weight": 0.5}, "second_catch"),
        ({"second_catch": catch_table([1, 2]), "catch_weight": 2}, "catch_weight"),
        ({"second_catch": catch_table([1], FIRST_YEAR - 3)}, "1988.1989"),
        ({"catch": catch_table(CATCHES * 0), "catchability": LogUniform()}, "Every catch is 0"),
    ],
)
def test_bad_settings_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        prepare(**changes)
