"""The [optimal_rule] and [closure_experiment] sections, from the study file to the report."""

import re
from pathlib import Path

import pytest

from refugia import load_results, load_study, run_study, write_results
from refugia.core.errors import InputError

DOCS = Path(__file__).parents[2] / "docs"
FITS = """
[inference]
method = "mode"
[stocks.plain]
model = "production"
catch = "catch.csv"
index = "index.csv"
diagnostics = false
simulated = true
[stocks.aged]
model = "delay-difference"
catch = "catch.csv"
index = "index.csv"
diagnostics = false
recruitment_age = 2
brody = 0.8
weight_ratio = 0.6
recruitment_sd = 0.3
natural_mortality = 0.2
recruitment_shape = 0.8
"""


def study(folder, text):
    """Write a study beside a simulated Schaefer stock with r = 0.4 and K = 1,000."""
    biomass, catches, index = 1000.0, ["year,catch"], ["year,biomass,cv"]
    for year in range(2000, 2024):
        catch = 150 if year < 2008 else 60
        catches.append(f"{year},{catch}")
        index.append(f"{year},{biomass * (1 + 0.02 * (-1) ** year):.1f},0.1")
        biomass += 0.4 * biomass * (1 - biomass / 1000) - catch
    for name, lines in {"catch.csv": catches, "index.csv": index, "study.toml": [text]}.items():
        (folder / name).write_text("\n".join(lines), encoding="utf-8")
    return folder / "study.toml"


@pytest.mark.slow
def test_the_manuals_examples_run_and_are_marked(tmp_path):
    pages = [
        (DOCS / f"methods/{name}.md").read_text("utf-8")
        for name in ("optimal-rule", "closure-experiment")
    ]
    text = "\n".join(re.findall(r"```toml\n(.*?)```", page, re.S)[0] for page in pages)
    write_results(run_study(study(tmp_path, text)), tmp_path / "out")
    results = load_results(tmp_path / "out")
    assert results.converged
    assert results.summary["optimal_rule"]["rules"]["optimal"]["catch_now"] == 0
    assert max(row["gain"] for row in results.summary["closure_experiment"]["experiments"]) > 0
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert page.count("PARAMETERS GIVEN, NOT FITTED") >= 5


@pytest.mark.slow
def test_fitted_stocks_are_taken_at_their_mode(tmp_path):
    sections = """
[optimal_rule]
stock = "plain"
process_sd = 0.05
[closure_experiment]
current_catch = 60
survey_cv = 0.1
lengths = [4]
replicates = 50
models = { one = { stock = "plain" }, two = { stock = "aged" } }
"""
    summary = run_study(study(tmp_path, FITS + sections)).summary
    rule, experiment = summary["optimal_rule"], summary["closure_experiment"]
    assert rule["rules"]["optimal"]["biomass"] == pytest.approx(500 * (1 - 0.05 / 0.4), rel=0.05)
    assert rule["simulated"]
    assert experiment["simulated"]
    assert not experiment["parameters_given"]
    assert experiment["baseline"]["information_value"] > 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('stock = "aged"', "no Markov chain"),
        ('stock = "plain"', "without process error"),
        ('stock = "plane"', 'Did you mean "plain"'),
        ('stock = "plain"\ngrowth_rate = 0.3', "either stock or"),
        ("biomass = 5", "unfished_biomass, growth_rate"),
        ('stock = "plain"\nprocess_sd = 0.1\nunit = "kg"', "units differ"),
    ],
)
def test_an_unusable_stock_is_refused_before_any_fit(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        load_study(study(tmp_path, f"{FITS}[optimal_rule]\n{keys}"))
