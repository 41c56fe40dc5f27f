"""How often observers name the wrong species or count too few, judged from matched sightings."""

import numpy as np
import pandas as pd
from scipy.special import gammaln, xlogy

from refugia.core.notes import Note
from refugia.core.settings import takes
from refugia.field.transects.read.side_tables import read_discrepancies
from refugia.field.transects.result import Misidentification
from refugia.field.transects.settings import MisidentificationSettings
from refugia.inference.checks import Check

CLASSES = ("side_experienced", "side_inexperienced", "belly_experienced", "belly_inexperienced")
# The parameter that each class takes in each model.
MODELS = {
    "all differ": (0, 1, 2, 3),
    "inexperienced belly differs": (0, 0, 0, 1),
    "experience differs": (0, 1, 0, 1),
    "all alike": (0, 0, 0, 0),
}
RELIABLE = 0.95


@takes(MisidentificationSettings)
def misidentification(settings: MisidentificationSettings) -> Misidentification:
    """Fit the four models of Hobbs and Waite (2010, Appendix I).

    A pair agrees with probability pq, and disagrees with p(1 − q) + q(1 − p). `source` has the
    columns side_experienced, belly_experienced (yes or no), pairs and discrepancies.
    """
    from scipy.optimize import minimize

    counts, notes = read_discrepancies(settings.source)
    side, belly = (
        1 - counts["side_experienced"].to_numpy(),
        3 - counts["belly_experienced"].to_numpy(),
    )
    wrong = counts["discrepancies"].to_numpy()
    right = counts["pairs"].to_numpy() - wrong
    ways = np.sum(gammaln(right + wrong + 1) - gammaln(right + 1) - gammaln(wrong + 1))

    def objective(values: np.ndarray, owners: np.ndarray) -> float:
        p, q = values[owners[side]], values[owners[belly]]
        differ = np.maximum(p + q - 2 * p * q, 1e-12)
        return -float(ways + np.sum(xlogy(right, p * q) + xlogy(wrong, differ)))

    rows, ended = [], True
    present = np.isin(np.arange(len(CLASSES)), [side, belly])
    for name, shared in MODELS.items():
        owners = np.unique(np.where(present, shared, shared[side[0]]), return_inverse=True)[1]
        count = owners.max() + 1
        # Either observer of a pair can take the blame, so start once from each.
        ends = [
            minimize(objective, start, (owners,), "Powell", bounds=[(1e-6, 1)] * count, tol=1e-10)
            for start in 0.99 - 0.1 * np.eye(count)
        ]
        best = min(ends, key=lambda end: end.fun)
        ended &= bool(best.success)
        chances = dict(zip(CLASSES, np.where(present, best.x[owners], np.nan), strict=True))
        rows.append({"model": name, "parameters": count, "aic": 2 * (count + best.fun), **chances})
    models = pd.DataFrame(rows)
    # Where missing classes make two models the same, name the simpler.
    chosen = min(reversed(rows), key=lambda row: round(row["aic"], 6))
    unreliable = tuple(name for name in CLASSES if chosen[name] < RELIABLE)
    if unreliable:
        names = ", ".join(name.replace("_", " ") for name in unreliable)
        text = f"Under {RELIABLE:.0%} of identifications are right for: {names}."
        notes.append(Note(f"{text} Leave their sightings and effort out.", warning=True))
    said = "Every search reached its end." if ended else "A search stopped early."
    check = Check("search", ended, None, 0, said, "Check the counts.")
    return Misidentification(
        best=chosen["model"],
        unreliable=unreliable,
        models=models,
        checks=(check,),
        notes=tuple(notes),
        assumptions=(
            "Two observers are never both wrong, and errors do not depend on the species.",
        ),
    )


def size_correction(
    side: np.ndarray, belly: np.ndarray, belly_only: np.ndarray, total: float
) -> tuple[pd.DataFrame, tuple[float, float]]:
    """Return the mean side / belly ratio by the belly's count, and the multiplier with its CV.

    The multiplier corrects `total` animals for the groups that the belly observer alone counted.
    """
    ratios = pd.Series(side / belly).groupby(belly)
    sizes = pd.DataFrame({"pairs": ratios.size(), "correction": ratios.mean(), "se": ratios.sem()})
    alone = pd.Series(belly_only).groupby(belly_only).sum()
    sizes = sizes.join(alone.rename("animals_belly_only"), how="outer")
    sizes = sizes.fillna({"pairs": 0, "animals_belly_only": 0})
    corrected = total + (sizes["animals_belly_only"] * (sizes["correction"] - 1)).sum()
    error = np.sqrt(((sizes["animals_belly_only"] * sizes["se"]) ** 2).sum())
    sizes["cv"] = sizes.pop("se") / sizes["correction"]
    multiplier = float(corrected / total), float(error / corrected)
    return sizes.rename_axis("belly_size").reset_index(), multiplier
