import gzip
import json
from dataclasses import replace

import numpy as np
import pytest
from synthesis_report import LAST, Invented

from refugia.core.errors import InputError
from refugia.inference.checks import sound
from refugia.io import decoding
from refugia.populations.assessed.equilibrium import equilibrium, f_at_spr, spawners_per_recruit
from refugia.stocks.outside.synthesis.read import read_synthesis

REAL = ["simple_small", "simple_3.24", "vermilion"]
NOW = LAST + 1


def real(shared_data, name, **files):
    folder = shared_data / "stock-synthesis"
    expected = json.loads((folder / "expected.json").read_text())[name]
    files = {key: folder / file for key, file in files.items()}
    return read_synthesis(folder / expected["file"], **files), expected


def projected(stock, catches):
    state, spawners = stock.population(noise=False), []
    for catch in catches:
        rate = state.harvest(np.full((1, 1), catch), 3).fishing_mortality
        spawners.append(state.spawning_biomass_at(rate).item())
        state = state.advance(rate, 0)
    return spawners


def cv(values):
    return values.std() / values.mean()


def spreads(stock):
    drawn = stock.draw(8000, np.random.default_rng(1)).population
    now = drawn.spawning_biomass[0]
    return cv(now), cv(drawn.unfished_spawners), cv(now / drawn.unfished_spawners)


@pytest.mark.slow
@pytest.mark.parametrize("name", REAL)
def test_real_reports_give_their_own_reference_points_and_forecast(shared_data, name):
    stock, expected = real(shared_data, name)
    theirs = {key: each["value"] for key, each in expected["derived"].items()}
    ours = replace(stock, reported={}).reference_points()
    assert ours["unfished_spawning_biomass"] == pytest.approx(theirs["ssb_unfished"], rel=0.005)
    assert ours["msy"] == pytest.approx(theirs["msy_dead"], rel=0.02)
    assert ours["msy_landings"] == pytest.approx(theirs["msy_retained"], rel=0.02)
    assert ours["spawning_biomass_msy"] == pytest.approx(theirs["ssb_msy"], rel=0.02)
    ahead = expected["forecast"]
    spawners = projected(stock, [each["catch"] for each in ahead])
    assert spawners == pytest.approx([each["ssb"] for each in ahead], rel=0.01)
    assert stock.history.spawning_biomass[-1] == theirs["ssb_last_year"]
    assert [each.name for each in stock.fleets] == expected["structure"]["fishing_fleets"]
    assert stock.spawning_is_weight == (name != "vermilion")
    assert all(check.passed for check in stock.checks)
    assert not any(note.warning for note in stock.notes)


def test_the_catch_at_the_spr_target_is_the_reports_ofl(shared_data):
    stock, expected = real(shared_data, "simple_small")
    state = stock.population()
    ofl = state.catch_at(f_at_spr(state, expected["settings"]["spr_target"]))
    assert ofl.item() == pytest.approx(expected["forecast"][0]["ofl"], rel=0.001)


@pytest.mark.slow
@pytest.mark.parametrize("files", [{}, {"covar": "simple_small_covar.sso.gz"}])
def test_draws_have_the_reported_spread(shared_data, files):
    stock, _ = real(shared_data, "simple_small", **files)
    # The report's SSB_2023, SSB_Virgin and Bratio_2023.
    reported = (1959.49 / 9827.27, 3332.98 / 54773.8, 0.028674 / 0.179416)
    assert spreads(stock) == pytest.approx(reported, rel=0.04)
    assert ("covar" in stock.uncertainty.source) == bool(files)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["simple_3.24", "vermilion"])
def test_an_uncertain_steepness_gives_the_reported_spread_of_msy(shared_data, name):
    stock, expected = real(shared_data, name)
    drawn, msy = stock.draw(2000, np.random.default_rng(1)), expected["derived"]["msy_dead"]
    ours = cv(stock.reference_points(drawn.population)["msy"])
    assert ours == pytest.approx(msy["sd"] / msy["value"], rel=0.12)


@pytest.mark.slow
def test_past_fishing_leaves_the_reported_spawners_per_recruit(shared_data):
    stock, _ = real(shared_data, "vermilion")
    state, rate = stock.population(), stock.history.fishing_mortality[-1]
    left = spawners_per_recruit(state, rate) / spawners_per_recruit(state, 0.0)
    # The report's SPRratio_2014, which is 1 − SPR, under other fleet shares than the forecast's.
    assert 1 - left == pytest.approx(0.468388, rel=0.001)


@pytest.mark.slow
def test_another_runs_correlations_are_refused(shared_data):
    with pytest.raises(InputError, match="from another run"):
        real(shared_data, "vermilion", covar="simple_small_covar.sso.gz")


@pytest.mark.parametrize("name", REAL)
def test_a_real_report_cut_anywhere_is_refused(shared_data, tmp_path, name):
    data = gzip.decompress((shared_data / f"stock-synthesis/{name}_Report.sso.gz").read_bytes())
    for share in (0.02, 0.2, 0.4, 0.6, 0.8):
        at = int(share * len(data))
        for end in (at, data.index(b"\n", at) + 1):
            (tmp_path / "Report.sso").write_bytes(data[:end])
            with pytest.raises(InputError, match="cut short"):
                read_synthesis(tmp_path / "Report.sso")


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"code": 2, "parameters": (1.4,)},
        {"code": 5, "parameters": (0.3, 0.0)},
        {"code": 6},
        {"code": 7, "parameters": (0.9, 1.5)},
        {"code": 8, "parameters": (0.6, 1.3)},
        {"code": 9, "parameters": (0.8, 1.4)},
        {"spawning_time": 0.4},
        {"seasons": 2},
        {"first_age": 1},
        {"first_age": 1, "spawning_time": 0.5},
        {"areas": 2},
        {"benchmark": (0.2, 0.8)},
    ],
    ids=str,
)
def test_an_invented_stock_is_recovered(tmp_path, changes):
    truth = Invented(**changes)
    stock = read_synthesis(truth.write(tmp_path))
    spawners, _, catches = truth.equilibrium(truth.at_msy())
    ours = stock.reference_points()
    assert ours["unfished_spawning_biomass"] == pytest.approx(truth.unfished, rel=0.001)
    assert ours["msy"] == pytest.approx(catches.sum(), rel=0.002)
    assert ours["spawning_biomass_msy"] == pytest.approx(spawners, rel=0.005)
    settled = equilibrium(stock.population(), ours["f_msy"]).spawning_biomass
    assert settled == pytest.approx(spawners, rel=0.005)
    ahead = list(truth.years())[-3:]
    catches = [truth.caught(n, f, truth.dead * truth.weight).sum() for _, _, n, f in ahead]
    expected = [truth.spawners(n, f) for _, _, n, f in ahead]
    assert projected(stock, catches) == pytest.approx(expected, rel=0.001)
    highest = (truth.total(ahead[0][3]) - truth.mortality).max()
    assert stock.history.fishing_mortality[-1] == pytest.approx(highest, rel=0.001)
    assert [each.unit for each in stock.fleets] == ["weight", "numbers"]
    assert sound(stock.checks)


@pytest.mark.slow
@pytest.mark.parametrize("changes", [{}, {"code": 2, "parameters": (1.4,)}, {"parameters": (0.4,)}])
def test_noisy_projections_centre_on_the_reference_points(tmp_path, changes):
    stock = replace(read_synthesis(Invented(**changes).write(tmp_path)), recruitment_sd=0.7)
    points, rng = stock.reference_points(), np.random.default_rng(2)
    # A fished stock varies more, on a steeper bend of the curve, so its mean is a little lower.
    for rate, name, least in (
        (0, "unfished_spawning_biomass", 0.99),
        (points["f_msy"], "spawning_biomass_msy", 0.95),
    ):
        state, means = stock.population(500), []
        for _ in range(260):
            state = state.advance(rate, rng.standard_normal(500))
            means.append(state.spawning_biomass.mean())
        assert least < np.mean(means[80:]) / points[name].item() < 1.01


def test_areas_and_replicates_leave_a_stock_unchanged(tmp_path):
    stock = read_synthesis(Invented(spawning_time=0.3).write(tmp_path))
    whole = stock.draw(5, np.random.default_rng(0)).population
    part = whole.split([0.3, 0.7]).select([1, 3])
    for _ in range(4):
        whole, part = whole.advance(0.2, 0.5), part.advance(0.2, 0.5)
    assert part.spawning_biomass.sum(axis=0) == pytest.approx(whole.spawning_biomass[0, [1, 3]])


def test_deviations_alone_give_the_spread_of_depletion(tmp_path):
    stock = read_synthesis(Invented().write(tmp_path))
    assert spreads(stock) == pytest.approx((0.2, 0.08, 0.15), rel=0.04)


@pytest.mark.slow
def test_posterior_samples_are_drawn_as_they_are(tmp_path):
    report, rng = Invented().write(tmp_path), np.random.default_rng(0)
    best = read_synthesis(report).population()
    rows = np.column_stack(
        [
            np.arange(1, 61),
            best.unfished_spawners * rng.lognormal(0, 0.1, 60),
            best.spawning_biomass[0] * rng.lognormal(0.1, 0.3, 60),
        ]
    )
    path = tmp_path / "derived_posteriors.sso"
    np.savetxt(path, rows, header=f"Iter Old\n0 1\nIter SSB_Virgin SSB_{NOW}", comments="")
    stock = read_synthesis(report, derived_posteriors=path)
    drawn = stock.draw(60, rng).population
    depletion = drawn.spawning_biomass[0] / drawn.unfished_spawners
    assert np.sort(depletion) == pytest.approx(np.sort(rows[:, 2] / rows[:, 1]), rel=1e-4)
    assert "60 posterior samples" in stock.uncertainty.source
    path.write_text("Iter SSB_Virgin\n")
    with pytest.raises(InputError, match="-mceval"):
        read_synthesis(report, derived_posteriors=path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"seasons": 2}, "2 seasons are joined"),
        ({"areas": 2, "extra": {"MoveParm_A_seas_1": -6.0}}, "2 areas are pooled"),
        ({"extra": {"Herm_Infl_age": 6.0}}, "change sex"),
        ({"extra": {"SR_autocorr": 0.5}}, "autocorrelation of 0.5"),
    ],
)
def test_what_is_collapsed_is_named(tmp_path, changes, words):
    notes = read_synthesis(Invented(**changes).write(tmp_path)).notes
    assert [words in note.text for note in notes if note.warning] == [True]


def test_an_unconverged_run_fails_its_checks(tmp_path):
    checks = read_synthesis(Invented(gradient=3.2, hessian=False).write(tmp_path)).checks
    failed = " ".join(check.message for check in checks if not check.passed)
    assert not sound(checks)
    assert "did not converge" in failed
    assert "no standard deviations" in failed


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (lambda: "year,catch\n2001,5\n", "not a Report.sso"),
        (lambda: Invented().text().replace("3.30.22.00", "3.04b"), "reads versions 3.24"),
        (lambda: Invented().text()[:9000], "cut short"),
        (lambda: Invented().text().replace("AGE_SELEX", "OTHER"), "no complete AGE_SELEX"),
        (lambda: Invented().text().replace(" B VIRG 2000", " B VIRG nan"), "not a number"),
        (lambda: Invented(code=12).text(), "recruitment curve 12"),
        (lambda: Invented(male_spawners=1).text(), "projections would mislead"),
    ],
)
def test_bad_files_are_refused(tmp_path, text, words):
    (tmp_path / "Report.sso").write_text(text())
    with pytest.raises(InputError, match=words):
        read_synthesis(tmp_path / "Report.sso")


def test_the_size_limit_holds_after_unpacking(tmp_path, monkeypatch):
    (tmp_path / "Report.sso.gz").write_bytes(gzip.compress(Invented().text().encode() * 9))
    monkeypatch.setattr(decoding, "MAX_BYTES", 200_000)
    with pytest.raises(InputError, match="more than 200,000 bytes once decompressed"):
        read_synthesis(tmp_path / "Report.sso.gz")
