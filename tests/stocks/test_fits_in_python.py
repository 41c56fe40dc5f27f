"""A fit as someone in a notebook meets it."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import refugia
from refugia.inference.checks import Check
from refugia.kit.report.lookup import FAILED, STATUS_UNKNOWN

YEARS = np.arange(2000, 2010)
CATCH = pd.DataFrame({"year": YEARS, "catch": 30.0})
BIOMASS = [1000, 1100, 900, 700, 750, 600, 500, 560, 700, 800]
SURVEY = pd.DataFrame({"year": YEARS, "biomass": BIOMASS, "cv": 0.1})
FITS = [
    (refugia.fit_delay_difference, {"natural_mortality": 0.2}),
    (refugia.fit_production, {}),
    (refugia.fit_state_space_production, {}),
    (refugia.fit_gompertz_kalman, {}),
    (refugia.fit_random_walk, {}),
]


@pytest.fixture(scope="module")
def walk():
    return refugia.fit_random_walk(CATCH, SURVEY, natural_mortality=0.1, inference="mode")


@pytest.mark.slow
def test_paths_a_seed_and_a_methods_name_stand_for_the_objects(walk, tmp_path):
    CATCH.to_csv(tmp_path / "catch.csv", index=False)
    SURVEY.to_csv(tmp_path / "survey.csv", index=False)
    files = tmp_path / "catch.csv", str(tmp_path / "survey.csv")

    def draws(rng):
        stock = refugia.fit_random_walk(
            *files, natural_mortality=0.1, inference=refugia.Inference("mode"), rng=rng
        )
        return stock.fit.draws["biomass"].tolist()

    assert draws(1) == draws(np.random.default_rng(1)) == walk.fit.draws["biomass"].tolist()
    assert draws(2) != draws(1)
    assert walk.population(9).biomass.tolist() == walk.population(9, 1).biomass.tolist()
    assert len(refugia.diagnose_stock(walk, peels=0, jitters=2).jitters) == 2


@pytest.mark.parametrize(("fit", "needed"), FITS)
@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"catch": [1, 2]}, "catch is a list. Give a file's path or a data frame"),
        ({"index": 3}, "index is 3"),
        ({"index_cv": "0.3"}, "index_cv"),
        ({"inference": "mcm"}, "mcmc"),
        ({"inference": 4}, "inference is 4"),
        ({"rng": "one"}, "seed"),
        ({"progress": True}, "progress"),
    ],
)
def test_a_wrong_type_is_an_input_error(fit, needed, wrong, words):
    with pytest.raises(refugia.InputError, match=words):
        fit(**{"catch": CATCH, "index": SURVEY} | needed | wrong)


def test_a_parameter_is_a_number_or_a_prior():
    with pytest.raises(refugia.InputError, match=r"Give a number or a prior\.$"):
        refugia.fit_production(CATCH, SURVEY, growth_rate=(0.1, 0.3))


@pytest.mark.slow
def test_the_table_and_the_plot_say_what_failed(walk):
    assert FAILED not in walk._repr_html_()
    assert "catch units at the start of 2010" in walk._repr_html_()
    checks = (
        Check("gradient", False, 1, 0, "Not <level>.", "Search again."),
        Check("status_known", False, None, 0, "No contrast.", "Add a survey.", fatal=False),
    )
    bad = replace(walk, fit=replace(walk.fit, checks=checks))
    page, figure = bad._repr_html_(), bad.plot()
    for words in (FAILED, STATUS_UNKNOWN, "Not &lt;level&gt;.", "Search again.", "Add a survey."):
        assert words in page
    assert "at the start of 2010" not in page
    heading = " ".join(text.get_text() for text in figure.texts)
    assert FAILED in heading
    assert STATUS_UNKNOWN in heading
    assert figure.axes[0].lines[0].get_ydata().tolist() == BIOMASS
    assert pickle.loads(pickle.dumps(walk)).converged


@pytest.mark.slow
def test_arviz_gets_the_chains_that_were_checked():
    effort = refugia.Inference(chains=3, draws=60, warmup=60, retries=0)
    stock = refugia.fit_random_walk(CATCH, SURVEY, natural_mortality=0.1, inference=effort)
    posterior = stock.to_arviz().posterior
    assert dict(posterior["biomass"].sizes) == {"chain": 3, "draw": 60, "year": 11}
    assert "natural_mortality" not in posterior
    assert posterior["process_sd"].values.ravel().tolist() == list(
        stock.fit.posterior["process_sd"]
    )
    assert posterior["biomass"].sel(year=2006).median() == pytest.approx(500, rel=0.2)

    defined = np.arange(180) != 61
    rest = {name: values[defined] for name, values in stock.fit.posterior.items()}
    gap = replace(stock.fit, posterior=rest, defined=defined).to_arviz().posterior["process_sd"]
    assert np.argwhere(np.isnan(gap.values)).tolist() == [[1, 1]]
    assert gap.values[2].tolist() == posterior["process_sd"].values[2].tolist()


def test_a_fit_that_was_not_sampled_has_no_chains(walk):
    with pytest.raises(refugia.InputError, match=r'not sampled.*inference="mcmc"'):
        walk.to_arviz()
