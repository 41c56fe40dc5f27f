"""An assessment in plain tables, against sums done by hand on a stock of four ages."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, minimize_scalar

import refugia
from refugia import InputError, read_at_age_assessment

AGES, YEARS, M = [1, 2, 3, 4], list(range(2010, 2020)), 0.3
WEIGHT, MATURITY = np.array([0.2, 0.6, 1.1, 1.7]), np.array([0, 0.3, 0.9, 1])
SELECTIVITY, NUMBERS = np.array([0.1, 0.6, 1, 1]), np.array([900.0, 600, 300, 350])
TABLE = pd.DataFrame(
    {"age": AGES, "n": NUMBERS, "weight": WEIGHT, "maturity": MATURITY, "selectivity": SELECTIVITY}
)
UNITS = {"numbers_in": "thousands", "weight_in": "kg", "natural_mortality": M}
CURVE = {"steepness": 0.7, "unfished_recruitment": 1000, "recruitment_sd": 0.4}
ONE_TABLE = {"ages": TABLE, "year": 2020, **UNITS, **CURVE}
KEYS = """
[stocks.cod]
model = "at-age"
ages = "ages.csv"
year = 2020
numbers_in = "thousands"
weight_in = "kg"
natural_mortality = 0.3
unfished_recruitment = 1000
recruitment_sd = 0.4
"""


def per_recruit(f):
    total = M + f * SELECTIVITY
    alive = np.exp(-np.append(0, np.cumsum(total[:-1])))
    alive[-1] /= 1 - np.exp(-total[-1])
    return alive


def catch(numbers, f):
    total = M + f * SELECTIVITY
    return np.sum(numbers * WEIGHT * f * SELECTIVITY / total * (1 - np.exp(-total)))


def spawners(numbers):
    return numbers @ (WEIGHT * MATURITY)


def f_at(share):
    return brentq(lambda f: spawners(per_recruit(f)) / spawners(per_recruit(0)) - share, 0, 5)


def points(stock):
    return stock.reference_points.set_index("quantity")["estimate"]


def run(folder, text, scale=1.0):
    TABLE.assign(n=NUMBERS * scale).to_csv(folder / "ages.csv", index=False)
    (folder / "study.toml").write_text(text)
    return refugia.run_study(folder / "study.toml").summary


def history():
    recruits, numbers = np.random.default_rng(1).lognormal(6.8, 0.4, len(YEARS)), [NUMBERS]
    for each in recruits[1:]:
        left = numbers[-1] * np.exp(-M - 0.4 * SELECTIVITY)
        numbers.append(np.array([each, left[0], left[1], left[2] + left[3]]))
    return pd.DataFrame(numbers, index=YEARS, columns=AGES)


def test_reference_points_match_the_equilibrium_by_hand():
    def recruits(f):
        ratio = spawners(per_recruit(f)) / spawners(per_recruit(0))
        return 1000 * (2.8 * ratio - 0.3) / (2.5 * ratio)

    best = minimize_scalar(lambda f: -catch(recruits(f) * per_recruit(f), f), bounds=(0, 2))
    found = points(read_at_age_assessment(**ONE_TABLE))
    assert found["unfished_spawning_biomass"] == pytest.approx(1000 * spawners(per_recruit(0)))
    assert found[["msy", "f_msy", "f_40"]].tolist() == pytest.approx(
        [-best.fun, best.x, f_at(0.4)], rel=1e-3
    )


@pytest.mark.slow
@pytest.mark.parametrize(("scale", "overfished"), [(0.4, True), (0.8, False), (2.0, False)])
def test_tier_3_ramps_on_spawning_biomass_and_catches_by_age(tmp_path, scale, overfished):
    advice = run(tmp_path, KEYS + "tier = 3\ncv = 0.2", scale)["stocks"]["cod"]["advice"]
    now, b_40 = spawners(NUMBERS * scale), 400 * spawners(per_recruit(0))
    f_ofl = f_at(0.35) * min(1, (now / b_40 - 0.05) / 0.95)
    assert advice["spawning_biomass"] == pytest.approx(now)
    assert advice["biomass"] == pytest.approx(NUMBERS @ WEIGHT * scale)
    assert advice["ofl"] == pytest.approx(catch(NUMBERS * scale, f_ofl), rel=1e-6)
    assert advice["overfished"] is overfished
    assert (advice["status_after_ten_years"] is not None) == (0.5 < now / b_40 * 40 / 35 < 1)


def test_tier_5_takes_the_tables_own_mortality(tmp_path):
    (tmp_path / "m.csv").write_text("age,m\n1,0.5\n2,0.3\n3,0.2\n4,0.2\n")
    text = KEYS.replace("= 0.3", '= "m.csv"') + "tier = 5"
    advice = run(tmp_path, text)["stocks"]["cod"]["advice"]
    assert advice["ofl"] == pytest.approx(NUMBERS * WEIGHT @ [0.5, 0.3, 0.2, 0.2])


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["sam", "flr wide", "flr long", "admb", "together"])
def test_every_layout_gives_the_same_history_and_start(tmp_path, layout):
    numbers = history()
    tables = {"numbers": numbers, "fishing_mortality": numbers * 0 + 0.4 * SELECTIVITY}
    files = {role: tmp_path / f"{role}.csv" for role in tables}
    for role, table in tables.items():
        long = table.rename_axis(index="year", columns="age").stack().rename("data").reset_index()
        if layout == "sam":
            table.to_csv(files[role])
        elif layout == "flr wide":
            table.T.add_prefix("X").to_csv(files[role])
        elif layout == "admb":
            table.add_prefix("age_").rename_axis("Year").to_csv(files[role], sep="\t")
        else:
            long.assign(unit="unique", iter=1)[::-1].to_csv(files[role], index=False)
    files["ages"] = TABLE[["age", "weight", "maturity"]]
    if layout == "together":
        ages = long.rename(columns={"data": "F"}).assign(N=numbers.to_numpy().ravel())
        files = {"ages": ages.merge(files["ages"])}
    stock = read_at_age_assessment(**files, **UNITS, cv=0.2, rng=1)
    series = stock.series.pivot(index="year", columns="quantity", values="estimate")
    last = numbers.to_numpy()[-1]
    left = last * np.exp(-M - 0.4 * SELECTIVITY)
    start = [numbers[1].mean(), left[0], left[1], left[2] + left[3]]
    assert series.loc[2019, "catch"] == pytest.approx(catch(last, 0.4))
    assert series.loc[2019, "spawning_biomass"] == pytest.approx(spawners(last))
    assert series.loc[2020, "biomass"] == pytest.approx(start @ WEIGHT)
    assert "msy" not in points(stock)
    assert not [note for note in stock.notes if note.warning]


def test_an_unfished_stock_with_late_recruits_and_spawning_stays_where_it_is():
    numbers = pd.DataFrame([1000 * per_recruit(0)] * 10, range(2010, 2020), range(3, 7))
    tables = {"numbers": numbers, "fishing_mortality": numbers * 0}
    ages = TABLE.drop(columns="n").assign(age=range(3, 7))
    stock = read_at_age_assessment(**tables, ages=ages, **UNITS, steepness=0.6, spawning_time=0.4)
    assert stock.fit.basis["depletion"] == pytest.approx(1)
    state = stock.population_at_basis()
    for _ in range(6):
        state = state.advance(0.0, 0.0)
    assert state.biomass.item() == pytest.approx(1000 * per_recruit(0) @ WEIGHT)


def test_units_do_not_change_the_answer():
    table = TABLE.assign(n=NUMBERS / 1000, weight=WEIGHT * 1000)
    other = {"ages": table, "numbers_in": "millions", "weight_in": "g", "unfished_recruitment": 1}
    found = points(read_at_age_assessment(**ONE_TABLE | other))
    assert found.tolist() == pytest.approx(points(read_at_age_assessment(**ONE_TABLE)).tolist())


@pytest.mark.parametrize("curve", ["beverton-holt", "ricker"])
def test_unfished_recruits_are_found_from_a_history_on_the_curve(curve):
    share = np.linspace(0.9, 0.3, len(YEARS))
    on_curve = 2.8 * share / (0.3 + 2.5 * share)
    if curve == "ricker":
        on_curve = share * 3.5 ** (1.25 * (1 - share))
    unfished = 1000 * spawners(per_recruit(0))
    past = {"year": YEARS, "ssb": share * unfished, "recruits": [np.nan, *1000 * on_curve[:-1]]}
    given = {
        "history": pd.DataFrame(past),
        "unfished_recruitment": None,
        "recruitment_curve": curve,
    }
    found = points(read_at_age_assessment(**ONE_TABLE | given))
    assert found["unfished_spawning_biomass"] == pytest.approx(unfished)


@pytest.mark.slow
def test_the_stated_cv_is_that_of_the_draws_and_its_absence_is_said():
    drawn = read_at_age_assessment(**ONE_TABLE, cv=0.3, rng=1).population(1000, 1).spawning_biomass
    assert drawn.std() / drawn.mean() == pytest.approx(0.3, rel=0.1)
    exact = read_at_age_assessment(**ONE_TABLE)
    assert [check.name for check in exact.checks if not check.passed] == ["uncertainty"]
    assert exact.series["lower"].isna().all()
    assert "No uncertainty was given" in exact._repr_html_()
    assert exact.plot().axes


@pytest.mark.parametrize(("gap", "sound"), [(1.015, True), (1.025, False), (0.975, False)])
def test_a_gap_of_over_two_percent_from_the_reported_fails(gap, sound):
    own = {"unfished_spawning_biomass": 1000 * spawners(per_recruit(0)) / gap}
    assert read_at_age_assessment(**ONE_TABLE, reported=own).converged is sound


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"year": None}, "numbers have no year"),
        ({"ages": TABLE.drop(columns="maturity")}, "lack maturity"),
        ({"ages": TABLE.drop(index=1)}, "no numbers for age 2"),
        ({"ages": TABLE.assign(maturity=MATURITY * 100)}, "is above 1"),
        ({"ages": pd.concat([TABLE, TABLE], ignore_index=True)}, "given twice"),
        ({"ages": TABLE.rename(columns={"weight": "weight (g)"})}, "headed as g"),
        ({"catch_weight": TABLE[["age", "weight"]][1:]}, "same ages"),
        ({"unfished_recruitment": 1e6}, "Check the units"),
        ({"catch_weight": pd.DataFrame({"2019": AGES, "2020": AGES})}, "names no ages"),
        ({"recruitment_sd": None}, "0 years of recruits"),
    ],
)
def test_bad_tables_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        read_at_age_assessment(**ONE_TABLE | changes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tier = 2", "Give steepness"),
        ("peels = 3", "no refit"),
        ('index = "ages.csv"', "not refitted"),
        ("[projection]", "Give harvest_rates"),
        ('[optimal_rule]\nstock = "cod"', "no Markov chain"),
        ("[rebuilding]\ntarget_year = 2030\nrecruitment.depensation = 0.1", "no depensation"),
    ],
)
def test_what_cannot_be_right_is_refused_as_the_study_loads(tmp_path, text, message):
    TABLE.to_csv(tmp_path / "ages.csv", index=False)
    (tmp_path / "study.toml").write_text(KEYS + text)
    with pytest.raises(InputError, match=message):
        refugia.load_study(tmp_path / "study.toml")


@pytest.mark.slow
def test_a_trial_settles_where_the_reference_points_say():
    stock = read_at_age_assessment(**ONE_TABLE)
    found = points(stock)
    rules = {
        "none": refugia.Strategy("constant-f", {"fishing_mortality": 0.0}),
        "msy": refugia.Strategy("constant-rate", {"harvest_rate": "msy"}, estimator="true"),
    }
    at_msy = found["spawning_biomass_msy"] / found["unfished_spawning_biomass"]
    for sd, count, tolerance in ((0, 10, 0.002), (None, 2000, 0.04)):
        model = refugia.OperatingModel(stock, recruitment=refugia.RecruitmentPattern(sd=sd))
        trial = refugia.evaluate_strategies({"a": model}, rules, years=50, replicates=count, rng=1)
        ends = trial.performance["final_depletion"].tolist()
        assert ends == pytest.approx([1, at_msy], rel=tolerance)


def test_a_tier_in_a_trial_holds_the_stock_at_b_40():
    stock = read_at_age_assessment(**ONE_TABLE | {"steepness": None, "recruitment_sd": 0})
    rules = {"abc": refugia.Strategy("tier", {"tier": 3}, estimator="true")}
    trial = refugia.evaluate_strategies({"a": stock}, rules, years=50, replicates=10, rng=1)
    assert trial.performance["final_depletion"].item() == pytest.approx(0.4, rel=0.002)


@pytest.mark.slow
def test_rebuilding_takes_as_long_as_the_spawners_do_by_hand():
    numbers, unfished, years = NUMBERS * 0.2, 1000 * spawners(per_recruit(0)), 0
    given = {"ages": TABLE.assign(n=numbers), "recruitment_sd": 0}
    while (share := spawners(numbers) / unfished) < 0.4:
        left, years = numbers * np.exp(-M), years + 1
        numbers = np.array([2800 * share / (0.3 + 2.5 * share), *left[:2], left[2:].sum()])
    stock = read_at_age_assessment(**ONE_TABLE | given)
    plan = refugia.plan_rebuilding(
        stock, target_year=2035, recovery_threshold=0.4, replicates=10, rng=1
    )
    assert (plan.shortest_years, plan.relative_to) == (years, "unfished spawning biomass")


def test_a_projection_without_noise_settles_at_the_unfished_stock():
    stock = read_at_age_assessment(**ONE_TABLE)
    rows = refugia.project(
        stock, harvest_rates={"none": 0}, networks={}, years=80, replicates=10, process_noise=False
    ).summary
    assert rows["final_biomass"].iloc[0] == pytest.approx(1000 * per_recruit(0) @ WEIGHT, rel=1e-4)
