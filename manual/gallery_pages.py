"""The gallery: a page for each bundled example, with the answer and the figures of its run."""

import html
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile
from textwrap import indent
from urllib.parse import quote

from example_runs import ExampleRun
from markup import plain

from refugia.kit.results import load_results
from refugia.study.report import first_screen

_FIGURE = re.compile(
    r'alt="(?P<alt>[^"]*)"[^>]*>\s*<figcaption>(?P<caption>(?:(?!</figcaption>).)*)'
    r"<code>figures/(?P<file>[^<]*)</code>",
    re.S,
)
_MOST_FIGURES = 8  # The rest are folded away.
_OPENING = """# Gallery

Refugia comes with these studies. Each was run when this manual was built, and its page shows the
answer and the figures that came out. Start your own study from the one that is most like it.
"""


@dataclass(frozen=True)
class _Figure:
    path: str
    alt: str
    caption: str


@dataclass(frozen=True)
class _Example:
    run: ExampleRun
    title: str
    answer: Sequence[str]
    simulated: Sequence[str]
    figures: Sequence[_Figure]


def files(runs: Sequence[ExampleRun], titles: Mapping[str, str]) -> dict[str, str | bytes]:
    """Return the pages, and each run's report and figures, by their paths in the site.

    `titles` holds the pages' titles in the navigation, since two studies may share their own.
    """
    examples = [_read(run, titles.get(f"gallery/{run.name}.md", run.name)) for run in runs]
    made: dict[str, str | bytes] = {"gallery/index.md": _index(examples)}
    for example in examples:
        name, results = example.run.name, example.run.results
        made[f"gallery/{name}.md"] = _page(example)
        made[f"gallery/{name}-report.html"] = (results / "report.html").read_bytes()
        made |= {f"figures/{name}/{x.name}": x.read_bytes() for x in results.glob("figures/*.svg")}
    return made


def _read(run: ExampleRun, title: str) -> _Example:
    results = load_results(run.results)
    report = (run.results / "report.html").read_text(encoding="utf-8")
    figures = {
        found["file"]: _Figure(
            f"../figures/{run.name}/{quote(html.unescape(found['file']))}",
            html.unescape(found["alt"]),
            html.unescape(found["caption"]).strip(),
        )
        for found in _FIGURE.finditer(report)
    }
    if not figures:
        raise RuntimeError(f"No figure was found in the report of the example {run.name}.")
    simulated = [text.replace("−", "-") for text in results.summary.get("simulated") or []]
    answer = [text for text in first_screen(results) if text not in simulated]
    return _Example(run, title, answer, simulated, [*figures.values()])


def _index(examples: Sequence[_Example]) -> str:
    cards = [
        f"- [![{plain(x.figures[0].alt)}]({x.figures[0].path})]({x.run.name}.md)\n\n"
        f"    **[{plain(x.title)}]({x.run.name}.md)**\n\n"
        f"    {plain(tomllib.loads(x.run.study)['title'])}.\n"
        for x in examples
    ]
    return "\n".join([_OPENING, '<div class="grid cards" markdown>\n', *cards, "</div>"])


def _page(example: _Example) -> str:
    name = example.run.name
    figures = [_shown(figure) for figure in example.figures]
    parts = [f"# {plain(example.title)}", *_description(example.run.study)]
    if example.run.reused:
        parts.append(_box('!!! bug "An earlier run"', ["It may be older than the code."]))
    parts += [
        "## Run it",
        f"```sh\nrefugia init {name} --example {name}\n"
        f"refugia run {name}/study.toml --out {name}/results\n```",
        _box('??? note "The study file"', [f"```toml\n{example.run.study}```"]),
        "## The answer",
    ]
    if example.simulated:
        parts.append(_box('!!! warning "Simulated data"', [*map(plain, example.simulated)]))
    parts += [
        *map(_with_topic, example.answer),
        f"[Open the whole report]({name}-report.html){{ .md-button }}",
        "## Figures",
        *figures[:_MOST_FIGURES],
    ]
    if more := figures[_MOST_FIGURES:]:
        parts.append(_box(f'??? note "More figures ({len(more)})"', more))
    return "\n\n".join(parts)


def _description(study: str) -> list[str]:
    """Return the paragraphs of the study's opening comment, without its advice on running it."""
    comment = takewhile(lambda line: line.startswith("#"), study.splitlines())
    lines = [line[2:] for line in comment if not line.startswith("#:")]
    about = takewhile(lambda line: not line.lstrip().startswith("refugia "), lines)
    text = re.sub(r":\n- ", ":\n\n- ", "\n".join(about))
    return [plain(paragraph) for paragraph in text.split("\n\n") if paragraph.strip()]


def _with_topic(sentence: str) -> str:
    return re.sub(r"^([A-Z][a-z ]{2,30}:) ", r"**\1** ", plain(sentence))


def _shown(figure: _Figure) -> str:
    image = f"[![{plain(figure.alt)}]({figure.path})]({figure.path})"
    return f"{image}\n\n{plain(figure.caption)}\n{{ .caption }}"


def _box(heading: str, paragraphs: Sequence[str]) -> str:
    return heading + "\n\n" + indent("\n\n".join(paragraphs), "    ")
