import csv
import json
import shutil
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_study import command

from refugia.closures.marxan.problem import MarxanProblem
from refugia.closures.marxan.read import read_marxan
from refugia.closures.marxan.solve import solve_marxan
from refugia.closures.marxan.write import marxan_files
from refugia.core.errors import InputError
from refugia.kit.results import load_results

# Three units in a row, any two of which meet the target. Units 1 and 2 cost 3, and have an
# outline of 1 + 2: objective 6. Units 1 and 3 come to 5 + 8, units 2 and 3 to 6 + 5.
SETTINGS = "BLM 1\nINPUTDIR input\nBOUNDNAME bound.dat\nOUTPUTDIR output\nSCENNAME run\n"
TABLES = {
    "pu": "id,cost,status\n1,1,0\n2,2,0\n3,4,1\n",
    "spec": "id,prop,name\n7,0.5,red cod\n",
    "puvspr": "species,pu,amount\n7,1,10\n7,2,10\n7,3,10\n",
    "bound": "id1,id2,boundary\n1,1,1\n1,2,5\n2,3,2\n",
}
BEST = "PUID,SOLUTION\n1,1\n2,1\n3,0\n"


def project(folder, more="", **tables):
    (folder / "input").mkdir(parents=True, exist_ok=True)
    for name, text in (TABLES | tables).items():
        (folder / "input" / f"{name}.dat").write_bytes(text.encode())
    (folder / "input.dat").write_bytes((SETTINGS + more).encode())
    return folder / "input.dat"


def random_problem(seed):
    random = np.random.default_rng(seed)
    ids = random.choice(10_000, 8, replace=False)
    size, bulk = 10.0 ** random.integers(-8, 9, 2)
    status = random.choice([0, 0, 0, 0, 1, 2, 3], 8)
    held = random.random((3, 8)) * (random.random((3, 8)) < 0.7) * bulk
    reach = held[:, status != 3]
    pairs = [pair for pair in combinations(ids, 2) if random.random() < 0.4]
    edges = pd.DataFrame(pairs + [(unit, unit) for unit in ids[:4]], columns=["id1", "id2"])
    return MarxanProblem(
        pd.DataFrame({"id": ids, "cost": random.random(8) * size, "status": status}),
        pd.DataFrame(
            {
                "id": [5, 2, 9],
                "target": reach.sum(axis=1) * random.choice([0, 0.3, 0.3, 0.6, 1], 3),
                "targetocc": random.integers(0, (reach > 0).sum(axis=1) // 2 + 1),
            }
        ),
        pd.DataFrame(product([5, 2, 9], ids), columns=["species", "pu"]).assign(
            amount=held.ravel()
        ),
        edges.assign(boundary=random.random(len(edges))),
        random.choice([0, 0.2, 2]) * size,
    )


def every_solution(problem):
    units, features, amounts, edges = (
        frame.to_dict("split")["data"]
        for frame in (problem.units, problem.features, problem.amounts, problem.boundaries)
    )
    scores = {}
    for mask in product(*({2: [True], 3: [False]}.get(row[2], [False, True]) for row in units)):
        costs = {row[0]: row[1] for row, inside in zip(units, mask, strict=True) if inside}
        found = [[a for s, u, a in amounts if s == f[0] and u in costs and a] for f in features]
        pairs = zip(found, features, strict=True)
        if all(sum(a) >= f[1] * (1 - 1e-9) and len(a) >= f[2] for a, f in pairs):
            outline = sum(b for i, j, b in edges if (i in costs) + (j in costs and i != j) == 1)
            scores[mask] = sum(costs.values()) + problem.blm * outline
    return scores


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25))
def test_tiny_problems_match_brute_force(seed):
    problem = random_problem(seed)
    scores = every_solution(problem)
    best, solution = min(scores.values()), solve_marxan(problem)
    assert scores[tuple(solution.chosen)] == pytest.approx(best, rel=1e-9, abs=0)
    assert solution.objective == pytest.approx(best, rel=1e-9, abs=0)
    assert all(check.passed for check in solution.checks)
    hurried = solve_marxan(problem, time_limit=0)
    assert tuple(hurried.chosen) in scores
    assert hurried.objective * (1 - hurried.gap) <= best * (1 + 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_writing_then_reading_gives_the_same_problem(seed, tmp_path):
    problem = random_problem(seed)
    for name, content in marxan_files(problem).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
    project = read_marxan(tmp_path)
    assert project.output.is_dir()  # Marxan does not make it
    again = project.problem
    assert again.blm == problem.blm
    for name in ("units", "features", "amounts", "boundaries"):
        pd.testing.assert_frame_equal(
            getattr(again, name), getattr(problem, name), check_exact=True
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"pu": '"ID"\t"Cost" status\r\n1;1;0\r\n2,2\t0\r\n\r\n 3   4 1 \r\n'},
        {"pu": '"","id","cost"\n"1",1,1\n"2",2,2\n"3",3,4\n'},
        {"spec": 'id;prop;name\n7;0,5;"cod; red"\n'},
        {"spec": "id target name\n7 20 Steller's red cod\n"},
        {"spec": "id,target,prop\n7,1,0.5\n"},
        {"spec": "id,targetocc\n7,2\n"},
        {"spec": "id,type\n7,4\n", "block": "type,prop\n4,0.5\n", "more": "BLOCKDEFNAME block.dat"},
        {"puvspr": "pu,species,amount\n1,7,10\n2,7,10\n3,7,10\n3,8,1\n"},
        {"bound": "a b length\n1 1 1\n1 2 5\n2 1 5\n3 2 2\n2 3 9\n"},
        {"bound": TABLES["bound"] + "1,1,1\n2,1,5\n3,2,2\n"},
        {"bound": "id1,id2,boundary\n1,1,0.5\n1,1,0.5\n1,2,5\n2,3,2\n"},
        {"more": "INPUTDIR .\\INPUT\\\r\nPUNAME PU.DAT\r\nMATRIXSPORDERNAME absent.dat\r\n"},
        {"more": "INPUTDIR C:\\My projects\\input\nBLM\t1.00000000000000E+0000\n"},
    ],
)
def test_a_project_means_the_same_however_it_is_written(changes, tmp_path):
    solution = solve_marxan(read_marxan(project(tmp_path, **changes)).problem)
    assert (solution.objective, solution.chosen.tolist()) == (6, [True, True, False])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pu": "id,cost,status\n1,1,4\n"}, 'row 2, column "status": "4" is not a status'),
        ({"pu": "id,cost\n1,1\n1,2\n"}, "row 3.*listed twice"),
        ({"pu": "id,cost\n1,1,5\n"}, "3 cells under 2 headings"),
        ({"pu": "id,cost,prob\n1,1,0.2\n"}, "chance of loss"),
        ({"spec": "id,prop\n7,30\n"}, "over 1"),
        ({"spec": "id,spf\n7,1\n"}, "sets no target"),
        ({"spec": "id,prop,target2\n7,0.5,3\n"}, "clump"),
        ({"spec": "id,prop,sepnum,sepdistance\n7,0.5,2,9\n"}, "separated"),
        ({"puvspr": "pu,7,8\n1,1,1\n"}, "a column for each feature"),
        ({"bound": "id1,id2,boundary\n1,9,1\n"}, '"9" is not a planning unit'),
        ({"more": "BOUNDNAME bounds.dat"}, 'line 6.*Did you mean "bound.dat"'),
        ({"more": "BLM 1,5"}, "not a number"),
        ({"more": "ASYMMETRICCONNECTIVITY 1"}, "does not model"),
    ],
)
def test_bad_projects_are_refused(changes, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_marxan(project(tmp_path, **changes))


def test_boundaries_are_not_needed_without_a_blm(tmp_path):
    read = read_marxan(project(tmp_path, "BLM 0\nBOUNDNAME absent.dat\nCOSTTHRESH 2"))
    assert solve_marxan(read.problem).objective == 3
    assert any(note.warning and "COSTTHRESH" in note.text for note in read.notes)


@pytest.mark.slow
def test_the_best_file_replaces_only_our_own(tmp_path, capsys):
    best = tmp_path / "output" / "run_best.csv"
    for more in ("", "", "SCENNAME other\nSAVEBEST 2"):
        assert "not written" not in command(capsys, "marxan", project(tmp_path, more)).err
    assert best.read_text("utf-8") == BEST
    assert (
        best.with_name("other_best.txt")
        .read_text("utf-8")
        .startswith('"planning_unit","solution"\n')
    )
    best.write_text("mine", "utf-8")
    outcome = command(capsys, "marxan", project(tmp_path), "--json")
    assert (outcome.status, best.read_text("utf-8")) == (0, "mine")
    assert "--out" in outcome.err


@pytest.mark.slow
@pytest.mark.parametrize("more", ["", "OUTPUTDIR ..\\elsewhere", "OUTPUTDIR Q:\\elsewhere"])
def test_nothing_is_written_in_a_read_only_project_or_outside_it(
    more, tmp_path, capsys, monkeypatch
):
    path = project(tmp_path / "project", more)
    monkeypatch.chdir(path.parent)
    before = set(tmp_path.rglob("*"))
    path.parent.chmod(0o755 if more else 0o555)
    outcome = command(capsys, "marxan", path, "--json")
    path.parent.chmod(0o755)
    assert (outcome.status, json.loads(outcome.out)["objective"]) == (0, 6)
    assert "--out" in outcome.err
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.slow
def test_a_target_beyond_reach_is_named(tmp_path, capsys):
    path = project(tmp_path, pu="id,status,xloc,yloc\n1,0,0,0\n2,3,1,0\n3,3,2,0\n")
    outcome = command(capsys, "marxan", path, "--json", "--out", tmp_path / "out")
    assert (outcome.status, json.loads(outcome.out)["targets_missed"]) == (3, 1)
    assert '"red cod" (id 7) needs 15 and can have 10' in outcome.err
    assert "MISSED" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert load_results(tmp_path / "out").exports == {
        "run_best.csv": b"PUID,SOLUTION\n1,1\n2,0\n3,0\n"
    }


@pytest.mark.slow
def test_a_section_gives_the_commands_answer_and_leaves_the_project_alone(tmp_path, capsys):
    path, out = project(tmp_path / "project"), tmp_path / "out"
    study = tmp_path / "study.toml"
    study.write_text('[marxan]\nproject = "project/input.dat"\nsimulated = true', "utf-8")
    assert command(capsys, "run", study, "--out", out).status == 0
    assert not path.with_name("output").exists()
    assert (out / "run_best.csv").read_text("utf-8") == BEST
    results = load_results(out)
    printed = json.loads(command(capsys, "marxan", path, "--simulated", "--json").out)
    assert results.summary["marxan"].items() <= (printed | {"best_file": "run_best.csv"}).items()
    assert "project/input/pu.dat" in [x["file"] for x in results.summary["provenance"]["inputs"]]
    assert all(table["simulated"].all() for table in results.tables.values())
    assert "SIMULATED PROJECT" in (out / "report.html").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(("options", "most"), [([], 100_100_000), (["--time-limit", 0], np.inf)])
def test_tasmania(options, most, shared_data, tmp_path, capsys):
    folder = shutil.copytree(shared_data / "marxan" / "tasmania", tmp_path / "tasmania")
    folder.chmod(0o755)
    found = json.loads(command(capsys, "marxan", folder / "input.dat", "--json", *options).out)

    def rows(name, separator=","):
        return list(
            csv.reader((folder / name).read_text("utf-8").splitlines(), delimiter=separator)
        )[1:]

    chosen = {unit for unit, inside in rows("output/output_best.csv") if inside == "1"}
    units, amounts = rows("input/pu.dat"), rows("input/puvspr.dat")
    assert all((row[0] in chosen) == (row[2] == "2") for row in units if row[2] in "23")
    for feature, share, *_ in rows("input/spec.dat"):
        held = {unit: float(amount) for kind, unit, amount in amounts if kind == feature}
        assert sum(held.get(unit, 0) for unit in chosen) >= float(share) * sum(held.values())
    edges = {frozenset(row[:2]): float(row[2]) for row in rows("input/bound.dat", "\t")}
    objective = sum(float(row[1]) for row in units if row[0] in chosen)
    objective += sum(length for pair, length in edges.items() if len(pair & chosen) == 1)
    assert found["objective"] == pytest.approx(objective, rel=1e-12)
    assert found["targets_missed"] == 0
    assert objective < most
    # An independent run of HiGHS reached 99,958,267, so no true bound lies above that.
    assert objective * (1 - found["gap"]) <= 99_958_267


@pytest.mark.slow
@given(st.randoms(), st.sampled_from([",", "\t", " ", ", "]), st.sampled_from(["\n", "\r\n"]))
def test_any_separator_and_order_of_rows_reads_the_same(tmp_path_factory, random, gap, end):
    def rewritten(text):
        header, *rows = text.replace("red cod", "cod").splitlines()
        random.shuffle(rows)
        return end.join(line.replace(",", gap) for line in [header, *rows])

    tables = {name: rewritten(text) for name, text in TABLES.items()}
    problem = read_marxan(project(tmp_path_factory.mktemp("marxan"), **tables)).problem
    assert sorted(problem.units[["id", "cost"]].values.tolist()) == [[1, 1], [2, 2], [3, 4]]
    assert problem.features["target"].tolist() == [15]
    assert sorted(problem.boundaries["boundary"]) == [1, 2, 5]


@pytest.mark.slow
@given(st.data(), st.sampled_from(["", "x", "-1", "1e999", "nan", "1e30", "2.5", '"', "1,1"]))
def test_a_damaged_cell_is_refused_by_name_or_read_as_finite(tmp_path_factory, data, damage):
    name = data.draw(st.sampled_from(sorted(TABLES)))
    rows = [line.split(",") for line in TABLES[name].splitlines()]
    rows[data.draw(st.integers(0, len(rows) - 1))][data.draw(st.integers(0, 2))] = damage
    damaged = {name: "\n".join(map(",".join, rows))}
    try:
        problem = read_marxan(project(tmp_path_factory.mktemp("marxan"), **damaged)).problem
    except InputError as error:
        assert ".dat" in str(error)
    else:
        numbers = problem.units["cost"], problem.amounts["amount"], problem.features["target"]
        assert all((np.isfinite(x) & (x >= 0)).all() for x in numbers)
