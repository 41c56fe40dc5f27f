"""Where each section, model and method lives, as "module:name". Each is imported on first use."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any


def imported(home: str) -> Any:
    """Return what a "module:name" of this registry stands for."""
    module, _, name = home.partition(":")
    return getattr(import_module(f"refugia.{module}"), name)


@dataclass(frozen=True)
class Section:
    """A section of the study file that others draw on, or that draws on others.

    schema: its keys; or, with `kinds`, the one key whose value picks them.
    summary: what it is for, as the manual and a study's editor say.
    named: it is a table of entries by name.
    shared_keys: further keys that each kind takes, on behalf of another feature.
    prepare: yields its tasks, where its schema's own `prepare` does not give them.
    always: it is prepared even if the study leaves it out.
    then: yields tasks of a feature in a higher row, which follow its own.
    then_stock_jobs: `STOCK_JOBS` come after it.
    """

    key: str
    schema: str
    summary: str
    named: bool = False
    kinds: Mapping[str, str] = field(default_factory=dict)
    shared_keys: tuple[str, ...] = ()
    prepare: str = ""
    always: bool = False
    then_stock_jobs: bool = False
    then: str = ""


NETWORKS = Section(
    "networks",
    "method",
    "A network of refuges: designed from the hauls, given, or made from other networks.",
    named=True,
    kinds={
        "hot-spots": "closures.hot_spots.section:HotSpotSection",
        "optimise": "closures.optimised.section:OptimiseSection",
        "polygons": "closures.given.section:PolygonSection",
        "buffers": "closures.given.section:BufferSection",
        "union": "closures.derived.section:CombinedSection",
        "difference": "closures.derived.section:CombinedSection",
        "simplified": "closures.derived.section:SimplifiedSection",
    },
    prepare="closures.tasks:prepare",
    then="futures.fleets.displacement.tasks:prepare",
)
# In the order in which they are read and run.
SECTIONS = [
    Section(
        "hauls",
        "hauls.section:HaulSettings",
        "The haul records, from a survey or from logbooks.",
        prepare="hauls.tasks:prepare",
    ),
    Section(
        "fleets",
        "hauls.fleets.settings:FleetSection",
        "A fleet, from the study's hauls or from a logbook of its own.",
        named=True,
        prepare="hauls.fleets.tasks:prepare",
    ),
    Section(
        "density",
        "field.density.section:DensitySection",
        "A map of one species' density, and a modelled index, from the hauls.",
        named=True,
    ),
    NETWORKS,
    Section(
        "survey_biomass",
        "field.survey.section:SurveyBiomassSection",
        "An index of swept-area biomass from the hauls.",
        named=True,
    ),
    Section(
        "tagging",
        "field.tagging.section:TaggingSection",
        "Abundance, and movement across a closure's boundary, from a tagging experiment.",
        named=True,
    ),
    Section(
        "catchability",
        "field.catchability.method:CatchabilitySection",
        "A prior for survey catchability, from experts' answers.",
        named=True,
    ),
    Section(
        "stocks",
        "model",
        "A stock to assess, or to read from an outside assessment.",
        named=True,
        kinds={
            "delay-difference": "stocks.delay_difference.section:DelayDifferenceSection",
            "production": "stocks.production.section:ProductionSection",
            "state-space-production": "stocks.state_space.section:StateSpaceSection",
            "gompertz-kalman": "stocks.gompertz.section:GompertzKalmanSection",
            "random-walk": "stocks.random_walk.section:RandomWalkSection",
            "stock-synthesis": "stocks.outside.section:SynthesisSection",
            "at-age": "stocks.outside.section:AtAgeSection",
        },
        shared_keys=(
            "advice.limits.section:AdviceKeys",
            "stocks.diagnostics.section:DiagnosticKeys",
            "futures.projection.section:ProjectionKeys",
        ),
        prepare="stocks.tasks:prepare",
    ),
    Section(
        "projection",
        "futures.projection.section:ProjectionSection",
        "How the stocks are projected, with and without each network.",
        prepare="futures.projection.tasks:prepare",
        always=True,
        then_stock_jobs=True,
    ),
    Section(
        "catch_options",
        "futures.catch_options.section:CatchOptionsSection",
        "One year's catch options for the stock of this name. The tier is the stock's own.",
        named=True,
        prepare="futures.catch_options.section:prepare",
    ),
    Section(
        "serial_depletion",
        "futures.serial_depletion.section:SerialDepletionSection",
        "Hot spots as substocks. Unless they are given here, the years and the cap on F follow "
        "[projection].",
    ),
    Section(
        "fishery", "field.fishery.section:FisherySection", "Evidence of targeting in the hauls."
    ),
    Section(
        "strategies",
        "futures.strategies.section:StrategiesSection",
        "Control rules and closures, tested in closed loop.",
    ),
    Section(
        "quotas",
        "futures.fleets.scenarios.section:QuotaSection",
        "A limit on the fleets' catch of some stocks, for [fleet_futures].",
        named=True,
        prepare="futures.fleets.scenarios.section:prepare_quotas",
    ),
    Section(
        "fleet_futures",
        "futures.fleets.scenarios.section:FleetFuturesSection",
        "Fleets, quotas and stocks on the map, with and without each network.",
    ),
    Section(
        "rebuilding",
        "futures.rebuilding.section:RebuildingSection",
        "How long a stock takes to recover, and the largest F that is in time. Movement, "
        "compliance and the cap on F follow [projection] unless they are given.",
    ),
    Section(
        "optimal_rule",
        "futures.optimal_rule.section:OptimalRuleSection",
        "A stock as a Markov model, and the harvest rule that is best for it.",
    ),
    Section(
        "closure_experiment",
        "futures.experiment.section:ClosureExperimentSection",
        "What could be learnt by closing an area for some years, and what that is worth.",
    ),
]
STOCK_JOBS = {
    "diagnostics": "stocks.diagnostics.section:prepare_diagnostics",
    "advice": "advice.limits.section:prepare_advice",
}


@dataclass(frozen=True)
class Part:
    """A section of the report. `name` is its anchor.

    home: the module whose `build(results, gallery)` gives its blocks. Its `failed_fits`,
        `headline` and `finding`, where it has them, take the results and add to the opening.
    keys: it is drawn if results.json has one of these; by default, its name.
    finding_in: the module with those three, if that is another one.
    """

    name: str
    title: str
    home: str
    keys: str = ""
    finding_in: str = ""


PARTS = [
    Part("decision", "Decision table", "futures.projection.decision", "projection"),
    Part("fleet_futures", "What a closure buys", "futures.fleets.scenarios.figures"),
    Part("advice", "Catch advice", "advice.limits.figures", "stocks advice tier"),
    Part("catch_options", "Catch options", "futures.catch_options.figures"),
    Part("networks", "Hauls and refuges", "closures.figures", "hauls networks"),
    Part("trade_offs", "Optimised networks", "closures.optimised.figures", "networks"),
    Part("displacement", "Displaced fleets", "futures.fleets.displacement.report", "networks"),
    Part("density", "Where the fish are", "field.density.figures"),
    Part("fishery", "The fishery", "field.fishery.figures"),
    Part("survey_biomass", "Survey biomass", "field.survey.figures"),
    Part("tagging", "Tagging", "field.tagging.figures"),
    Part("catchability", "Catchability prior", "field.catchability.figures"),
    Part("stocks", "Stock assessments", "stocks.report", finding_in="futures.projection.findings"),
    Part("area_biomass", "Biomass by area", "stocks.random_walk.figures", "stocks"),
    Part("surplus_production", "Surplus production", "stocks.surplus_figures", "stocks"),
    Part("aspic", "ASPIC production model", "stocks.aspic.figures"),
    Part(
        "bootstrap", "Bootstrap and changes in catchability", "stocks.production.figures", "stocks"
    ),
    Part("stock_status", "Stock status", "stocks.status.figures", "stocks"),
    Part("diagnostics", "Model diagnostics", "stocks.diagnostics.figures", "stocks"),
    Part("projections", "Projections", "futures.projection.figures", "projection"),
    Part("movement", "Movement", "futures.projection.movement_figures", "projection"),
    Part("serial_depletion", "Serial depletion", "futures.serial_depletion.figures"),
    Part("strategies", "Management strategies", "futures.strategies.report"),
    Part("rebuilding", "Rebuilding", "futures.rebuilding.figures"),
    Part("optimal_rule", "Markov model and optimal rule", "futures.optimal_rule.figures"),
    Part(
        "closure_experiment", "The value of an experimental closure", "futures.experiment.figures"
    ),
]


@dataclass(frozen=True)
class Command:
    """A method's command, and its study section, which has underscores for the name's hyphens.

    home: the module and name of its `Method`.
    part: its section of the report, unless `PARTS` or another command has that.
    own_section: the feature has a section of its own, which other sections can draw on.
    """

    name: str
    panel: str
    home: str
    summary: str
    part: Part | None = None
    own_section: bool = False

    @property
    def section(self) -> str:
        return self.name.replace("-", "_")

    @property
    def method(self) -> Any:
        return imported(self.home)


ADVICE = "Reference points and advice"
EVIDENCE = "Evidence for a study"
MAMMALS = "Line transects and marine mammals"
LIFE_HISTORY = "Life history and vulnerability"
CATCH_RATES = "Catch rates"
STEREO = "Stereo cameras"
OTHERS = "Other programs' inputs"

COMMANDS = [
    Command(
        "tier",
        ADVICE,
        "advice.limits.method:TIER",
        "Turn an outside assessment's numbers into a North Pacific OFL and ABC.",
    ),
    Command(
        "per-recruit",
        ADVICE,
        "advice.per_recruit.method:PER_RECRUIT",
        "Find F0.1, Fmax, F at a percentage of spawners per recruit, and replacement F.",
        Part("per_recruit", "Yield and spawners per recruit", "advice.per_recruit.figures"),
    ),
    Command(
        "recruitment",
        ADVICE,
        "advice.recruitment.method:RECRUITMENT",
        "Fit stock-recruitment curves, and find where the stock would collapse.",
        Part("recruitment", "Stock and recruitment", "advice.recruitment.figures"),
    ),
    Command(
        "overfishing",
        ADVICE,
        "advice.overfishing.method:OVERFISHING",
        "Give the probability that F exceeds its reference, or judge an index by its history.",
        Part("overfishing", "Evidence of overfishing", "advice.overfishing.figures"),
    ),
    Command(
        "survey-biomass",
        EVIDENCE,
        "field.survey.method:SURVEY_BIOMASS",
        "Estimate stratified swept-area biomass and its CV, by year and area.",
        own_section=True,
    ),
    Command(
        "density",
        EVIDENCE,
        "field.density.method:DENSITY",
        "Fit a spatial model of density to projected hauls, and give a bias-corrected index.",
        own_section=True,
    ),
    Command(
        "tagging",
        EVIDENCE,
        "field.tagging.method:TAGGING",
        "Estimate abundance, and movement across a closure's boundary, from tags.",
        own_section=True,
    ),
    Command(
        "petersen",
        EVIDENCE,
        "field.mark_recapture.method:PETERSEN",
        "Estimate abundance from one marking and one recapture (Petersen and Chapman).",
        Part(
            "mark_recapture",
            "Mark and recapture",
            "field.mark_recapture.figures",
            "petersen tags_needed",
        ),
    ),
    Command(
        "tags-needed",
        EVIDENCE,
        "field.mark_recapture.method:TAGS_NEEDED",
        "Find how many fish to tag for a wanted CV of abundance.",
    ),
    Command(
        "catchability",
        EVIDENCE,
        "field.catchability.method:CATCHABILITY",
        "Build a correlated prior for survey catchability from experts' answers.",
        own_section=True,
    ),
    Command(
        "transects",
        MAMMALS,
        "field.transects.method:TRANSECTS",
        "Estimate abundance from line transects.",
        Part(
            "transects",
            "Line transects",
            "field.transects.report",
            "transects transect_match transect_errors transect_g0 transect_correct",
        ),
    ),
    Command(
        "transect-match",
        MAMMALS,
        "field.transects.method:MATCH",
        "Match side and belly sightings, and correct group size.",
    ),
    Command(
        "transect-errors",
        MAMMALS,
        "field.transects.method:ERRORS",
        "Estimate how often observers name the wrong species.",
    ),
    Command(
        "transect-g0",
        MAMMALS,
        "field.transects.method:G0",
        "Estimate g(0) from two observers, in all and by segment.",
    ),
    Command(
        "transect-correct",
        MAMMALS,
        "field.transects.method:CORRECT",
        "Correct an abundance for what was missed, and give Nmin.",
    ),
    Command(
        "back-calculate",
        MAMMALS,
        "field.mammal_status.method:BACK_CALCULATION",
        "Back-calculate a marine mammal's carrying capacity and status from its catches.",
        Part(
            "mammal_status",
            "Marine mammal status",
            "field.mammal_status.figures",
            "back_calculation dynamic_response",
        ),
    ),
    Command(
        "dynamic-response",
        MAMMALS,
        "field.mammal_status.method:DYNAMIC_RESPONSE",
        "Tell from a series of counts whether a population is below its most productive level.",
    ),
    Command(
        "specimens",
        LIFE_HISTORY,
        "field.life_history.method:SPECIMENS",
        "Summarise size, sex ratio, depth and range from specimen records.",
        Part(
            "life_history",
            "Life history",
            "field.life_history.figures",
            "specimens maturity growth",
        ),
    ),
    Command(
        "maturity",
        LIFE_HISTORY,
        "field.life_history.method:MATURITY",
        "Fit maturity ogives: the length and age at which half the fish are mature.",
    ),
    Command(
        "growth",
        LIFE_HISTORY,
        "field.life_history.method:GROWTH",
        "Fit von Bertalanffy growth, and derive brody and weight_ratio from it.",
    ),
    Command(
        "radiocarbon",
        LIFE_HISTORY,
        "field.radiocarbon.method:RADIOCARBON",
        "Date growth bands, and estimate ageing bias from bomb radiocarbon.",
        Part("radiocarbon", "Bomb radiocarbon", "field.radiocarbon.figures"),
    ),
    Command(
        "vulnerability",
        LIFE_HISTORY,
        "field.vulnerability.method:VULNERABILITY",
        "Score stocks' productivity, susceptibility and vulnerability to overfishing.",
        Part("vulnerability", "Vulnerability", "field.vulnerability.figures"),
    ),
    Command(
        "moon",
        CATCH_RATES,
        "field.catch_rates.method:MOON",
        "Find the lunar day, phase and moon's elevation from dates, times and positions.",
        Part("moon", "The moon", "field.catch_rates.moon_figures", "moon lunar_effects"),
    ),
    Command(
        "lunar-effects",
        CATCH_RATES,
        "field.catch_rates.method:LUNAR_EFFECTS",
        "Test and smooth catch rates by lunar day and phase.",
        Part("lunar_effects", "Catch rates and the moon", "field.catch_rates.lunar_figures"),
    ),
    Command(
        "ordination",
        CATCH_RATES,
        "field.catch_rates.method:ORDINATION",
        "Ordinate catches by PCA or correspondence analysis, and test gears or other classes.",
        Part("ordination", "Ordination", "field.catch_rates.ordination_figures"),
    ),
    Command(
        "hook-timers",
        CATCH_RATES,
        "field.catch_rates.method:HOOK_TIMERS",
        "Estimate capture times and survival on the line from hook timers.",
        Part("hook_timers", "Hook timers", "field.catch_rates.timer_figures"),
    ),
    Command(
        "stereo-calibrate",
        STEREO,
        "field.stereo.method:CALIBRATE",
        "Calibrate a stereo camera from image pairs of a checkerboard.",
        Part(
            "stereo",
            "Stereo cameras",
            "field.stereo.report",
            "stereo stereo_calibrate stereo_measure stereo_points",
        ),
    ),
    Command(
        "stereo-measure",
        STEREO,
        "field.stereo.method:MEASURE",
        "Measure the length, range, tilt and yaw of fish clicked in stereo images.",
    ),
    Command(
        "stereo-points",
        STEREO,
        "field.stereo.method:POINTS",
        "Triangulate points clicked in stereo images.",
    ),
    Command(
        "marxan",
        OTHERS,
        "closures.marxan.method:MARXAN",
        "Solve a Marxan project, and write Marxan's best-solution file.\n\n"
        "The file goes where input.dat says, or into the folder given by --out.",
        Part("marxan", "Marxan problem", "closures.marxan.figures"),
    ),
    Command(
        "aspic",
        OTHERS,
        "stocks.aspic.method:ASPIC",
        "Fit the production model of an ASPIC 5 input, and bootstrap it in BOT mode.",
    ),
]
