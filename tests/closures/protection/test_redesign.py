"""Folds and resamples are the same wherever, and in whatever order, they are designed."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from other_cores import elsewhere

from refugia.closures.hot_spots.design import hot_spot_network
from refugia.closures.protection.held_out import score_held_out
from refugia.closures.protection.redesign import Designer
from refugia.closures.protection.stability import refuge_stability
from refugia.core.errors import FitError
from refugia.hauls.records import Hauls

YEARS = np.repeat(np.arange(2000, 2005), 12)
HAULS = Hauls(
    pd.DataFrame({"longitude": np.resize(np.arange(12.0), 60), "latitude": 0.0, "year": YEARS}),
    pd.DataFrame({"cod": np.random.default_rng(1).lognormal(size=60)}),
)
TOP = partial(hot_spot_network, targets=["cod"], quantile=0.9)


def needs_2002(hauls):
    if 2002 not in hauls.frame["year"].to_numpy():
        raise FitError("2002 is missing")
    return TOP(hauls)


@pytest.mark.slow
@pytest.mark.parametrize(("at_once", "pieces"), [(0, []), (1, [5]), (2, [3])])
def test_folds_are_the_same_elsewhere_and_their_networks_come_back(at_once, pieces):
    here, there, steps = Designer(needs_2002), Designer(needs_2002, at_once), []
    expected = score_held_out(here, HAULS)
    with elsewhere() as batches:
        found = score_held_out(there, HAULS, progress=lambda done, _: steps.append(done))
    assert (batches, steps, found.failed_folds) == (pieces, [1, 2, 3, 4, 5], 1)
    assert (found.shares, found.notes) == (expected.shares, expected.notes)
    pd.testing.assert_frame_equal(found.by_year, expected.by_year)
    assert len(there.made) == 4
    assert [x.geometry for x in there.made] == [x.geometry for x in here.made]


def test_resamples_are_the_same_elsewhere():
    def resampled(choose):
        rng = np.random.default_rng(2)
        return refuge_stability(TOP(HAULS), choose, HAULS, resamples=12, rng=rng)

    expected = resampled(needs_2002)
    with elsewhere() as batches:
        found = resampled(Designer(needs_2002, 5))
    assert batches == [3] and 0 < found.failed < 12
    assert found.notes == expected.notes
    pd.testing.assert_frame_equal(found.refuges, expected.refuges)
