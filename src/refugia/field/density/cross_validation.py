"""Leave out whole blocks of space, since a haul's neighbours would otherwise predict it."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from refugia.core.notes import Note
from refugia.core.parallel import spread
from refugia.field.density.design import Samples, determined
from refugia.field.density.fitted import Fitted, model_data
from refugia.field.density.model.fit import Fit, Points, fit_model
from refugia.field.density.model.mesh import Mesh
from refugia.field.density.result import CrossValidation
from refugia.field.density.settings import ModelSettings
from refugia.field.density.support import extent_km

_BLOCKS_A_FOLD = 6


def cross_validate(
    model: Fitted, settings: ModelSettings, rng: np.random.Generator
) -> tuple[CrossValidation | None, list[Note]]:
    """Score each held-out haul under the model, and under the same model without its fields."""
    samples = model.samples
    side, block = blocks_of(samples.xy, _range_km(model.fit), _BLOCKS_A_FOLD * settings.folds)
    fold = (rng.permutation(block.max() + 1) % settings.folds)[block]
    # With every haul at one place, a field can add nothing to the intercepts.
    level = replace(samples, xy=np.zeros_like(samples.xy))
    spot = Mesh(np.array([[0.0, 0.0], [side, 0.0], [0.0, side]]), np.array([[0, 1, 2]]))
    scores, plain = np.full((2, len(block)), np.nan), None
    folds = [fold == each for each in np.unique(fold)]
    found = spread(partial(_score_fold, model, settings.family, settings.yearly_fields), folds)
    for held, full in zip(folds, found, strict=True):
        if full is None:
            continue
        # These fits are quick, and each starts from the last.
        flat = model_data(level.subset(~held), model.design)
        plain = fit_model(flat, spot, settings.family, start=plain, errors=False)
        scores[:, held] = full, _log_density(plain, level.subset(held), model)
    scored = np.isfinite(scores).all(axis=0)
    text = (
        f"Cross-validation scored {scored.sum():,} of {len(scored):,} hauls. Without the blocks of "
        "the others, too few catches were left to fit the model."
    )
    notes = [] if scored.all() else [Note(text, warning=True)]
    gains = pd.Series(scores[0, scored] - scores[1, scored])
    if (count := len(np.unique(block[scored]))) < 2:
        return None, notes
    sums = (gains - gains.mean()).groupby(block[scored]).sum()
    result = CrossValidation(
        folds=settings.folds,
        blocks=count,
        block_km=side,
        hauls=len(gains),
        log_density=float(scores[0, scored].mean()),
        gain=float(gains.mean()),
        gain_se=float(np.sqrt((sums**2).sum() * count / (count - 1)) / len(gains)),
    )
    return result, notes


def _score_fold(model: Fitted, family: str, yearly_fields: str, held: NDArray) -> NDArray | None:
    """Return the held-out hauls' log densities; None if the others cannot determine the model."""
    kept = model_data(model.samples.subset(~held), model.design)
    if not determined(kept.design[kept.response > 0]):
        return None
    fit = fit_model(kept, model.mesh, family, yearly_fields, start=model.fit, errors=False)
    return _log_density(fit, model.samples.subset(held), model)


def blocks_of(xy: NDArray, side: float, wanted: int) -> tuple[float, NDArray]:
    """Return the side of the squares, shrunk until `wanted` hold hauls, and each haul's square."""
    extent = extent_km(xy)
    side = float(np.clip(side, extent / 50, extent / 4))
    while True:
        squares = np.floor((xy - xy.min(axis=0)) / side)
        block = np.unique(squares, axis=0, return_inverse=True)[1].ravel()
        if block.max() + 1 >= wanted or side < extent / 50:
            return side, block
        side *= 0.9


def _range_km(fit: Fit) -> float:
    tables = pd.concat([part.parameters for part in fit.parts.values()])
    return float(tables.loc[tables["parameter"] == "range_km", "estimate"].max())


def _log_density(fit: Fit, held: Samples, model: Fitted) -> NDArray:
    data = model_data(held, model.design)
    return fit.log_density(
        data.response, Points(data.xy, data.design, data.year_index), data.offset
    )
