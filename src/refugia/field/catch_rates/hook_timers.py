"""When fish take the hook, and how long they live on it (Poisson et al. 2010)."""

import numpy as np
import pandas as pd
from scipy.special import betaincinv, xlogy

from refugia.core.notes import Note
from refugia.core.phrases import counted
from refugia.core.settings import takes
from refugia.field.catch_rates import inertia
from refugia.field.catch_rates.moon import moon_at, without_calendar
from refugia.field.catch_rates.ordination import MOST_CATEGORIES, correlation_ratios, describe
from refugia.field.catch_rates.read_timers import read_hook_timers
from refugia.field.catch_rates.result import HookTimers, Ordination
from refugia.field.catch_rates.settings import TimerSettings

CAPTURE_CLASSES = ("0-4 h", "4-7 h", "7-10 h", "over 10 h")
# The 90% point of the likelihood ratio for a monotone function (Banerjee and Wellner).
_CRITICAL_RATIO = 1.61
_ASSUMED = (
    "Survival takes fish as independent, and the time of hauling as unrelated to how long a "
    "fish would have lived. Deaths after release are not counted.",
    "Capture times are not adjusted for the number of hooks that were still fishing.",
)


@takes(TimerSettings)
def hook_timers(settings: TimerSettings) -> HookTimers:
    """Summarise capture times and survival from one row for each fish.

    The table has species, set_time, haul_time, and capture_time or timer (min); optionally alive,
    tide, longitude and latitude.
    """
    hours = float(settings.hours)
    fish, notes = read_hook_timers(settings)
    if "utc" in fish:
        moon = without_calendar(moon_at(fish)).drop(columns="row")
        fish = fish.drop(columns=["day", "utc", "timed", "offset"]).join(moon)
    step = np.searchsorted([4, 7, 10], fish["hours_to_capture"])
    fish["capture_class"] = np.array(CAPTURE_CLASSES)[step]
    counts = pd.crosstab(fish["species"], fish["capture_class"])
    counts = counts.reindex(columns=CAPTURE_CLASSES, fill_value=0)
    shares = counts.div(counts.sum(axis=1), axis=0)
    captures = pd.DataFrame({"fish": counts.stack(), "share": shares.stack()}).reset_index()

    rows, curves = [], {}
    for name, caught in fish.groupby("species"):
        fates = caught.groupby("hours_on_hook")["alive"].agg(alive="sum", fish="count")
        fates = fates[fates["fish"] > 0]
        curves[name] = pd.Series(_falling(fates), fates.index, name="survival")
        middle = caught["hours_to_capture"].median()
        row = {"species": name, "fish": len(caught), "median_hours_to_capture": middle}
        rows.append(row | _fate_summary(fates, hours))
    if 0 < (unknown := int(fish["alive"].isna().sum())) < len(fish):
        notes.append(Note(f"Survival leaves out {counted(unknown, 'row')} with no fate.", True))
    conditions, stored = _conditions(fish, notes), None
    if conditions:
        stored = conditions.summary(conditions.axes.rows.groupby(conditions.classes).mean())
    species = pd.DataFrame(rows)
    return HookTimers(
        hours=hours,
        species=species.sort_values("fish", ascending=False, kind="stable", ignore_index=True),
        fish=fish,
        captures=captures,
        curves=pd.concat(curves, names=["species"]).reset_index(),
        conditions=conditions,
        stored_conditions=stored,
        notes=tuple(notes),
        assumptions=_ASSUMED,
    )


def _fate_summary(fates: pd.DataFrame, hours: float) -> dict[str, float]:
    alive, total = int(fates["alive"].sum()), int(fates["fish"].sum())
    share = low = high = np.nan
    if total:  # Clopper and Pearson's interval
        share = alive / total
        low = betaincinv(alive, total - alive + 1, 0.05) if alive else 0.0
        high = betaincinv(alive + 1, total - alive, 0.95) if alive < total else 1.0
    names = ("survival", "survival_lower", "survival_upper")
    return {
        "with_fate": total,
        "longest_hours_alive": fates.index[fates["alive"] > 0].max(),
        "alive_at_haul": share,
        "alive_at_haul_lower": low,
        "alive_at_haul_upper": high,
        "seen_alive_after": fates["alive"][fates.index >= hours].sum() / total if total else np.nan,
        **dict(zip(names, survival_at(fates, hours), strict=True)),
    }


def _falling(fates: pd.DataFrame) -> np.ndarray:
    """The likeliest survival curve, given that each fish is seen once and none comes back to life.

    Kaplan-Meier does not apply: a timer gives the time of hauling, not the time of death.
    """
    from scipy.optimize import isotonic_regression

    if fates.empty:
        return np.empty(0)
    fish = fates["fish"].to_numpy(float)
    return isotonic_regression(fates["alive"].to_numpy() / fish, weights=fish, increasing=False).x


def survival_at(fates: pd.DataFrame, hours: float) -> tuple[float, float, float]:
    """Return survival to `hours` and its likelihood-ratio interval; NaN outside the data.

    `fates` has the numbers of fish and of those alive, by rising hours on the hook.
    """
    from scipy.optimize import brentq

    if fates.empty or not fates.index[0] <= hours <= fates.index[-1]:
        return np.nan, np.nan, np.nan
    alive, dead = fates["alive"].to_numpy(), (fates["fish"] - fates["alive"]).to_numpy()
    before, after = _falling(fates[fates.index < hours]), _falling(fates[fates.index > hours])
    exact = int(hours in fates.index)

    def deviance(curve: np.ndarray) -> float:
        return float(-2 * (xlogy(alive, curve) + xlogy(dead, 1 - curve)).sum())

    best = _falling(fates)
    limit = deviance(best) + _CRITICAL_RATIO

    def excess(value: float) -> float:
        parts = np.maximum(before, value), np.full(exact, value), np.minimum(after, value)
        return deviance(np.concatenate(parts)) - limit

    estimate = float(np.interp(hours, fates.index, best))
    inside = min(max(estimate, 1e-12), 1 - 1e-12)
    lower, upper = (
        round(end) if excess(end) <= 0 else brentq(excess, inside, end)
        for end in (1e-12, 1 - 1e-12)
    )
    return estimate, float(lower), float(upper)


def _conditions(fish: pd.DataFrame, notes: list[Note]) -> Ordination | None:
    """Species take no part in forming the axes, or the rarest would set them."""
    factors = fish.filter(["capture_class", "illumination", "tide"]).dropna(axis=1, how="all")
    factors = factors.dropna().rename(columns={"capture_class": "capture"})
    factors = factors.loc[:, factors.nunique().between(2, MOST_CATEGORIES // 3)]
    if factors.shape[1] < 2:
        notes.append(Note("The analysis of conditions needs positions or tides that vary."))
        return None
    if lost := len(fish) - len(factors):
        text = f"The analysis of conditions leaves out {counted(lost, 'row')} with a gap."
        notes.append(Note(text, warning=True))
    species = fish["species"][factors.index].set_axis(fish["row"][factors.index])
    factors = factors.set_axis(species.index)
    axes = inertia.principal_axes(inertia.indicator_cloud(factors))
    ratios = correlation_ratios(factors, axes)
    return Ordination("mca", describe("mca"), axes, species, correlation_ratios=ratios)
