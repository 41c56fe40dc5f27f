"""Sentences whose numbers link to the section that holds their evidence."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from refugia.kit.report.formats import change, listing, percent

# Quoted names, dates and an interval's level are matched first, so that they are not linked.
_NUMBER = re.compile(
    r"“[^”]*”|\bin \d{4}\b|90% interval|(?<![\w.,])([<>+−]?\d(?:[\d,.]*\d)?%?)(?!\w)"
)


@dataclass(frozen=True)
class Clause:
    """Some words, and the anchor of the section that bears them out."""

    text: str
    evidence: str = ""

    @property
    def pieces(self) -> list[tuple[str, bool]]:
        """The text in order, with whether each piece is a link."""
        pieces, start = [], 0
        for found in _NUMBER.finditer(self.text if self.evidence else ""):
            if found[1]:
                pieces += [(self.text[start : found.start()], False), (found[1], True)]
                start = found.end()
        return [*pieces, (self.text[start:], False)]


@dataclass(frozen=True)
class Sentence:
    """`topic` is the question that it answers."""

    topic: str
    clauses: tuple[Clause, ...]

    def __str__(self) -> str:
        return "".join(clause.text for clause in self.clauses)


def sentence(topic: str, text: str, evidence: str = "") -> Sentence:
    """A sentence that rests on one section."""
    return Sentence(topic, (Clause(text, evidence),))


def some(items: Iterable[str], most: int = 3) -> str:
    """A list short enough for a sentence."""
    every = list(items)
    return listing(every if len(every) <= most + 1 else [*every[:most], "others"])


def named(names: Iterable[str]) -> str:
    """Networks' names in a sentence."""
    return some(f"“{name}”" for name in names)


def forgone(fraction: float, what: str) -> str:
    """A change in a catch, as what follows "costs"."""
    if change(fraction) == change(0):
        return f"no {what}"
    return (
        f"{percent(-fraction)} of the {what}" if fraction < 0 else f"no {what} ({change(fraction)})"
    )
