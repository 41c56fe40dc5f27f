"""The [density.NAME] sections: a map and an index from the study's own hauls."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import Field

from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.core.phrases import counted
from refugia.field.density.mapping.catch_rates import units_of, usable_hauls
from refugia.field.density.mapping.ground import Ground, lattice, reach_km, read_grid
from refugia.field.density.mapping.outputs import density_results
from refugia.field.density.mapping.source import StudyDensity
from refugia.field.density.mapping.stock_index import ModelledIndex
from refugia.field.density.model.mesh import Mesh
from refugia.field.density.read_projected import read_mesh
from refugia.field.density.settings import DensitySettings, ModelSettings
from refugia.geo.plane import Plane
from refugia.hauls.confidential.gate import gate_of
from refugia.hauls.records import Hauls
from refugia.io.reader import read_table
from refugia.kit.analysis import Evidence, Findings, Step, Study
from refugia.kit.context import Inputs, Run
from refugia.kit.results import Results
from refugia.kit.section_keys import keys_from, settings_of
from refugia.kit.settings import File, ReadSettings, study_key

_WITHHELD = (
    "The map, its grid and its GIS layer are withheld: the hauls are confidential, and a modelled "
    "map can give away the catch of a lone haul."
)
_INDEX_WITHHELD = "So is the index, since fewer than three vessels stand behind one of its years."


@keys_from(ModelSettings)
class DensitySection(Evidence, ReadSettings):
    species: str | None = study_key(
        "Its name in the hauls. By default it is the section's name.", None
    )
    years: Annotated[list[int], Field(min_length=2, max_length=2)] | None = study_key(
        "The first and the last year to fit. By default all are fitted.", None
    )
    grid: File | None = study_key(
        "The table of cells that are mapped and added up. By default they are a lattice round "
        "the hauls.",
        None,
    )
    depth: bool | None = study_key(
        "Whether density follows a curve of depth. By default it does, if the hauls have depths.",
        None,
    )
    catch_unit: Literal["t", "kg", "g", "lb"] | None = study_key(
        "The unit of the catches, where their heading states none.", None
    )
    effort_unit: Literal["km2", "ha", "m2", "nmi2"] | None = study_key(
        "The unit of the area swept, where its heading states none. Without both units the "
        "index is relative.",
        None,
    )
    density: bool = study_key(
        "The catches are already per unit of effort, though their heading does not say so.", False
    )
    crs: str | None = study_key(
        'The projection in which distance is measured, such as "EPSG:3338". By default it is '
        "an equal-area plane on the hauls' centre.",
        None,
    )
    vertices: File | None = study_key("The vertices of your own mesh: x and y, in km of crs.", None)
    triangles: File | None = study_key(
        "The triangles of your own mesh: three vertices each, counted from 0.", None
    )

    def prepare(self, name: str, study: Study, inputs: Inputs) -> Step:
        """Lay out the hauls and the grid. The fit waits until something needs it."""
        hauls: Hauls | None = study.hauls
        if hauls is None:
            raise InputError('it needs hauls. Add [hauls] with file = "hauls.csv".')
        if hauls.gridded:
            raise InputError(
                "the records are cells of a grid, and the model needs each haul at its own place. "
                "A cell's total is not a haul at its centre. Use records of single hauls."
            )
        density, notes = self._laid_out(name, hauls, study.settings.seed, inputs)
        if (first := study.densities.setdefault(density.species, density)) is not density:
            notes.append(Note(f"Closures use density.{first.name}, this species' first map."))
        hide_index = hauls.confidential and not _index_passes(density)
        if hauls.confidential:
            gate_of(hauls).vouch("density", ["density_parameters", "density_index"])
            notes.append(Note(_WITHHELD + f" {_INDEX_WITHHELD}" * hide_index, warning=True))
        simulated = study.simulated_hauls

        def work(run: Run, _findings: Findings) -> Results:
            with run.step(f"Map {name}"):
                return density_results(density, notes, simulated=simulated, hide_index=hide_index)

        line = f"{density.species}: {density.settings.family}, on {len(density.far):,} cells."
        return Step([line, *notes], work, ModelledIndex(density, hide_index), simulated)

    def _laid_out(
        self, name: str, hauls: Hauls, seed: int, inputs: Inputs
    ) -> tuple[StudyDensity, list[Note]]:
        settings = settings_of(ModelSettings, self, inputs)
        species = hauls.match_species(self.species or name)
        divided = self.density or species in hauls.densities
        has_depth = "depth" in hauls.frame and bool(hauls.frame["depth"].notna().any())
        if self.depth and not has_depth:
            raise InputError("depth is true, but the hauls have none. Name it in [hauls.columns].")
        by_depth = has_depth and self.depth is not False
        rows, notes = usable_hauls(hauls, species, self.years, by_depth, divided)
        if settings.yearly_fields != "none" and "year" not in rows:
            raise InputError("yearly_fields needs the hauls' years. Name them in [hauls.columns].")
        if not has_depth and self.depth is None:
            notes.append(Note("The hauls have no depth, so the map rests on position alone."))
        units = units_of(hauls, species, self.catch_unit, self.effort_unit, divided)
        positions = rows["longitude"], rows["latitude"]
        plane = Plane(self.crs) if self.crs else Plane.round(*positions)
        notes += [units.note, *_distortion(plane.stretch(*positions), bool(self.crs))]
        xy = plane.km(*positions)
        reach = reach_km(xy)
        if self.grid:
            ground = inputs.read(read_grid, self.grid, self, needs_depth=by_depth)
        else:
            ground = lattice(plane, xy, rows["depth"].to_numpy() if by_depth else None, reach)
        far, said = _far_cells(ground, plane, xy, rows, reach)
        density = StudyDensity(
            name=name,
            species=species,
            hauls=hauls,
            rows=rows,
            years=self.years,
            by_depth=by_depth,
            divided=divided,
            units=units,
            plane=plane,
            ground=ground,
            reach_km=reach,
            far=far,
            mesh=self._mesh(inputs, xy),
            settings=settings,
            seed=seed,
        )
        return density, [*notes, *ground.notes, *said]

    def _mesh(self, inputs: Inputs, xy: NDArray) -> Mesh | None:
        """Read the user's own mesh, if there is one."""
        if not (self.vertices or self.triangles):
            return None
        if not (self.vertices and self.triangles and self.crs):
            raise InputError(
                "a mesh needs vertices, triangles, and the crs in whose km the vertices are, such "
                'as "EPSG:3338". Give all three, or leave the mesh to Refugia.'
            )
        if self.given("mesh_spacing_km"):
            raise InputError("give either a mesh or mesh_spacing_km, not both.")
        tables = [inputs.read(read_table, file, self) for file in (self.vertices, self.triangles)]
        headings = DensitySettings(self.vertices.file, response="catch", x="x", y="y")
        mesh = Mesh(*read_mesh(tables[0], tables[1], headings))
        if outside := int((~mesh.holds(xy)).sum()):
            raise InputError(
                f"the mesh leaves out {counted(outside, 'haul')}. Check that its vertices are in "
                f"km of {self.crs}, and that it covers the hauls."
            )
        return mesh


def _distortion(stretch: float, given: bool) -> list[Note]:
    """Warn where one range in km would not be one distance on the sea floor."""
    fix = "Choose a crs for this region." if given else "Map each region in a study of its own."
    if stretch > 0.5:
        raise InputError(f"the projection bends the hauls' distances by over half. {fix}")
    text = f"The projection bends the hauls' distances by up to {stretch:.0%}. {fix}"
    return [Note(text, warning=True)] * (stretch > 0.1)


def _far_cells(
    ground: Ground, plane: Plane, xy: NDArray, rows: pd.DataFrame, reach: float
) -> tuple[NDArray, list[Note]]:
    """Mark the cells far from any haul, and test that grid and hauls are of the same ground."""
    from scipy.spatial import KDTree

    cells = ground.cells
    # The far side of the globe has no place on some planes.
    centres = np.nan_to_num(
        plane.km(cells["longitude"], cells["latitude"]), posinf=1e5, neginf=-1e5
    )
    away = KDTree(xy).query(centres)[0]
    far = away > np.maximum(reach, np.sqrt(cells["area_km2"].to_numpy()))
    if (share := np.average(far, weights=cells["area_km2"])) > 0.75:
        raise InputError(
            f"{share:.0%} of {ground.source} lies far from any haul; its nearest cell is "
            f"{away.min():,.0f} km from one. Check that west and south are negative, and cut the "
            "grid to the surveyed region."
        )
    to_grid, nearest = KDTree(centres).query(xy)
    off = to_grid > np.maximum(reach, np.sqrt(cells["area_km2"].to_numpy()[nearest]))
    if not ground.source or np.average(off, weights=rows["catch"] / rows["effort"]) <= 0.1:
        return far, []
    text = (
        f"Over a tenth of the catch was taken off {ground.source}. The index and any modelled "
        "share of a closure leave out the fish there."
    )
    return far, [Note(text, warning=True)]


def _index_passes(density: StudyDensity) -> bool:
    """Ask the gate for the hauls behind each year's index: those of that year, on the grid."""
    from scipy.spatial import KDTree

    rows, hauls = density.rows, density.hauls
    if not gate_of(hauls).admits(hauls.frame.index.isin(rows.index), species=[density.species]):
        raise InputError(
            "the hauls are confidential, and any figure of this model could give away the catch of "
            "fewer than three vessels. Run it in a study that you do not publish."
        )
    xy = density.plane.km(rows["longitude"], rows["latitude"])
    near = KDTree(density.grid.xy).query(xy)[0] <= density.reach_km
    years = rows["year"].to_numpy() if "year" in rows else np.zeros(len(rows))
    parts = [hauls.frame.index.isin(rows.index[near & (years == x)]) for x in np.unique(years)]
    return gate_of(hauls).admits(*parts, species=[density.species])
