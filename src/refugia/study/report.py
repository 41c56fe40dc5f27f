"""Assemble the report from the parts that the registry lists. A part is imported only if needed."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

from refugia.kit.once import reading
from refugia.kit.report import lookup
from refugia.kit.report.gallery import Gallery, Picture
from refugia.kit.report.page import blocks_html, templates
from refugia.kit.report.tables import Table
from refugia.kit.results import Results
from refugia.registry import COMMANDS, PARTS, Part

if TYPE_CHECKING:
    from refugia.study.brief.compose import Brief

_CLOSING = (
    Part("checks", "Checks", "kit.report.checks"),
    Part("record", "Assumptions, inputs and provenance", "kit.report.record"),
)
_FOLDED = {"surplus_production", "bootstrap", "diagnostics", "checks", "record"}


@reading()
def finding(results: Results) -> list[str]:
    """The findings in full as plain text, a short paragraph per item, with cautions first."""
    # A console that lacks the true minus sign would turn a loss into "?0.3%".
    return [text.replace("−", "-") for text in _cautions(results) + _paragraphs(results)]


@reading()
def first_screen(results: Results) -> list[str]:
    """The first screen's cautions, sentences, goal and warnings, in plain text."""
    brief = _brief(results)
    said = [f"{x.topic}: {x}" if x.topic else str(x) for x in brief.sentences]
    said += [brief.note] * bool(brief.note) + [f"Take care: {x.text}" for x in brief.warnings]
    return [text.replace("−", "-") for text in _cautions(results) + said]


@reading()
def write_report(results: Results, folder: str | Path) -> Path:
    """Write report.html and figures/ into an existing folder, and return the page's path."""
    from refugia.study.brief.compose import picture

    folder = Path(folder)
    gallery = Gallery(folder / "figures")
    parts = [*_parts(results), *_CLOSING]
    # The maps are slow to prepare, so the workers get the other figures to draw meanwhile.
    built = {
        part: import_module(f"refugia.{part.home}").build(results, gallery)
        for part in sorted(parts, key=lambda part: part.name == "networks")
    }
    contents = [(part, built[part]) for part in parts if built[part]]
    brief = _brief(results)
    blocks = [block for _, content in contents if isinstance(content, list) for block in content]
    pictures = (block for block in blocks if isinstance(block, Picture))
    where = f"Where the refuges of “{brief.network}” are"
    positions = [block for block in blocks if isinstance(block, Table) and block.caption == where]
    overview = picture(results, brief, gallery) or next(pictures, None)
    gallery.finish()
    template = templates().get_template("page.html")
    page = template.render(
        title=results.summary.get("title") or "Refugia study",
        cautions=_cautions(results),
        paragraphs=_paragraphs(results),
        warnings=sum(bool(note["warning"]) for note in results.summary.get("notes") or []),
        brief=brief,
        positions=Markup(blocks_html(positions)),
        overview=overview,
        sections=[(part, _render(part, content)) for part, content in contents],
        anchors={part.name for part, _ in contents},
        folded=_FOLDED,
    )
    path = folder / "report.html"
    path.write_text(page, encoding="utf-8", newline="\n")
    return path


def _parts(results: Results) -> list[Part]:
    every = [*PARTS, *(command.part for command in COMMANDS if command.part)]
    return [x for x in every if any(map(results.summary.get, (x.keys or x.name).split()))]


def _brief(results: Results) -> Brief:
    from refugia.study.brief.compose import compose

    return compose(results, _by_part(results, "finding"))


def _by_part(results: Results, kind: str) -> dict[str, list[str]]:
    """Return the sentences of one kind from every part that has such a function."""
    modules = {x.name: import_module(f"refugia.{x.finding_in or x.home}") for x in _parts(results)}
    return {name: getattr(x, kind)(results) for name, x in modules.items() if hasattr(x, kind)}


def _said(results: Results, kind: str) -> list[str]:
    return [text for said in _by_part(results, kind).values() for text in said]


def _cautions(results: Results) -> list[str]:
    """What a reader must know before any number: failed fits and simulated inputs."""
    said = _said(results, "failed_fits")
    for name, checks in lookup.other_checks(results).items():
        if broken := ", ".join(lookup.broken(checks)):
            said.append(f"{name} failed its checks ({broken}). Do not base advice on it.")
    unstated = ["The hauls are simulated."] * bool(
        lookup.section(results, "hauls").get("simulated")
    )
    return said + (list(results.summary.get("simulated") or []) or unstated)


def _paragraphs(results: Results) -> list[str]:
    return _said(results, "headline") + _said(results, "finding")


def _render(part: Part, content: Any) -> Markup:
    if isinstance(content, list):
        return Markup(blocks_html(content))
    return Markup(templates().get_template(f"{part.name}.html").render(content))
