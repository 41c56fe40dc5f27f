import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import hypergeom
from small_study import command

from refugia.core.errors import InputError
from refugia.field.mark_recapture.estimate import petersen, tags_needed
from refugia.field.mark_recapture.read import read_recaptures


def test_matches_fishmethods_and_fsa(shared_data, capsys):
    folder = shared_data / "tagging"
    printed = command(capsys, "petersen", folder / "petersen_cases.csv", "--json")
    assert printed.status == 0
    expected = json.loads((folder / "expected.json").read_bytes())["petersen"]["cases"]
    for ours, peer in zip(json.loads(printed.out)["cases"], expected, strict=True):
        assert ours["chapman"] == pytest.approx(peer["chapman_N"], rel=1e-6)
        assert ours["standard_error"] == pytest.approx(peer["chapman_SE"], rel=1e-6)
        assert round(ours["petersen"]) == peer["FSA_petersen_N"]


@pytest.mark.parametrize(("marked", "caught", "found"), [(30, 20, 6), (109, 177, 57), (9, 5, 5)])
def test_interval_is_every_abundance_that_neither_tail_rejects(marked, caught, found):
    sizes = np.arange(marked + caught - found, 600)
    tails = hypergeom(sizes, marked, caught)
    kept = sizes[(tails.cdf(found) >= 0.05) & (tails.sf(found - 1) > 0.05)]
    estimate = petersen(marked, caught, found)
    assert (estimate.lower, estimate.upper) == (kept[0], kept[-1])


@pytest.mark.parametrize("caught", [10**6, 10**9])
def test_huge_populations_reach_the_poisson_limits(caught):
    estimate = petersen(20_000, caught, 10)
    assert estimate.lower == pytest.approx(20_000 * caught / 16.962, rel=1e-3)
    assert estimate.upper == pytest.approx(20_000 * caught / 5.425, rel=1e-3)


def test_no_recapture_has_only_a_lower_limit():
    estimate = petersen(100, 100, 0)
    assert estimate.upper == np.inf
    assert 3000 < estimate.lower < 3600
    assert estimate.warnings


@pytest.mark.parametrize(("fish", "examined", "cv"), [(8e7, 1e6, 0.25), (5000, 1500, 0.1)])
def test_planned_tags_give_the_wanted_cv(fish, examined, cv):
    plan = tags_needed(fish, examined, cv, reporting=0.6, survival=0.9, tag_loss=0.1)
    marked, seen = round(plan.tags * 0.81), round(examined * 0.6)
    found = np.random.default_rng(1).hypergeometric(marked, int(fish) - marked, seen, 100_000)
    assert np.std((marked + 1) * (seen + 1) / (found + 1)) / fish == pytest.approx(cv, rel=0.03)


def test_bad_counts_are_refused(tmp_path):
    with pytest.raises(InputError, match="recaptured is 11"):
        petersen(10, 50, 11)
    with pytest.raises(InputError, match="Examine more"):
        tags_needed(1000, 2, 0.05, survival=0.5)
    (tmp_path / "cases.csv").write_text("marked,caught,recaptured\n10,5,6\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"row 2.*more than were caught"):
        read_recaptures(tmp_path / "cases.csv")


def test_a_logarithmic_axis_has_plain_numbers(tmp_path, capsys):
    counts = "--marked", 300, "--caught", 200, "--recaptured", 2
    assert command(capsys, "petersen", *counts, "--out", tmp_path).status == 0
    figure = (tmp_path / "figures" / "petersen.svg").read_text(encoding="utf-8")
    assert ">10,000<" in figure
    assert "mathdefault" not in figure


def test_numpy_counts_do_not_overflow():
    assert petersen(*np.array([200_000, 300_000, 60], np.int32)).petersen == 1e9


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("petersen", {"marked": 300, "caught": 200, "recaptured": 0}),
        ("tags-needed", {"abundance": 5000, "examined": 1500, "cv": 0.1}),
    ],
)
def test_a_section_gives_the_commands_answer_and_marks_it(name, keys, tmp_path, capsys):
    flags = [f"--{key}={value}" for key, value in keys.items()]
    printed = json.loads(command(capsys, name, *flags, "--simulated", "--json").out)
    section, out = name.replace("-", "_"), tmp_path / "out"
    lines = [f"[{section}]", "simulated = true", *(f"{key} = {x}" for key, x in keys.items())]
    (tmp_path / "study.toml").write_text("\n".join(lines), encoding="utf-8")
    done = command(capsys, "run", "--verbose", tmp_path / "study.toml", "--out", out)
    assert done.status == 0, done.err
    stored = json.loads((out / "results.json").read_bytes())[section]
    assert stored == {key: printed[key] for key in stored}
    assert "simulated" in done.out
    assert b"SIMULATED" in (out / "figures" / f"{name}.svg").read_bytes()
    assert pd.read_csv(out / "tables" / f"{section}.csv")["simulated"].all()
