import numpy as np
import pytest
import shapely

from refugia.closures.hot_spots.design import hot_spot_network
from refugia.closures.protection.scores import score_network
from refugia.core.errors import InputError
from refugia.geo.coastline import land_polygons
from refugia.hauls.read import read_hauls
from refugia.study.simulated_hauls import simulate_hauls

SPECIES = ["shortraker", "rougheye", "ocean_perch", "atka_mackerel", "sablefish"]


@pytest.fixture(scope="module", params=[1, 2, 3])
def table(request):
    return simulate_hauls(np.random.default_rng(request.param))


def test_the_seed_decides_the_hauls():
    first, again, other = (simulate_hauls(np.random.default_rng(s), count=50) for s in (1, 1, 2))
    assert first.equals(again) and not first.equals(other)
    with pytest.raises(InputError, match="whole number"):
        simulate_hauls(np.random.default_rng(1), count=0)


def test_hauls_are_at_sea_on_both_sides_of_180(table):
    east = table["longitude"] % 360
    assert east.between(170, 195).all() and 0.2 < (east < 180).mean() < 0.8
    for ring in land_polygons(169, 49, 196, 57):
        assert not shapely.intersects_xy(shapely.Polygon(ring), east, table["latitude"]).any()


def test_species_keep_to_their_depths(table):
    depth = {name: np.average(table["depth"], weights=table[name]) for name in SPECIES}
    assert depth["atka_mackerel"] < depth["ocean_perch"] < depth["rougheye"] < depth["sablefish"]


@pytest.mark.slow
def test_hot_spots_persist_and_one_spans_180(table):
    hauls = read_hauls(table)
    assert list(hauls.species) == SPECIES and len(hauls) == 3000
    early = (hauls.frame["year"] <= 2002).to_numpy()
    network = hot_spot_network(hauls.subset(early), targets=SPECIES[:2], quantile=0.99)
    later = score_network(network, hauls.subset(~early))
    assert later.catch_share["shortraker"] > 4 * later.hauls_inside / (~early).sum()
    assert network.contains([179.99, -179.99], [51.35, 51.35]).all()
