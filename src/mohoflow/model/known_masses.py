"""The one list of the known masses.

An entry only names the function that makes a mass's layers, since a run is planned from this list
and must not wait for the libraries that those functions import.
"""

from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from mohoflow.earth.constants import ICE_DENSITY, SEA_WATER_DENSITY
from mohoflow.fetch.sources import Slabs, Source, Thickness, Tomography

Detail = Literal["relief", "blocks"]
Place = Literal["body", "ground", "mantle"]


@dataclass(frozen=True)
class Mass:
    """A known mass. `function` gives its layers, from what it `reads` and from its constants."""

    function: str
    reads: tuple[str, ...] = ()
    """Of relief, crust, sediment_grids, lithosphere and ground."""
    constants: tuple[str, ...] = ()
    """The keys that it shares with others, from `stripping` or from `Physics`."""
    grid: type[Source] | None = None
    """If set, the mass exists where `data.NAME` gives such a grid, and gets it as `grid`."""
    own_constants: dict[str, tuple[Any, Any]] = field(default_factory=dict)
    """The type and the default of each key that it adds to `stripping`."""
    sentence: str = ""
    """For the methods text. Braces take a constant, the `grid`'s settings, or the `citation`."""
    citation: str = ""
    place: Place = "body"
    """Where the Earth model holds it. A body lies at its own depths. The ground is the column's own
    water, ice, sediments and rock. The rest is spread through the lithospheric mantle."""
    cover: str = ""
    """If it is what lies above the basement, a function that gives its density on any `cells`."""
    potential: str = ""
    """A function that expands it exactly, if its layers only approximate it."""
    at_surface: bool = False
    """Whether it is part of the terrain, which a Bouguer field has lost. Else it is buried."""
    recipes: tuple[Literal["papers", "physical"], ...] = ("papers", "physical")
    """The recipes that strip it by default."""
    detail: Detail | None = None
    """What gives it wavelengths under 100 km: the study's fine relief, or its own cells, which
    then count as blocks. With neither, its cells are means of a smooth Earth."""
    in_regression: bool = False
    """Whether `joint` weighs a map of it on land, and so leaves it in the gravity there."""
    overlaps: tuple[str, ...] = ()
    """Masses that model a part of it. It gets those that are stripped with it, as `beside`."""

    @property
    def keys(self) -> tuple[str, ...]:
        """The names of all its constants."""
        return (*self.constants, *self.own_constants)


ROCK = ("topographic_density", "reference_density")
_terrain = partial(Mass, reads=("relief",), place="ground", at_surface=True, detail="relief")

MASSES = {
    "topography": _terrain(
        "mohoflow.model.masses.terrain:topography",
        constants=ROCK,
        sentence="The topography has a density of {topographic_density:g} kg/m³.",
    ),
    "lakes": Mass(
        "mohoflow.model.masses.terrain:lakes", ("relief",), ROCK, Thickness, at_surface=True
    ),
    "ice": _terrain(
        "mohoflow.model.masses.terrain:ice",
        constants=ROCK,
        sentence=f"Ice has a density of {ICE_DENSITY:g} kg/m³.",
    ),
    "bathymetry": _terrain(
        "mohoflow.model.masses.terrain:sea",
        constants=("reference_density",),
        sentence=f"Sea water has a density of {SEA_WATER_DENSITY[0]:.0f} kg/m³ at the surface.",
    ),
    "sediments": Mass(
        "mohoflow.model.masses.sediments:layers",
        reads=("relief", "crust", "sediment_grids"),
        constants=(*ROCK, "sediments"),
        sentence="Sediments have the crustal model's densities, or where a grid gives them, "
        "{sediments.description}.",
        place="ground",
        cover="mohoflow.model.masses.sediments:mean_density",
        in_regression=True,
    ),
    "crust": Mass("mohoflow.model.masses.crust:crystalline", ("crust",), ROCK, recipes=("papers",)),
    "mantle": Mass(
        "mohoflow.model.masses.mantle:layers", ("lithosphere",), ("mantle",), recipes=()
    ),
    "oceanic_crust": Mass(
        "mohoflow.model.masses.crust:oceanic",
        reads=("ground",),
        constants=("oceanic_density", "reference_density"),
        sentence="Oceanic crust has a density of {oceanic_density:g} kg/m³.",
        place="ground",
        recipes=("physical",),
        in_regression=True,
    ),
    "plate": Mass(
        "mohoflow.model.masses.mantle:plate",
        reads=("lithosphere",),
        constants=("mantle",),
        place="mantle",
        potential="mohoflow.model.masses.mantle:plate_potential",
        recipes=("physical",),
        in_regression=True,
    ),
    "roots": Mass(
        "mohoflow.model.masses.mantle:roots",
        reads=("lithosphere", "ground"),
        constants=("mantle", "rift_heat"),
        place="mantle",
        recipes=("physical",),
        in_regression=True,
    ),
    "slabs": Mass(
        "mohoflow.model.masses.slabs:layers",
        constants=("mantle",),
        grid=Slabs,
        sentence="Slabs are {grid.thickness_km:g} km thick, and {grid.density:g} kg/m³ denser than "
        "the mantle.",
    ),
    "tomography": Mass(
        "mohoflow.model.masses.tomography:layers",
        reads=("crust", "lithosphere"),
        constants=("mantle",),
        grid=Tomography,
        sentence="The tomography's temperatures become densities by thermal expansion, and its "
        "velocities by {grid.ratio} ({citation}).",
        citation="Karato (1993): Importance of anelasticity in the interpretation of seismic "
        "tomography",
        overlaps=("mantle", "plate", "roots"),
    ),
}
# What each entry of `layers` is.
OWN_LAYER = Mass("mohoflow.model.masses.own:layers", detail="blocks")
# No mass to strip, but computed beside them: `decorrelation` scales its field.
UNIT_MOHO = Mass("mohoflow.model.masses.crust:unit_moho", ("crust",))

STEPS = tuple(name for name, mass in MASSES.items() if mass.recipes != ("physical",))
SURFACE_STEPS = tuple(name for name, mass in MASSES.items() if mass.at_surface)
