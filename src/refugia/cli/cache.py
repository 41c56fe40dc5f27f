"""The command that shows and clears the cache."""

from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from refugia.cli.console import say
from refugia.core.errors import InputError

NoCache = Annotated[
    bool, typer.Option("--no-cache", help="Compute everything afresh, and keep nothing for later.")
]


class Action(StrEnum):
    SHOW = "show"
    CLEAR = "clear"


def cache(
    action: Annotated[Action, typer.Argument(help="What to do.")] = Action.SHOW,
    study: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A study with confidential hauls, which has its own."),
    ] = None,
) -> None:
    """Show where fits and designs are kept between runs, or clear them."""
    from refugia.engine.cache.store import BESIDE_STUDY, Store, size_limit, usual_folder

    if study and not study.is_file():
        raise InputError(f"There is no study file {study}. Give the path of its TOML file.")
    store = Store(study.parent / BESIDE_STUDY if study else usual_folder(), size_limit())
    held = _held(store.entries())
    if action is Action.SHOW:
        limit = (
            f"Its limit is {store.limit / 1e6:,.0f} MB." if store.limit else "It is switched off."
        )
        say(f"The cache in {store.folder} holds {held}. {limit}")
        return
    store.clear()
    if left := store.entries():
        raise InputError(
            f"{_held(left)} in {store.folder} could not be removed. Let other runs finish, check "
            "the folder's permissions, and clear it again."
        )
    say(f"Removed {held} from {store.folder}.")


def _held(entries: list[tuple[Path, int]]) -> str:
    megabytes = sum(size for _, size in entries) / 1e6
    return f"{len(entries):,} {'entry' if len(entries) == 1 else 'entries'} ({megabytes:,.1f} MB)"


def tell_reuse(reused: Mapping[str, int]) -> None:
    """Say which of a run's numbers were computed by an earlier one."""
    said = [f"{n} {kind}{'s' * (n > 1)}" for kind in ("fit", "design") if (n := reused.get(kind))]
    if said:
        typer.echo(
            f"Reused {' and '.join(said)} from the cache, as nothing they rest on has changed.",
            err=True,
        )
