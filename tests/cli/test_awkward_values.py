"""Faults of content, in each command that reads that kind of table, and three real files."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from command_samples import FORMULA, SCRIPT, STUDY
from sample_runs import BY_COMMAND, answer, assert_same, clean_answer, refusal
from saved_tables import as_text, clean, rows_of, workbook
from small_study import command

CATCHES = [(name, "catch.csv") for name in ("run", "back-calculate", "dynamic-response")]
INDICES = [("run", "index.csv"), ("overfishing", "index.csv"), ("dynamic-response", "counts.csv")]
POSITIONS = [
    *((name, "hauls.csv") for name in ("run", "survey-biomass")),
    *((name, "sets.csv") for name in ("moon", "lunar-effects")),
    ("run", "sites.csv"),
    ("specimens", "fish.csv"),
]


def edited(name, file, change):
    """Return a command's sample with one table changed."""
    sample = BY_COMMAND[name]
    frame, column = sample.tables[file]
    return replace(sample, tables=sample.tables | {file: (change(frame.copy()), column)})


def with_value(name, file, column, value, position=1):
    def change(frame):
        frame = frame.astype({column: object})
        frame.loc[position, column] = value
        return frame

    return edited(name, file, change)


def said(run, sample):
    """Return the notes and warnings of a run that ends with an answer."""
    outcome = run(sample, "--json")
    assert outcome.status in (0, 3), outcome.err
    if sample.command == "run":
        return outcome.out + outcome.err
    return " ".join(note["text"] for note in json.loads(outcome.out)["notes"])


@pytest.mark.slow
@pytest.mark.parametrize(("name", "file"), CATCHES)
def test_a_catch_of_zero_is_kept_and_a_faulty_year_is_named(run, name, file):
    assert "the catch of 0 in 2003 means no removals" in said(run, BY_COMMAND[name])
    for sample, fault in [
        (with_value(name, file, "catch", "NA"), "the catch of 1996 is missing"),
        (with_value(name, file, "catch", -20), "the catch of 1996 is negative"),
        (with_value(name, file, "year", 1995), "1995 is repeated"),
        (edited(name, file, lambda frame: frame.drop(index=1)), "no row for 1996"),
    ]:
        assert fault in refusal(run(sample))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "file"), INDICES)
def test_a_missing_index_is_dropped_and_a_zero_is_warned_of(run, name, file):
    column = BY_COMMAND[name].tables[file][1]
    for code in ("NA", "", -9999, -9):
        text = said(run, with_value(name, file, column, code))
        assert "dropped 1 missing value (1996)" in text or "has no value for 1996" in text
    assert "0 in 1996" in run(with_value(name, file, column, 0)).err


def test_index_years_beyond_the_catches_are_named(run):
    def stretch(frame):
        frame.loc[[0, 14, 15], "year"] = [1990, 2011, 2015]
        return frame

    outcome = run(edited("run", "index.csv", stretch))
    assert outcome.status == 0, outcome.err
    assert "left out 1990, 2015," in outcome.err
    # Leaving out the latest counts would change what this method is asked, so it refuses.
    assert "1990" in refusal(run(edited("dynamic-response", "counts.csv", stretch)))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "file"), POSITIONS)
def test_positions_that_are_not_degrees_say_what_they_look_like(run, name, file):
    for columns, looks in [
        ({"latitude": -150.5, "longitude": 57.25}, "look swapped"),
        ({"latitude": 6_345_210.5, "longitude": 512_400.5}, "looks like metres"),
    ]:
        sample = edited(name, file, lambda frame, columns=columns: frame.assign(**columns))
        assert looks in refusal(run(sample))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "file"), POSITIONS)
def test_a_lone_origin_or_a_missing_position_is_counted_and_minus_nine_is_real(run, name, file):
    def origin(frame):
        frame.loc[1, ["latitude", "longitude"]] = 0
        return frame

    assert "far from all other positions (row 3)" in run(edited(name, file, origin)).err
    usual = said(run, BY_COMMAND[name]).count("position")
    assert said(run, with_value(name, file, "latitude", -9999)).count("position") > usual
    # It may be named as a stray, but it is kept.
    kept = said(run, with_value(name, file, "latitude", -9))
    assert "as missing" not in kept and "no position" not in kept


@pytest.mark.slow
@pytest.mark.parametrize(("name", "file"), [POSITIONS[0], POSITIONS[1], POSITIONS[-1]])
def test_a_missing_depth_is_counted(run, name, file):
    for code in ("NA", -9999):
        assert "(row 3); dropped only" in said(run, with_value(name, file, "depth", code))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["run", "survey-biomass"])
def test_a_species_in_another_case_absent_for_a_year_or_unknown(run, name):
    def renamed(old, new, first_haul=1):
        def change(frame):
            frame.loc[(frame["species"] == old) & (frame["haul"] >= first_haul), "species"] = new
            return frame

        return edited(name, "catches.csv", change)

    assert run(renamed(SCRIPT, SCRIPT.upper())).status == 0
    assert "no catch in any haul of 2021" in run(renamed(SCRIPT, FORMULA + "x", 13)).err
    assert 'Did you mean "<scripts>"?' in refusal(run(renamed(SCRIPT, "<scripts>")))


@pytest.mark.slow
def test_survey_hauls_keyed_by_several_columns(run):
    sample = BY_COMMAND["survey-biomass"]
    split = {
        file: clean(x.assign(boat=x["haul"] % 2, shot=x["haul"] // 2).drop(columns="haul"))
        for file, (x, _) in sample.tables.items()
        if "haul" in x
    }
    assert "--column" in refusal(run(sample, replaced=split))
    keyed = answer(run, sample, "--column", "haul=boat,shot", replaced=split)
    assert_same(keyed, clean_answer(run, sample))


@pytest.mark.parametrize(
    ("file", "heading", "flag"),
    [("catches.csv", "catch (kg)", "--catch-unit"), ("hauls.csv", "effort_ha", "--effort-unit")],
)
def test_a_survey_unit_may_not_contradict_its_heading(run, file, heading, flag):
    column = BY_COMMAND["survey-biomass"].tables[file][1]
    sample = edited("survey-biomass", file, lambda frame: frame.rename(columns={column: heading}))
    assert flag in refusal(run(sample))


@pytest.mark.slow
@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y"])
def test_tagging_dates_in_any_order_and_names_in_any_case(run, form):
    sample = BY_COMMAND["tagging"]
    frame = sample.tables["recoveries.csv"][0]
    typed = frame.assign(date=frame["date"].astype("datetime64[s]").dt.strftime(form))
    typed.loc[1, ["site", "fleet"]] = typed.loc[1, ["site", "fleet"]].str.upper()
    found = answer(run, sample, replaced={"recoveries.csv": clean(typed)})
    assert_same(found, clean_answer(run, sample))


@pytest.mark.slow
def test_tagging_refuses_a_doubtful_date_and_a_length_from_an_unknown_area(run):
    doubtful = edited("tagging", "releases.csv", lambda frame: frame.assign(date="01/06/2002"))
    assert "could have the day first or the month. Write it" in refusal(run(doubtful))
    stray = with_value("tagging", "lengths.csv", "area", "insde")
    assert 'row 3, column "area": "insde" is no area of release' in refusal(run(stray))


@pytest.mark.slow
def test_transect_names_match_across_files(run):
    sample = BY_COMMAND["transects"]
    segments = as_text(rows_of(sample.tables["segments.csv"][0], lambda _, x: repr(float(x))))
    upper = with_value("transects", "areas.csv", "stratum", SCRIPT.upper(), 0)
    found = answer(run, upper, replaced={"segments.csv": segments.encode()})
    assert_same(found, clean_answer(run, sample))


@pytest.mark.slow
def test_a_sheet_is_chosen_by_its_number(run):
    sample = BY_COMMAND["petersen"]
    second = {"cases.csv": workbook(sample.tables["cases.csv"][0], sheets_before=1)}
    assert "--sheet" in refusal(run(sample, replaced=second))
    assert answer(run, sample, "--sheet", "2", replaced=second) == clean_answer(run, sample)


def test_a_warning_names_the_flag_that_settles_it(run):
    outcome = run(with_value("petersen", "cases.csv", "marked", "1,348"))
    assert "It was read as 1348. Here that is --decimal." in outcome.err


@pytest.mark.slow
def test_a_study_settles_the_decimal_mark_in_its_section(run):
    sample = BY_COMMAND["run"]
    rows = [["year", "catch"], *([year, "1,348"] for year in range(1995, 2011))]
    files = {"catch.csv": as_text(rows, ";").encode()}
    assert 'set decimal = "."' in refusal(run(sample, replaced=files))
    files["study.toml"] = STUDY.replace("diagnostics =", 'decimal = "."\ndiagnostics =').encode()
    assert '"1,348" to 1348' in run(sample, replaced=files).out


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    ["delay-difference", "production", "state-space-production", "gompertz-kalman"],
)
def test_every_model_gives_the_same_stock_in_kg_as_in_tonnes(run, model, monkeypatch):
    monkeypatch.setattr("refugia.study.output.write_report", lambda *_: None)
    study = STUDY[STUDY.index("[stocks") :].replace('"production"', f'"{model}"')
    if model == "delay-difference":
        life = "recruitment_age = 4\nbrody = 0.8\nweight_ratio = 0.7\nnatural_mortality = 0.2\n"
        study = study.replace("diagnostics =", life + "recruitment_sd = 0.2\ndiagnostics =")
    sample = replace(BY_COMMAND["run"], files={"study.toml": study})

    def biomass(factor, spike=1):
        catch, index = (sample.tables[name][0] for name in ("catch.csv", "index.csv"))
        catches = catch["catch"] * factor * np.where(catch["year"] == 2000, spike, 1)
        files = {
            "catch.csv": clean(catch.assign(catch=catches)),
            "index.csv": clean(index.assign(biomass=index["biomass"] * factor)),
        }
        outcome = run(sample, "--out", "out", "--verbose", replaced=files)
        results = json.loads(Path("out/results.json").read_bytes())
        years = results["stocks"][FORMULA]["biomass"].values()
        return outcome, [year["estimate"] / factor for year in years]

    (first, tonnes), (second, kg) = biomass(1), biomass(1000)
    assert (second.status, kg) == (first.status, pytest.approx(tonnes, rel=1e-4))
    impossible, values = biomass(1, spike=100)
    assert "2000" in impossible.err
    assert np.isfinite(values).all()


@pytest.mark.parametrize("model", ["production", "gompertz-kalman", "random-walk"])
def test_the_printed_survey_table_is_refused_by_its_repeated_heading(
    shared_data, tmp_path, capsys, model
):
    folder = shared_data / "gulf-of-alaska"
    study = f"[stocks.s]\nmodel = '{model}'\nindex = '{folder}/shortraker_survey_as_printed.csv'\n"
    study += f"catch = '{folder}/shortraker_catch.csv'" * (model != "random-walk")
    (tmp_path / "study.toml").write_text(study, encoding="utf-8")
    message = refusal(command(capsys, "check", tmp_path / "study.toml"))
    assert "4 columns could be" in message
    assert "Keep one row of headings" in message


def test_a_repeated_heading_is_never_several_indices(run):
    frame = BY_COMMAND["run"].tables["index.csv"][0][["year", "biomass", "cv", "biomass", "cv"]]
    rows = [["", "West", "", "Total", ""], list(frame), *frame.to_numpy().tolist()]
    outcome = run(BY_COMMAND["run"], replaced={"index.csv": as_text(rows).encode()})
    assert "2 columns could be" in refusal(outcome)


@pytest.mark.slow
def test_the_older_download_gives_the_published_survey_biomass(shared_data, capsys):
    folder = shared_data / "gulf-of-alaska"
    flags = "--effort-unit ha --catch-unit kg --density --where design_year=1984 --json"
    outcome = command(
        capsys,
        *("survey-biomass", folder / "hauls_1984_1987.csv.gz", "--strata", folder / "strata.csv"),
        *("--species", "Sebastes borealis", *flags.split()),
    )
    published = pd.read_csv(folder / "shortraker_survey.csv", index_col="year")
    years = json.loads(outcome.out)["years"]
    assert list(years) == ["1984", "1987"]
    for year, found in years.items():
        assert found["biomass"] == pytest.approx(published["biomass"][int(year)], rel=1e-3)
        assert found["cv"] == pytest.approx(published["cv"][int(year)], abs=5e-4)


@pytest.mark.slow
def test_the_older_download_and_the_real_closures_make_a_study(shared_data, tmp_path, capsys):
    folder = shared_data / "gulf-of-alaska"
    study = f"[hauls]\nfile = '{folder}/hauls_1984_1987.csv.gz'\n[networks.closed]\n"
    study += f"method = 'polygons'\nfile = '{folder}/closures.geojson.gz'\n"
    (tmp_path / "study.toml").write_text(study + "targets = ['PACIFIC COD']", encoding="utf-8")
    outcome = command(capsys, "check", tmp_path / "study.toml")
    assert outcome.status == 0, outcome.err
    assert "hauls, 1984 to 1987" in outcome.out
