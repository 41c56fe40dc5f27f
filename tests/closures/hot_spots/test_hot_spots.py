import tomllib

import numpy as np
import pytest
from haul_builders import make_hauls

from refugia.closures.hot_spots.design import hot_spot_network
from refugia.closures.protection.scores import score_network
from refugia.core.errors import InputError
from refugia.hauls.cells import haul_cells
from refugia.hauls.read import read_hauls

# The first two hauls are 5.6 km apart, across 180°; the rest are far from everything.
POSITIONS = {"longitude": [179.98, 180.03, 10, 20, 30], "latitude": [0, 0, 0, 0, 0]}
CATCHES = {"cod": [60, 10, 30, 0, 0], "ling": [0, 1, 0, 0, 3], "eel": [0] * 5}
HAULS = make_hauls(**POSITIONS, depth=[200, 150, 400, 400, 400], **CATCHES)


def chosen(**settings):
    return hot_spot_network(HAULS, **settings).centres.index.tolist()


def test_hot_spots_are_strictly_above_the_quantile():
    assert chosen(targets=["cod"], quantile=0.75) == [0]
    assert chosen(targets=["cod"], quantile=0.5) == [0, 2]
    assert chosen(targets=["cod"], quantile=0.5, positive_only=True) == [0]
    assert chosen(targets=["COD", "ling", "cod"], quantile=0.75) == [0, 4]


def test_scores_by_hand():
    score = score_network(hot_spot_network(HAULS, targets="cod", quantile=0.75), HAULS)
    assert score.hauls_inside == 2
    assert score.catch_share == {"cod": 0.7, "ling": 0.25}
    half = 0.05 * 111.3195 / 20
    habitat = 100 * np.pi + 200 * (np.pi - np.arccos(half) + half * np.sqrt(1 - half**2))
    assert score.habitat_km2 == pytest.approx(habitat, rel=1e-4)
    assert score.habitat_share == pytest.approx(100 * np.pi / habitat, rel=1e-4)
    assert score.by_depth.to_numpy().tolist() == [
        [100, "cod", 0.7],
        [100, "ling", 0.25],
        [200, "cod", 0.6],
        [200, "ling", 0],
        [300, "cod", 0],
        [300, "ling", 0],
    ]
    assert [note.text for note in score.notes if note.warning] == [
        'No haul caught "eel", so it has no share of catch.'
    ]


def test_missing_depths_are_reported():
    network = hot_spot_network(HAULS, targets=["cod"], quantile=0.75)
    score = score_network(network, make_hauls(**POSITIONS, **CATCHES))
    assert score.by_depth.empty and "no depths" in score.notes[-1].text
    score = score_network(network, make_hauls(**POSITIONS, depth=[np.nan, *[500] * 4], **CATCHES))
    assert score.by_depth.query("species == 'cod'")["catch_share"].tolist() == [0.1] * 3
    assert "1 of the 2 hauls" in score.notes[-1].text


def test_a_quantile_of_zero_catch_warns():
    (note,) = hot_spot_network(HAULS, targets=["ling"], quantile=0.4).notes
    assert note.warning and "positive_only" in note.text


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"quantile": 99}, "enter 0.99"),
        ({"quantile": 1}, "below 1"),
        ({"quantile": np.nan}, "quantile is nan"),
        ({"quantile": "0.9"}, "quantile is '0.9'. Give a number"),
        ({"diameter_km": 0}, "diameter_km: 0"),
        ({"diameter_km": 20_000}, "kilometres"),
        ({"targets": []}, "at least one"),
        ({"targets": ["cood"]}, '"cod"'),
        ({"targets": ["eel"]}, 'none of the 5 hauls caught "eel"'),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        chosen(**{"targets": ["cod"], "quantile": 0.5, **settings})


def test_no_haul_above_the_quantile():
    with pytest.raises(InputError, match="Lower the quantile"):
        hot_spot_network(make_hauls(**POSITIONS, cod=[0, 0, 1, 1, 1]), targets="cod", quantile=0.9)


def test_scoring_refuses_the_wrong_habitat_and_negative_depths():
    network = hot_spot_network(HAULS, targets=["cod"], quantile=0.5)
    habitat = score_network(network, HAULS).habitat
    assert score_network(network, HAULS, habitat=habitat).habitat is habitat
    for other in ({"targets": ["ling"]}, {"targets": ["cod"], "diameter_km": 5}):
        with pytest.raises(InputError, match="habitat is that of cod at 20 km"):
            score_network(hot_spot_network(HAULS, quantile=0.5, **other), HAULS, habitat=habitat)
    with pytest.raises(InputError, match="positive metres"):
        score_network(network, HAULS, depth_limits_m=[-100])


def test_cells_keep_the_totals_across_180():
    rng = np.random.default_rng(0)
    cod = rng.exponential(size=5000)
    hauls = make_hauls(rng.uniform(175, 185, 5000), rng.uniform(50, 56, 5000), cod=cod, ling=cod)
    cells = haul_cells(hauls, ["cod", "ling"], cells_across=10)
    assert len(cells) == 100 and cells["hauls"].sum() == 5000
    assert cells["catch"].sum() == pytest.approx(2 * cod.sum())
    assert cells["longitude"].abs().between(175, 180).all()


def test_hauls_at_one_position_make_one_cell():
    cells = haul_cells(make_hauls([5, 5], [90, 90], cod=[1, 2]), ["cod"])
    assert cells.to_numpy().tolist() == [[5, 90, 2, 3]]


@pytest.fixture(scope="module")
def gulf(shared_data):
    folder = shared_data / "gulf-of-alaska"
    study = tomllib.loads((folder / "study.toml").read_text(encoding="utf-8"))["hauls"]
    return read_hauls(
        folder / study["file"],
        catch_file=folder / study["catch_file"],
        columns=study["columns"],
        species=study["species"],
        years=tuple(study["years"]),
    )


# The figures come from a separate implementation of the method.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("quantile", "counts", "area", "shortraker", "rougheye"),
    [
        (0.998, (23, 14, 177), 5241, 0.553, 0.464),
        (0.995, (50, 22, 319), 9499, 0.686, 0.588),
        (0.99, (101, 38, 548), 18530, 0.841, 0.703),
    ],
)
def test_gulf_of_alaska(gulf, quantile, counts, area, shortraker, rougheye):
    network = hot_spot_network(gulf, targets=["shortraker", "rougheye"], quantile=quantile)
    score = score_network(network, gulf)
    assert (len(network.centres), network.refuges, score.hauls_inside) == counts
    assert network.area_km2 == pytest.approx(area, rel=0.01)
    assert score.habitat_km2 == pytest.approx(163_920, rel=0.01)
    assert score.catch_share["shortraker"] == pytest.approx(shortraker, abs=0.01)
    assert score.catch_share["rougheye"] == pytest.approx(rougheye, abs=0.01)
