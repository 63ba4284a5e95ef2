"""The tasks of each mass: its field on the study's cells, and its coefficients."""

from functools import cached_property, lru_cache

from mohoflow.config.fields import Engine, Names
from mohoflow.config.study import SUMMITS_KM
from mohoflow.core import limits
from mohoflow.core.cost import Cost
from mohoflow.earth.grid import Grid
from mohoflow.earth.observable import converged_degree, cut_shows
from mohoflow.model.known_masses import UNIT_MOHO, Mass
from mohoflow.model.materials import Physics
from mohoflow.model.recipes import Constants, MassCall
from mohoflow.plan import costs
from mohoflow.plan.readings import WORLD_GRID, Readings
from mohoflow.plan.task import Input, Task

_FINEST_DEGREE = 2160  # of a grid's corrections on blocks, which is that of the finest models
_SMOOTH_DEGREE = Physics().top_degree  # the least, so that one expansion serves most who ask


class Masses(Readings):
    """Plans each mass apart, so that a change of one leaves the others in the cache."""

    @lru_cache(maxsize=512)  # noqa: B019
    def correction(self, name: str, observable: str, among: Names = ()) -> Task:
        """Plan a mass's field, with the densities of `stripping`. It is stripped `among` others."""
        field = self.observables[observable]
        stripping = self.study.stripping
        mass = self.call_of(name, self.constants, among)
        engine, degree = self.engine_and_degree(observable)
        settings = {
            "mass": mass,
            "observable": field.observable,
            "area": self.area,
            "engine": engine,
        }
        inputs: dict[str, Input] = {"data": self.data_of(name, self.relief_grid)}
        if field.grid and stripping.match_degree:
            inputs["observed"] = self.observed(observable)
        if engine == "tesseroid":
            settings["order"] = stripping.order
            cost = costs.tesseroids(self.study)
        elif self._is_smooth(observable):
            settings["max_degree"] = None if field.is_measured else degree
            inputs |= {
                "data": self.data_of(name, self._fine_grid) if mass.detail else {},
                "expansion": self.expansion(name, observable, 0, among),
                "local_relief": self.local_relief,
            }
            cost = Cost(1200, 3 + 5e-6 * self.area.size, parallel=True)
        elif not field.observable.is_radial:  # the components of the tensor share one expansion
            settings["max_degree"] = degree
            inputs |= {"data": {}, "expansion": self.expansion(name, observable, degree, among)}
            cost = costs.coefficients(degree)
        else:
            settings["max_degree"] = degree
            cost = costs.spectral(self.relief_grid, max(degree, 360))
        return Task(
            "strip",
            f"{name}-{field.observable.quantity}",
            "mohoflow.stripping.fields:strip",
            settings,
            inputs,
            cost,
            [mass.function],
        )

    def expansion(self, name: str, observable: str, degree: int, among: Names) -> Task:
        """Plan the coefficients that go with a mass's `correction`."""
        mass = self.call_of(name, self.constants, among)
        return self._expansion(mass, degree, self._is_smooth(observable))

    def world_expansion(
        self, name: str, constants: Constants, degree: int = 0, among: Names = ()
    ) -> Task:
        """Plan a mass's coefficients on the cells that the physical recipe and surveys share."""
        return self._expansion(self.call_of(name, constants, among), degree, True, world=True)

    def _expansion(self, mass: MassCall, degree: int, smooth: bool, world: bool = False) -> Task:
        degree = max(degree, _SMOOTH_DEGREE) if smooth else degree
        grid = self._fine_grid if smooth else self.relief_grid
        return Task(
            "expand",
            mass.name,
            "mohoflow.stripping.fields:expand",
            {"mass": mass, "max_degree": degree, "smooth": smooth and mass.detail != "blocks"},
            {"data": self.data_of(mass.name, WORLD_GRID if world else grid, world)},
            costs.spectral(grid, degree),
            [mass.function],
        )

    def call_of(self, name: str, constants: Constants, among: Names = ()) -> MassCall:
        """Describe a mass for a job, with those of the constants that it reads."""
        return MassCall.of(name, self._masses[name], constants, among)

    @cached_property
    def _masses(self) -> dict[str, Mass]:
        return self.masses | {"unit_moho": UNIT_MOHO}

    @lru_cache(maxsize=512)  # noqa: B019
    def data_of(self, name: str, grid: Grid, world: bool = False) -> dict[str, Task]:
        """Plan what a mass reads, on these cells."""
        mass = self._masses[name]
        offered = self.surfaces_on(grid, world)
        if {"lithosphere", "ground"} & set(mass.reads):
            offered = offered | {"lithosphere": self.lithosphere, "ground": self.ground}
        data = {key: task for key, task in offered.items() if key in mass.reads}
        if name in self.layers:
            data["grid"] = self.layers[name]
        elif mass.grid:
            data["grid"] = self.mass_grid(getattr(self.data, name), grid)
        return data

    @cached_property
    def ground(self) -> Task:
        return Task(
            "map_ground",
            "world",
            "mohoflow.inversion.physical.ground:map_ground",
            {},
            {**self.world_surfaces, "lithosphere": self.lithosphere, **self.slabs},
            Cost(500, 3),
        )

    @property
    def _fine_grid(self) -> Grid:
        return min(self.relief_grid, WORLD_GRID, key=lambda grid: grid.spacing)

    def _is_smooth(self, observable: str) -> bool:
        return self.study.shows_tiles(observable) and self.study.stripping.match_degree

    def engine_and_degree(self, observable: str) -> tuple[Engine, int]:
        """Choose the engine, and the degree up to which the corrections match the data."""
        field = self.observables[observable]
        engine = self.study.engine_of(observable)
        degree = self.data.gravity.degree
        converged = converged_degree(field.observable)
        if field.simulate:  # there is nothing to strip
            return "spectral", 2
        if not self.study.stripping.match_degree:
            degree = converged or degree
        elif field.is_measured:
            # A grid holds all degrees. Below the summits, though, the high ones only diverge.
            circle = self.relief_grid.circle
            is_above = field.height_km >= SUMMITS_KM
            degree = max(degree, min(4 * circle, _FINEST_DEGREE) if is_above else circle // 2)
        elif cut_shows(field.observable, degree):
            engine = "spectral"  # the field of tesseroids, cut at a degree, is this
        else:
            degree = converged or degree
        return engine, min(degree, converged or degree, limits.DEGREE.most)
