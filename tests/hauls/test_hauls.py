import tomllib

import numpy as np
import pandas as pd
import pytest

from refugia.core.errors import InputError
from refugia.hauls.read import read_hauls

LIST = pd.DataFrame(
    {
        "vessel": ["A", "A", "B"],
        "haul": [1, 2, 1],
        "year": [2019, 2020, 2020],
        "lon": [179.5, -179.5, -170.25],
        "lat": [52.0, 52.5, 53.0],
    }
)
CATCHES = pd.DataFrame({"cod": [1.0, 0, 4], "skate": [2.0, 3, 0]})
WIDE = LIST.join(CATCHES)
LONG = WIDE.melt(list(LIST), var_name="species", value_name="catch").query("catch > 0")
ROWS = LONG[["vessel", "haul", "species", "catch"]]
DECOMPOSED = ROWS.replace({"vessel": {"A": "e\u0301\u00a0a"}})


def said(hauls, warning=False):
    return " ".join(note.text for note in hauls.notes if note.warning == warning)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "settings"),
    [
        (WIDE, {}),
        (WIDE, {"columns": {"haul": ["vessel", "haul"], "catch": ["COD", "skate"]}}),
        (WIDE.assign(lon=WIDE.lon % 360), {}),
        (WIDE.assign(lon=["179°30'E", "179 30 W", "170-15.0W"]), {}),
        (WIDE.assign(lon=WIDE.lon.abs(), EW=["E", "W", "W"]), {}),
        (WIDE.assign(station=4, bottom_temp_c=5.5, effort=2.0, gear="trawl", Total=9), {}),
        (WIDE.rename(columns={"lon": "lon_end", "lat": "EndLat"}).assign(lon_start=1), {}),
        (WIDE.drop(columns="year").assign(date=["2019-06-01", "7/21/2020 10:00", "20200102"]), {}),
        (WIDE.drop(columns="year").assign(date=pd.to_datetime(["2019", "2020", "2020"])), {}),
        (LONG.sort_values(["vessel", "haul"]), {}),
        (LONG.sort_values(["vessel", "haul"]).drop(columns=["vessel", "haul"]), {}),
        (LONG.sort_values(["vessel", "haul"]), {"columns": {"haul": ["vessel", "haul"]}}),
        (LONG.assign(lat=[None, 53, 52, 52.5]).sort_values(["vessel", "haul"]), {}),
        (LIST.assign(vessel=["é a", "é a", "B"]), {"catch_file": DECOMPOSED}),
        (LONG.sort_values(["vessel", "haul"]).drop(columns="haul").assign(id=range(4)), {}),
        (LIST, {"catch_file": ROWS}),
        (LIST, {"catch_file": ROWS.assign(haul=["001", "1.0", "01", "2"])}),
        (LIST, {"catch_file": ROWS.assign(species=["cod", "COD ", "skate", "Skate"])}),
        (LIST, {"catch_file": ROWS, "species": {"cod": ["Cod", "cod"], "skate": "SKATE"}}),
        (LIST, {"catch_file": WIDE[["vessel", "haul", "cod", "skate"]][::-1]}),
    ],
)
def test_every_shape_gives_the_same_hauls(source, settings):
    hauls = read_hauls(source, **settings)
    pd.testing.assert_frame_equal(hauls.catches, CATCHES)
    expected = LIST.rename(columns={"lon": "longitude", "lat": "latitude"})
    roles = ["longitude", "latitude", "year"]
    pd.testing.assert_frame_equal(hauls.frame[roles], expected[roles])
    assert not said(hauls, warning=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "settings", "message"),
    [
        (WIDE.assign(lon=WIDE.lat, lat=WIDE.lon), {}, "look swapped"),
        (WIDE.assign(lon="57N", lat="5E"), {}, "look swapped"),
        (WIDE.assign(lon=512345.0, lat=6234567.0), {}, "looks like metres"),
        (WIDE.assign(lat=5730.5), {}, "run together"),
        (WIDE.assign(lon=["170W", "171", "172W"]), {}, "row 2.*no hemisphere"),
        (WIDE.assign(lat=52, lat_min=30.5), {}, "split between"),
        (WIDE.drop(columns="lat"), {}, "no latitude column"),
        (WIDE.assign(cod=["1", "2", "3x"]), {}, 'row 3, column "cod"'),
        (WIDE.assign(cod=-1), {}, "negative catch"),
        (WIDE.assign(depth=[10, -9, 20]), {}, "differs in sign"),
        (WIDE, {"columns": {"lattitude": "lat"}}, 'Did you mean "latitude"'),
        (WIDE, {"columns": {"year": "yaer"}}, 'Did you mean "year"'),
        (WIDE, {"columns": {"haul": "haul"}}, r"repeated \(rows 1, 3\)"),
        (WIDE, {"species": {"x": ["skat"]}}, 'Did you mean "skate"'),
        (WIDE, {"years": (1990, 1995)}, "Choose among 2019, 2020"),
        (WIDE, {"years": (2020, 2019)}, "first and a last"),
        (WIDE.drop(columns="year").assign(date="01/02/03"), {"years": (1, 3)}, "has no years"),
        (LONG, {"species": {"x": ["skat"]}}, 'Did you mean "skate"'),
        (LONG, {"columns": {"haul": "haul"}}, "tells hauls apart"),
        (LIST, {}, "has no catches"),
        (LIST, {"catch_file": ROWS.drop(columns="vessel")}, "is repeated"),
        (LIST, {"catch_file": ROWS.assign(haul=9)}, "No haul of catch table"),
        (
            LIST,
            {"catch_file": ROWS.assign(year=2019), "columns": {"haul": ["vessel", "haul"]}},
            "not this haul's year",
        ),
    ],
)
def test_faults_are_refused_with_their_cause(source, settings, message):
    with pytest.raises(InputError, match=message):
        read_hauls(source, **settings)


def test_missing_positions_drop_the_haul_and_missing_depths_do_not(tmp_path):
    path = tmp_path / "hauls.csv"
    path.write_text(
        "lon,lat,Depth (fm),cod\n-9,-9,100,1\nNA,50,1,2\n-9999,50,1,3\n-20,,1,4\n0,0,1,5\n"
        "-20,50,-9999,6\n"
    )
    hauls = read_hauls(path)
    assert hauls.catches["cod"].tolist() == [1, 6]
    np.testing.assert_allclose(hauls.frame["depth"], [182.88, np.nan])
    assert "4 hauls with no position (rows 3, 4, 5, 6)" in said(hauls, warning=True)
    assert "far from all other positions (row 6)" in said(hauls, warning=True)
    assert "no depth for 1 haul (row 7)" in said(hauls)


def test_the_origin_is_real_among_its_neighbours_and_headings_give_hemispheres():
    assert len(read_hauls(WIDE.assign(lon=[0, 1, 2], lat=[0, 1, 2]))) == 3
    west = read_hauls(pd.DataFrame({"Longitude (°W)": [150.5], "Lat": [57], "cod": [1]}))
    assert west.frame["longitude"].tolist() == [-150.5]


def test_a_wide_table_lists_what_it_took_as_species():
    hauls = read_hauls(WIDE.assign(**{"long rough dab": 1, "SST": 9.5}))
    assert '("cod", "skate", "long rough dab") and did not use "SST"' in said(hauls)


def test_repeats_are_added_strays_dropped_and_hauls_without_rows_are_zero():
    rows = pd.DataFrame({"vessel": "A", "haul": [1, 1, 7], "species": "cod", "catch": [1, 2, 50]})
    hauls = read_hauls(LIST, catch_file=rows)
    assert hauls.catches["cod"].tolist() == [3, 0, 0]
    assert "same haul and species (row 2)" in said(hauls, warning=True)
    assert "dropped 1 of 3 rows whose haul is not in" in said(hauls, warning=True)


def test_absence_is_judged_after_grouping_and_within_the_chosen_years():
    rows = ROWS.assign(species=["old name", "new name", "skate", "skate"])

    def warned(names, years=None):
        return said(read_hauls(LIST, catch_file=rows, species={"cod": names}, years=years), True)

    assert '"cod" has no catch in any haul of 2019.' in warned(["new name"])
    assert not warned(["new name", "old name"])
    assert not warned(["new name"], years=(2020, 2020))


def test_species_match_in_any_case_and_subsets_are_renumbered():
    hauls = read_hauls(WIDE)
    assert hauls.match_species("COD") == "cod"
    assert read_hauls(WIDE.rename(columns={"cod": "cod_kg"})).match_species("cod") == "cod_kg"
    with pytest.raises(InputError, match='Did you mean "skate"'):
        hauls.match_species("skates")
    assert hauls.subset(hauls.frame["year"] == 2020).catches["cod"].to_dict() == {0: 0, 1: 4}


@pytest.mark.slow
def test_a_file_of_several_blocks_keeps_its_values_and_row_numbers(tmp_path):
    path = tmp_path / "hauls.csv"
    rows = "".join(f"{-150 - i / 1e6:.6f},57.25,{i},{'x' * 30}\n" for i in range(100_000))
    path.write_text(f"lon,lat,cod,notes\n{rows}")
    assert read_hauls(path).catches["cod"].tolist() == list(range(100_000))
    path.write_text(f"lon,lat,cod,notes\n{rows}\n-150,57,-1\n")
    with pytest.raises(InputError, match="row 100003"):
        read_hauls(path)


@pytest.mark.slow
def test_the_gulf_survey_agrees_with_a_plain_join(shared_data):
    folder = shared_data / "gulf-of-alaska"
    settings = tomllib.loads((folder / "study.toml").read_text(encoding="utf-8"))["hauls"]
    file, catch_file = folder / settings.pop("file"), folder / settings.pop("catch_file")
    hauls = read_hauls(file, catch_file=catch_file, **settings)
    events, rows = pd.read_csv(file).query("year >= 2007").event_id, pd.read_csv(catch_file)
    assert len(hauls) == 5760
    for name, members in settings["species"].items():
        own = rows[rows.scientific_name.isin([member.lower() for member in members])]
        expected = own.groupby("event_id").catch_weight.sum().reindex(events, fill_value=0)
        np.testing.assert_allclose(hauls.catches[name], expected)


def test_the_older_download_needs_no_column_settings(shared_data):
    file = shared_data / "gulf-of-alaska" / "hauls_1984_1987.csv.gz"
    hauls = read_hauls(file, species={"shortraker": ["30576"]})
    rows = pd.read_csv(file).rename(columns=str.strip)
    assert len(hauls) == rows.groupby(["VESSEL", "CRUISE", "HAUL"]).ngroups
    assert hauls.catches["shortraker"].sum() == pytest.approx(rows.WTCPUE[rows.SID == 30576].sum())
