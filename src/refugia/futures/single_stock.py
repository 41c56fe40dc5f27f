"""One stock with known parameters, as the optimal rule and the closure experiment take it."""

import numpy as np

from refugia.core.arguments import require_number
from refugia.core.errors import InputError
from refugia.populations.population import Population
from refugia.populations.production_population import ProductionPopulation
from refugia.stocks.stock import StockFit


def production_stock(
    *,
    biomass: float,
    unfished_biomass: float,
    growth_rate: float,
    shape: float = 2.0,
    process_sd: float = 0.0,
) -> ProductionPopulation:
    """Return a surplus-production stock from parameters, where there is no fit to take it from.

    B[t+1] = (B + surplus(B) − catch) exp(process_sd × noise), from today's `biomass`. A `shape`
    of 2 is Schaefer's and 1 is Fox's. Above a `growth_rate` of 2 the yearly step has no stable
    unfished state.

    Args:
        biomass: Today's biomass.
        unfished_biomass: The biomass without fishing, K.
        growth_rate: The intrinsic rate of growth r, per year.
        shape: The Pella-Tomlinson shape.
        process_sd: The log-scale sd of the yearly noise.
    """
    require_number("unfished_biomass", unfished_biomass, 0, 1e30, above=True)
    require_number("biomass", biomass, 0, 1e30, above=True)
    if not 1e-4 <= biomass / unfished_biomass <= 10:
        raise InputError(
            f"biomass is {biomass / unfished_biomass:.3g} times unfished_biomass. Give both in "
            "one unit, with a ratio from 0.0001 to 10."
        )
    require_number("growth_rate", growth_rate, 0, 2, above=True)
    require_number("shape", shape, 0, 20, above=True)
    require_number("process_sd", process_sd, 0, 1)
    return ProductionPopulation.from_biomass(
        year=0,
        biomass=biomass,
        unfished_biomass=unfished_biomass,
        growth_rate=growth_rate,
        shape=shape,
        process_sd=process_sd,
    )


def single(name: str, stock: Population | StockFit) -> Population:
    """Return one living stock in one area, taking a fit at its basis. Refuse anything else."""
    if isinstance(stock, StockFit):
        stock = stock.population_at_basis()
    biomass = getattr(stock, "biomass", None)
    if not isinstance(biomass, np.ndarray) or biomass.shape != (1, 1):
        raise InputError(
            f"{name} must be one stock in one area. Give a fit, its population_at_basis(), or "
            "production_stock(...)."
        )
    if not 0 < biomass.item() < np.inf:
        raise InputError(f"{name} has a biomass of {biomass.item():g}. It must be above 0.")
    return stock
