"""A stock's `tier` and the keys that go with it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Annotated, Any

import pandas as pd
from pydantic import Field

from refugia.advice.limits.areas import Areas, read_areas
from refugia.advice.limits.result import Limits, StockAdvice
from refugia.advice.limits.stock_rule import BY_BARANOV, StockRule, reference_names
from refugia.advice.limits.tiers import HIGHEST_NATURAL_MORTALITY, RULES, tier_advice
from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.core.phrases import named_years
from refugia.inference.checks import sound
from refugia.inference.compiled import CompiledModel
from refugia.inference.model import Parameter
from refugia.io.series.read import read_catch
from refugia.kit.codec import encode
from refugia.kit.context import Inputs, Run, remarks
from refugia.kit.results import Results, combine
from refugia.kit.settings import File, FileSettings, Positive, Section, study_key
from refugia.stocks.outside.problem import OutsideProblem
from refugia.stocks.parameters import typical_value
from refugia.stocks.result import Doubt

if TYPE_CHECKING:
    from refugia.kit.analysis import Findings, Task
    from refugia.stocks.section import LoadedStock
    from refugia.stocks.stock import StockFit

Amount = Annotated[float, Field(ge=0)]
Tier = Annotated[int, Field(ge=1, le=6)]
_BY_AGE = (
    "The rule compares spawning biomass with its reference. Each F is that of the most fished age, "
    "and becomes a catch, dead discards included, by the numbers, weights and selectivity at age. "
    "The second year's advice assumes that the first year's ABC is caught."
)
_OWN_B_40 = (
    "B40% is 40% of the unfished spawning biomass. If the council's rests on the recruits of other "
    "years, give it under reference_points."
)


class Specification(Section):
    """What the council set for one year. `catch` replaces the stock's own for that year."""

    ofl: Amount = study_key("The overfishing limit.")
    abc: Amount | None = study_key("The acceptable biological catch.", None)
    max_abc: Amount | None = study_key("The largest ABC allowed.", None)
    tac: Amount | None = study_key("The total allowable catch.", None)
    catch: Amount | None = study_key(
        "The catch taken. It replaces the stock's own for that year.", None
    )
    biomass: Amount | None = study_key("The biomass on which the limits rested.", None)
    tier: Tier | None = study_key("The tier that was used.", None)
    natural_mortality: Positive | None = study_key("The M that was used.", None)
    f_ofl: Amount | None = study_key("F at the OFL.", None)
    max_f_abc: Amount | None = study_key("The largest F at ABC.", None)
    f_abc: Amount | None = study_key("F at the ABC.", None)


class OutsidePoints(Section):
    """Reference points that the model does not derive, such as those of a per-recruit analysis."""

    f_35: Positive = study_key("The instantaneous F at 35% of unfished spawners per recruit.")
    f_40: Positive = study_key("The instantaneous F at 40% of unfished spawners per recruit.")
    b_40: Positive | None = study_key("B40, for Tier 3, in the model's kind of biomass.", None)


class AdviceKeys(Section):
    """The keys of a stock that ask for catch advice."""

    tier: Tier | None = study_key("The North Pacific tier under which to give catch advice.", None)
    abc_fraction: Annotated[float, Field(gt=0, le=1)] | None = study_key(
        "F at ABC as a share of the largest allowed; in Tier 6, of the largest ABC. The "
        "default is 1.",
        None,
    )
    reference_years: Annotated[list[int], Field(min_length=2, max_length=2)] | None = study_key(
        "For Tier 6, the first and the last year of the catches that are averaged.", None
    )
    reference_points: OutsidePoints | None = study_key(
        "For Tiers 2 to 4, reference points to use in place of the model's.", None
    )
    specifications: dict[str, Specification] | None = study_key(
        "What the council set before, by year, like 2012 = { ofl = 524, abc = 393 }.", None
    )
    area_index: File | None = study_key(
        "A table of area, year and biomass, by which the ABC is apportioned.", None
    )
    area_catch: File | None = study_key(
        "A table of area, year and catch, or of year and a column for each area.", None
    )


@dataclass(frozen=True, eq=False)
class _Advice:
    name: str
    loaded: LoadedStock
    tier: int
    given: dict[str, float]
    natural_mortality: Parameter | None
    recorded: dict[int, float]
    areas: Areas
    assumptions: tuple[str, ...]
    notes: tuple[Note, ...]

    def describe(self) -> Sequence[str | Note]:
        return [*self.assumptions, *self.notes]

    def run(self, run: Run, findings: Findings) -> Results:
        stock, settings = findings.stocks[self.name], self.loaded.settings
        fraction = settings.abc_fraction or 1.0
        rule = StockRule(stock, self.tier, self.given, self.natural_mortality, fraction)
        advice = rule.advice(run.generator("stocks", self.name, "advice"))
        advice, on_years = self._with_past_years(stock, advice)
        advice, on_areas = self.areas.divide(stock, advice)
        doubt = stock.status_doubt
        advice = replace(
            advice,
            unit=self.loaded.unit,
            converged=stock.converged and sound(advice.checks),
            status_known=stock.status_known,
            status_doubt=Doubt(doubt.message, doubt.remedy) if doubt else None,
            simulated=settings.simulated,
            years=_both_years(advice),
        )
        notes = [*self.notes, *on_years, *on_areas, *_above_msy(stock, advice)]
        said = remarks(f"stocks.{self.name}", notes, self.assumptions)
        return combine([encode(advice, self.name), said])

    def _with_past_years(
        self, stock: StockFit, advice: StockAdvice
    ) -> tuple[StockAdvice, list[Note]]:
        """Add the past specifications, and whether each year's catch exceeded its OFL."""
        rows = stock.series[stock.series["quantity"] == "catch"]
        catches = self.recorded or dict(zip(rows["year"], rows["estimate"], strict=True))
        specifications, overfishing, unknown = {}, {}, []
        for year, specified in sorted((self.loaded.settings.specifications or {}).items()):
            past: dict[str, Any] = {"catch": catches.get(int(year))} | specified.model_dump(
                exclude_none=True
            )
            specifications[year] = past
            if past["catch"] is not None:
                overfishing[year] = past["catch"] > past["ofl"]
            elif int(year) < (advice.year or 0):
                unknown.append(year)
        text = (
            f"Overfishing is not determined for {', '.join(unknown)}: the catch is unknown. "
            "Add catch to the year's specification."
        )
        advice = replace(advice, specifications=specifications, overfishing=overfishing)
        return advice, [Note(text, warning=True)] * bool(unknown)


def _above_msy(stock: StockFit, advice: StockAdvice) -> list[Note]:
    """Warn where a tier's stand-in for Fmsy advises more than the assessment's own would allow."""
    f_msy = stock.fit.basis.get("f_msy", float("inf"))
    if not (stock.is_outside and advice.tier in (3, 4) and advice.f_abc > f_msy):
        return []
    text = (
        f"Tier {advice.tier}'s F at ABC, {advice.f_abc:.3g}, is above the assessment's Fmsy of "
        f"{f_msy:.3g}. If its recruitment curve is trusted, use Tier 2."
    )
    return [Note(text, warning=True)]


def _both_years(advice: StockAdvice) -> pd.DataFrame:
    row = {each.name: getattr(advice, each.name) for each in fields(Limits)}
    for quantity, ends in advice.intervals.items():
        row |= {f"{quantity}_lower": ends.lower, f"{quantity}_upper": ends.upper}
    both = pd.DataFrame([row, vars(advice.following_year)])
    return both.drop(columns="spawning_biomass") if advice.spawning_biomass is None else both


def prepare_advice(name: str, loaded: LoadedStock, inputs: Inputs) -> Task | None:
    """Check that the stock can support its tier, and read the files by area. Nothing is fitted."""
    settings = loaded.settings
    tier = settings.tier
    if tier is None:
        if stray := list(settings.given(*AdviceKeys.model_fields)):
            raise InputError(f"{stray[0]} is part of catch advice. Add tier (1 to 6) or remove it.")
        return None
    for key, tiers in (("reference_years", (6,)), ("reference_points", (2, 3, 4))):
        if settings.given(key) and tier not in tiers:
            raise InputError(f"Tier {tier} does not use {key}. Remove it, or change tier.")
    _check_specifications(settings.specifications or {})
    mortality = None
    problem, rate = loaded.problem, settings.natural_mortality
    outside = isinstance(problem, OutsideProblem)
    if isinstance(problem, OutsideProblem) and (tier != 5 or isinstance(rate, FileSettings | None)):
        rate = problem.natural_mortality if tier == 5 else None
    if rate is not None:
        mortality = Parameter("natural_mortality", rate, 0)
    recorded = _recorded_catches(loaded, inputs)
    assumptions, given = [f"Tier {tier}: {RULES[tier]}"], {}
    notes: list[Note] = []
    if tier <= 4 and outside:
        given = _outside_points(loaded, tier)
        assumptions.append(_BY_AGE)
        if tier == 3 and "b_40" not in given:
            assumptions.append(_OWN_B_40)
    elif tier <= 4:
        given = _outside_points(loaded, tier)
        equation, notes = _catch_equation(loaded, tier, outside=bool(given))
        assumptions += equation
        assumptions.append(
            "The model's biomass stands for both the spawners and the fish open to fishing. The "
            "second year's advice assumes that the first year's ABC is caught."
        )
    elif tier == 5:
        typical = None if mortality is None else typical_value(mortality)
        if typical is None or not 0 < typical < HIGHEST_NATURAL_MORTALITY:
            raise InputError(
                "Tier 5 needs natural_mortality: a yearly rate above 0 and below "
                f"{HIGHEST_NATURAL_MORTALITY:g}, such as 0.03, or a prior centred on one."
            )
        assumptions.append(
            "Advice takes the model's last biomass as absolute, and holds it for a second year."
        )
    else:
        given = {"mean_catch": _mean_catch(recorded, settings.reference_years)}
        assumptions.append(
            "The reference years are {} to {}.".format(*settings.reference_years or ())
        )
    if settings.abc_fraction:
        assumptions.append(f"abc_fraction is {settings.abc_fraction:g}.")
    areas = read_areas(loaded, inputs)
    said = tuple(assumptions), (*notes, *areas.notes)
    return _Advice(name, loaded, tier, given, mortality, recorded, areas, *said)


def _check_specifications(specifications: dict[str, Specification]) -> None:
    for year, specified in specifications.items():
        if not re.fullmatch(r"[12][0-9]{3}", year):
            raise InputError(
                f'specifications has "{year}", which is not a year. Write each like '
                "2012 = { ofl = 524, abc = 393 }."
            )
        if (specified.abc or 0) > specified.ofl:
            raise InputError(f"specifications.{year} has abc above ofl. Are they swapped?")


def _recorded_catches(loaded: LoadedStock, inputs: Inputs) -> dict[int, float]:
    """Return the catch by year, or nothing where only the fit can say what it was."""
    settings = loaded.settings
    if not (settings.tier == 6 or settings.specifications):
        return {}
    if isinstance(loaded.problem, OutsideProblem):
        return loaded.problem.catches
    if settings.catch is None or getattr(settings, "second_catch", None):
        return {}
    catch = inputs.read(read_catch, settings.catch, settings)
    return dict(zip(catch.years.tolist(), catch.values.tolist(), strict=True))


def _mean_catch(catches: dict[int, float], span: list[int] | None) -> float:
    if not catches:
        raise InputError(
            "Tier 6 needs one agreed catch history. Give catch, and no second_catch; or, with "
            "tables at age, a history."
        )
    if span is None or span[0] > span[1]:
        raise InputError(
            "Tier 6 needs the first and last year whose catches are averaged, like "
            f"reference_years = [{min(catches)}, {max(catches)}]."
        )
    if span[0] < min(catches) or span[1] > max(catches):
        raise InputError(
            f"reference_years is {span}, but the catches cover {named_years(list(catches))}. "
            "Choose years within those."
        )
    if unknown := [year for year in range(span[0], span[1] + 1) if year not in catches]:
        raise InputError(f"Tier 6 lacks the catch of {named_years(unknown)}. Add it.")
    return sum(catches[year] for year in range(span[0], span[1] + 1)) / (span[1] - span[0] + 1)


def _outside_points(loaded: LoadedStock, tier: int) -> dict[str, float]:
    """Return the given reference points, having checked that the model derives the others."""
    settings = loaded.settings
    points = settings.reference_points
    given = points.model_dump(exclude_none=True) if points else {}
    if points:
        tier_advice(4, biomass=1, natural_mortality=1, f_35=points.f_35, f_40=points.f_40)
    if "b_40" in given:
        given["b_35"] = given["b_40"] * 35 / 40
    if isinstance(loaded.problem, OutsideProblem):
        derived = loaded.problem.derived
        if not derived >= set(reference_names(tier)):
            raise InputError(
                f"Tier {tier} needs Fmsy and Bmsy, and so a recruitment curve. Give steepness, or "
                "use Tier 3."
            )
    else:
        derived = {element.quantity for element in CompiledModel(loaded.problem.model()).elements}
    if missing := [name for name in reference_names(tier) if name not in derived | set(given)]:
        fix = "Use Tier 5 or 6, or another model."
        if not {"f_msy", "b_msy"} & set(missing):
            keys = "f_35 = ..., f_40 = ..." + ", b_40 = ..." * ("b_40" in missing)
            fix = f"Give reference_points = {{ {keys} }}, or use another tier."
        raise InputError(
            f'Tier {tier} needs {", ".join(missing)}, which model = "{settings.model}" does not '
            f"estimate. {fix}"
        )
    return given


def _catch_equation(loaded: LoadedStock, tier: int, outside: bool) -> tuple[list[str], list[Note]]:
    """Say how the tier's F becomes a catch, and warn if natural_mortality is lacking or idle."""
    settings = loaded.settings
    has_mortality = settings.natural_mortality is not None
    if tier in (3, 4) and outside:
        if has_mortality:
            return [BY_BARANOV], []
        if settings.model == "random-walk":
            raise InputError(
                f"Tier {tier} needs natural_mortality, to turn F into a catch by Baranov's "
                "equation. Give the yearly rate that f_35 and f_40 were derived with."
            )
        text = (
            "Without natural_mortality, f_35 and f_40 are turned into catches by the model's own "
            "equation, which gives a higher OFL than Baranov's. Give the natural_mortality that "
            "they were derived with."
        )
        return [], [Note(text, warning=True)]
    said = "Each F becomes a catch by the model's own catch equation."
    if tier == 1:
        said = "Each draw's Fmsy becomes a share of biomass by the model's own catch equation."
    idle = has_mortality and settings.model in ("production", "state-space-production")
    text = (
        f'Tier {tier} did not use natural_mortality: the Fmsy of model = "{settings.model}" is '
        "already net of natural deaths."
    )
    return [said], [Note(text, warning=True)] * idle
