"""A named check on a fit, with its remedy."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    """One test of whether a fit can be trusted.

    value, limit: what was measured and where it would fail; value is None if it has no measure.
    message: the finding, in a sentence.
    remedy: what to do about a failure.
    fatal: a failure makes the fit not converged. Otherwise it is a warning.
    """

    name: str
    passed: bool
    value: float | None
    limit: float
    message: str
    remedy: str
    fatal: bool = True


def sound(checks: Iterable[Check]) -> bool:
    """Whether every fatal check passed, which is what `converged` means."""
    return all(check.passed for check in checks if check.fatal)


def name_some(names: Sequence[str], most: int = 4) -> str:
    """Join the first few names for a message, and count the rest."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
