"""Ordinations against ade4, closed forms and exact permutation counts."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2_contingency, f_oneway
from small_study import command

from refugia.core.errors import InputError
from refugia.field.catch_rates.ordination import ordination

ADE4 = {
    "meaudret_env_pca": {"scale": True},
    "meaudret_species_pca_centred": {},
    "meaudret_species_ca": {"method": "ca"},
    "iphc_2021_pca_log1p": {"log": True},
    "iphc_2021_ca": {"method": "ca"},
}


def peer(shared_data, name):
    folder = shared_data / "catch-rates"
    answer = json.loads((folder / "expected.json").read_text("utf-8"))["analyses"][name]
    return folder / answer["file"], answer


def assert_same_but_for_sign(ours, theirs):
    ours, theirs = np.asarray(ours), np.asarray(theirs)
    assert ours * np.sign((ours * theirs).sum(axis=0)) == pytest.approx(theirs, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", ADE4)
def test_pca_and_ca_match_ade4(shared_data, name):
    file, answer = peer(shared_data, name)
    for factor, theirs in answer["between"].items():
        found = ordination(file, between=factor, permutations=1999, **ADE4[name])
        assert len(found.axes.rows) == answer["rows_used"]
        assert found.axes.inertia == pytest.approx(answer["total_inertia"], rel=1e-6)
        assert found.axes.eigenvalues == pytest.approx(answer["eigenvalues"], rel=1e-6)
        assert_same_but_for_sign(found.axes.rows[:3], answer["row_scores_first3"])
        ours, test = found.between, theirs["randtest"]
        assert ours.ratio == pytest.approx(theirs["ratio"], rel=1e-6)
        assert ours.axes.eigenvalues == pytest.approx(theirs["eigenvalues"], rel=1e-6)
        scores = [[row["Axis1"], row["Axis2"]] for row in theirs["class_scores"]]
        assert_same_but_for_sign(ours.axes.rows, scores)
        spread = 4 * np.sqrt(1 / 1999 + 1 / 9999)  # standard errors of both runs
        assert abs(ours.p_value - test["p"]) < spread * np.sqrt(test["p"]) + 1 / 2000
        gap = ours.null_ratios.mean() - test["null_mean"]
        assert abs(gap) < spread * np.sqrt(test["null_variance"])


def test_mca_matches_ade4(shared_data, capsys):
    file, answer = peer(shared_data, "ours_mca")
    found = json.loads(command(capsys, "ordination", file, "--method", "mca", "--json").out)
    assert found["eigenvalues"] == pytest.approx(answer["eigenvalues"], rel=1e-6)
    for row in answer["correlation_ratios"]:
        ours = list(found["correlation_ratios"][row["_row"]].values())
        assert ours == pytest.approx([row["RS1"], row["RS2"]], rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_inertias_have_their_closed_forms(seed):
    rng = np.random.default_rng(seed)
    counts = pd.DataFrame(rng.integers(1, 5, (24, 3)), columns=["cod", "ling", "hake"])
    chi_squared = chi2_contingency(counts).statistic / counts.to_numpy().sum()
    assert ordination(counts, "ca").axes.eigenvalues.sum() == pytest.approx(chi_squared)
    assert ordination(counts, "mca").axes.inertia == pytest.approx(counts.nunique().mean() - 1)
    normed = ordination(counts, scale=True).axes
    assert normed.eigenvalues == pytest.approx(np.linalg.eigvalsh(counts.corr())[::-1])
    assert normed.columns["axis_1"].tolist() == pytest.approx(
        np.corrcoef(normed.rows["axis_1"], counts.T)[0, 1:]
    )
    f = f_oneway(*(x for _, x in counts["cod"].groupby(counts["ling"])))[0]
    classes = counts["ling"].nunique()
    ratio = ordination(counts, variables=["cod"], between="ling", permutations=99).between.ratio
    assert ratio / (1 - ratio) * (24 - classes) / (classes - 1) == pytest.approx(f)


def test_the_p_value_counts_ties():
    # Two of the 20 ways to split six sets in halves separate them as well as the gears do.
    sets = pd.DataFrame({"gear": list("aaabbb"), "cod": [0.1, 0.2, 0.3, 0.7, 0.8, 0.9]})
    found = ordination(sets, between="gear", permutations=1999).between
    assert found.p_value == pytest.approx(0.1, abs=0.025)


@pytest.mark.parametrize(
    ("columns", "settings", "message"),
    [
        ({"cod": [1, -2, 3]}, {"method": "ca"}, 'row 2, column "cod"'),
        ({"cod": [1, 2, 3], "ling": [2, 4, 6]}, {"method": "ca"}, "do not differ"),
        ({"cod": [0.1, 0.1, 0.1]}, {"scale": True}, "do not differ"),
        ({"cod": ["1", "2", "x"]}, {}, "is not a number"),
        ({"cod": [1, 2, 3], "gear": list("aaa")}, {"between": "gear"}, "two classes"),
        ({"cod": [1, 2, 3]}, {"between": "gear"}, 'no column "gear"'),
        ({"cod": [1, 2, 3]}, {"permutations": 10**6}, "99,999"),
    ],
)
def test_bad_input_is_explained(columns, settings, message):
    with pytest.raises(InputError, match=message):
        ordination(pd.DataFrame(columns), **settings)


@pytest.mark.slow
def test_the_report_keeps_names_as_text(tmp_path, capsys):
    file = tmp_path / "sets.csv"
    file.write_text("gear,<script>,ling\na,1,4\na,2,3\nb,7,1\nb,9,0\nb,NA,1\n", "utf-8")
    done = command(capsys, "ordination", file, "--between", "gear", "--out", tmp_path / "out")
    assert done.status == 0
    assert "row 6" in done.err
    assert "<script>" not in (tmp_path / "out/report.html").read_text("utf-8")
    assert (tmp_path / "out/figures/ordination-between.svg").is_file()


@pytest.mark.parametrize("method", ["pca", "ca"])
def test_positions_and_effort_are_no_catches_unless_named(method):
    catches = pd.DataFrame({"swordfish": [4, 0, 7, 2], "albacore": [1, 5, 2, 9]})
    sets = catches.assign(latitude=[-21, -20, -22, -19], longitude=55, hooks=[900, 800, 950, 700])
    found = ordination(sets, method)
    assert found.axes.eigenvalues == pytest.approx(ordination(catches, method).axes.eigenvalues)
    assert any('did not use "latitude", "longitude", "hooks"' in x.text for x in found.notes)
    assert "hooks" in ordination(sets, method, variables=["albacore", "hooks"]).axes.columns.index
