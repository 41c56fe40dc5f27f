"""Every column of a catch or index table is used or named in a warning. The values are made up."""

import numpy as np
import pandas as pd
import pytest

from refugia.advice.overfishing.read_survey import read_survey_history
from refugia.core.errors import InputError
from refugia.field.mammal_status.read import read_counts
from refugia.io.series.area_catch import read_area_catch
from refugia.io.series.area_index import read_area_index
from refugia.io.series.read import read_catch, read_index, read_indices
from refugia.stocks.delay_difference.fit import prepare_delay_difference
from refugia.stocks.gompertz.fit import prepare_gompertz_kalman
from refugia.stocks.production.fit import prepare_production
from refugia.stocks.random_walk.fit import prepare_random_walk
from refugia.stocks.state_space.fit import prepare_state_space_production

YEARS = np.arange(2000, 2012)
A, B, C = np.random.default_rng(1).lognormal([[6], [4], [3]], 0.4, (3, 12)).round(2)
CV = np.linspace(0.15, 0.3, 12).round(3)
LOG_SD = np.sqrt(np.log1p(CV**2))


def table(columns):
    return pd.DataFrame({"year": YEARS, **columns})


def warned(notes):
    return " ".join(note.text for note in notes if note.warning)


def only(indices):
    (index,) = indices.values() if isinstance(indices, dict) else [indices]
    return index


@pytest.mark.slow
@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"Total": A}, A),
        ({"landings": A, "discards": B}, A + B),
        ({"Discards (t)": B, "Landings (t)": A, "By-catch (t)": C}, A + B + C),
        ({"landings (t)": A, "discards (kg)": 1000 * B}, A + B),
        ({"commercial": A, "recreational": B}, A + B),
        ({"landings": A, "recreational_landings": B, "rec_discards": C}, A + B + C),
        ({"landings": A, "discards": B, "catch": A}, A + B),
        ({"landings": A, "discards": B, "catch": A + B}, A + B),
        ({"landings": A.round(), "discards": B.round(), "total": (A + B).round()}, (A + B).round()),
        ({"catch": A, "discards": B, "total": A + B}, A + B),
        ({"catch": A, "discards": B, "total catch": A + B}, A + B),
        ({"trawl": A, "line": B, "total": A + B}, A + B),
        ({"landings_a": A, "landings_b": B, "landings": A + B, "discards": C}, A + B + C),
        ({"catch": B, "discards": A}, A + B),
    ],
)
def test_parts_of_the_catch_are_added_once(columns, expected):
    catch = read_catch(table(columns))
    np.testing.assert_allclose(catch.values, expected)
    assert not warned([*catch.notes, *catch.columns.unread()])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("columns", "expected", "named"),
    [
        ({"catch": A, "discards": B}, A, "discards"),
        ({"catch": A, "catch_cv": CV}, A, "catch_cv"),
        ({"catch_trawl": A, "catch_line": B}, A + B, "catch_line"),
        ({"landings": A, "discards (1000 t)": B}, A + B, "discards (1000 t)"),
        ({"catch": A, "foreign": B}, A, "foreign"),
        ({"landings": A, "official landings": 0.9 * A}, A, "official landings"),
        ({"landings": A, "discard_rate": CV, "landings_value": B}, A, "discard_rate"),
        ({"landings": A, "discards (%)": C}, A, "discards (%)"),
        ({"landings": A, "discards": B, "dead discards": B / 2}, A + B / 2, "discards"),
        ({"landings": A, "discards": [None, *B[1:]]}, A + np.r_[0, B[1:]], "discards"),
    ],
)
def test_what_may_not_belong_to_the_catch_is_named(columns, expected, named):
    catch = read_catch(table(columns))
    np.testing.assert_allclose(catch.values, expected)
    assert f'"{named}"' in warned(catch.notes)


def test_two_versions_of_the_catch_are_not_added():
    with pytest.raises(InputError, match="versions of the same catch"):
        read_catch(table({"reported_catch": A, "reconstructed_catch": 1.3 * A}))


def test_a_standardised_catch_rate_is_no_error():
    assert only(read_indices(table({"cpue_std": A, "cv": CV}))).cv.tolist() == CV.tolist()


def test_discards_alone_are_no_catch():
    with pytest.raises(InputError, match="no catch column"):
        read_catch(table({"discards": B}))


@pytest.mark.slow
@pytest.mark.parametrize("heading", ["biomass", "cpue", "trawl"])
@pytest.mark.parametrize(
    "errors",
    [
        *({name: CV} for name in ("cv", "@_cv", "cv_@", "@ CV", "@CV", "@ (CV)", "C.V.")),
        *({name: LOG_SD} for name in ("se.log", "log_sd", "@_logSE", "survey_se", "@_se")),
        {"survey cv (%)": 100 * CV},
        {"@_se": CV * A},
        {"@_var": (CV * A) ** 2},
        {"lower": A * np.exp(-1.96 * LOG_SD), "upper": A * np.exp(1.96 * LOG_SD)},
        {"@_lci90": A * (1 - 1.645 * CV), "@_uci90": A * (1 + 1.645 * CV)},
    ],
    ids=lambda errors: next(iter(errors)),
)
def test_errors_are_found_under_their_usual_spellings(heading, errors):
    frame = table({heading: A} | {name.replace("@", heading): x for name, x in errors.items()})
    for index in (only(read_indices(frame)), read_index(frame, name="spring")):
        np.testing.assert_allclose([index.values, index.cv], [A, CV], rtol=1e-3)
    if heading != "trawl" and "@_var" not in errors:
        np.testing.assert_allclose(read_area_index(frame).rows["cv"], CV, rtol=1e-3)


def test_a_standard_error_that_could_be_on_either_scale_is_warned_of():
    index = read_index(table({"cpue": A / 100, "se": CV * A / 100}))
    np.testing.assert_allclose(index.cv, CV)
    assert "The other reading" in warned(index.notes)


def test_each_index_gets_its_own_error():
    frame = table({"cv2": 2 * CV, "index1": A, "index2": B, "cv1": CV, "catch_cv": CV / 2})
    first, second = read_indices(frame).values()
    np.testing.assert_allclose([first.cv, second.cv], [CV, 2 * CV])
    assert read_index(table({"catch": B, "catch_cv": CV, "cpue": A})).cv is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "values"),
    [
        *((name, B) for name in ("time", "Month", "effort", "SampleSize", "n_tows", "days fished")),
        ("fishingdays", B),
        ("part", np.resize([0.4, 0.5], 12)),
        ("t", YEARS + 0.5),
        ("when", YEARS * 10_000 + 615),
        ("X", np.arange(1, 13)),
        ("index", np.arange(12)),
        ("species", np.full(12, 30576)),
        ("quarter", np.resize([2, 3], 12)),
    ],
)
def test_a_time_a_count_or_a_code_is_no_index(name, values):
    for columns in ({"trawl": A, "trawl_cv": CV}, {"trawl": A}, {"cpue": A}):
        index = only(read_indices(table({name: values, **columns})))
        assert index.values.tolist() == A.tolist()
        assert f'"{name}"' in warned(index.notes)


def test_a_total_beside_its_parts_is_one_survey():
    assert only(read_indices(table({"east": A, "west": B, "total": A + B}))).heading == "total"


def test_one_file_gives_two_indices_by_name():
    frame = table({"biomass": A, "cv": CV, "cpue": B})
    problem = prepare_production(table({"catch": C}), {"biomass": frame, "cpue": frame})
    assert [index.values[0] for index in problem.data.indices] == [A[0], B[0]]
    assert "did not use" not in warned(problem.notes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("prepare", "settings"),
    [
        (prepare_production, {}),
        (prepare_state_space_production, {}),
        (prepare_gompertz_kalman, {}),
        (prepare_delay_difference, {"natural_mortality": 0.2}),
        (prepare_random_walk, {}),
    ],
)
def test_every_model_names_what_it_leaves(prepare, settings):
    catch = table({"catch": C, "catch_cv": CV, "cpue": B})
    survey = table({"biomass": A, "cv": CV, "acoustic": B, "landings": C})
    for index in (survey, {"trawl": survey}):
        said = warned(prepare(catch, index, index_cv=0.2, **settings).notes)
        for name in ('"catch_cv"', '"cpue"', '"acoustic"', '"landings"', "index_cv"):
            assert name in said
    both = table({"landings": C, "discards": C / 3, "biomass": A, "cv": CV})
    assert "did not use" not in warned(prepare(both, both, **settings).notes)


def test_the_other_readers_of_series_do_the_same():
    counts = read_counts(table({"count": A, "count_cv": CV, "pups": B}))
    assert counts.cv.tolist() == CV.tolist()
    assert '"pups"' in warned(counts.notes)
    assert '"cpue"' in warned(read_survey_history(table({"biomass": A, "cpue": B}))[2])
    by_area = table({"area": "west", "landings": A, "discards": B, "effort": C})
    catches = read_area_catch(by_area, areas=["west"])
    np.testing.assert_allclose(catches.frame["catch"], A + B)
    assert '"effort"' in warned(catches.notes)
