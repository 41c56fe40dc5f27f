"""The study file's JSON Schema agrees with Refugia's own checks, and has help for every key."""

import json
import re
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft4Validator
from pydantic import ValidationError
from small_study import STOCK, command

import refugia
from refugia import registry
from refugia.advice.rules.parameters import check_parameters
from refugia.core.settings import declared
from refugia.kit.context import Inputs
from refugia.kit.method_section import prepare_method
from refugia.study.json_schema import study_schema
from refugia.study.schema import METHOD_SECTIONS, StudyFile, section_class

ROOT = Path(__file__).parents[2]
BUNDLED = Path(refugia.__file__).parent / "study" / "example_studies"
STUDIES = sorted([*BUNDLED.glob("*/study.toml"), *ROOT.glob("tests/stored/*/study.toml")])
SCHEMA = study_schema()
VALIDATOR = Draft4Validator(SCHEMA)


def faults(study):
    return [f"{x.json_path}: {x.message[:200]}" for x in VALIDATOR.iter_errors(study)]


def read(path):
    return tomllib.loads(path.read_text(encoding="utf-8-sig"))


def forms(schema):
    if "$ref" in schema:
        return forms(SCHEMA["definitions"][schema["$ref"].rpartition("/")[2]])
    return [x for each in schema["anyOf"] for x in forms(each)] if "anyOf" in schema else [schema]


def sample(schema):
    """The least that a schema accepts."""
    form = forms(schema)[0]
    kind = form.get("type", "string")
    if "enum" in form:
        return form["enum"][0]
    if kind == "object" and form["additionalProperties"] is not False:
        return {"a": sample(form["additionalProperties"])}
    if kind == "object":
        values = {key: sample(form["properties"][key]) for key in form.get("required", ())}
        return values | ({"upper": 9} if "upper" in values else {})
    if kind == "array":
        return [sample(form["items"])] * form.get("minItems", 1)
    if kind in ("integer", "number"):
        low = form.get("minimum", 0)
        middle = (low + form.get("maximum", low + 2)) / 2
        return int(middle) if kind == "integer" else middle
    return True if kind == "boolean" else "a.py:b"


def tables(schema, path=()):
    """Yield every table of known keys, after its path: each step is a key and its siblings."""
    for form in schema.get("anyOf", [schema]):
        if form.get("additionalProperties") is False:
            yield path, form
            for key, each in form["properties"].items():
                yield from tables(each, (*path, (key, sample(form))))
        elif form.get("additionalProperties"):
            yield from tables(form["additionalProperties"], (*path, ("NAME", {})))


def study_with(path, value):
    for key, others in reversed(path):
        value = others | {key: value}
    return value


TABLES = [
    pytest.param(path, table, id=".".join(key for key, _ in path) or "study")
    for path, table in tables(SCHEMA)
]


@pytest.mark.slow
def test_it_is_a_valid_schema_of_every_section_and_kind():
    Draft4Validator.check_schema(SCHEMA)
    assert set(SCHEMA["properties"]) == set(StudyFile.model_fields)
    for section in registry.SECTIONS:
        entries = forms(SCHEMA["properties"][section.key].get("additionalProperties") or {})
        named = [x["properties"][section.schema]["enum"] for x in entries if section.kinds]
        assert named == [[kind] for kind in section.kinds]


@pytest.mark.parametrize("study", STUDIES, ids=lambda path: path.parent.name)
def test_it_accepts_the_bundled_and_the_stored_studies(study):
    assert faults(read(study)) == []


def test_it_accepts_the_reference_studies(shared_data):
    found = {path: faults(read(path)) for path in shared_data.rglob("*study.toml")}
    assert found
    assert {path: said for path, said in found.items() if said} == {}


def test_it_accepts_the_manuals_fragments():
    def lenient(piece):  # A fragment need not be whole.
        if isinstance(piece, dict):
            return {key: lenient(x) for key, x in piece.items() if key != "required"}
        return [*map(lenient, piece)] if isinstance(piece, list) else piece

    validator = Draft4Validator(lenient(SCHEMA))
    refused = [
        f"{page.name}: {error.json_path}"
        for page in ROOT.glob("docs/**/*.md")
        for text in re.findall(r"```toml\n(.*?)```", page.read_text("utf-8"), flags=re.DOTALL)
        for error in validator.iter_errors(tomllib.loads(text))
    ]
    assert refused == []


@pytest.mark.slow
@pytest.mark.parametrize(("path", "table"), TABLES)
def test_every_key_has_help(path, table):
    # A column's role and an experiment's counts are explained by the key that holds them.
    if (path and path[-1][0] == "columns") or "tested" in table["properties"]:
        return
    assert [key for key, each in table["properties"].items() if not each.get("description")] == []


@pytest.mark.slow
@pytest.mark.parametrize(("path", "table"), TABLES)
def test_it_rejects_misspelt_keys_and_bad_values(path, table):
    least = sample(table)
    assert faults(study_with(path, least)) == []
    assert faults(study_with(path, least | {[*table["properties"]][-1] + "x": 1}))
    own = Draft4Validator(table | {"definitions": SCHEMA["definitions"]})
    for key, each in table["properties"].items():
        wrong = [[[[None]]], "?" if all("enum" in form for form in forms(each)) else None]
        wrong += beyond(each) if "anyOf" not in each else []
        assert [value for value in wrong if own.is_valid(least | {key: value})] == [], key
        assert "default" not in each or own.is_valid(least | {key: each["default"]}), key


@pytest.mark.slow
@pytest.mark.parametrize(("path", "table"), TABLES)
def test_each_form_that_it_offers_passes_refugias_own_reading(path, table):
    for key, each in table["properties"].items():
        for form in forms(each):
            study = study_with(path, sample(table) | {key: sample(form)})
            try:
                StudyFile.model_validate(study)
            except ValidationError as error:
                between_keys = r"needs either the key|is a key of a logbook"
                assert re.search(between_keys, str(error)), study


@pytest.mark.parametrize("name", METHOD_SECTIONS)
def test_a_methods_keys_are_those_that_its_section_knows(name, tmp_path):
    method, inputs = METHOD_SECTIONS[name].method, Inputs(tmp_path / "study.toml")
    for key in SCHEMA["properties"][name]["properties"]:
        with pytest.raises(refugia.InputError, match='"nonesuch" is not a known key'):
            prepare_method(name, method, {key: 1, "nonesuch": 1}, inputs)


@pytest.mark.parametrize(
    "given",
    [
        {"natural_mortality": {"median": 0.2, "logsd": 0.1}},
        {"natural_mortality": {"median": 0.2, "sd": 0.1}},
        {"natural_mortality": {"median": -0.2, "log_sd": 0.1}},
        {"catchability": {"mean": 1}},
        {"catch": {"file": "data.xlsx", "shete": "Catch"}},
        {"index": {"file": "survey.csv", "decimals": ","}},
        {"index": {"from": "density.cod", "year": "2001"}},
        {"process_sd": 0.1},
        {"model": "delay_difference"},
    ],
)
def test_both_reject_a_stock_with_a_bad_prior_file_or_reference(given):
    study = tomllib.loads(STOCK)
    assert faults(study) == []
    study["stocks"]["cod"] |= given
    assert faults(study)
    with pytest.raises(ValidationError):
        StudyFile.model_validate(study)


def edges(form, *, inside):
    """The numbers next to each bound, on one side of it."""
    found = []
    for end, outwards in (("minimum", -1), ("maximum", 1)):
        if end in form:
            step = outwards * (1 if form["type"] == "integer" else 1e-6 * max(1, abs(form[end])))
            shift = (not inside) - (f"exclusive{end.title()}" in form)
            found.append(form[end] + step * shift)
    return found


def beyond(form):
    return edges(form, inside=False)


def passes(check, *arguments, **named):
    try:
        check(*arguments, **named)
    except refugia.InputError:
        return False
    return True


def assert_same_bounds(schema, accepts):
    if "anyOf" not in schema:
        assert [x for x in edges(schema, inside=True) if not accepts(x)] == [], schema
        assert [x for x in beyond(schema) if accepts(x)] == [], schema


def test_bounds_that_are_only_described_are_those_that_are_checked():
    homes = [home for x in registry.SECTIONS for home in x.kinds.values() or [x.schema]]
    settings = [x for home in homes for x in section_class(home).declared_keys.values()]
    settings += [x for each in METHOD_SECTIONS.values() for x in declared(each.method.settings)]
    checked = [x for x in settings if x.written_as and (x.rule or x.checked_by)]
    assert len(checked) > 20
    for each in checked:
        check = each.checked_by or each.rule
        assert_same_bounds(each.written_as, lambda x, f=check, n=each.name: passes(f, n, x))


def test_the_bounds_of_inference_are_its_own():
    for key, each in SCHEMA["properties"]["inference"]["properties"].items():
        few = {"chains": 2, "draws": 10}
        assert_same_bounds(
            each, lambda x, k=key, few=few: passes(refugia.Inference, **few | {k: x})
        )


def test_the_bounds_of_a_strategy_are_its_own():
    rules = forms(SCHEMA["properties"]["strategies"]["properties"]["rules"]["additionalProperties"])
    whaling = next(x for x in rules if x["properties"]["rule"].get("enum") == ["whaling"])
    tuned = {"estimator": "average", "tune": "harvest_rate", "tune_between": [0, 0.3]}
    for key, each in whaling["properties"].items():
        if key in ("gain", "protection", "catch_quantile"):
            assert_same_bounds(
                each, lambda x, k=key: passes(check_parameters, "whaling", {k: x}, 0)
            )
        else:
            assert_same_bounds(
                each, lambda x, k=key: passes(refugia.Strategy, "constant-rate", **tuned | {k: x})
            )


def test_init_writes_the_schema_that_the_command_prints(tmp_path, capsys):
    assert command(capsys, "init", tmp_path, "--example", "strategies").status == 0
    lines = (tmp_path / "study.toml").read_text(encoding="utf-8").splitlines()
    assert lines[0] == "#:schema ./study.schema.json"
    assert read(tmp_path / "study.toml") == read(BUNDLED / "strategies" / "study.toml")
    written = json.loads((tmp_path / "study.schema.json").read_bytes())
    assert written == json.loads(command(capsys, "schema").out) == SCHEMA
