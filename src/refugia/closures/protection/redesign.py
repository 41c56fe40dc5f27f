"""Designing a network again on many selections of the hauls, on other cores where that is safe."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import Any

from refugia.closures.network import Network
from refugia.core.errors import RefugiaError
from refugia.core.parallel import spread
from refugia.hauls.records import Hauls
from refugia.inference.settings import Progress

Choose = Callable[[Hauls], Network]
Outcome = Network | RefugiaError


@dataclass(frozen=True)
class Designer:
    """A way of choosing, with a list of the networks that it has `made`, wherever it made them.

    `at_once` designs are worth sending to another core. With 0 they are all made here, which they
    must be if `choose` remembers anything.
    """

    choose: Choose
    at_once: int = 0
    made: list[Network] = field(default_factory=list, compare=False)

    def __call__(self, hauls: Hauls) -> Network:
        self.made.append(self.choose(hauls))
        return self.made[-1]


def redesign(
    choose: Choose,
    select: Callable[[Any], Hauls],
    selections: Sequence[Any],
    progress: Progress | None,
) -> Iterator[Outcome]:
    """Yield the network chosen from the hauls of each selection, or the error if none was."""
    if not (isinstance(choose, Designer) and choose.at_once):
        found: Iterator[Outcome] = (_try(choose, select, each) for each in selections)
    else:
        size = choose.at_once
        batches = [selections[start : start + size] for start in range(0, len(selections), size)]
        done = spread(partial(_try_each, choose.choose, select), batches)
        found = _listed(chain.from_iterable(done), choose.made)
    for count, network in enumerate(found, start=1):
        yield network
        if progress:
            progress(count, len(selections))


def _listed(found: Iterator[Outcome], made: list[Network]) -> Iterator[Outcome]:
    for network in found:
        if not isinstance(network, RefugiaError):
            made.append(network)
        yield network


def _try_each(
    choose: Choose, select: Callable[[Any], Hauls], selections: Sequence[Any]
) -> list[Outcome]:
    return [_try(choose, select, each) for each in selections]


def _try(choose: Choose, select: Callable[[Any], Hauls], selection: Any) -> Outcome:
    try:
        return choose(select(selection))
    except RefugiaError as error:
        return error
