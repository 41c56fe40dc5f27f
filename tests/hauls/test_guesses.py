"""Tables that can be read in two ways: the right reading, or a message that names the doubt."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

import refugia
from refugia.core.errors import InputError
from refugia.hauls.read import read_hauls
from refugia.io.moments import read_moments
from refugia.io.reader import read_table

CASES = Path(__file__).parents[1] / "cases"


def said(result, warning=True):
    return " ".join(note.text for note in result.notes if note.warning == warning)


def simulated(seed=0, count=40):
    """A haul list in the North Sea, and the true catches."""
    rng = np.random.default_rng(seed)
    east, north = rng.uniform(1, 5, count).round(3), rng.uniform(54, 57, count).round(3)
    hauls = pd.DataFrame({"haul": np.arange(count) + 1, "lon": east, "lat": north})
    truth = pd.DataFrame(rng.lognormal(3, 1, (count, 2)).round(2), columns=["cod", "ling"])
    return hauls, truth


def stacked(hauls, truth):
    rows = hauls.join(truth).melt(list(hauls), var_name="species", value_name="weight_kg")
    return rows.sort_values("haul", kind="stable", ignore_index=True)


HAULS, TRUTH = simulated()
WIDE, LONG = HAULS.join(TRUTH), stacked(HAULS, TRUTH)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "count", "shares"),
    [
        ("join-ignores-quarter", 30, {"cod": 0.693}),
        ("minus-nine-position", 40, {"cod": 0.757}),
        ("total-repeated-per-length", 30, {"cod": 0.557}),
        ("numbers-chosen-over-weight", 40, {"cod": 0.109}),
        ("long-table-read-as-wide", 30, {"COD": 0.799, "HAD": 0.110, "WHG": 0.268}),
        ("sentinel-9999-catch", 40, {"cod": 0.579}),
    ],
)
def test_the_share_inside_a_closure_is_that_worked_out_with_pandas(case, count, shares):
    folder = CASES / case
    hauls = read_hauls(folder / "hauls.csv", catch_file=next(folder.glob("catches.csv"), None))
    closure = shapely.from_geojson((folder / "closure.geojson").read_text())
    inside = shapely.contains_xy(closure, hauls.frame["longitude"], hauls.frame["latitude"])
    assert len(hauls) == count
    found = hauls.catches[inside].sum() / hauls.catches.sum()
    assert found.to_dict() == pytest.approx(shares, abs=5e-4)


def test_the_cases_without_a_closure():
    def read(case):
        return read_hauls(CASES / case / "hauls.csv")

    assert "(row 38) is far" in said(read("stray-position"))
    assert read("row-id-as-displaced-catch").species == ["cod", "haddock"]
    assert set(read("date-serial-no-years").frame["year"]) == {2019, 2020, 2021, 2022}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("heading", "factor", "warned"),
    [
        ("cpue_kgkm2", 1, False),
        ("CPUE_KG_KM2", 1, False),
        ("CPUE (kg/km²)", 1, False),
        ("kg_per_sq_km", 1, False),
        ("cpue_kgha", 0.01, False),
        ("density (kg ha-1)", 0.01, False),
        ("wtcpue", 1, True),
        ("cpue (kg/tow)", None, False),
    ],
)
def test_a_catch_per_area_is_not_divided_again(heading, factor, warned):
    folder = CASES / "cpue-divided-twice"
    rows = pd.read_csv(folder / "hauls.csv")
    rows[heading] = rows.pop("cpue_kgkm2") * (factor or rows["area_swept_km2"])
    hauls = read_hauls(rows, columns={"catch": heading})
    found = refugia.survey_biomass(
        hauls, folder / "strata.csv", "cod", effort_unit="km2", catch_unit="kg"
    )
    assert found.total["biomass"].tolist() == pytest.approx([10_068, 11_551], abs=0.5)
    assert bool(said(found)) == warned


def test_a_catch_per_hour_gives_no_biomass():
    folder = CASES / "cpue-divided-twice"
    rows = pd.read_csv(folder / "hauls.csv").rename(columns={"cpue_kgkm2": "cpue (kg/hr)"})
    with pytest.raises(InputError, match="neither per haul nor per area"):
        refugia.survey_biomass(
            rows, folder / "strata.csv", "cod", effort_unit="km2", catch_unit="kg"
        )


@pytest.mark.slow
@pytest.mark.parametrize("key", ["Quarter", "Gear", "Country", "Ship", "Trip", "Month", "Date"])
@pytest.mark.parametrize("number", ["haul", "haul_id"])
def test_haul_numbers_that_start_again_are_joined_on_the_whole_key(key, number):
    values = ["2021-02-01", "2021-08-01"] if key == "Date" else [1, 3]
    parts = [simulated(seed) for seed in (0, 1)]
    lists = [hauls.assign(**{key: value}) for (hauls, _), value in zip(parts, values, strict=True)]
    rows = pd.concat(stacked(own, truth) for own, (_, truth) in zip(lists, parts, strict=True))
    rows = rows.drop(columns=["lon", "lat"]).rename(columns={"haul": number})
    lists = [own.rename(columns={"haul": number}) for own in lists]
    both = read_hauls(pd.concat(lists), catch_file=rows)
    np.testing.assert_allclose(both.catches, pd.concat(truth for _, truth in parts))
    assert not said(both)
    first = read_hauls(lists[0], catch_file=rows)
    np.testing.assert_allclose(first.catches, TRUTH)
    assert "dropped 80 of 160 rows" in said(first)
    chosen = read_hauls(lists[0], catch_file=rows, columns={"haul": number})
    assert "may belong to another haul" in said(chosen)
    if key not in ("Month", "Date"):
        with pytest.raises(InputError, match="several hauls seem to share that key"):
            read_hauls(lists[0].drop(columns=key), catch_file=rows)


def test_an_unknown_key_column_is_named_and_another_way_of_writing_dates_is_not():
    rows = LONG.drop(columns=["lon", "lat"])
    twice = pd.concat([rows.assign(Reise="a"), rows.assign(Reise="b", weight_kg=rows.index + 1)])
    assert 'column "Reise": differs' in said(read_hauls(HAULS.assign(Reise="a"), catch_file=twice))
    dated = read_hauls(HAULS.assign(date="2021-02-01"), catch_file=rows.assign(date="1.2.2021"))
    np.testing.assert_allclose(dated.catches, TRUTH)
    assert not said(dated)


@pytest.mark.slow
@pytest.mark.parametrize("code", [(-9, -9), (-1, -1), (0, 0), (3.5, -9), (-9, 55.5)])
def test_a_code_for_no_position_is_dropped_far_from_the_rest_and_kept_among_them(code):
    rows = WIDE.copy()
    rows.loc[:4, ["lon", "lat"]] = code
    rows["lat"] = rows["lat"].where(rows.index < 5, rows["lat"] + 5)
    rows["lon"] = rows["lon"].where(rows.index < 5, rows["lon"] + 5)
    np.testing.assert_allclose(read_hauls(rows).catches, TRUTH[5:])
    rows.loc[5:, ["lon", "lat"]] = HAULS.loc[5:, ["lon", "lat"]] - [3, 55.5] + list(code)
    near = read_hauls(rows)
    assert len(near) == 40
    assert not said(near)


def test_strays_are_named_with_their_likely_slip_and_a_second_ground_is_not():
    rows = WIDE.assign(lon=WIDE["lon"] - 40)
    for changed, cause in [
        (rows.assign(lon=rows["lon"].mask(rows.index < 8, -rows["lon"])), "longitude has the"),
        (rows.assign(lat=rows["lat"].mask(rows.index == 2, -55)), "latitude has the wrong"),
        (rows.assign(lat=rows["lat"].mask(rows.index == 2, 45)), "(row 3) is far"),
    ]:
        assert cause in said(read_hauls(changed))
    assert not said(read_hauls(rows.assign(lat=rows["lat"] - 20 * (rows.index < 8))))
    assert not said(read_hauls(rows.assign(lon=WIDE["lon"] + 177)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_totals_count_once_and_parts_add_up_however_the_rows_are_split(seed):
    rng = np.random.default_rng(seed)
    hauls, truth = simulated(seed, 25)
    rows = stacked(hauls, truth)
    share = rng.uniform(0.1, 0.9, len(rows))
    sexes = pd.concat(
        rows.assign(sex=sex, weight_kg=rows["weight_kg"] * part)
        for sex, part in (("F", share), ("M", 1 - share))
    )

    def by_length(table):
        table = table.iloc[np.repeat(np.arange(len(table)), rng.integers(1, 6, len(table)))]
        return table.assign(LngtClass=rng.permutation(len(table)))

    fish = by_length(rows)
    own = rng.uniform(1, 2, len(fish))
    own /= pd.Series(own, index=fish.index).groupby(level=0).transform("sum").to_numpy()
    for table in (
        sexes,
        by_length(rows),
        by_length(rows).drop(columns="LngtClass"),
        by_length(sexes),
        by_length(pd.concat([rows.assign(sex="F"), rows.assign(sex="M")])),
        fish.assign(weight_kg=fish["weight_kg"] * own),
    ):
        table = table.sample(frac=1, random_state=seed).drop(columns=["lon", "lat"])
        np.testing.assert_allclose(read_hauls(hauls, catch_file=table).catches[list(truth)], truth)


def test_rows_of_one_fish_each_are_added_and_other_repeated_totals_are_named():
    fish = pd.concat([LONG.assign(length=size) for size in (30, 40, 50)])
    assert (read_hauls(fish.drop(columns="weight_kg").assign(count=1)).catches == 3).all(axis=None)
    total = LONG.assign(weight_kg=LONG.groupby("haul")["weight_kg"].transform("sum"))
    assert "total of all species" in said(read_hauls(total))
    wide = pd.concat([WIDE.assign(length=size) for size in (30, 40)])
    assert "haul and position of an earlier row" in said(read_hauls(wide))


@pytest.mark.slow
@pytest.mark.parametrize(
    "heading", ["live_weight_kg", "CatchWgt", "landed (t)", "kept_lbs", "Gewicht (kg)", "biomass"]
)
def test_a_weight_under_any_heading_is_preferred_to_a_count(heading):
    rows = LONG.rename(columns={"weight_kg": heading}).assign(count=7, mean_weight_g=300)
    np.testing.assert_allclose(read_hauls(rows).catches, TRUTH)


def test_doubts_between_measures_are_named():
    rows = LONG.rename(columns={"weight_kg": "landed_kg"}).assign(number=7, discard_kg=1)
    with pytest.raises(InputError, match='could be "landed_kg", "discard_kg", "number"'):
        read_hauls(rows)
    assert '"cod_n" holds numbers' in said(read_hauls(WIDE.assign(cod_n=3)))


@pytest.mark.slow
@pytest.mark.parametrize("heading", ["Art", "especie", "code", "ASFIS"])
def test_a_long_table_is_known_by_its_rows(heading):
    rows = LONG.rename(columns={"species": heading}).assign(skipper="Ann")
    for found in (
        read_hauls(rows),
        read_hauls(rows.drop(columns="haul").sort_values(heading, kind="stable")),
        read_hauls(rows, species={"cod": ["COD"], "ling": ["ling"]}),
        read_hauls(HAULS, catch_file=rows.drop(columns=["lon", "lat"])),
    ):
        np.testing.assert_allclose(found.catches, TRUTH)


def test_species_that_may_be_numeric_codes_are_asked_for():
    rows = LONG.assign(art=LONG["species"].map({"cod": 101, "ling": 205})).drop(columns="species")
    with pytest.raises(InputError, match='species = "art"'):
        read_hauls(rows)


@pytest.mark.slow
@pytest.mark.parametrize(
    "column",
    [
        {"OBJECTID": np.arange(40) * 7},
        {"ogc_fid": 5},
        {"SweepLength": 60},
        {"lfd": np.arange(40) + 500},
        {"lfd": np.random.default_rng(1).permutation(40)},
        {"Jahr": np.repeat([2019, 2020], 20)},
        {"Datum": 20190601 + np.arange(40) // 3},
    ],
)
def test_row_numbers_and_codes_are_no_species(column):
    assert read_hauls(WIDE.assign(**column)).species == ["cod", "ling"]


@pytest.mark.slow
@pytest.mark.parametrize("code", [9999, 99999, 9999.9, 99999.99, 32767])
def test_a_sentinel_far_above_the_rest_is_missing(code):
    gap = WIDE.index < 3
    rows = WIDE.assign(cod=WIDE["cod"].mask(gap, code), effort=np.where(gap, code, 2))
    found = read_hauls(rows)
    np.testing.assert_allclose(found.catches["cod"], TRUTH["cod"].mask(gap, 0))
    np.testing.assert_array_equal(found.frame["effort"].isna(), gap)
    assert "(rows 1, 2, 3) as a code" in said(found)


def test_a_sentinel_within_the_range_is_kept_and_named():
    found = read_hauls(WIDE.assign(cod=[999, 999, 999, 2500, *TRUTH["cod"][4:]]))
    assert found.catches["cod"][0] == 999
    assert "999 in 3 rows (rows 1, 2, 3) was taken as real" in said(found)


@pytest.mark.slow
def test_clean_surveys_of_any_size_and_place_raise_no_warning():
    for seed in range(40):
        rng = np.random.default_rng(seed)
        count, size = int(rng.integers(10, 400)), rng.choice([0.2, 3, 15])
        hauls, truth = simulated(seed, count)
        hauls["lon"] = (rng.uniform(0, 360) + rng.uniform(-size, size, count)).round(3) % 360
        hauls["lat"] = (rng.uniform(-55, 55) + rng.uniform(-size, size, count)).round(3)
        truth = np.ceil(truth * rng.choice([0.1, 1, 30]))
        found = read_hauls(stacked(hauls, truth) if seed % 2 else hauls.join(truth))
        np.testing.assert_allclose(found.catches, truth)
        assert not said(found), seed


def test_serials_give_dates_unless_they_may_count_from_another_day():
    found = read_hauls(WIDE.assign(fishing_date=np.repeat([43830.75, 43831], 20)))
    assert found.frame["year"].tolist() == [2019] * 20 + [2020] * 20
    assert "1904" in said(found)
    from_r = read_hauls(WIDE.assign(date=18048))
    assert "year" not in from_r.frame
    assert "years are not used" in said(from_r)
    moments = read_moments(read_table(pd.DataFrame({"date": [44346.75]})), "date")
    assert moments.loc[0, ["day", "hour"]].tolist() == [18777, 18]  # 2021-05-30 18:00
