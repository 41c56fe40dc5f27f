"""What has been released keeps working. A line of interface.txt is never changed.

When a signature grows, its new form is added at the end.
"""

import inspect
import tomllib
from functools import cache
from itertools import takewhile
from pathlib import Path

import pytest
import typer.main

import refugia
from refugia.cli.main import make_app

PINNED = Path(__file__).with_name("interface.txt").read_text(encoding="utf-8").splitlines()


@cache
def interface():
    """A line for each export and command. `=` marks what may be left out, `*` keywords."""
    lines = []
    for name in refugia.__all__:
        export, words = getattr(refugia, name), [name]
        if not (isinstance(export, type) and issubclass(export, Exception)):
            for each in inspect.signature(export).parameters.values():
                words += ["*"] * (each.kind == each.KEYWORD_ONLY and "*" not in words)
                stars = "**" * (each.kind == each.VAR_KEYWORD)
                words.append(stars + each.name + "=" * (each.default is not each.empty))
        lines.append(" ".join(words))
    for name, command in typer.main.get_command(make_app()).commands.items():
        words = [
            "/".join(each.opts + each.secondary_opts) + "=" * (not each.required)
            for each in command.params
        ]
        lines.append(" ".join(["refugia", name, *words]))
    return lines


def split(line):
    words = line.split()
    named = 2 if words[0] == "refugia" else 1
    return " ".join(words[:named]), words[named:]


def test_every_export_command_and_flag_is_pinned():
    pinned = [sorted(line.split()) for line in PINNED]
    assert [line for line in interface() if sorted(line.split()) not in pinned] == []


@pytest.mark.slow
@pytest.mark.parametrize("line", PINNED, ids=lambda line: split(line)[0])
def test_a_call_that_a_pinned_line_allows_still_works(line):
    name, then = split(line)
    now = dict(map(split, interface()))[name]
    # What was required may have become optional, but nothing may go, move or become required.
    assert [word for word in then if word not in now and f"{word}=" not in now] == []
    assert [word for word in now if word not in then and word[-1] != "=" and word[0] != "*"] == []
    by_position = [word.rstrip("=") for word in takewhile(lambda x: x[0] not in "*-", then)]
    assert [word.rstrip("=") for word in now[: len(by_position)]] == by_position


def test_the_version_is_the_projects():
    project = tomllib.loads(Path(__file__).parents[1].joinpath("pyproject.toml").read_text("utf-8"))
    assert refugia.__version__ == project["project"]["version"]
