"""R-hat and effective sample sizes against ArviZ's, and against a closed form."""

import numpy as np
import pytest
from scipy.signal import lfilter

from refugia.inference.draws.libraries import import_quietly
from refugia.inference.draws.mixing import mixing


def autoregression(correlation, shape, rng):
    return lfilter([1], [1, -correlation], rng.standard_normal(shape))


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(4, 1000), (2, 10), (3, 11), (2, 13), (5, 61), (4, 250)])
def test_each_measure_is_arviz_s(shape):
    rng, arviz = np.random.default_rng(1), import_quietly("arviz")
    series = [autoregression(each, shape, rng) for each in (-0.9, -0.4, 0, 0.5, 0.9, 0.999) * 3]
    apart = np.arange(shape[0])[:, None]
    series += [series[2] + apart, series[2] * (1 + apart), series[3].round(), series[4] ** 9]
    expected = [
        [arviz.rhat(each), arviz.ess(each, method="bulk"), arviz.ess(each, method="tail")]
        for each in series
    ]
    np.testing.assert_allclose(mixing(np.array(series)).T, expected, rtol=1e-9)


def test_an_autoregression_is_worth_what_theory_says():
    chains = autoregression(0.5, (1, 4, 20_000), np.random.default_rng(1))
    r_hat, bulk, _ = mixing(chains)[:, 0]
    assert r_hat < 1.001
    assert bulk == pytest.approx(80_000 * (1 - 0.5) / (1 + 0.5), rel=0.05)


def test_a_draw_that_is_not_a_number_leaves_no_measure():
    chains = np.random.default_rng(1).standard_normal((2, 4, 50))
    chains[1, 2, 3] = np.nan
    assert np.isnan(mixing(chains)).tolist() == [[False, True]] * 3
