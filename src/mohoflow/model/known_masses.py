"""The one list of the known masses. Their layers are made in `mohoflow.masses`."""

from dataclasses import dataclass
from typing import Literal

from mohoflow.fetch.sources import Slabs, Source, Thickness, Tomography

RecipeName = Literal["papers", "physical"]
Detail = Literal["relief", "blocks"]


@dataclass(frozen=True)
class Mass:
    """A known mass. `function` gives its layers, from what it `reads` and its `constants`."""

    function: str
    reads: tuple[str, ...] = ()
    """Of relief, crust, sediment_grids, lithosphere and ground."""
    constants: tuple[str, ...] = ()
    """Keys of `Densities` or of `Physics`."""
    grid: type[Source] | None = None
    """If set, the mass exists where `data.NAME` gives such a grid, and gets it as `grid`."""
    at_surface: bool = False
    """Whether it is part of the terrain, which a Bouguer field has lost. Else it is buried."""
    recipes: tuple[RecipeName, ...] = ("papers", "physical")
    """The recipes that strip it by default."""
    detail: Detail | None = None
    """What gives it wavelengths under 100 km: the study's fine relief, or its own cells, which
    then count as blocks. With neither, its cells are means of a smooth Earth."""
    in_regression: bool = False
    """Whether `joint` weighs a map of it on land, and so leaves it in the gravity there."""
    overlaps: tuple[str, ...] = ()
    """Masses that model a part of it. It gets those that are stripped with it, as `beside`."""


ROCK = ("topographic_density", "reference_density")
_RELIEF = ("relief",)

MASSES = {
    "topography": Mass(
        "mohoflow.model.masses.terrain:topography", _RELIEF, ROCK, at_surface=True, detail="relief"
    ),
    "lakes": Mass("mohoflow.model.masses.terrain:lakes", _RELIEF, ROCK, Thickness, at_surface=True),
    "ice": Mass(
        "mohoflow.model.masses.terrain:ice", _RELIEF, ROCK, at_surface=True, detail="relief"
    ),
    "bathymetry": Mass(
        "mohoflow.model.masses.terrain:sea", _RELIEF, ROCK[1:], at_surface=True, detail="relief"
    ),
    "sediments": Mass(
        "mohoflow.model.masses.sediments:layers",
        reads=("relief", "crust", "sediment_grids"),
        constants=(*ROCK, "sediments"),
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
        recipes=("physical",),
        in_regression=True,
    ),
    "plate": Mass(
        "mohoflow.model.masses.mantle:plate",
        reads=("lithosphere",),
        constants=("mantle",),
        recipes=("physical",),
        in_regression=True,
    ),
    "roots": Mass(
        "mohoflow.model.masses.mantle:roots",
        reads=("lithosphere", "ground"),
        constants=("mantle", "rift_heat"),
        recipes=("physical",),
        in_regression=True,
    ),
    "slabs": Mass("mohoflow.model.masses.slabs:layers", constants=("mantle",), grid=Slabs),
    "tomography": Mass(
        "mohoflow.model.masses.tomography:layers",
        reads=("crust", "lithosphere"),
        constants=("mantle",),
        grid=Tomography,
        overlaps=("mantle", "plate", "roots"),
    ),
}
# What each entry of `layers` is.
OWN_LAYER = Mass("mohoflow.model.masses.own:layers", detail="blocks")
# No mass to strip, but computed beside them: `decorrelation` scales its field.
UNIT_MOHO = Mass("mohoflow.model.masses.crust:unit_moho", ("crust",))

STEPS = tuple(name for name, mass in MASSES.items() if mass.recipes != ("physical",))
SURFACE_STEPS = tuple(name for name, mass in MASSES.items() if mass.at_surface)
