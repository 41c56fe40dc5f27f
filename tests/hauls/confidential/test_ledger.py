"""The ledger against a search of every pair of vessels, and the grid against its promises."""

from itertools import combinations

import numpy as np
import pytest

from refugia.geo.geodesy import EARTH
from refugia.hauls.confidential.grid import snapped
from refugia.hauls.confidential.ledger import Ledger
from refugia.hauls.confidential.wording import without_values


def isolates_a_pair(sums, vessel):
    """Some combination vanishes off a pair's hauls just if dropping those hauls lowers the rank."""
    rank = np.linalg.matrix_rank(sums)
    others = (~np.isin(vessel, [*pair, -1]) for pair in combinations(range(8), 2))
    return any(not kept.any() or np.linalg.matrix_rank(sums[:, kept]) < rank for kept in others)


@pytest.mark.slow
def test_the_ledger_finds_exactly_the_leaks_that_a_full_search_finds():
    rng, verdicts = np.random.default_rng(1), []
    for _ in range(300):
        count = rng.integers(8, 40)
        vessel, cell = rng.integers(-1, 8, count), np.sort(rng.integers(-1, 5, count))
        for one in range(5):
            if len(set(vessel[cell == one]) - {-1}) < 3:
                cell[cell == one] = -1
        parts = [np.arange(count) < rng.integers(count) for _ in range(rng.integers(3))]
        parts += [rng.choice([0, 0.5, 1], count) for _ in range(rng.integers(4))]
        ledger = Ledger.of(vessel).with_cells(cell)
        for part in parts:
            ledger = ledger.with_sum(part.astype(float))
        sums = np.array([np.ones(count), *parts, *(cell == one for one in range(5))], dtype=float)
        verdicts.append(isolates_a_pair(sums, vessel))
        assert ledger.leaks() == verdicts[-1]
    assert 60 < sum(verdicts) < 240


def test_a_snapped_circle_covers_its_haul_and_does_not_depend_on_other_hauls():
    points = np.random.default_rng(2).uniform([-180, -90], [180, 90], (2000, 2))
    points[:3] = [[180, 0], [-180, 90], [0, -90]]
    centres = snapped(points, 0.125)
    assert EARTH.inv(*points.T, *centres.T)[2].max() < 10  # km
    assert (snapped(points[7:8], 0.125) == centres[7]).all()
    assert (snapped(centres, 0.125) == centres).all()


@pytest.mark.parametrize("value", ['"-123.457"', '"45°30.5 N"', "95.8263", '"1234"'])
def test_a_message_keeps_its_row_and_loses_its_value(value):
    text = '2020.csv, row 12, column "lat": {} is not from -90 to 90.'
    assert without_values(text.format(value)) == text.format("[withheld]")


def test_a_value_is_struck_in_each_of_its_readings():
    said = without_values('row 7: "1,234" could be 1.234 or 1234. It was read as 1234.')
    assert "234" not in said and "row 7" in said
