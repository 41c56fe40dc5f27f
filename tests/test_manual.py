"""The manual's examples are valid, its links lead somewhere, and its navigation is whole.

The site's build runs each page's python blocks. Here only the README's are run, unless a page is
asked for: `pytest tests/test_manual.py -k tagging`.
"""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
import typer.main
from pydantic import ValidationError
from small_study import command

import refugia
from refugia.cli.main import make_app
from refugia.study.examples import example_names, write_example
from refugia.study.schema import StudyFile

LEFT_OUT = re.compile(r"Field required|is missing")  # a fragment need not be whole
ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
PAGES = {
    page.relative_to(ROOT).as_posix(): page.read_text(encoding="utf-8")
    for page in [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
}


def blocks(page, language):
    fenced = re.findall(r"```(\w*)\n(.*?)```", PAGES[page], flags=re.DOTALL)
    return [text for kind, text in fenced if kind == language]


def commands(page):
    lines = "\n".join(blocks(page, "sh") + blocks(page, "")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("refugia ")]


@pytest.fixture(scope="module")
def my_study(tmp_path_factory):
    study = write_example(tmp_path_factory.mktemp("example"), "aleutian-shortraker")
    # Sampling is tested on its own; here it would only take time.
    text = study.read_text(encoding="utf-8").replace('method = "mcmc"', 'method = "mode"')
    study.write_text(text, encoding="utf-8")
    return study.parent


def pytest_generate_tests(metafunc):
    if metafunc.function is test_examples_run_and_print:
        pages = PAGES if metafunc.config.option.keyword else ["README.md"]
        metafunc.parametrize("page", [page for page in pages if blocks(page, "python")])


@pytest.mark.slow
def test_examples_run_and_print(page, my_study, tmp_path, monkeypatch, capsys):
    shutil.copytree(my_study, tmp_path / "my-study")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {})
    assert capsys.readouterr().out.strip()


@pytest.mark.slow
def test_the_tutorial_runs_as_it_is_written(tmp_path, monkeypatch, capsys):
    page = "docs/tutorials/first-study.md"
    for name, text in re.findall(r"`([\w.]+)`:\n\n```\w+\n(.*?)```", PAGES[page], flags=re.DOTALL):
        (tmp_path / name).write_text(text, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    assert [command(capsys, *words).status for words in commands(page)] == [0, 0]
    results = refugia.load_results("results").summary
    assert results["networks"]["best"]["catch_share"]["rockfish"] == pytest.approx(2480 / 3435)
    assert results["stocks"]["rockfish"]["advice"]["year"] == 2024


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_commands_and_their_flags_exist(page):
    known = typer.main.get_command(make_app()).commands
    for name, *words in commands(page):
        flags = {
            flag
            for parameter in known[name].params
            for flag in parameter.opts + parameter.secondary_opts
        }
        assert {word.split("=")[0] for word in words if word.startswith("--")} <= flags


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "toml")])
def test_study_fragments_have_only_known_keys_and_valid_values(page):
    for text in blocks(page, "toml"):
        try:
            StudyFile.model_validate(tomllib.loads(text))
        except ValidationError as error:
            assert [x["msg"] for x in error.errors() if not LEFT_OUT.search(x["msg"])] == []


def is_generated(path):
    """The site's build supplies these, and fails if an example draws no figure of that name."""
    examples = "|".join(example_names())
    made = rf"figures/({examples})/.+\.svg|gallery/(index|{examples})\.md|study\.schema\.json"
    return path.is_relative_to(DOCS) and re.fullmatch(made, path.relative_to(DOCS).as_posix())


def test_links_lead_to_files():
    targets = {
        (ROOT / page).parent.joinpath(target).resolve()
        for page, text in PAGES.items()
        for target in re.findall(r"\]\((?!https?:|#)([^)#\s]+)[^)\s]*\)", text)
    }
    assert [path for path in targets if not (path.exists() or is_generated(path))] == []


def test_every_page_is_in_the_navigation():
    navigation = (ROOT / "mkdocs.yml").read_text(encoding="utf-8").partition("\nnav:")[2]
    pages = [page.removeprefix("docs/") for page in PAGES if page != "README.md"]
    pages += [f"gallery/{name}.md" for name in ("index", *example_names())]
    assert set(re.findall(r"(\S+\.md)$", navigation, flags=re.MULTILINE)) == set(pages)


def test_every_export_exists_and_has_a_docstring():
    for name in refugia.__all__:
        assert getattr(refugia, name).__name__ == name
        assert getattr(refugia, name).__doc__
