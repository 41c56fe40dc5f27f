"""Abundance from one marking and one recapture, and the tags that a wanted precision takes."""

import math
from bisect import bisect_left

from refugia.core.errors import InputError
from refugia.core.settings import takes
from refugia.field.mark_recapture.result import PetersenEstimate, TagPlan
from refugia.field.mark_recapture.settings import Counts, PlanSettings

FEWEST_RECAPTURES = 7
_TAIL = 0.05


@takes(Counts)
def petersen(counts: Counts) -> PetersenEstimate:
    """Estimate a closed population from M marked fish, of which R are among C caught later.

    Petersen's estimate is M C / R. Chapman's, (M + 1)(C + 1) / (R + 1) - 1, is less biased, and
    has Seber's standard error. The interval inverts the hypergeometric distribution of R.
    """
    # NumPy's integers would overflow.
    marked, caught, found = int(counts.marked), int(counts.caught), int(counts.recaptured)
    product = (marked + 1) * (caught + 1)
    variance = product * (marked - found) * (caught - found) / ((found + 1) ** 2 * (found + 2))
    lower, upper = _limits(marked, caught, found)
    few = f"With under {FEWEST_RECAPTURES} recaptures, Chapman's estimate tends to be too low."
    return PetersenEstimate(
        marked * caught / found if found else math.inf,
        product / (found + 1) - 1,
        math.sqrt(variance),
        lower,
        upper,
        (few,) * (found < FEWEST_RECAPTURES),
    )


def _limits(marked: int, caught: int, found: int) -> tuple[float, float]:
    from scipy.stats import beta, hypergeom

    def at_most(recaptures: int, abundance: float) -> float:
        # SciPy's own cdf takes time in proportion to the population; its logpmf does not.
        reach = int(10 * math.sqrt(recaptures + 1)) + 40
        if (mean := marked * caught / abundance) < recaptures - reach:
            return 1.0
        if mean > recaptures + reach:
            return 0.0
        counts = range(max(0, recaptures - 3 * reach), recaptures + 1)
        return float(sum(map(math.exp, hypergeom.logpmf(counts, abundance, marked, caught))))

    def first(recaptures: int, chance: float) -> float:
        low, high = marked + caught - found - 1, 100 * (marked + 1) * (caught + 1) // (found + 1)
        while high - low > 1:
            middle = (low + high) // 2
            reached = at_most(recaptures, float(middle)) >= chance
            low, high = (low, middle) if reached else (middle, high)
        return float(high)

    if marked * caught / (found + 1) > 1e9:
        # The log-gamma terms lose their digits here, and the binomial limit is as good.
        small, large = sorted((marked, caught))
        most = beta.ppf(1 - _TAIL, found + 1, small - found) if found < small else 1
        least = large / beta.ppf(_TAIL, found, small - found + 1) if found else math.inf
        return float(large / most), float(least)
    return first(found, _TAIL), first(found - 1, 1 - _TAIL) - 1 if found else math.inf


@takes(PlanSettings)
def tags_needed(settings: PlanSettings) -> TagPlan:
    """Return the fewest tags for which Chapman's estimate has the wanted `cv`.

    With M tags at large, C = examined × reporting and μ = M C / N expected back,
    CV² = (1 - M/N)(1 - C/N)(1/μ + 2/μ² + 6/μ³). The three rates are taken as known.
    """
    abundance, cv = float(settings.abundance), settings.cv
    seen = float(settings.examined) * float(settings.reporting)
    kept = float(settings.survival) * (1 - float(settings.tag_loss))

    def plan(tags: int) -> TagPlan:
        back = tags * kept * seen / abundance
        unsampled = (1 - tags * kept / abundance) * (1 - seen / abundance)
        inverse = 1 / max(back, 1e-30)
        return TagPlan(
            tags, back, math.sqrt(unsampled * (inverse + 2 * inverse**2 + 6 * inverse**3))
        )

    choices = range(1, int(abundance) + 1)
    position = bisect_left(choices, True, key=lambda tags: plan(tags).cv <= cv)
    if position == len(choices):
        raise InputError(f"Tagging every fish would not give a cv of {cv:g}. Examine more fish.")
    return plan(choices[position])
