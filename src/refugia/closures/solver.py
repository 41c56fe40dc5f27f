"""Integer programmes on HiGHS: an answer is a verified solution, or none at all."""

import ctypes
import os
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from refugia.core.clock import STOPS
from refugia.inference.checks import Check

Status = Literal["optimal", "time limit", "node limit", "infeasible", "failed"]

# Ten times HiGHS's own feasibility tolerance, relative to the size of a row's terms.
_TOLERANCE = 1e-5


@dataclass(frozen=True, eq=False)
class Solved:
    """What the solver reached.

    solution: a point that meets every constraint, its integers exact; None if none was found.
    objective: the value there. bound: a proven value that no solution can go below.
    gap: (objective - bound) / |objective|. Each is None where it is not known.
    status: "optimal" means within the wanted gap. Only "time limit" depends on the machine.
    """

    solution: NDArray | None = field(repr=False)
    objective: float | None
    bound: float | None
    gap: float | None
    status: Status


class _OutputToErrors:
    """While any solve runs, the process's standard output goes to standard error.

    Some versions of HiGHS print a line there whatever their options, which would spoil `--json`.
    They write below Python, so replacing `sys.stdout` does not catch it.
    """

    def __init__(self) -> None:
        self._lock, self._solves = threading.Lock(), 0
        self._saved: int | None = None

    def __enter__(self) -> None:
        with self._lock, suppress(OSError):  # a program without a console has neither stream
            self._solves += 1
            if self._solves == 1:
                _flush_c_streams()
                self._saved = os.dup(1)
                os.dup2(2, 1)

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._solves -= 1
            if not self._solves and self._saved is not None:
                _flush_c_streams()
                os.dup2(self._saved, 1)
                os.close(self._saved)
                self._saved = None


def _flush_c_streams() -> None:
    """Into a pipe or a file, C holds its output back until the process ends."""
    with suppress(OSError):
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)


_OUTPUT_TO_ERRORS = _OutputToErrors()


def solve(
    objective: ArrayLike,
    matrix: Any,
    lower: ArrayLike,
    upper: ArrayLike,
    *,
    integrality: ArrayLike = 1,
    bounds: tuple[ArrayLike, ArrayLike] = (0, 1),
    time_limit: float = 60.0,
    gap: float = 1e-4,
    offset: float = 0.0,
    node_limit: int | None = None,
    presolve: bool = True,
) -> Solved:
    """Minimise objective · x + offset, with lower <= matrix @ x <= upper and x within `bounds`.

    `integrality` is 1 for each whole-number variable and 0 for the others. `time_limit` is in
    seconds. `node_limit` bounds the work in a way that does not depend on the machine.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    costs = np.asarray(objective, dtype=float)
    count = len(costs)
    whole = np.broadcast_to(np.asarray(integrality, dtype=bool), count)
    least, most = (np.broadcast_to(np.asarray(end, dtype=float), count) for end in bounds)
    rows = csr_array(matrix, dtype=float)
    low, high = (np.broadcast_to(np.asarray(end, float), rows.shape[0]) for end in (lower, upper))
    # A fixed last variable carries the offset, so that HiGHS measures its gap on the true total.
    wider = csr_array((rows.data, rows.indices, rows.indptr), shape=(rows.shape[0], count + 1))
    options = {"time_limit": max(time_limit, 0.0), "mip_rel_gap": gap, "presolve": presolve}
    with _OUTPUT_TO_ERRORS:
        found = milp(
            np.append(costs, offset),
            constraints=LinearConstraint(wider, low, high) if rows.shape[0] else None,
            integrality=np.append(whole, False).astype(int),
            bounds=Bounds(np.append(least, 1), np.append(most, 1)),
            options=options | ({} if node_limit is None else {"node_limit": node_limit}),
        )
    status = _status(found.status, found.message)
    STOPS.count += status == "time limit"
    bound = found.get("mip_dual_bound") if whole.any() else None
    bound = float(bound) if bound is not None and np.isfinite(bound) else None
    if found.x is None:
        return Solved(None, None, bound, None, status)
    point = np.clip(np.where(whole, found.x[:-1].round(), found.x[:-1]), least, most) + 0.0
    activity, slack = rows @ point, _TOLERANCE * np.maximum(abs(rows) @ np.abs(point), 1)
    if not ((activity >= low - slack) & (activity <= high + slack)).all():
        return Solved(None, None, bound, None, "failed" if status == "optimal" else status)
    value = float(costs @ point + offset)
    if bound is None and status == "optimal":
        bound = value
    bound = None if bound is None else min(bound, value)
    return Solved(point, value, bound, relative_gap(value, bound), status)


def relative_gap(objective: float, bound: float | None) -> float | None:
    """Return how far a minimum may lie below `objective`, as a share of it; None if unknown."""
    if bound is None:
        return None
    # HiGHS's absolute tolerance: closer than this, it calls the two equal.
    if objective - bound <= 1e-6:
        return 0.0
    return (objective - bound) / abs(objective) if objective else None


def gap_check(solved: Solved, limit: float, remedy: str = "Raise the time limit.") -> Check:
    """Test that there is a solution, and that it is proven within the relative gap `limit`."""
    stop = {
        "time limit": " The time limit stopped the search, so another machine may differ.",
        "node limit": " The search stopped at its limit of branches.",
        "infeasible": " The constraints cannot all be met.",
        "failed": " The solver failed.",
    }.get(solved.status, "")
    if solved.solution is None:
        message = "No solution was found."
    elif solved.gap is None:
        message = "The solution meets every constraint, but may be far from the best."
    else:
        message = f"The solution is proven within {solved.gap:.2%} of the best."
    passed = solved.gap is not None and solved.gap <= limit + 1e-6
    return Check("optimality gap", passed, solved.gap, limit, message + stop, remedy)


def _status(code: int, message: str) -> Status:
    if code == 0:
        return "optimal"
    if code == 2:
        # SciPy gives the same code to a model that HiGHS refuses, as for a coefficient over 1e15.
        return "infeasible" if "infeasible" in message.lower() else "failed"
    # SciPy has no code for HiGHS's node limit, which HiGHS calls a solution limit.
    if "solution limit" in message.lower():
        return "node limit"
    return "time limit" if code == 1 else "failed"
