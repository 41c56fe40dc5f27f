"""The reader's guesses leave ordinary tables as they are."""

import numpy as np
import pandas as pd
import pytest

from refugia import InputError, read_hauls

RISING = np.arange(1, 17)
EAST, NORTH = (x.ravel() for x in np.meshgrid(np.arange(-33, -29), np.arange(44, 48)))


def written(folder, **columns):
    rng = np.random.default_rng(0)
    usual = {"longitude": rng.uniform(-31, -29, 16), "latitude": rng.uniform(45, 46, 16)}
    table = pd.DataFrame(usual | {"plaice": rng.lognormal(3, 1, 16).round(1)} | columns)
    table.to_csv(folder / "hauls.csv", index=False)
    return folder / "hauls.csv"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "catches", "more"),
    [
        *((x, RISING, {}) for x in ("cod", "Skates", "blue_ling", "redfish", "HAD", "oreo_kg")),
        ("ling", 2000 + RISING % 5, {}),
        ("cod", [999, *RISING[1:] * 310], {}),
        ("21720", RISING % 4, {}),
        ("cod", RISING % 4, {"longitude": EAST, "latitude": NORTH, "haul": RISING}),
    ],
)
def test_a_real_catch_is_read_without_a_warning(tmp_path, name, catches, more):
    hauls = read_hauls(written(tmp_path, **{name: catches}, **more))
    assert hauls.catches[name].tolist() == list(catches)
    assert not [note.text for note in hauls.notes if note.warning]


def test_row_numbers_under_an_unknown_heading_are_still_left_out(tmp_path):
    assert list(read_hauls(written(tmp_path, Zeile=RISING)).species) == ["plaice"]


@pytest.mark.parametrize("unit", [" kg", "kg", " t", " lbs"])
def test_a_unit_beside_each_catch_does_not_lose_the_species(tmp_path, unit):
    with pytest.raises(InputError, match='row 2, column "cod"'):
        read_hauls(written(tmp_path, cod=[f"{x}.5{unit}" for x in RISING]))
