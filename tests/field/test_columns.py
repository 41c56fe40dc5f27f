"""Several species, units in headings, and codes spelled two ways. The cases are invented."""

from pathlib import Path

import pandas as pd
import pytest

from refugia import InputError, fit_growth, fit_maturity, line_transects
from refugia.field.columns import stated_unit

CASES = Path(__file__).parents[1] / "cases"
TWO = CASES / "transects-two-species" / "sightings.csv"
REEF = CASES / "transects-cm" / "sightings.csv"
FISH = CASES / "maturity-stages" / "fish.csv"


def warnings(found):
    return " ".join(note.text for note in found.notes if note.warning)


def length_50(found):
    return found.estimates.set_index("quantity").loc["length_50", "estimate"]


def test_pooled_species_are_named():
    assert '"porpoise", "seal"' in warnings(line_transects(TWO))


@pytest.mark.slow
@pytest.mark.parametrize(("species", "animals"), [("Porpoise", 1227), ("seal", 2047)])
def test_one_species_is_counted(species, animals):
    found = line_transects(TWO, species=species)
    assert found.abundance == pytest.approx(animals, abs=1)
    assert "pooled" not in warnings(found)


def test_a_transect_without_the_species_keeps_its_effort():
    rows = pd.read_csv(TWO)
    rows.loc[rows["Sample.Label"] == 1, "species"] = "seal"
    by_hand = rows.assign(distance=rows["distance"].where(rows["species"] == "porpoise"))
    found = line_transects(rows, species="porpoise")
    assert found.abundance == pytest.approx(line_transects(by_hand).abundance)


@pytest.mark.slow
@pytest.mark.parametrize("heading", ["distance (cm)", "Perpendicular distance [centimetres]"])
def test_a_headings_unit_is_used_and_may_not_be_contradicted(heading):
    rows = pd.read_csv(REEF).rename(columns={"distance (cm)": heading})
    assert line_transects(rows).abundance == pytest.approx(13418, abs=1)
    with pytest.raises(InputError, match="the file's is cm"):
        line_transects(rows, distance_unit="m")
    assert "give 0.01" in warnings(line_transects(rows, convert_units=1))
    assert "convert_units" not in warnings(line_transects(rows, convert_units=0.01))


def test_an_unknown_unit_is_not_overruled_in_silence():
    rows = pd.read_csv(REEF).rename(columns={"distance (cm)": "distance (paces)"})
    with pytest.raises(InputError, match="no known unit"):
        line_transects(rows)
    assert "paces" in warnings(line_transects(rows, distance_unit="m"))


@pytest.mark.parametrize("unit", ["km²", "km^2", "sq km", "square kilometres"])
def test_an_area_is_spelled_many_ways(unit):
    assert stated_unit(f"Area ({unit})") == "km2"


def test_ages_in_months_are_refused():
    with pytest.raises(InputError, match="convert it to years"):
        fit_growth(pd.DataFrame({"age (months)": [12, 24], "length": [10, 20]}))


def test_a_stage_after_the_mature_ones_is_named():
    assert 'stage "6" was taken' in warnings(fit_maturity(FISH, mature=["3", "4", "5"]))
    rows = pd.read_csv(FISH)
    rows["stage"] = rows["stage"].map(dict(enumerate(["I", "II", "III", "IV", "V", "VI"], 1)))
    assert 'stage "vi" was taken' in warnings(fit_maturity(rows, mature=["III", "IV", "V"]))
    assert not warnings(fit_maturity(rows, mature=["III", "IV", "V", "VI"]))


@pytest.mark.parametrize("file", ["fish.csv", "fish_merged.csv"])
def test_a_stage_is_the_same_however_it_is_written(file):
    found = fit_maturity(FISH.with_name(file), mature=["3", "4.0", "05", "6"])
    assert length_50(found) == pytest.approx(40.1, abs=0.05)
    assert not warnings(found)
