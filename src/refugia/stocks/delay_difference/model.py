"""The delay-difference stock through its catch history: the objective, and what it leaves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np

from refugia.inference.checks import Check
from refugia.inference.compiled import traced
from refugia.inference.model import Derived, Evaluation
from refugia.populations.baranov import (
    EDGE_FISHING_MORTALITY,
    smooth_harvest,
    solve_fishing_mortality,
)
from refugia.populations.delay_difference import (
    deriso_step,
    equilibrium_recruitment,
    equilibrium_survival,
    lagged_biomass,
)
from refugia.populations.delay_difference_population import DelayDifferencePopulation
from refugia.populations.recruitment import beverton_holt, spawners_for
from refugia.stocks.catches import CatchHistory
from refugia.stocks.checks import draws_supplied, stock_checks
from refugia.stocks.delay_difference.reference_points import limit_checks, reference_points
from refugia.stocks.indices import ObservedIndex

# Biomass that the stock lacks is penalised like a residual with this sd on the log scale: firm
# enough to act as a limit, soft enough for a sampler to turn round without diverging.
_SHORTFALL_SD = 0.02


@dataclass(frozen=True, eq=False)
class DelayDifferenceModel:
    """The data and the one setting that is not a parameter."""

    catches: CatchHistory
    indices: Sequence[ObservedIndex]
    recruitment_age: int

    def evaluate(self, values: Mapping[str, Any]) -> Evaluation:
        """Run the stock through the catches with symbolic parameters, and score the indices."""
        unfished, mortality = values["unfished_biomass"], values["natural_mortality"]
        growth = values["brody"], values["weight_ratio"]
        unfished_recruits = equilibrium_recruitment(unfished, casadi.exp(-mortality), *growth)

        start, survival, shortfalls = unfished, casadi.exp(-mortality), []
        if "initial_depletion" in values:
            wanted = values["initial_depletion"]
            held = casadi.fmax(wanted, _lowest_depletion(values, casadi))
            shortfalls.append(casadi.log(held / wanted))
            start = held * unfished
            survival = equilibrium_survival(start, unfished_recruits, *growth, casadi)
        lagged = lagged_biomass(start, survival, unfished_recruits, values["weight_ratio"])

        @traced
        def fish(catch: Any, stock: Any) -> tuple[Any, Any]:
            supplied, unsupplied = smooth_harvest(catch / stock, mortality, casadi)
            return solve_fishing_mortality(supplied, mortality, casadi), casadi.log1p(unsupplied)

        @traced
        def curve(spawners: Any) -> Any:
            return beverton_holt(spawners, unfished, unfished_recruits, values["recruitment_shape"])

        @traced
        def grow(stock: Any, lagged: Any, rate: Any, median: Any, deviate: Any) -> tuple[Any, ...]:
            recruited = median * casadi.exp(values["recruitment_sd"] * deviate)
            survival = casadi.exp(-mortality - rate)
            return recruited, *deriso_step(stock, lagged, survival, recruited, *growth)

        catches = self.catches.blend(values.get("catch_weight"))
        biomass, recruits, fishing = [start], [unfished_recruits], []
        on_curve, from_unfished = [unfished_recruits], curve(unfished)
        deviates = casadi.vertsplit(values["recruitment_deviate"])
        for position, (catch, deviate) in enumerate(zip(catches, deviates, strict=True)):
            closed = isinstance(catch, float) and catch == 0
            rate, shortfall = (0.0, 0.0) if closed else fish(catch, biomass[-1])
            spawners = spawners_for(position + 1, biomass, self.recruitment_age, unfished)
            on_curve.append(from_unfished if spawners is unfished else curve(spawners))
            recruited, following, lagged = grow(biomass[-1], lagged, rate, on_curve[-1], deviate)
            fishing.append(rate)
            shortfalls.append(shortfall)
            recruits.append(recruited)
            biomass.append(following)

        misfit = sum(index.negative_log_likelihood(values, biomass) for index in self.indices)
        penalty = 0.5 * casadi.sumsqr(casadi.vertcat(*shortfalls) / _SHORTFALL_SD)
        years, catch_years = self.catches.biomass_years.tolist(), self.catches.years.tolist()
        median = casadi.sum1(casadi.vertcat(*on_curve)) / len(on_curve)
        points = reference_points(values, median, self.recruitment_age)
        path, rates = casadi.vertcat(*biomass), casadi.vertcat(*fishing)
        derived = {name: Derived(value, lower=0) for name, value in points.items()}
        if "msy" in points:
            derived["relative_biomass"] = Derived(path / points["b_msy"], years, lower=0)
            derived["relative_fishing_mortality"] = Derived(
                rates / points["f_msy"], catch_years, lower=0
            )
        return Evaluation(
            misfit + penalty,
            {
                "biomass": Derived(path, years, lower=0),
                "depletion": Derived(path / points["mean_unfished_biomass"], years, lower=0),
                "recruitment": Derived(recruits, years, lower=0),
                "fishing_mortality": Derived(rates, catch_years, lower=0),
                "catch": Derived(catches, catch_years, lower=0),
                **derived,
            },
        )

    def checks(
        self, mode: Mapping[str, np.ndarray], draws: Mapping[str, np.ndarray]
    ) -> list[Check]:
        """Return the shared stock checks, and whether fishing can explain a fished start."""
        checks = [*stock_checks(mode, self.catches.years, self.indices), draws_supplied(draws)]
        checks += limit_checks(mode)
        if "initial_depletion" not in mode:
            return checks
        depletion, lowest = float(mode["initial_depletion"]), float(_lowest_depletion(mode, np))
        start = Check(
            "fished_start",
            depletion >= lowest,
            depletion,
            lowest,
            f"The stock starts at {depletion:.3g} of unfished biomass; under unfished recruitment, "
            f"fishing can hold it no lower than {lowest:.3g}.",
            "Raise initial_depletion, or extend the catches back to when the fishery began.",
        )
        return [*checks, start]

    def population(self, values: Mapping[str, np.ndarray]) -> DelayDifferencePopulation:
        """Return the stock after the last catch, for values with a row for each replicate."""
        mortality = values["natural_mortality"]
        return DelayDifferencePopulation.from_history(
            year=int(self.catches.biomass_years[-1]),
            biomass=values["biomass"],
            last_survival=np.exp(-mortality - values["fishing_mortality"][:, -1]),
            recruitment=values["recruitment"][:, -1],
            unfished_biomass=values["unfished_biomass"],
            natural_mortality=mortality,
            recruitment_shape=values["recruitment_shape"],
            recruitment_sd=values["recruitment_sd"],
            brody=values["brody"],
            weight_ratio=values["weight_ratio"],
            recruitment_age=self.recruitment_age,
        )


def _lowest_depletion(values: Mapping[str, Any], math: Any) -> Any:
    """Return the equilibrium depletion under unfished recruitment and the heaviest fishing."""
    unfished, fished = (
        equilibrium_recruitment(
            1.0,
            math.exp(-values["natural_mortality"] - fishing),
            values["brody"],
            values["weight_ratio"],
        )
        for fishing in (0.0, EDGE_FISHING_MORTALITY)
    )
    return unfished / fished
