"""The prior against McAllister et al. (2010) and closed forms. Answers are invented."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from small_study import command

import refugia
from refugia.core.errors import InputError
from refugia.field.catchability.prior import catchability_prior

EXAMPLE = Path(refugia.__file__).parent / "study" / "example_studies" / "catchability"
FILES = {"answers": "invented_answers", "nets": "nets", "surveys": "surveys", "ratios": "ratios"}
COLUMNS = ["expert", "question", "net", "minimum", "most_likely", "maximum"]


def build(**changes):
    given = {name: EXAMPLE / f"{file}.csv" for name, file in FILES.items()}
    given |= {"untrawlable_density": (1, 3, 10), "draws": 60_000}
    return catchability_prior(**given | changes, rng=np.random.default_rng(1))


def answers(expert="expert 1", shrimp=None, **values):
    rows = [(expert, question, None, x, x, x) for question, x in values.items()]
    if shrimp:
        rows.append((expert, "retained", "shrimp", *shrimp))
    return pd.DataFrame(rows, columns=COLUMNS)


@pytest.fixture(scope="module")
def prior():
    return build()


def test_geometry_matches_tables_3_and_4(prior):
    zones = ["in_herding_zone", "between_wings", "in_dead_zone"]
    zones += ["remaining_between_wings", "remaining_in_herding_zone"]
    published = [
        [0.583, 0.227, 0.190, 0.281, 0.719],
        [0.569, 0.228, 0.204, 0.286, 0.714],
        [0.147, 0.400, 0.453, 0.731, 0.269],
    ]
    assert prior.nets[zones].to_numpy() == pytest.approx(np.array(published), abs=0.0005)


@pytest.mark.slow
def test_surveys_stand_as_in_table_6_and_equal_density_doubles_them(prior):
    means = prior.marginals["mean"].to_numpy()[:4]
    assert means / means[0] == pytest.approx([1, 0.66, 0.095, 0.030], rel=0.025)
    equal = build(untrawlable_density=1).marginals["mean"].to_numpy()[:4]
    assert equal / means == pytest.approx(0.145 / 0.070, rel=0.025)
    dense = build(untrawlable_density=(1, 6, 20)).marginals["mean"].to_numpy()[:4]
    assert dense / means == pytest.approx(0.046 / 0.070, rel=0.025)


def test_spread_between_surveys_with_one_net_matches_tables_10_and_11(prior):
    for other, sd, correlation in [
        ("qcs", 0.80, 0.912),
        ("hs", 0.82, 0.928),
        ("wchg", 0.79, 0.963),
    ]:
        published = np.sqrt(0.78**2 + sd**2 - 2 * correlation * 0.78 * sd)
        i, (first, *_) = prior.names.index(other), prior.log_sd
        own = prior.log_sd[i]
        ours = np.sqrt(first**2 + own**2 - 2 * prior.correlation[0][i] * first * own)
        assert ours == pytest.approx(published, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("question", "metres"), [("herded", 48.9), ("herded_clear_of_doors", 36.9)]
)
@pytest.mark.parametrize(("swept", "width"), [("doors", 63.3), ("wings", 14.4)])
def test_one_survey_worked_by_hand(question, metres, swept, width):
    row = {"survey": "s", "net": "groundfish", "swept": swept, "biomass": 5, "log_se": 0.2}
    found = build(
        answers=answers(near_bottom=0.4, dives=0.25, retained=0.8, **{question: 0.3}),
        surveys=pd.DataFrame([row | {"trawlable": 0.75}]),
        ratios=None,
        untrawlable_density=3,
    )
    expected = (0.4 + 0.6 * 0.25) * (14.4 + 0.3 * metres) / width * 0.8 / (0.75 + 3 * 0.25)
    assert found["s"].median == pytest.approx(expected, rel=0.007)
    assert found["s"].log_sd == pytest.approx(np.sqrt(np.log(1.25)), rel=0.01)


@pytest.mark.slow
def test_expert_weights_match_quadrature():
    triangles = [(0.1, 0.2, 0.5), (0.3, 0.6, 0.9), (0.02, 0.1, 0.15)]
    sure = {"near_bottom": 1, "dives": 1, "herded": 1, "retained": 1}
    said = pd.concat(answers(f"expert {i}", x, **sure) for i, x in enumerate(triangles))

    def evidence(low, likely, high):
        shape = stats.triang((likely - low) / (high - low), low, high - low)

        def density(x):
            return (
                shape.pdf(x) * stats.norm.pdf(np.log([3.95, 8.76]), -np.log(x), [0.3, 0.59]).prod()
            )

        return integrate.quad(density, low, high, points=[likely])[0]

    exact = np.array([evidence(*x) for x in triangles])
    found = build(answers=said)
    assert found.experts["weight"].to_numpy() == pytest.approx(exact / exact.sum(), abs=0.005)
    assert found.nets["median"][2] == pytest.approx(0.23, abs=0.03)
    assert build(answers=said, ratios=None).experts["weight"].tolist() == pytest.approx([1 / 3] * 3)


@pytest.mark.slow
def test_an_inner_survey_is_limited_and_not_counted_twice(prior):
    surveys = pd.read_csv(EXAMPLE / "surveys.csv")
    outer = build(surveys=surveys[surveys["within"].isna()])
    assert outer.medians == pytest.approx(prior.medians[:4], rel=0.015)
    surveys["area_share"] = np.where(surveys["survey"] == "triennial", 0.1, np.nan)
    surveys.loc[6, ["net", "swept"]] = "groundfish", "doors"
    limited = build(surveys=surveys)
    assert (limited.draws["triennial"] / limited.draws["wcvi"]).max() == pytest.approx(0.1)
    assert any("more biomass than" in note.text for note in limited.notes)


@pytest.mark.slow
def test_doubtful_input_is_warned_of(prior):
    assert not prior.notes
    ratios = pd.read_csv(EXAMPLE / "ratios.csv").assign(ratio=[1 / 3.95, 1 / 8.76])
    said = " ".join(note.text for note in build(ratios=ratios).notes)
    assert "not inverted" in said
    assert '"expert 2" has 100% of the weight' in said
    surveys = pd.read_csv(EXAMPLE / "surveys.csv").rename(columns={"within": "withn"})
    assert 'Did you mean "within"' in build(surveys=surveys).notes[0].text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "row", "column", "value", "message"),
    [
        ("answers", 0, "maximum", 70, "row 1.*not from 0 to 1"),
        ("answers", 0, "most_likely", 0.1, "not between"),
        ("answers", 1, "question", "dive", 'Did you mean "dives"'),
        ("answers", 1, "question", "near bottom", "answered twice"),
        ("answers", 1, "net", "shrimp", 'no answer to "dives" for the net "groundfish"'),
        ("nets", 0, "wing_spread", 99, "exceeds door_spread"),
        ("nets", 2, "dead_zone", 12, "for one door"),
        ("surveys", 0, "swept", None, '"doors" or "wings"'),
        ("surveys", 0, "net", "groundfsh", 'Did you mean "groundfish"'),
        ("surveys", 0, "within", "wcvi", "outermost"),
        ("surveys", 1, "survey", "wcvi", "repeated"),
        ("ratios", 0, "other_net", "groundfish", "two nets"),
        ("ratios", 0, "ratio", 5000, "almost rule out"),
    ],
)
def test_bad_tables_are_refused(table, row, column, value, message):
    frame = pd.read_csv(EXAMPLE / f"{FILES[table]}.csv")
    frame.loc[row, column] = value
    with pytest.raises(InputError, match=message):
        build(**{table: frame})


@pytest.mark.parametrize(
    "setting",
    [{"untrawlable_density": x} for x in ((3, 1, 10), (1, 2), "3", -1)]
    + [{"draws": 10**9}, {"uncertainty_cv": -1}],
)
def test_bad_settings_are_refused(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        build(**setting)


@pytest.mark.slow
def test_command_writes_a_marked_report(tmp_path, capsys):
    arguments = ["catchability", str(EXAMPLE / "invented_answers.csv"), "--simulated", "--json"]
    arguments += [f"--{name}={EXAMPLE / name}.csv" for name in ("nets", "surveys", "ratios")]
    arguments += ["--untrawlable-density=1,3,10", "--draws=10000", f"--out={tmp_path / 'out'}"]
    result = command(capsys, *arguments)
    assert result.status == 0, result.err
    assert sum(json.loads(result.out)["expert_weights"].values()) == pytest.approx(1)
    assert "INVENTED EXPERT ANSWERS" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.slow
def test_a_section_gives_the_commands_answer(tmp_path, capsys):
    files = {name: EXAMPLE / f"{file}.csv" for name, file in FILES.items()}
    keys = "".join(f"{name} = '{path}'\n" for name, path in files.items())
    study = f"[catchability.surveys]\n{keys}untrawlable_density = [1, 3, 10]\ndraws = 10000"
    (tmp_path / "study.toml").write_text(study, encoding="utf-8")
    found = refugia.run_study(tmp_path / "study.toml").summary["catchability"]["surveys"]
    answers_file = files.pop("answers")
    flags = [f"--{name}={path}" for name, path in files.items()]
    flags += ["--untrawlable-density=1,3,10", "--draws=10000", "--json"]
    printed = json.loads(command(capsys, "catchability", answers_file, *flags).out)
    assert found.items() <= printed.items()


def test_table_7_ratios_keep_the_same_captains():
    # Only each captain's mean ratio and its CV are printed, so a symmetric triangle stands in.
    means = [2.30, 9.18, 0.96, 1.30, 0.70, 3.02, 0.95, 0.77, 1.91, 1.47, 31.86, 5.26]
    cvs = [0.52, 0.45, 0.15, 0.10, 0.38, 0.19, 0.10, 0.25, 0.25, 0.15, 0.11, 0.26]
    published = np.array([0.110, 0.165, 0, 0, 0.007, 0.277, 0, 0, 0.060, 0, 0, 0.380])
    frames = []
    for number, (mean, cv) in enumerate(zip(means, cvs, strict=True), 1):
        centre, reach = 0.02 * mean, min(np.sqrt(6) * cv, 1)
        shrimp = centre * np.array([1 - reach, 1, 1 + reach])
        sure = {"near_bottom": 1, "dives": 1, "herded": 1, "retained": 0.02}
        frames.append(answers(f"expert {number}", tuple(shrimp), **sure))
    ratios = pd.read_csv(EXAMPLE / "ratios.csv").assign(net="shrimp", other_net="groundfish")
    weights = build(answers=pd.concat(frames), ratios=ratios).experts["weight"].to_numpy()
    assert list(weights > 0.01) == list(published > 0.01)
    assert weights.argmax() == published.argmax()
