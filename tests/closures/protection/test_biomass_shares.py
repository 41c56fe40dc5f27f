"""Shares are of biomass wherever the areas are given, and are warned of where they are not."""

import numpy as np
import pandas as pd
import pytest
from small_study import HAULS, NETWORK, write_study

import refugia
from refugia.closures import figures as networks
from refugia.closures import protection_figures as protection
from refugia.closures.protection.refuge_sites import divide_grounds
from refugia.closures.result import NetworkResult
from refugia.closures.section import build_network
from refugia.futures.operating_models.section import network_shares
from refugia.kit.analysis import Findings
from refugia.kit.codec import decode_each
from refugia.kit.context import Run
from refugia.kit.report import lookup

# A small stratum of 10 km² with a density of 8, and one of 120 km² with a density of 1: the first
# holds 80 of 200 fish, but its one haul of three takes 8 of the 12 caught.
SURVEY = pd.DataFrame(
    {
        "year": np.repeat([2000, 2001], 3),
        "longitude": [0, 1, 2] * 2,
        "latitude": 50,
        "stratum": ["a", "b", "b"] * 2,
        "effort": [1, 1, 3] * 2,
        "cod": [8, 1, 3] * 2,
    }
)
AREAS = pd.DataFrame({"stratum": ["a", "b"], "area_km2": [10, 120]})
OF_BIOMASS, OF_CATCH = 80 / 200, 8 / 12
INDEX = '[survey_biomass.cod]\neffort_unit = "ha"\ncatch_unit = "kg"\nstrata = "strata.csv"\n'


def choose(hauls):
    return refugia.hot_spot_network(hauls, targets=hauls.species[:1], quantile=0.7)


def scored(table, **settings):
    hauls = refugia.read_hauls(table, **settings)
    return refugia.score_network(choose(hauls), hauls)


def warned(notes, words="hauls are stratified"):
    return sum(note.warning and words in note.text for note in notes)


def study_of(folder, text):
    path = write_study(folder, text.replace("0.9", "0.7"))
    SURVEY.to_csv(folder / "hauls.csv", index=False)
    AREAS.to_csv(folder / "strata.csv", index=False)
    return refugia.load_study(path)


@pytest.mark.slow
@pytest.mark.parametrize(
    "heading", ["stratum", "STRATA", "Stratum No", "strat", "DepthStratum", "GOA_stratum"]
)
def test_strata_without_areas_are_warned_of_under_any_heading(heading):
    table = SURVEY.rename(columns={"stratum": heading})
    raw = scored(table)
    assert warned(raw.notes) == 1 and raw.shares["cod"].estimate == pytest.approx(OF_CATCH)
    weighted = scored(table, strata=AREAS.rename(columns={"stratum": heading}))
    assert not weighted.share_doubts
    assert weighted.shares["cod"].estimate == pytest.approx(OF_BIOMASS)
    assert weighted.catch_share == raw.catch_share


def test_the_other_python_functions_warn():
    hauls = refugia.read_hauls(SURVEY)
    assert warned(refugia.score_held_out(choose, hauls).notes)
    assert warned(divide_grounds(choose(hauls), hauls, "cod").notes)


def test_even_sampling_is_not_warned_of():
    assert not scored(SURVEY.assign(stratum="a", effort=2)).share_doubts
    rostrata = SURVEY.drop(columns=["stratum", "effort"]).assign(**{"Anguilla rostrata": range(6)})
    assert not scored(rostrata).share_doubts


@pytest.mark.parametrize("role", ["effort", "duration"])
def test_uneven_effort_is_warned_of(role):
    notes = scored(SURVEY.drop(columns="stratum").rename(columns={"effort": role})).notes
    assert warned(notes, f'67% of the catch of "cod" but 80% per unit {role}')


def test_areas_beside_the_hauls_are_used_if_each_stratum_has_one():
    found = scored(SURVEY.assign(stratum_area_km2=[10, 120, 120] * 2))
    assert found.biomass_share == pytest.approx({"cod": OF_BIOMASS})
    assert warned(scored(SURVEY.assign(stratum_area_km2=[10, 120, 90] * 2)).notes)


@pytest.mark.parametrize("heading", ["cod_cpue", "cod (kg/ha)", "cod per km2"])
def test_a_density_is_not_divided_by_effort_again(heading):
    table = SURVEY.assign(**{heading: SURVEY["cod"] / SURVEY["effort"]}).drop(columns="cod")
    assert scored(table, strata=AREAS).biomass_share == pytest.approx({heading: OF_BIOMASS})


@pytest.mark.slow
def test_a_study_warns_once_and_marks_the_report(tmp_path):
    study = study_of(tmp_path, HAULS + NETWORK + NETWORK.replace("top", "other"))
    results = refugia.run_study(study)
    notes = [note for note in results.summary["notes"] if "hauls are stratified" in note["text"]]
    assert [note["warning"] for note in notes] == [True]
    assert "not shares of biomass" in networks.finding(results)[0]
    assert lookup.RAW_SHARES in protection.expected(decode_each(NetworkResult, results)).cautions


@pytest.mark.slow
@pytest.mark.parametrize(
    "text", [HAULS + 'strata = "strata.csv"\n' + NETWORK, HAULS + NETWORK + INDEX]
)
def test_areas_anywhere_in_a_study_reach_projections_and_closed_loops(tmp_path, text):
    study = study_of(tmp_path, text)
    run = Run(1, study.settings.inference.settings(), lambda *_: None)
    plan = study.settings.networks["top"], study.networks["top"]
    network = build_network("top", *plan, study.hauls, {}, run)
    assert network.share("cod") == pytest.approx(OF_BIOMASS) and not network.share_doubts
    draws = network_shares(study, Findings(networks={"top": network}), "top", "cod", run)
    assert draws.mean() == pytest.approx(OF_BIOMASS, abs=0.03)


@pytest.mark.slow
def test_the_gulf_of_alaska_shares_of_biomass(shared_data):
    folder = shared_data / "gulf-of-alaska"
    hauls = refugia.read_hauls(
        folder / "hauls.csv.gz",
        catch_file=folder / "haul_catches.csv.gz",
        columns={"haul": "event_id", "species": "scientific_name", "catch": "catch_weight"},
        species={
            "shortraker": ["Sebastes borealis"],
            "rougheye": ["Sebastes aleutianus", "Sebastes melanostictus"],
        },
        years=(2007, 2023),
        strata=folder / "strata.csv",
    )

    def medium(some):
        return refugia.hot_spot_network(some, targets=hauls.species, quantile=0.995)

    score = refugia.score_network(medium(hauls), hauls)
    assert score.catch_share["rougheye"] == pytest.approx(0.588, abs=0.001)
    assert score.biomass_share["rougheye"] == pytest.approx(0.47, abs=0.005)
    held_out = refugia.score_held_out(medium, hauls).shares["rougheye"]
    assert held_out.estimate == pytest.approx(0.366, abs=0.001)
