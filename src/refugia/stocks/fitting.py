"""The one way in which every stock model is fitted."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from refugia.inference.compiled import CompiledModel
from refugia.inference.fit import Fit, fit_model
from refugia.inference.model import Focus, Model
from refugia.inference.settings import Inference, Progress
from refugia.stocks.indices import ObservedIndex
from refugia.stocks.scale import with_scale_check

STOCK_FOCUS = Focus(
    "biomass",
    history=(
        "biomass",
        "smoothed_biomass",
        "surplus_production",
        "recruitment",
        "fishing_mortality",
        "catch",
    ),
)
"""Decisions rest on the latest biomass. A model with deviates adds how to correct for them."""


def fit_stock_model(
    model: Model,
    indices: Sequence[ObservedIndex],
    total_catch: float,
    inference: Inference,
    rng: np.random.Generator,
    progress: Progress | None,
) -> Fit:
    """Fit a model whose first parameter is the stock's size, and test what that size rests on."""
    compiled = CompiledModel(replace(model, focus=model.focus or STOCK_FOCUS))
    fit = fit_model(compiled, inference, rng, progress)
    return with_scale_check(compiled, fit, indices, total_catch)
