"""The one way to fit a model: its mode, intervals, draws and checks."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from refugia.core.errors import InputError
from refugia.inference.checks import Check, name_some, sound
from refugia.inference.compiled import CompiledModel
from refugia.inference.draws.approximation import TAILS
from refugia.inference.draws.libraries import import_quietly
from refugia.inference.draws.uncertainty import Uncertainty, centre_of, centred, find_uncertainty
from refugia.inference.learning import densities, prior_check
from refugia.inference.model import Model, Parameter
from refugia.inference.priors import Array
from refugia.inference.search.mode import find_mode
from refugia.inference.settings import Inference, Progress

UNDEFINED_LIMIT = 0.01
_SAMPLE = 'Fit it with inference="mcmc"; if that was given, its notes say why it was not used'
_BORNE_OUT = 0.03  # of an interval's width


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted model. It holds plain arrays and frames only, so it can be pickled.

    method: "mcmc" if the posterior was sampled, otherwise "mode".
    estimates: frame(quantity, label, estimate, lower, upper, median), a row for each element of
        every parameter and derived quantity. The estimate is the basis's, but the mode's for a
        parameter or for the focus's history. The interval holds 90%, and the median is NaN
        unless sampled. A parameter's come from `posterior`, and the others' from `draws`.
        A scalar's label is "".
    mode: each quantity at the joint mode, with shape () or (elements,).
    basis: the same, at the point on which decisions rest.
    draws: each quantity's draws, with shape (draws,) or (draws, elements); rows belong together.
        If the model has a focus, they are weighted so that its median is the basis's.
    posterior: the draws of the parameters and of the focus's series, without that weighting.
    defined: for each draw that was made, whether it is among those of `posterior`.
    objective: the negative log likelihood plus the priors' terms, at the mode.
    has_intervals: False after a failed gradient, Hessian or sampler check. Intervals are then
        NaN, and `draws` holds the mode alone.
    attempts: the settings of each run of the sampler. The draws come from the last.
    """

    method: str
    checks: tuple[Check, ...]
    estimates: pd.DataFrame = field(repr=False)
    mode: Mapping[str, Array] = field(repr=False)
    basis: Mapping[str, Array] = field(repr=False)
    draws: Mapping[str, Array] = field(repr=False)
    posterior: Mapping[str, Array] = field(repr=False)
    defined: NDArray[np.bool_] = field(repr=False)
    objective: float
    parameters: tuple[Parameter, ...] = field(repr=False)
    has_intervals: bool
    attempts: tuple[Inference, ...]

    @property
    def converged(self) -> bool:
        """Whether every fatal check passed."""
        return sound(self.checks)

    def prior_posterior(self) -> pd.DataFrame:
        """Return frame(parameter, value, prior, posterior): each estimated scalar's densities."""
        return densities(self.parameters, self.posterior)

    def to_arviz(self, *, by_year: bool = True) -> Any:
        """Return `posterior` by chain and draw, as ArviZ's InferenceData, less what was fixed.

        A draw in which something could not be computed is NaN, so that the chains keep in step.
        Unless `by_year`, no label is a year, and each quantity has a dimension of its own.
        """
        if not (self.attempts and self.has_intervals):
            failed = [check.name for check in self.checks if check.fatal and not check.passed]
            fix = f"Mend its failed checks ({name_some(failed)})" if failed else _SAMPLE
            raise InputError(f"This fit was not sampled, so it has no chains. {fix}.")
        fixed = {each.name for each in self.parameters if each.fixed}
        chains, coords, dims = {}, {}, {}
        for name, values in self.posterior.items():
            if name in fixed:
                continue
            every = np.full((len(self.defined), *values.shape[1:]), np.nan)
            every[self.defined] = values
            chains[name] = every.reshape(self.attempts[-1].chains, -1, *values.shape[1:])
            if values.ndim > 1:
                labels = self.estimates["label"][self.estimates["quantity"] == name]
                yearly = by_year and labels.str.isdigit().all()
                # A deviate's years need not be those of the series.
                apart = not by_year or any(each.name == name for each in self.parameters)
                own = f"{name}_" * apart
                dims[name] = [f"{own}{'year' if yearly else 'label'}"]
                coords[dims[name][0]] = labels.astype(int if yearly else str).tolist()
        found = import_quietly("arviz").from_dict(posterior=chains, coords=coords, dims=dims)
        found.posterior.attrs["converged"] = int(self.converged)
        return found


def fit_model(
    model: Model | CompiledModel,
    inference: Inference,
    rng: np.random.Generator,
    progress: Progress | None = None,
) -> Fit:
    """Fit `model`. A fit that fails its checks is returned, marked as not converged.

    Raises `FitError` only if the model cannot be evaluated at any starting value.
    """
    compiled = model if isinstance(model, CompiledModel) else CompiledModel(model)
    model = compiled.model
    mode = find_mode(compiled, rng)
    found = Uncertainty(mode.minimum.point)
    if mode.regular:
        found = find_uncertainty(compiled, mode.minimum, inference, rng, progress)
    if progress is not None and not found.attempts:
        progress(1, 1)

    at_mode, at_basis = compiled.report(np.array([mode.minimum.point, found.basis]))
    reported = at_mode[None] if found.reported is None else found.reported
    checks = [mode.gradient, mode.hessian, mode.bounds, *found.checks]
    checks += _undefined_check(compiled, at_mode, reported)
    defined = np.isfinite(reported).all(axis=1)
    has_intervals = found.reported is not None and bool(defined.any())
    drawn = sampled = reported[defined] if has_intervals else at_basis[None]
    named_mode, basis = compiled.by_name(at_mode), compiled.by_name(at_basis)
    if has_intervals and model.focus and (centre := centre_of(compiled, found.basis)):
        series = model.focus.series
        kept, check = centred(compiled.by_name(sampled)[series][:, -1], centre, series)
        drawn, checks = sampled[rng.permutation(kept)], [*checks, check]
    posterior, draws = compiled.by_name(sampled), compiled.by_name(drawn)
    checks += prior_check(model.parameters, posterior)
    if model.checks is not None:
        checks += model.checks(named_mode, draws)
    estimates = _point_values(compiled, at_mode, at_basis)
    if has_intervals:
        estimates = _with_intervals(compiled, estimates, sampled, drawn, found)
    names = [each.name for each in model.parameters] + ([model.focus.series] if model.focus else [])
    return Fit(
        method="mcmc" if found.attempts else "mode",
        checks=tuple(checks),
        estimates=estimates,
        mode=named_mode,
        basis=basis,
        draws=draws,
        posterior={name: posterior[name].copy() for name in names},
        defined=np.asarray(defined),
        objective=mode.minimum.value,
        parameters=tuple(model.parameters),
        has_intervals=has_intervals,
        attempts=found.attempts,
    )


def _undefined_check(compiled: CompiledModel, at_mode: Array, reported: Array) -> list[Check]:
    """Count the draws in which some quantity is not a number. Empty if there are none."""
    undefined = ~np.isfinite(reported) | ~np.isfinite(at_mode)
    if not undefined.any():
        return []
    share = float(undefined.any(axis=1).mean())
    names = [compiled.elements[i].quantity for i in np.flatnonzero(undefined.any(axis=0))]
    where = f"in {share:.2%} of the draws, which were left out" if share < 1 else "at the estimate"
    message = f"{name_some(list(dict.fromkeys(names)))} could not be computed {where}."
    remedy = 'Narrow the widest priors. Under method = "mode", use "mcmc" instead.'
    return [Check("defined", False, share, 0.0, message, remedy, fatal=share > UNDEFINED_LIMIT)]


def _point_values(compiled: CompiledModel, at_mode: Array, at_basis: Array) -> pd.DataFrame:
    model, quantities = compiled.model, [element.quantity for element in compiled.elements]
    as_fitted = [*(each.name for each in model.parameters), *getattr(model.focus, "history", ())]
    return pd.DataFrame(
        {
            "quantity": quantities,
            "label": [element.label for element in compiled.elements],
            "estimate": np.where(np.isin(quantities, as_fitted), at_mode, at_basis),
            **dict.fromkeys(("lower", "upper", "median"), np.nan),
        }
    )


def _with_intervals(
    compiled: CompiledModel, rows: pd.DataFrame, sampled: Array, drawn: Array, found: Uncertainty
) -> pd.DataFrame:
    """Add intervals: a parameter's from the posterior or the Hessian, others' from the draws."""
    focus = compiled.model.focus
    fitted = rows["quantity"].isin([each.name for each in compiled.model.parameters]).to_numpy()
    limits = np.quantile(drawn, TAILS, axis=0, method="hazen")
    if found.limits is None:
        limits[:, fitted] = np.quantile(sampled[:, fitted], TAILS, axis=0)
        rows = rows.assign(median=np.median(np.where(fitted, sampled, drawn), axis=0))
    else:
        # Limits that the draws bear out are kept, since they are free of the draws' noise. The
        # draws stand in where a quantity has no finite derivative at the mode.
        wanted = fitted | (focus is None or focus.hessian_intervals)
        wanted |= (np.abs(found.limits - limits) <= _BORNE_OUT * np.ptp(limits, axis=0)).all(axis=0)
        limits = np.where(wanted & np.isfinite(found.limits), found.limits, limits)
    if focus is not None:
        # A mode on a bound, or the joint mode's first years, can lie beyond the draws' quantiles.
        point = rows["estimate"].to_numpy()
        limits = np.array([np.fmin(limits[0], point), np.fmax(limits[1], point)])
    return rows.assign(lower=limits[0], upper=limits[1])
