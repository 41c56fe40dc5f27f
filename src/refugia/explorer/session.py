"""All that the explorer's page can ask of a study, in plain JSON values."""

import json
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import RLock
from typing import Any

import pandas as pd

from refugia.closures.boundaries.simplify import simplify_network
from refugia.closures.boundaries.write import corner_csv, corner_kml
from refugia.closures.layers import layers_of, why_partial
from refugia.closures.network import Network
from refugia.closures.plan import DesignedSection
from refugia.closures.rules import ATTRIBUTES, Rules
from refugia.core.arguments import require_choice
from refugia.core.errors import InputError
from refugia.explorer.basis import WITHHELD, Basis
from refugia.explorer.closures import Closures
from refugia.explorer.design import FILE, NAME, Design, study_text
from refugia.explorer.intake import plain_name
from refugia.explorer.layers import Window
from refugia.explorer.outlook import fleet_outlook, stock_outlook, usual_rate
from refugia.explorer.rows import answer, closure_rows, fleet_rows, warned
from refugia.explorer.saved import SavedDesigns
from refugia.futures.fleets.displacement.displace import displace
from refugia.futures.movement_rates import median_rate
from refugia.geo.polygon_files import read_polygons
from refugia.hauls.confidential.wording import NO_VESSELS
from refugia.kit.analysis import Findings, Study
from refugia.kit.context import Progress, Run
from refugia.kit.report import lookup
from refugia.kit.report.labels import words
from refugia.stocks.section import begin_fit, fit_stock
from refugia.study.schema import read_study_table

Json = dict[str, Any]
_MOST_TARGETS = 6


class Session:
    """A study with its stocks and maps fitted once. Any thread may call its methods.

    `demo` keeps the designs in the user's data folder.
    """

    def __init__(
        self, study: Study, progress: Progress | None = None, *, demo: bool = False
    ) -> None:
        if study.hauls is None:
            raise InputError(f"{study.path.name} has no hauls to explore. Add a [hauls] section.")
        settings, self.study, self.findings = study.settings, study, Findings()
        run = Run(settings.seed, settings.inference.settings(), progress or (lambda *_: None))
        for name, loaded in study.stocks.items():
            begin_fit(name, loaded, run)
        for task in study.evidence.values():
            task.run(run, self.findings)
        for name, loaded in study.stocks.items():
            self.findings.stocks[name] = fit_stock(name, loaded, run)
        self.basis = replace(Basis.of(study, run), run=replace(run, progress=lambda *_: None))
        self._species = {}
        for name, stock in settings.stocks.items():
            with suppress(InputError):
                self._species[name] = study.hauls.match_species(stock.species or name)
        named = [x for plan in study.networks.values() for x in plan.targets][:_MOST_TARGETS]
        named = [*named, *self._species.values(), *study.densities] or study.hauls.species[:1]
        self._targets = list(dict.fromkeys(named))
        designed = [x for x in settings.networks.values() if isinstance(x, DesignedSection)]
        self._first = next((x for x in designed if x.method == "hot-spots"), None)
        aimed = study.hauls.match_each(getattr(self._first, "targets", None) or self._targets)
        self._closures, self._aimed = Closures(self.basis, list(aimed)), list(aimed)
        self._window, self._table = Window(study.hauls), read_study_table(study.path, [])
        self._saved = SavedDesigns(study, demo=demo)
        # The gate remembers what it has shown, so it must answer one question at a time.
        gated = study.confidential or any(x.confidential for x in study.fleets.values())
        self._turn: AbstractContextManager[Any] = RLock() if gated else nullcontext()

    def describe(self) -> Json:
        """Return what the page needs to lay itself out."""
        study, stock = self.study, next(iter(self._species), None)
        cautions = [lookup.SIMULATED_HAULS] * study.simulated_hauls + self.basis.cautions()
        cautions += [NO_VESSELS] * (study.confidential and "vessel" not in study.hauls.frame)
        for name, fleet in study.fleets.items():
            if fleet.simulated and not study.simulated_hauls:
                cautions.append(f"The records of the {words(name)} fleet are simulated.")
        if any(fleet.stands_in for fleet in study.fleets.values()):
            cautions.append("Survey hauls stand in for logbooks.")
        rates = {x: usual_rate(study, self.findings, x) for x in self._species}
        first = {"name": "Hot spots", **Design(kind="hot-spots").model_dump(exclude={"targets"})}
        first |= {"min_depth_m": None, "max_depth_m": None, "stock": stock}
        first |= self._first.given("quantile", "diameter_km", "min_depth_m") if self._first else {}
        moving = study.movement(study.projection.given("movement"), self.findings)
        return {
            "title": study.settings.title,
            "cautions": cautions,
            "bounds": self._window.bounds,
            "targets": self._targets,
            "stocks": list(self._species),
            "gears": self._closures.gears,
            "networks": list(study.networks),
            "first_design": first | {"harvest_rate": rates.get(stock or "")},
            "has_futures": bool(study.settings.fleet_futures) and not study.confidential,
            "harvest_rates": rates,
            "movement": float(median_rate(moving.get("movement", 0.0))),
            "discard_rate": study.projection.settings().discard_rate,
        }

    def layers(self) -> Json:
        """Return the map. Its closures are those of the study that the hauls did not choose."""
        given = self.study.settings.networks.items()
        names = [x for x, settings in given if settings.method in ("polygons", "buffers")]
        with self._turn:
            return {
                "land": self._window.land(),
                "density": self._window.density(self.basis, self._targets[0]),
                "effort": self._window.effort(self.basis, self._targets[0]),
                "closures": self._window.outline(
                    {words(x): self._closures.existing(x).network for x in names}
                ),
            }

    def score(self, design: Json) -> Json:
        """Return the design's outline, area and shares, and each fleet's displacement."""
        with self._turn:
            made = self._closures.of(chosen := Design.of(design))
            species = list(
                dict.fromkeys([*self._targets, *self.study.hauls.match_each(chosen.targets)])
            )
            network, said = made.network, list(made.warnings)
            shares = self.basis.shares(network, species)
            rows = closure_rows(network, self.basis, shares)
            said += [self.basis.why_blank(x, y) for x, y in shares.items() if isinstance(y, str)]
            said += self.basis.doubts(network, shares)
            if why_partial(network, self.study.hauls):
                said.append(
                    "The shares are of the fish on this ground, where some fishing goes on."
                )
            for name, fleet in self.study.fleets.items():
                found = displace(fleet, network, self.basis.design_years)
                rows += fleet_rows(name, found, species)
                said += [f"{words(name).capitalize()} fleet: {x}" for x in warned(found.notes)]
        return answer(rows, said, outline=self._window.outline({NAME: network}))

    def project(self, design: Json) -> Json:
        """Return the closure's own effect on one stock, apart from any change of quota."""
        chosen = Design.of(design)
        if not self._species:
            return answer([], [], paths=None)
        stock = require_choice("stock", chosen.stock or next(iter(self._species)), self._species)
        with self._turn:
            network, species = self._closures.of(chosen).network, self._species[stock]
            share = self.basis.shares(network, [species])[species]
        found = stock_outlook(self.basis, self.findings, chosen, network, stock, share)
        found["warnings"] += [self.basis.why_blank(species, WITHHELD)] * (share == WITHHELD)
        found["warnings"] += self.basis.doubts(network, {species: share})
        return found

    def futures(self, design: Json) -> Json:
        """Return the closure's effect with the fleets simulated, under the study's own quotas."""
        if not (section := self.study.settings.fleet_futures):
            raise InputError("The study has no [fleet_futures]. Add that section.")
        if self.study.confidential:
            raise InputError("The fleets' futures are withheld, since the hauls are confidential.")
        with self._turn:
            under = {x: self._closures.existing(x).network for x in [section.baseline] if x}
            name = "this design" + "'" * ("this design" in under)
            networks = under | {name: self._closures.of(Design.of(design)).network}
            return fleet_outlook(self.basis, self.findings, networks)

    def parse_corners(self, text: str) -> list[Any]:
        """Return the polygon of corners that were typed, one to a line."""
        if not (lines := [line.strip() for line in str(text).splitlines() if line.strip()]):
            raise InputError("Type a corner on each line, like 52 10.5 N, 174 30 W.")
        return self._window.polygons(read_polygons(pd.DataFrame({"corners": lines})).geometry)

    def read_closure(self, name: str, data: bytes) -> list[Any]:
        """Return the polygons in a GIS file or a table of corners."""
        return list(self.read_design(name, data)["polygons"])

    def read_design(self, name: str, data: bytes) -> Json:
        """Return a file's closure as a drawn design, with any gears, months and depths in it."""
        with TemporaryDirectory() as folder:
            (file := Path(folder, plain_name(name))).write_bytes(data)
            read = read_polygons(file)
        stated = read.attributes.filter(items=list(ATTRIBUTES.values())).to_dict("records")
        if len(rules := {Rules.from_attributes(row) for row in stated} or {Rules()}) > 1:
            raise InputError(
                f"{file.name} has zones with different rules, and a drawn design has one set. "
                "Name the file in a [networks.NAME] section of the study."
            )
        own = {k: list(x) if isinstance(x, tuple) else x for k, x in vars(rules.pop()).items() if x}
        return {"kind": "drawn", "polygons": self._window.polygons(read.geometry), **own}

    def download(self, design: Json, kind: str) -> tuple[str, bytes]:
        """Return the name and content of a file. KML and corners are redrawn on whole minutes."""
        require_choice("the kind of file", kind, ("geojson", "kml", "corners", "study"))
        chosen, marks = Design.of(design), {"simulated": self.study.simulated_hauls}
        with self._turn:
            network = self._closures.of(chosen).network
        if kind in ("kml", "corners"):
            write, ending = (corner_kml, "kml") if kind == "kml" else (corner_csv, "csv")
            return f"{NAME}.{ending}", write(simplify_network(network), "Refuge", marks)
        if kind == "geojson":
            outline = network.to_geojson(NAME)
            for feature in outline["features"]:
                feature["properties"] |= marks
            with suppress(InputError):
                outline["refugia_study"] = self._study_text(chosen, network)
            return FILE, json.dumps(outline).encode()
        return f"{NAME}.toml", self._study_text(chosen, network).encode()

    def _study_text(self, chosen: Design, network: Network) -> str:
        rules = {k: list(x) for k, x in vars(chosen.rules).items() if isinstance(x, tuple)}
        if chosen.kind in ("hot-spots", "optimise"):
            table = chosen.method_table(self._aimed) | rules
            table |= {"held_out_from": self.basis.split} if self.basis.split else {}
            remarks = ["Save this beside the study's data."]
        elif len(layers_of(network) or ()) == 1:
            table = {"method": "polygons", "file": FILE, "targets": self._targets}
            remarks = [
                f"Save this and {FILE} beside the study's data.",
                "A run scores a given closure on all years, so its figures may differ a little.",
            ]
        else:
            raise InputError("Its zones have different rules. Run the study that it comes from.")
        return study_text(self._table, chosen, table, remarks)

    def load_saved(self) -> Json:
        """Return the "current" design and those "pinned", with "warnings" if some were damaged."""
        return self._saved.load()

    def save(self, state: Json) -> None:
        """Keep what `load_saved` is to return."""
        self._saved.save(state)
