"""The few exception types, and the wording that their messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class RefugiaError(Exception):
    """A failure whose message is written for the user and needs no traceback."""


class InputError(RefugiaError, ValueError):
    """A file, setting or argument breaks a rule. The message says where, which, and the fix."""


class FitError(RefugiaError):
    """A fit or solver gave no answer at all. One that merely fails a check is returned, marked."""


def suggest(name: str, known: Iterable[str], most: int = 12) -> str:
    """Return a sentence with the known names nearest to `name`, or else a list of them."""
    spelled = {str(option).casefold(): str(option) for option in known}
    nearest = get_close_matches(name.casefold(), spelled, n=3, cutoff=0.6)
    if nearest:
        return "Did you mean " + " or ".join(f'"{spelled[key]}"' for key in nearest) + "?"
    if not spelled:
        return "There are none to choose from."
    listed = ", ".join(f'"{option}"' for option in list(spelled.values())[:most])
    return f"Choose from {listed}{', ...' if len(spelled) > most else '.'}"


def missing_extra(need: str, extra: str) -> InputError:
    """Return the error for an optional part that is not installed."""
    return InputError(
        f'{need} needs the extra "{extra}". In the folder of Refugia, run: '
        f'python -m pip install ".[{extra}]" (for uv or pipx, see "Install" in the manual)'
    )
