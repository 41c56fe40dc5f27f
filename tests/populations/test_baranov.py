import casadi
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq

from refugia.populations.baranov import (
    EDGE_FISHING_MORTALITY,
    HIGHEST_FISHING_MORTALITY,
    harvest_fraction,
    smooth_harvest,
    solve_fishing_mortality,
)

mortalities = st.floats(0.01, 1.5)


def caught(fishing, natural):
    """The catch as an integral over the year, without Baranov's closed form."""
    return quad(lambda time: fishing * np.exp(-(fishing + natural) * time), 0, 1)[0]


def fish_smoothly(catch, biomass, natural, math=np):
    """One year of a fit: F and the unsupplied catch."""
    supplied, unsupplied = smooth_harvest(catch / biomass, natural, math)
    return solve_fishing_mortality(supplied, natural, math), unsupplied * biomass


def symbolic_edge(natural):
    catch = casadi.SX.sym("catch")
    fishing, unsupplied = fish_smoothly(catch, 1.0, natural, casadi)
    slope = casadi.gradient(fishing, catch)
    outputs = [fishing, unsupplied, slope, casadi.gradient(slope, catch)]
    function = casadi.Function("edge", [catch], [casadi.vertcat(*outputs)])
    return lambda value: function(value).full().ravel()


@given(st.floats(0, HIGHEST_FISHING_MORTALITY), mortalities)
def test_catch_and_its_solution_match_the_integral(fishing, natural):
    fraction = caught(fishing, natural)
    assert harvest_fraction(fishing, natural) == pytest.approx(fraction, abs=1e-13)
    assert solve_fishing_mortality(fraction, natural) == pytest.approx(fishing, abs=1e-10)


def test_solution_is_accurate_over_its_whole_range():
    fishing = np.linspace(0, HIGHEST_FISHING_MORTALITY, 301)[:, None]
    natural = np.geomspace(0.001, 5, 200)
    solved = solve_fishing_mortality(harvest_fraction(fishing, natural), natural)
    assert np.abs(solved - fishing).max() < 1e-10


@given(mortalities)
def test_no_catch_is_exactly_no_fishing(natural):
    assert fish_smoothly(0.0, 123.0, natural) == (0, 0)


@given(st.floats(0, EDGE_FISHING_MORTALITY * 0.999), mortalities)
def test_edge_has_no_effect_below_it(fishing, natural):
    solved, unsupplied = fish_smoothly(500 * caught(fishing, natural), 500, natural)
    assert solved == pytest.approx(fishing, abs=1e-10)
    assert unsupplied == 0


@given(st.floats(0, 1e6), mortalities)
def test_any_catch_is_either_taken_or_unsupplied(catch, natural):
    fishing, unsupplied = fish_smoothly(catch, 100.0, natural)
    assert 0 <= fishing <= HIGHEST_FISHING_MORTALITY + 1e-10
    assert 100 * caught(fishing, natural) + unsupplied == pytest.approx(catch, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("natural", [0.02, 0.3, 1.5])
def test_symbols_give_the_same_values_and_the_true_derivative(natural):
    evaluate = symbolic_edge(natural)
    for catch in (0, 0.1, 0.5, 0.9, 2, 1e4):
        assert evaluate(catch)[:2] == pytest.approx(fish_smoothly(catch, 1.0, natural))
        assert np.isfinite(evaluate(catch)).all()

    def root(catch):
        return brentq(lambda fishing: caught(fishing, natural) - catch, -0.005, 3, xtol=1e-14)

    for catch in (0, 0.1, 0.4):
        slope = (root(catch + 1e-5) - root(catch - 1e-5)) / 2e-5
        assert evaluate(catch)[2] == pytest.approx(slope, rel=1e-6)


@pytest.mark.parametrize("natural", [0.02, 0.3, 1.5])
def test_two_derivatives_are_continuous_at_the_edge(natural):
    evaluate = symbolic_edge(natural)
    edge = caught(EDGE_FISHING_MORTALITY, natural)
    assert evaluate(edge + 1e-9) == pytest.approx(evaluate(edge - 1e-9), rel=1e-6, abs=1e-12)


@pytest.mark.slow
@given(st.floats(0.001, 1.4), mortalities)
def test_the_solution_has_the_derivatives_of_the_inverse_function(fishing, natural):
    symbol = casadi.SX.sym("fishing")
    slope = casadi.gradient(harvest_fraction(symbol, natural, casadi), symbol)
    exact = casadi.Function("exact", [symbol], [slope, casadi.gradient(slope, symbol)])
    first, second = map(float, exact(fishing))
    found = symbolic_edge(natural)(caught(fishing, natural))
    assert found[0] == pytest.approx(fishing, abs=1e-10)
    assert found[2] == pytest.approx(1 / first, rel=1e-8)
    assert found[3] == pytest.approx(-second / first**3, rel=1e-4)
