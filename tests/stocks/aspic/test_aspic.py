"""ASPIC inputs: simulated ones with a known truth, broken ones, and ASPIC's own answers."""

import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from small_study import command

from refugia import fit_aspic, run_study
from refugia.core.errors import InputError
from refugia.stocks.aspic.read import read_aspic

FISHING = np.r_[np.linspace(0.05, 0.5, 9), 0, 0, np.full(5, 0.1)]


def simulated(shape="LOGISTIC", mode="FIT", unit=1.0, noise=0.0):
    """Two fleets and two surveys of a stock with K = 1000 and r = 0.4, as an input's text."""

    def change(_, state, fishing):
        p = state[0] / 1000
        return [state[0] * (0.4 * (-np.log(p) if shape == "FOX" else 1 - p) - fishing), state[0]]

    start, rng, rows = 900.0, np.random.default_rng(0), {"CC": [], "CE": [], "I0": [], "I2": []}
    for year, fishing in enumerate(FISHING, 2000):
        end, mean = solve_ivp(change, (0, 1), [start, 0], args=(fishing,), rtol=1e-10).y[:, -1]
        error, half = rng.lognormal(0, noise, 4), unit * fishing * mean / 2
        rows["CC"].append(f"{year} {0.01 * mean * error[0]} {half}")
        rows["CE"].append(f"{year} {500 * fishing * error[1]} {half}")
        rows["I0"].append(f"{year} {0.5 * start * error[2] if year % 2 else -1}")
        rows["I2"].append(f"{year} {2 * end * error[3]}")
        start = end
    lines = [mode, '"Simulated"', f"{shape} YLD SSE", 2, 40, "0 0", "1d-8", "3d-8 6", "1d-4 24"]
    lines += [8, 0, 4, "1 1 1 1", 0.5, 50 * unit, 3000 * unit, "1 1 1 1", "1 1 1 1 1 1 1"]
    lines += [f"{unit} {1e3 * unit}", f"{100 * unit} {1e5 * unit}", 7, len(FISHING)]
    for kind, series in rows.items():
        lines += [f'"Series {kind}"', kind, *series]
    return "\n".join(map(str, lines)) + "\n"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (path := tmp_path / "stock.inp").write_bytes(text.encode(encoding))
        return path

    return save


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "unit", "msy", "f_msy"),
    [("LOGISTIC", 1, 100, 0.2), ("LOGISTIC", 1e6, 1e8, 0.2), ("FOX", 1, 400 / np.e, 0.4)],
)
def test_every_kind_of_series_recovers_the_truth(saved, shape, unit, msy, f_msy):
    fit = fit_aspic(saved(simulated(shape, unit=unit)))
    assert fit.converged
    found = [fit.estimates[name] for name in ("msy", "f_msy", "initial_depletion")]
    assert found == pytest.approx([msy, f_msy, 0.9], rel=1e-4)
    assert fit.series["fishing_mortality"][:-1].to_numpy() == pytest.approx(FISHING, rel=1e-4)


@pytest.mark.slow
def test_the_bootstrap_follows_the_seed_in_the_file(saved):
    path = saved(simulated(mode="BOT", noise=0.1))
    first, second = fit_aspic(path), fit_aspic(path)
    assert len(first.trials) == 40
    assert first.trials.equals(second.trials)
    msy = first.bootstrap.set_index("quantity").loc["msy"]
    assert 80 < msy["lower"] < first.estimates["msy"] < msy["upper"] < 120


@pytest.mark.slow
def test_a_section_gives_the_commands_answer_and_both_mark_simulated_data(saved, capsys):
    path = saved(simulated(mode="BOT", noise=0.1))
    study, out = path.with_name("study.toml"), path.with_name("out")
    study.write_text('seed = 2\n[aspic]\nfile = "stock.inp"\nsimulated = true', "utf-8")
    results = run_study(study)
    printed = json.loads(command(capsys, "aspic", path, "--simulated", "--json", "--out", out).out)
    assert results.summary["aspic"].items() <= printed.items()
    assert printed["intervals"]["msy"]["lower"] < printed["msy"]
    assert all(table["simulated"].all() for table in results.tables.values())
    assert all("SIMULATED" in x.read_text("utf-8") for x in out.glob("figures/*.svg"))
    assert json.loads((out / "results.json").read_bytes())["provenance"]["seed"] == 7


def test_options_for_reading_tables_are_not_offered(saved, capsys):
    study = saved(simulated()).with_name("study.toml")
    study.write_text('[aspic]\nfile = "stock.inp"\ndecimal = ","', "utf-8")
    assert '"decimal" is not a known key' in command(capsys, "check", study).err
    assert "--decimal" not in command(capsys, "aspic", "--help").out


@pytest.mark.slow
def test_an_estimate_on_a_bound_fails(saved):
    fit = fit_aspic(saved(simulated(mode="BOT").replace("1.0 1000.0", "1 90")))
    assert not fit.converged
    assert [check.name for check in fit.checks if not check.passed] == ["bounds"]
    assert fit.bootstrap is None


def test_a_windows_file_reads_the_same(saved):
    plain = read_aspic(saved(simulated()))
    windows = read_aspic(saved(simulated().replace("\n", "\r\n\r\n"), "utf-16"))
    np.testing.assert_array_equal(windows.series[2].index, plain.series[2].index)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("FIT", "IRF", "row 1: IRF is not supported"),
        ("YLD", "EFT", "row 3: EFT is not supported"),
        ("\n2003 ", "\n2004 ", "row 28: expected the year 2003"),
        ("\n2000 -1", "\n2000 1,5", "decimals with a point"),
        ("\n2000 -1", "\n2000 nan", "is no number"),
        ("100.0 100000.0", "100000 100", "bounds on K"),
        ("\n7\n16\n", "\n7\n9999\n", "number of years"),
    ],
)
def test_faults_are_named(saved, old, new, message):
    with pytest.raises(InputError, match=message):
        read_aspic(saved(simulated().replace(old, new, 1)))


def test_a_file_cut_at_any_row_is_refused(saved):
    lines = simulated().splitlines()
    for count in range(len(lines)):
        with pytest.raises(InputError):
            read_aspic(saved("\n".join(lines[:count])))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["swon_fit", "swon_sse", "pol_albacore"])
def test_estimates_match_aspic(shared_data, name):
    folder = shared_data / "production"
    theirs = json.loads((folder / "expected.json").read_text("utf-8"))["aspic"][name]
    fit = fit_aspic(folder / theirs["input"])
    assert fit.converged
    expected = [theirs["estimates"][key] for key in ("MSY", "Fmsy", "Bmsy")]
    assert [fit.estimates[key] for key in ("msy", "f_msy", "b_msy")] == pytest.approx(
        expected, rel=0.01
    )
    assert fit.objective == pytest.approx(theirs["objective_value"], rel=1e-4)


PLAIN = simulated()


def as_read(path):
    read = read_aspic(path)
    columns = [x for each in read.series for x in (each.index, each.catch) if x is not None]
    return read.guesses, read.bounds, np.nan_to_num(columns, nan=-1).tolist()


def test_an_index_may_have_a_column_of_zero_catches_as_flr_writes_it(saved):
    start = PLAIN.index('"Series I0"')

    def with_column(text):
        return PLAIN[:start] + re.sub(r"(?m)^(20\d\d .*)$", rf"\1{text}", PLAIN[start:])

    plain = as_read(saved(PLAIN))
    assert as_read(saved(with_column(" 0"))) == plain
    for mistake in (" 12", ",000"):  # a catch, and a thousands separator
        with pytest.raises(InputError, match="takes 2 numbers"):
            read_aspic(saved(with_column(mistake)))


@pytest.mark.slow
@given(st.randoms(), st.sampled_from([" ", "\t", "   "]), st.sampled_from(["\n", "\r\n"]))
def test_any_spacing_and_spelling_of_numbers_reads_the_same(tmp_path_factory, random, gap, end):
    def respelled(word):
        spelling = f"{float(word):.17e}" if "." in word else word
        return spelling.replace("e", random.choice("eEdD")) if "." in word else word

    lines = [
        line
        if line.startswith('"')
        else gap * random.randint(0, 1) + gap.join(map(respelled, line.split()))
        for line in PLAIN.splitlines()
    ]
    folder = tmp_path_factory.mktemp("aspic")
    (folder / "a.inp").write_text(PLAIN, encoding="utf-8")
    (folder / "b.inp").write_bytes(end.join(lines).encode())
    assert as_read(folder / "b.inp") == as_read(folder / "a.inp")


@given(st.data(), st.sampled_from(["", "x", "-1", "0", "1e999", "nan", "1e12", "2.5", '"']))
def test_a_damaged_word_is_refused_by_name_or_read_as_finite(tmp_path_factory, data, damage):
    lines = [line.split() for line in PLAIN.splitlines()]
    words = lines[data.draw(st.integers(0, 30))]
    words[data.draw(st.integers(0, len(words) - 1))] = damage
    path = tmp_path_factory.mktemp("aspic") / "a.inp"
    path.write_text("\n".join(map(" ".join, lines)), encoding="utf-8")
    try:
        guesses, _, columns = as_read(path)
    except InputError as error:
        assert "a.inp" in str(error)
    else:
        assert np.isfinite([*guesses.values(), *np.ravel(columns)]).all()
