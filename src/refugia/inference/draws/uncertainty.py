"""From a regular mode to the basis and the draws, by either method."""

from dataclasses import dataclass, replace

import numpy as np

from refugia.core.errors import FitError
from refugia.inference.checks import Check
from refugia.inference.compiled import CompiledModel
from refugia.inference.draws.approximation import Approximation, approximate, intervals
from refugia.inference.draws.posterior import sample_posterior
from refugia.inference.draws.target import make_target
from refugia.inference.draws.tested import tested_draws
from refugia.inference.draws.weights import Centre, effective_size, resample
from refugia.inference.priors import Array
from refugia.inference.search.basis import find_basis
from refugia.inference.search.newton import Minimum
from refugia.inference.settings import Inference, Progress

_LEAST_CENTRED_SHARE = 0.05
_NO_BASIS = Check(
    "marginal_likelihood",
    False,
    None,
    0.0,
    "The mode could not be corrected for its yearly deviates, so advice rests on the mode itself, "
    "which can put the stock or its productivity 10 to 20% too high.",
    "Look for a mistyped catch or survey, or narrow the widest priors.",
    fatal=False,
)


@dataclass(frozen=True)
class Uncertainty:
    """The basis, every element in each draw, and the Hessian's limits if nothing was sampled."""

    basis: Array
    reported: Array | None = None
    limits: Array | None = None
    checks: tuple[Check, ...] = ()
    attempts: tuple[Inference, ...] = ()


def find_uncertainty(
    compiled: CompiledModel,
    mode: Minimum,
    inference: Inference,
    rng: np.random.Generator,
    progress: Progress | None,
) -> Uncertainty:
    """Find the basis, then sample the posterior or draw from its tested approximation."""
    approximation = approximate(compiled, mode)
    basis = find_basis(compiled, mode, approximation.covariance)
    found = Uncertainty(mode.point, checks=(_NO_BASIS,)) if basis is None else Uncertainty(basis)
    if inference.method == "mode" or compiled.size == 0:
        count = inference.chains * inference.draws
        points, checks = _approximate_draws(compiled, mode, approximation, found.basis, count, rng)
        limits = intervals(compiled, mode.point, approximation)
        reported = compiled.report(points)
        return replace(found, reported=reported, limits=limits, checks=(*found.checks, *checks))
    try:
        target = make_target(compiled, mode.point, approximation, rng)
        posterior = sample_posterior(compiled, target, inference, rng, progress)
    except FitError as error:
        remedy = 'Narrow the widest priors, or set method = "mode".'
        return replace(found, checks=(Check("sampler", False, None, 0, str(error), remedy),))
    checks = (*found.checks, *posterior.checks)
    return replace(found, reported=posterior.reported, checks=checks, attempts=posterior.attempts)


def _approximate_draws(
    compiled: CompiledModel,
    mode: Minimum,
    approximation: Approximation,
    basis: Array,
    count: int,
    rng: np.random.Generator,
) -> tuple[Array, tuple[Check, ...]]:
    model, named = compiled.model, compiled.by_name(compiled.report(mode.point[None])[0])
    if compiled.size == 0:
        return np.zeros((count, 0)), ()
    # A fixed stream keeps the intervals, like the mode, the same for every seed.
    fixed = np.random.default_rng(0)
    if model.redraw is not None:
        values, check = model.redraw(named, count, fixed)
        points = approximation.draw(len(next(iter(values.values()), range(count))), fixed)
        for name, drawn in values.items():
            for entry in compiled.entries(name):
                points[:, entry] = compiled.shapes[entry].to_working(drawn)
        return np.clip(points, compiled.lower, compiled.upper), (check,)
    target = make_target(compiled, mode.point, approximation, fixed)
    tested, check = tested_draws(target, count, centre_of(compiled, basis), fixed)
    return approximation.draw(count, rng) if tested is None else rng.permutation(tested), (check,)


def centre_of(compiled: CompiledModel, basis: Array) -> Centre | None:
    """Return the logarithm of the focus at the basis; None for a model without one."""
    if (focus := compiled.model.focus) is None:
        return None
    latest = compiled.by_name(compiled.report(basis[None])[0])[focus.series][-1]
    # Catches follow strong year classes, which a model of independent deviates does not expect.
    return Centre(float(np.log(latest)), widen=bool(compiled.entries(focus.deviates)))


def centred(values: Array, centre: Centre, name: str) -> tuple[np.ndarray, Check]:
    """Return the positions of a resample of positive `values` whose median is exp(`centre`).

    Data bound a stock from below far better than from above, so under a vague prior on its size
    the posterior runs high. Weights in proportion to a power of the value amount to the prior on
    size that leans neither way.
    """
    logged = np.log(np.maximum(values, np.finfo(float).tiny))
    weights, basis = centre.weights(logged, np.zeros(len(values))), np.exp(centre.value)
    share, ratio = effective_size(weights) / len(values), float(np.median(values) / basis)
    inside = np.ptp(logged) < 1e-8 or values.min() <= basis <= values.max()
    message = (
        f"The draws' median {name} was {ratio:.3g} times the estimate. Weighted to centre on the "
        f"estimate, they are worth {share:.0%} of their number."
    )
    remedy = (
        "The estimate lies far out in the posterior, so intervals and projections rest on few "
        "draws. Give a prior for the catchability or the unfished biomass."
    )
    passed = bool(inside and share >= _LEAST_CENTRED_SHARE)
    check = Check("centred_draws", passed, share, _LEAST_CENTRED_SHARE, message, remedy)
    return resample(weights, len(values), logged), check
