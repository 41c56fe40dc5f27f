"""The densities of priors and posteriors, against SciPy's."""

import numpy as np
import pytest
from scipy import stats

from refugia import Normal
from refugia.inference.learning import densities
from refugia.inference.model import Parameter
from refugia.inference.shapes import Shape


@pytest.mark.parametrize(
    "limits", [(-np.inf, np.inf), (-np.inf, 1.2), (0.5, 4), (1, 1.001), (40, 41)]
)
def test_a_truncated_normal_prior(limits):
    ours = Shape(False, 1, 2, *limits).distribution()
    theirs = stats.truncnorm(*((x - 1) / 2 for x in limits), 1, 2)
    shares = np.linspace(0.001, 0.999, 50)
    values = np.append(theirs.ppf(shares), [-9, 0, 9, 50])
    assert ours.ppf(shares) == pytest.approx(theirs.ppf(shares), rel=1e-9)
    assert ours.pdf(values) == pytest.approx(theirs.pdf(values), rel=1e-9)
    assert ours.cdf(values) == pytest.approx(theirs.cdf(values), rel=1e-8)


def test_a_posterior_is_smoothed_by_kernels_reflected_at_its_bound():
    draws = np.abs(np.random.default_rng(1).normal(size=1000))
    found = densities([Parameter("x", Normal(0, 3), lower=0)], {"x": draws})
    kernels, grid = stats.gaussian_kde(draws), found["value"].to_numpy()
    assert found["posterior"].to_numpy() == pytest.approx(kernels(grid) + kernels(-grid), rel=1e-9)
