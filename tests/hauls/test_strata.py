"""Reading strata, and the weights that they give hauls."""

import numpy as np
import pandas as pd
import pytest

from refugia.core.errors import InputError
from refugia.hauls.read import Hauls, read_hauls
from refugia.hauls.strata import read_strata, weight_hauls

STRATA = {"stratum": ["010", "Deep"], "area_km2": [100, 30]}


def hauls_of(**changes):
    columns = {
        "year": [2000, 2000, 2000, 2001],
        "stratum": ["10", "10", "deep", "10"],
        "effort": [1.0, 2.0, 3.0, 4.0],
    } | changes
    frame = pd.DataFrame({name: values for name, values in columns.items() if values})
    return Hauls(frame, pd.DataFrame({"cod": np.ones(4)}))


@pytest.mark.parametrize(
    ("changes", "weights", "warning"),
    [
        ({}, [50, 25, 10, 25], "23.1% of the area have no haul in 2001"),
        ({"effort": [1, np.nan, 3, 0]}, [100, 0, 10, 0], "leave out 2 hauls"),
        ({"stratum": ["10", None, "deep", "10"]}, [100, 0, 10, 25], "leave out 1 haul"),
        ({"year": [2000, np.nan, 2000, 2000]}, [50, 0, 10, 12.5], "leave out 1 haul"),
        ({"effort": None, "year": None}, [100 / 3, 100 / 3, 30, 100 / 3], "no effort"),
    ],
)
def test_weights(changes, weights, warning):
    hauls = weight_hauls(hauls_of(**changes), read_strata(pd.DataFrame(STRATA)))
    assert list(hauls.frame["weight"]) == pytest.approx(weights)
    assert any(note.warning and warning in note.text for note in hauls.notes)


@pytest.mark.parametrize(
    ("heading", "km2"),
    [
        ("Area (km²)", 1),
        ("AREA_M2", 1e-6),
        ("area_ha", 0.01),
        ("Area (nmi2)", 3.429904),
        ("area", 1),
    ],
)
def test_units(heading, km2):
    strata = read_strata(pd.DataFrame({"Stratum": [1], heading: [1]}))
    assert strata.area_km2["1"] == pytest.approx(km2)


def test_where_picks_one_design():
    table = pd.DataFrame({"design": [1984, 2025], "stratum": [1, 1], "area": [5, 7]})
    assert list(read_strata(table, where={"design": 2025}).area_km2) == [7]
    with pytest.raises(InputError, match="no row with design"):
        read_strata(table, where={"design": 2024})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stratum": ["10", "010"]}, "row 2.*twice"),
        ({"stratum": ["10", None]}, "row 2.*no stratum"),
        ({"area_km2": [1, -1]}, "row 2.*negative"),
        ({"area_km2": [1, None]}, "row 2.*number is needed"),
        ({"land_area_km2": [1, 1]}, "could be"),
        ({"stratum": ["10", "shallow"]}, 'no row for stratum "deep"'),
    ],
)
def test_bad_strata(changes, message):
    with pytest.raises(InputError, match=message):
        weight_hauls(hauls_of(), read_strata(pd.DataFrame(STRATA | changes)))


@pytest.mark.slow
def test_weights_give_the_published_survey_biomass(shared_data):
    folder = shared_data / "gulf-of-alaska"
    hauls = read_hauls(
        folder / "hauls.csv.gz",
        catch_file=folder / "haul_catches.csv.gz",
        columns={"haul": "event_id", "species": "scientific_name", "catch": "catch_weight"},
        species={"shortraker": ["Sebastes borealis"]},
        years=(2007, 2023),
    )
    hauls = weight_hauls(hauls, read_strata(folder / "strata.csv"))
    tonnes = hauls.frame["weight"] * hauls.catches["shortraker"] * 100 / 1000  # from ha and kg
    ours = tonnes.groupby(hauls.frame["year"]).sum().loc[:2021]
    published = pd.read_csv(folder / "shortraker_survey.csv", index_col="year")["biomass"]
    assert list(ours) == pytest.approx(list(published[ours.index]), rel=0.01)
