import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from small_study import WHOLE, command, write_study

from refugia.core.errors import InputError
from refugia.explorer.session import Session
from refugia.field.tagging.fit import fit_tagging
from refugia.field.tagging.model import exploitation_rates
from refugia.field.tagging.read import read_tags
from refugia.inference.settings import Inference
from refugia.study.examples import write_example
from refugia.study.loading import load_study
from refugia.study.running import run_study

SIMULATOR = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "tagging_coverage.py"))
MODE = Inference("mode", chains=2, draws=50)
BY_MODE = '\n[inference]\nmethod = "mode"\ndraws = 100\n'
RELEASE = {"released_inside": 1000, "released_outside": 1000}
EVENT = {
    "day": 40,
    "examined_inside": 5000,
    "examined_outside": 5000,
    "inside_to_inside": 40,
    "inside_to_outside": 5,
    "outside_to_inside": 5,
    "outside_to_outside": 40,
}


def frames(release=None, **event):
    return pd.DataFrame([RELEASE | (release or {})]), pd.DataFrame([EVENT | event])


def fitted(tables, **settings):
    return fit_tagging(
        *tables, **{"natural_mortality": 0, "reporting": 1} | settings, inference=MODE
    )


def value(fit, quantity, label=""):
    return fit.estimates.set_index(["quantity", "label"])["estimate"][quantity, label]


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    return write_example(tmp_path_factory.mktemp("atka") / "study", "atka-mackerel")


@pytest.fixture(scope="module")
def sites(example):
    path = example.with_name("mode.toml")
    path.write_text(example.read_text(encoding="utf-8") + BY_MODE, encoding="utf-8")
    results = run_study(path)
    assert results.converged
    return results.summary["tagging"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("site", "millions", "tolerance", "loss"),
    [
        ("Seguam", 390.34, 0.10, 0.098),
        ("Tanaga East", 114.55, 0.25, 0.098),
        ("Tanaga West", 48.59, 0.25, 0.098),
        ("Amchitka South", 25.93, 0.25, 0.045),
        ("Amchitka North", 41.09, 0.25, 0.041),
        ("Kiska", 193.20, 0.25, 0.066),
    ],
)
def test_tables_3_and_4(sites, site, millions, tolerance, loss):
    found = sites[site]
    assert found["total_abundance"]["estimate"] == pytest.approx(millions * 1e6, rel=tolerance)
    assert found["tag_loss"]["estimate"] == pytest.approx(loss, abs=0.0005)
    assert found["survival"]["estimate"] == pytest.approx(555 / 573, rel=1e-4)
    identified = site not in ("Tanaga West", "Amchitka North")
    assert found["movement_identified"] == identified == ("daily_movement" in found)
    assert identified != ("cannot be identified" in found["verdict"])


@pytest.mark.slow
def test_verdicts_agree_with_the_paper(sites):
    assert "leaks slowly" in sites["Seguam"]["verdict"]
    assert "leaks fast" in sites["Amchitka South"]["verdict"]
    seguam = sites["Seguam"]
    tonnes = seguam["abundance"]["outside"]["estimate"] * 0.858 / 1000
    assert seguam["exploitation_rate"]["outside"]["estimate"] == pytest.approx(1263 / tonnes)


@pytest.mark.parametrize(
    ("catch", "outside", "total", "printed"),
    [
        (1263, 61470, 334920, (0.0206, 0.0038)),
        (299, 26910, 83130, (0.0111, 0.0036)),
        (4700, 7890, 17990, (0.5956, 0.2613)),
        (1439, 14140, 28830, (0.1018, 0.0499)),
        (3249, 57920, 117580, (0.0561, 0.0276)),
    ],
)
def test_table_5(catch, outside, total, printed):
    local, overall = exploitation_rates({"outside": catch}, {"outside": outside}, total)
    assert (local["outside"], overall) == pytest.approx(printed, abs=1e-4)


def test_one_area_is_petersen_with_the_tags_at_large():
    release = {"released_lake": 1000, "double_tagged_share": 0.25}
    release |= {"recovered_both_tags": 41, "recovered_one_tag": 10}
    event = {"day": 50, "examined_lake": 4000, "lake_to_lake": 30}
    tables = pd.DataFrame([release]), pd.DataFrame([event])
    fit = fitted(tables, natural_mortality=0.5, reporting=(60, 100), survival=0.9)
    loss = 10 / 92
    at_large = 1000 * 0.9 * (1 - 0.25 * loss**2 - 0.75 * loss)
    assert value(fit, "tag_loss") == pytest.approx(loss, rel=1e-4)
    assert value(fit, "total_abundance") == pytest.approx(at_large * 4000 * 0.6 / 30, rel=1e-4)


def test_symmetric_movement_has_its_closed_form():
    fit = fitted(
        frames(
            inside_to_inside=400,
            outside_to_outside=400,
            inside_to_outside=50,
            outside_to_inside=50,
            examined_inside=50_000,
            examined_outside=50_000,
        )
    )
    daily = (1 - (350 / 450) ** (1 / 40)) / 2
    assert value(fit, "daily_movement", "inside_to_outside") == pytest.approx(daily, rel=0.01)
    assert value(fit, "closure_leaving") == pytest.approx(365 * daily, rel=0.01)
    assert value(fit, "abundance", "inside") == pytest.approx(1000 * 50_000 / 450, rel=0.01)


@pytest.mark.slow
def test_arviz_gets_abundance_and_movement_by_chain():
    given = {"natural_mortality": 0, "reporting": 1, "rng": 3}
    effort = Inference(chains=2, draws=60, warmup=80, retries=0)
    posterior = fit_tagging(*frames(), **given, inference=effort).to_arviz().posterior
    assert dict(posterior["abundance"].sizes) == {"chain": 2, "draw": 60, "abundance_label": 2}
    assert "inside_to_outside" in posterior["daily_movement_label"]
    assert "natural_mortality" not in posterior
    inside = posterior["abundance"].sel(abundance_label="inside")
    assert inside.median() == pytest.approx(1000 * 5000 / 45, rel=0.15)
    with pytest.raises(InputError, match="not sampled"):
        fit_tagging(*frames(), **given, inference="mode").to_arviz()


def unbiased(trials):
    errors = np.log(pd.concat(trials)["ratio"].dropna()).groupby(level=[0, 1])
    return errors.mean().abs() < 3 * errors.sem()


@pytest.mark.slow
def test_movement_is_unbiased_once_many_tags_cross():
    """With a handful of crossings, the log of a rate is biased low, as that of any count is."""
    streams = np.random.default_rng(1).spawn(12)
    assert unbiased([SIMULATOR["trial"](rng, MODE, tagged=60_000) for rng in streams]).all()


@pytest.mark.slow
def test_intervals_cover_simulated_truth():
    streams = np.random.default_rng(1).spawn(30)
    trials = [SIMULATOR["trial"](rng, MODE) for rng in streams]
    found = SIMULATOR["summarise"](trials)
    assert unbiased(trials)[["abundance", "total_abundance"]].all()
    assert found["covered"].min() >= 0.73
    assert 0.83 <= found["covered"].mean() <= 0.97


@pytest.mark.slow
def test_three_areas_recover_the_truth():
    areas = {"inside": 6_000_000, "east": 3_000_000, "west": 1_000_000}
    pairs = [f"{a}_to_{b}" for a in areas for b in areas if a != b]
    moving = dict(zip(pairs, (0.002, 0.001, 0.006, 0.003, 0.004, 0.008), strict=True))
    rng = np.random.default_rng(3)
    given = SIMULATOR["simulate"](rng, areas, moving, 200_000)
    for area in areas:
        given["recoveries"][f"recruitment_{area}"] = 1 + given["recoveries"]["day"] / 100
    given |= {"survival": 0.95, "reporting": {"charter": 0.9, "fishery": 0.6}}
    fit = fit_tagging(**given, recruitment_log_sd=0, inference=MODE)
    for area, fish in areas.items():
        assert value(fit, "abundance", area) == pytest.approx(fish, rel=0.1)
    for route, chance in moving.items():
        assert value(fit, "daily_movement", route) == pytest.approx(chance, rel=0.15)


def test_pooling_fails_its_checks_where_the_fish_plainly_do_not_mix():
    tables = frames({"released_outside": 0}, outside_to_inside=0, outside_to_outside=0)
    fit = fitted(tables)
    assert not fit.movement_identified
    assert [c.name for c in fit.checks if c.fatal and not c.passed] == ["mixing"]


def test_removing_more_fish_than_there_are_fails_its_checks():
    fit = fitted(frames(removed_outside=10**7))
    assert "removals" in [c.name for c in fit.checks if not c.passed]
    assert not fit.converged


def test_recruitment_factors_from_lengths():
    samples = [(0, "inside", 60), (0, "outside", 50), (40, "inside", 20), (40, "outside", 40)]
    rows = [(d, a, cm, n) for d, a, big in samples for cm, n in ((40, 100 - big), (41, big))]
    lengths = pd.DataFrame(rows, columns=["day", "area", "length", "count"])
    tags = read_tags(*frames(), lengths=lengths, large_above=40)
    assert tags.recruitment == pytest.approx(np.array([[3, 1.25]]))
    with pytest.raises(InputError, match='"outside", 40 days'):
        read_tags(*frames(), lengths=lengths[:6], large_above=40)


def test_dates_are_counted_from_the_release():
    release, event = frames({"date": "2003-12-20"}, date="2004-03-01")
    assert read_tags(release, event).days.tolist() == [72]


@pytest.mark.parametrize(
    ("event", "settings", "message"),
    [
        ({"day": 0}, {}, "not after the release"),
        ({"inside_to_inside": 2.5}, {}, "whole number"),
        ({"inside_to_inside": 1200}, {}, "than were released"),
        ({"examined_outside": 20}, {}, "than fish examined"),
        ({"examined_north": 20}, {}, "examined_north"),
        ({"recruitment_inside": 0, "recruitment_outside": 1}, {}, "no recruitment factor"),
        ({"fleet": "seine"}, {"reporting": {"trawl": 1}}, "seine"),
        ({}, {"reporting": 60}, "at most 1"),
        ({}, {"survival": (20, 10)}, "successes"),
        ({}, {"catch_t": {"outside": 5}}, "mean_weight_kg"),
        ({}, {"closed": ["inside", "outside"]}, "every area"),
    ],
)
def test_bad_input(event, settings, message):
    with pytest.raises(InputError, match=message):
        fitted(frames(**event), **settings)


@pytest.mark.slow
def test_command_writes_a_report(example, tmp_path, capsys):
    files = [str(example.with_name(name)) for name in ("releases.csv", "recoveries.csv")]
    options = "--site Seguam --natural-mortality 0.3 --survival 555/573 --mode --json "
    options += "--reporting fishery=0.623,0.021 --reporting charter=0.932 --simulated"
    out = tmp_path / "out"
    printed = command(capsys, "tagging", *files, *options.split(), "--out", out)
    assert printed.status == 0
    assert json.loads(printed.out)["tag_loss"]["estimate"] == pytest.approx(0.109, abs=5e-4)
    assert "SIMULATED TAGS" in (out / "figures" / "tagging-Seguam.svg").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_section_with_read_settings_for_one_file_gives_the_commands_answer(tmp_path, capsys):
    files = [tmp_path / "bay.csv", tmp_path / "found.csv"]
    for frame, path in zip(frames(), files, strict=True):
        frame.to_csv(path, index=False)
    flags = "--natural-mortality 0.3 --reporting all=60/100 --mode --json"
    printed = json.loads(command(capsys, "tagging", *files, *flags.split()).out)
    files[1].write_bytes(files[1].read_text("utf-8").encode("utf-16-le"))
    (tmp_path / "study.toml").write_text(
        '[inference]\nmethod = "mode"\n[tagging.bay]\nreleases = "bay.csv"\n'
        'recoveries = { file = "found.csv", encoding = "utf-16-le" }\nnatural_mortality = 0.3\n'
        "reporting.all = { tested = 100, reported = 60 }",
        encoding="utf-8",
    )
    assert run_study(tmp_path / "study.toml").summary["tagging"]["bay"].items() <= printed.items()


@pytest.mark.slow
def test_a_projection_takes_its_movement_from_the_tags(example, sites):
    folder = write_example(example.parent / "stock", "aleutian-shortraker").parent
    study = (
        (folder / "study.toml")
        .read_text(encoding="utf-8")
        .replace('= "mcmc"', '= "mode"\ndraws = 50')
    )
    sections = example.read_text(encoding="utf-8").split("\n[tagging.")

    quick = "replicates = 100\nmovement_sweep = []"

    def open_f(movement, site=1):
        tags = sections[site].replace('= "re', '= "../re')
        text = study.replace("[projection]", f"[projection]\nmovement = {movement}\n{quick}")
        (folder / "linked.toml").write_text(f"{text}\n[tagging.{tags}", encoding="utf-8")
        projections = run_study(folder / "linked.toml").summary["projections"]
        return [row["mean_open_f"]["estimate"] for row in projections if row["network"]]

    linked = open_f('{ from = "tagging.Seguam" }')
    fixed = open_f(sites["Seguam"]["closure"]["leaving"]["estimate"])
    assert linked == pytest.approx(fixed, rel=0.03)
    assert linked != pytest.approx(open_f(0), rel=0.03)
    with pytest.raises(InputError, match="does not estimate"):
        open_f('{ from = "tagging.Tanaga West" }', site=3)


@pytest.mark.slow
def test_whatever_moves_by_simulated_tags_is_marked(example, tmp_path, capsys):
    tags = example.read_text(encoding="utf-8").split("\n[tagging.")[1]
    for name in ("releases.csv", "recoveries.csv"):
        (tmp_path / name).write_bytes(example.with_name(name).read_bytes())
    text = WHOLE.replace("simulated = true", "") + (
        'movement = { from = "tagging.Seguam" }\nmovement_sweep = []\n'
        'share_from = "design-hauls"\n'
        "[serial_depletion]\nreplicates = 10\n"
        "[rebuilding]\ntarget_year = 2020\nreplicates = 10\nrefuge = 0.2\n"
        "[strategies]\nyears = 3\nreplicates = 10\nrefuges = { bay = 0.2 }\n"
        'rules.a = { rule = "constant-rate", harvest_rate = 0.1 }\n[tagging.'
    )
    study = write_study(tmp_path, text + tags.replace("\n", "\nsimulated = true\n", 1))
    out = tmp_path / "out"
    ran = command(capsys, "run", "--verbose", study, "--out", out)
    assert ran.status == 0, ran.err
    assert 'The tags at "Seguam" are simulated.' in ran.out
    for name in ("projections", "serial_depletion", "strategy_performance", "rebuilding_options"):
        assert pd.read_csv(out / "tables" / f"{name}.csv")["simulated"].all(), name
    assert not pd.read_csv(out / "tables" / "stock_series.csv")["simulated"].any()
    for stem in ("projection", "serial-depletion"):
        [figure] = out.glob(f"figures/{stem}*.svg")
        assert "SIMULATED TAGS" in figure.read_text(encoding="utf-8")
    session = Session(load_study(study))
    assert "SIMULATED TAGS" in session.project(session.describe()["first_design"])["warnings"]
