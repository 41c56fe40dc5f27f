"""A second index, groups, extra error and zeros: against rema, dense algebra and known truths."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax
from scipy.stats import norm

from refugia import InputError, fit_random_walk, load_study, run_study
from refugia.inference.compiled import CompiledModel
from refugia.stocks.random_walk.fit import prepare_random_walk
from refugia.stocks.random_walk.laplace import SummedWalks

LEVELS = {"west deep": 300.0, "west shelf": 1000.0, "east": 2000.0}


def simulate(seed, years=12, sd=0.15, cv=0.2, extra=0.0):
    """Return a simulated survey in every other year, a yearly index of the west, and the truth."""
    rng = np.random.default_rng(seed)
    steps = rng.normal(0, sd, (years, 3)).cumsum(axis=0)
    truth = pd.DataFrame(np.exp(steps) * [*LEVELS.values()], 2000 + np.arange(years), [*LEVELS])
    survey = truth[::2].rename_axis("year").reset_index()
    survey = survey.melt("year", var_name="strata", value_name="biomass").assign(cv=cv)
    survey["biomass"] *= rng.lognormal(0, np.log1p((cv + extra) ** 2) ** 0.5, len(survey))
    cpue = 0.02 * truth.iloc[:, :2].sum(axis=1) * rng.lognormal(0, np.log1p(0.01) ** 0.5, years)
    second = pd.DataFrame({"strata": "west", "year": truth.index, "cpue": cpue, "cv": 0.1})
    return survey, second, truth


SURVEY, SECOND, _ = simulate(1)


def fit(index=SURVEY, **settings):
    return fit_random_walk(index=index, inference="mode", rng=1, **settings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("form", "key"), [("variance", "cv_squared_plus_tau_squared"), ("cv", "cv_plus_tau_squared")]
)
def test_thornyheads_match_in_both_forms(shared_data, form, key):
    folder = shared_data / "random-walk"
    given = json.loads((folder / "thornyhead_expected.json").read_text(encoding="utf-8"))
    expected, regions = given["separate_implementation"][key], ["CGOA", "EGOA", "WGOA"]
    found = fit(
        folder / "goa_thornyhead_2022_biomass_dat.csv",
        relative_index=folder / "goa_thornyhead_2022_cpue_dat.csv",
        process_groups=regions,
        management_areas=regions,
        catchabilities="shared",
        extra_cv="estimate",
        relative_extra_cv="estimate",
        extra_cv_form=form,
    )
    assert all(check.passed for check in found.checks)
    assert not any(note.warning for note in found.notes)
    names = {f"log_PE_{region}": f"process_sd_{region}" for region in regions}
    names |= {"log_q": "relative_catchability", "log_tau_biomass": "extra_cv"}
    names |= {"log_tau_cpue": "relative_extra_cv"}
    table = given["rema_table"] if form == "variance" else expected
    for theirs, ours in names.items():
        value = np.exp(table["parameters"][theirs]["estimate"])
        assert found.fit.mode[ours] == pytest.approx(value, rel=0.001)
    series = found.series.set_index("year")
    for row in expected["total_biomass"]:
        own = series.loc[row["year"]]
        widened = (own[["lower", "upper"]] / own["estimate"]) ** (norm.ppf(0.975) / norm.ppf(0.95))
        assert own["estimate"] == pytest.approx(row["pred"], rel=0.001)
        limits = [row["pred_lci"], row["pred_uci"]]
        assert list(own["estimate"] * widened) == pytest.approx(limits, rel=0.01)
    last = expected["total_biomass"][-1]
    shares = {region: last[region] / last["pred"] for region in regions}
    assert found.facts["apportionment"] == pytest.approx(shares, rel=0.001)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_filter_equals_a_dense_laplace_approximation(seed):
    rng, shape = np.random.default_rng(seed), (1 + seed % 3, 5)
    surveyed, summed = rng.normal(0, 0.3, shape), rng.normal(1, 0.2, 5)
    surveyed[:, [0, 3]] = summed[2] = np.nan
    sds, seen = rng.uniform(0.1, 0.4, (shape[0], 1)), ~np.isnan(surveyed)

    def joint(flat):
        path = flat.reshape(shape)
        total = norm.logpdf(np.diff(path), 0, sds).sum()
        total += np.nansum(norm.logpdf(surveyed, path, 0.3))
        return -total - np.nansum(norm.logpdf(summed, 0.2 + logsumexp(path, axis=0), 0.2))

    best = minimize(joint, np.zeros(seen.size), tol=1e-10)
    path, steps = best.x.reshape(shape), np.diff(np.eye(5), axis=0)
    hessian = np.kron(np.diag(sds.ravel() ** -2), steps.T @ steps) + np.diag(seen.ravel() / 0.09)
    for year in np.flatnonzero(~np.isnan(summed)):
        shares, miss = softmax(path[:, year]), summed[year] - 0.2 - logsumexp(path[:, year])
        block = (1 + miss) * np.outer(shares, shares) - miss * np.diag(shares)
        hessian[year::5, year::5] += block / 0.04
    walks, terms = SummedWalks.of(surveyed, summed), [sds, 0.09, 0.04, 0.2, 1]
    near, proper = walks.settle(terms)
    assert proper
    assert near == pytest.approx(path, abs=1e-5)
    volume = 0.5 * np.linalg.slogdet(hessian / (2 * np.pi))[1]
    assert float(walks.solve(near, terms, 0)[1]) == pytest.approx(best.fun + volume, abs=1e-4)
    units = np.eye(seen.size).reshape(-1, *shape)
    root = np.array([(walks.solve(near, terms, z)[0].full() - near).ravel() for z in units])
    assert root.T @ root == pytest.approx(np.linalg.inv(hessian), abs=1e-5)


@pytest.mark.slow
def test_a_simulated_truth_is_recovered():
    survey, second, truth = simulate(0, years=40, extra=0.15)
    problem = prepare_random_walk(index=survey, relative_index=second, extra_cv="estimate")
    (mode,) = (model := problem.model()).starts
    assert mode["process_sd"] == pytest.approx(0.15, abs=0.05)
    assert mode["extra_cv"] == pytest.approx(0.15, abs=0.08)
    assert mode["relative_catchability"] == pytest.approx(0.02, rel=0.15)
    compiled = CompiledModel(model)
    biomass = compiled.by_name(compiled.report(compiled.point(mode)[None])[0])["area_biomass"]
    west = biomass.reshape(3, -1)[:2].sum(axis=0) / truth.iloc[:, :2].sum(axis=1)
    assert np.log(west).std() < 0.1


@pytest.mark.slow
def test_noisy_surveys_fall_back_on_a_steadier_approximation():
    survey, second, _ = simulate(107, years=14, sd=0.4, cv=0.6, extra=0.1)
    found = fit(survey, relative_index=second, extra_cv="estimate")
    assert found.converged
    assert [check.name for check in found.checks if not check.passed] == ["laplace"]


@pytest.mark.slow
@pytest.mark.parametrize(("form", "cv"), [("cv", 0.5), ("variance", np.hypot(0.2, 0.3))])
def test_a_fixed_extra_cv_is_a_larger_cv(form, cv):
    found, same = fit(extra_cv=0.3, extra_cv_form=form), fit(SURVEY.assign(cv=cv))
    assert found.fit.mode["biomass"] == pytest.approx(same.fit.mode["biomass"], rel=1e-5)
    pd.testing.assert_frame_equal(found.index_fit, same.index_fit, rtol=1e-4)
    assert "The default of rema is one for each area" in " ".join(found.assumptions)


@pytest.mark.slow
def test_a_small_constant_stands_in_for_a_zero():
    zero, small = SURVEY.copy(), SURVEY.copy()
    zero.loc[2, ["biomass", "cv"]], small.loc[2, ["biomass", "cv"]] = (0, 0), (5, 1.5)
    found = fit(zero, zeros="small-constant", zero_value=5, zero_cv=1.5)
    assert found.fit.mode["biomass"] == pytest.approx(fit(small).fit.mode["biomass"])
    assert any(note.warning and "fitted as 5" in note.text for note in found.notes)


@pytest.mark.slow
def test_a_second_index_is_not_sampled():
    found = fit_random_walk(index=SURVEY, relative_index=SECOND, rng=1)
    assert found.converged
    assert found.fit.method == "mode"
    assert any("not sampled" in note.text for note in found.notes)


def test_peels_cut_both_surveys():
    problem = prepare_random_walk(index=SURVEY, relative_index=SECOND)
    for cut in (problem.peel(2), problem.through(2009)):
        assert cut.walk.relative.surveys.rows["year"].max() == 2009
        assert cut.walk.surveys.rows["year"].max() == 2008


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"relative_index": SECOND.assign(strata="north")}, '"north" of the relative index'),
        ({"relative_index": SECOND, "relative_areas": {"west": ["wets"]}}, '"wets" is no area'),
        ({"process_groups": ["west"]}, 'leaves out "east"'),
        ({"process_groups": {"a": ["west", "east"], "b": ["east"]}}, "is in both"),
        ({"process_groups": "west"}, "List the areas of each group"),
        ({"catchabilities": "shared"}, "does nothing without relative_index"),
        ({"zeros": "tweedie"}, "Tweedie errors are not offered"),
        ({"zeros": "small-constant"}, "needs zero_cv"),
        ({"extra_cv": True}, 'Give "estimate"'),
    ],
)
def test_faulty_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        prepare_random_walk(index=SURVEY, **settings)


@pytest.mark.slow
def test_a_study_divides_the_abc_between_management_areas(tmp_path):
    SURVEY.to_csv(tmp_path / "survey.csv", index=False)
    SECOND.to_csv(tmp_path / "longline.csv", index=False)
    (tmp_path / "areas.csv").write_text("year,west,east\n2010,20,30\n", encoding="utf-8")
    (study := tmp_path / "study.toml").write_text(
        '[inference]\nmethod = "mode"\n[stocks.fish]\nmodel = "random-walk"\nindex = "survey.csv"\n'
        'relative_index = "longline.csv"\nmanagement_areas = ["west", "east"]\n'
        'area_catch = "areas.csv"\nnatural_mortality = 0.04\ntier = 5\n',
        encoding="utf-8",
    )
    assert any("diagnostics = true" in x.text for _, x in load_study(study).describe())
    few = "diagnostics = true\npeels = 1\njitters = 1\nprofiles = []\n"
    study.write_text(study.read_text(encoding="utf-8") + few, encoding="utf-8")
    results = run_study(study)
    assert "diagnostics" in results.summary["stocks"]["fish"]
    tables = results.tables
    biomass = tables["area_biomass"].set_index(["year", "area"])["estimate"]
    abc = tables["apportionment"].set_index("area")["abc"]
    assert abc["west"] == pytest.approx(0.03 * biomass[2011].filter(like="west").sum())
    rates = tables["area_exploitation"].set_index("area")["exploitation_rate"]
    assert rates["west"] == pytest.approx(20 / biomass[2010].filter(like="west").sum())
