"""Local regression against netlib's loess, and on curves that it must reproduce."""

import numpy as np
import pytest

from refugia.core.errors import InputError
from refugia.field.catch_rates.loess import loess

X = (np.arange(60) * 7 % 23).astype(float)
Y = np.sin(X / 4) + np.cos(np.arange(60) ** 2) / 3


# From scikit-misc 0.5.3, with surface="direct" and statistics="exact".
@pytest.mark.parametrize(
    ("degree", "values", "errors", "freedom"),
    [
        (1, [0.26567419, 0.93434146, -0.86411735], [0.10127399, 0.06165066], 55.549474),
        (2, [0.12201632, 1.06178123, -0.62176225], [0.11454686, 0.07605949], 52.942532),
    ],
)
def test_it_matches_netlib(degree, values, errors, freedom):
    found = loess(X, Y, [0, 7.5, 22], span=0.5, degree=degree)
    assert found.estimate == pytest.approx(values)
    assert found.standard_error[:2] == pytest.approx(errors)
    assert found.degrees_of_freedom == pytest.approx(freedom)


def test_a_parabola_is_reproduced():
    at = np.array([0, 3.3, 22])
    assert loess(X, (X - 5) ** 2, at, span=0.4).estimate == pytest.approx((at - 5) ** 2)


def test_a_cycle_has_no_ends():
    plain = loess(X, Y, [0, 11], span=0.5, period=23).estimate
    assert loess((X + 9) % 23, Y, [9, 20], span=0.5, period=23).estimate == pytest.approx(plain)


@pytest.mark.slow
def test_clustered_intervals_cover_a_simulated_truth():
    rng, dates = np.random.default_rng(1), np.repeat(np.arange(90), 4)
    covered = []
    for _ in range(200):
        y = rng.normal(size=90)[dates] + rng.normal(size=360) / 2
        low, high = loess(
            dates % 30, y, [0, 10, 20], span=0.5, period=30, clusters=dates
        ).interval()
        covered.append((low < 0) & (high > 0))
    assert np.mean(covered) == pytest.approx(0.9, abs=0.04)


def test_a_narrow_span_is_refused():
    with pytest.raises(InputError, match="Raise the span"):
        loess(X, Y, [5], span=0.05)
