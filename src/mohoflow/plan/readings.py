"""The tasks that read a study's data. Planning them checks only their sizes."""

from functools import cached_property, lru_cache
from typing import Any

from mohoflow.config.data import Data
from mohoflow.config.methods.base import Method
from mohoflow.config.study import Study
from mohoflow.core import limits
from mohoflow.core.cost import Cost
from mohoflow.core.errors import InputError
from mohoflow.earth.grid import Grid
from mohoflow.fetch.locate import Located, catalogue, locate
from mohoflow.fetch.sources import ElasticGrid, Lithosphere, Reference, Source, Survey
from mohoflow.files.archives import is_workbook, unpacked
from mohoflow.plan import costs
from mohoflow.plan.task import Input, Task, numbered
from mohoflow.read.formats.icgem import check_degree

WORLD_GRID = Grid.whole_earth(0.25)


@lru_cache(maxsize=16)
def _check_degree(file: Located, degree: int) -> None:
    """Check that a model reaches a degree.

    The members of a sweep all ask, and the file's hash tells when it has changed.
    """
    check_degree(file.path, degree)


@lru_cache(maxsize=16)
def _check_rows(file: Located) -> None:
    """Refuse too many rows, before any other job is done for nothing."""
    with unpacked(file.path) as plain, plain.open("rb") as stream:
        if not is_workbook(plain):
            rows = sum(chunk.count(b"\n") for chunk in iter(lambda: stream.read(1 << 22), b""))
            limits.STATIONS.check(rows - 1, file.path)


def _check_table(source: Source) -> None:
    if source.source not in catalogue():
        _check_rows(_files(source)[0])


def _files(source: Source, max_degree: int = 0) -> list[Located]:
    files = locate(source.source, max_degree=max_degree)
    for file in files:
        if {"{", "}"} & set(str(file.path)):
            raise InputError(f"{file.path}: Snakemake takes braces for wildcards. Rename it.")
    return files


def _read(
    stage: str, function: str, source: Source, settings: dict[str, Any], **inputs: Input | None
) -> Task:
    files = {"files": _files(source)}
    cost = costs.reading(files, settings.get("grid"))
    settings = {"settings": source, **settings}
    return Task(stage, source.short_name, function, settings, files | inputs, cost)


class Readings:
    """With `model_only`, the global model takes the place of a user's own gravity."""

    def __init__(self, study: Study, model_only: bool = False) -> None:
        self.study = study
        self.model_only = model_only
        self.data = study.data
        # Planning asks for these often, and the study works them out anew each time.
        self.grid = study.grid
        self.area = study.area
        self.relief_grid = study.relief_grid
        self.observables = study.fields
        self.constants = study.constants
        self.masses = study.masses

    @property
    def readings(self) -> list[Task]:
        """The tasks that read each file which the config names, whether it is used or not."""
        study = self.study
        grids = filter(None, map(study.grid_of, self.masses))
        model = self.data.gravity
        is_read_whole = any(s.recipe.is_worldwide for s in study.solutions.values())
        is_read_whole |= any(field.is_measured for field in self.observables.values())
        degree = max(model.degree, is_read_whole * model.world_degree)
        tasks = [
            self.gravity_to(degree),
            *self.surfaces.values(),
            *self.layers.values(),
            self.provinces,
            *self.references.values(),
            *self.lines.values(),
            *map(self.contrast_of, study.solutions.values()),
            *(self.mass_grid(source, self.relief_grid) for source in grids),
        ]
        keys = {"seafloor_age", "lithosphere", "rift_age"}
        if self.data.model_dump(include=keys) != Data().model_dump(include=keys):
            tasks.append(self.lithosphere)
        return list(filter(None, tasks))

    @cached_property
    def gravity(self) -> Task:
        return self.gravity_to(self.data.gravity.degree)

    def gravity_to(self, degree: int) -> Task:
        """Plan reading the gravity model up to a degree."""
        model = self.data.gravity.model_copy(update={"max_degree": degree})
        files = _files(model, degree)
        if files[0].is_users:
            _check_degree(files[0], degree)
        return Task(
            "prepare_gravity",
            model.short_name,
            "mohoflow.read.inputs.gravity:prepare_gravity",
            {"settings": model},
            {"files": files},
            Cost(costs.coefficients(degree).megabytes, 1e-5 * degree**2),
        )

    @cached_property
    def crust(self) -> Task:
        function = "mohoflow.read.inputs.crust:prepare_crust"
        source = self.data.crust
        return Task("prepare_crust", source.short_name, function, {}, {"files": _files(source)})

    @property
    def relief(self) -> Task:
        return self.relief_on(self.relief_grid)

    @lru_cache(maxsize=512)  # noqa: B019
    def relief_on(self, grid: Grid) -> Task:
        data = self.data
        settings = {"settings": data.relief, "grid": grid}
        files = {"files": _files(data.relief)}
        for key, source in (
            ("background", data.background_relief),
            ("bedrock", data.bedrock),
            ("mask", data.land_mask),
        ):
            if source:
                settings[key] = source
                files[f"{key}_files"] = _files(source)
        return Task(
            "prepare_relief",
            data.relief.short_name,
            "mohoflow.read.inputs.relief:prepare_relief",
            settings,
            {**files, "crust": self.crust},
            costs.reading(files, grid),
        )

    @property
    def surfaces(self) -> dict[str, Task]:
        """The relief, CRUST1.0 and any marine sediments, on the cells of `stripping.spacing`."""
        return self.surfaces_on(self.relief_grid, world=False)

    @property
    def world_surfaces(self) -> dict[str, Task]:
        """The same as the physical recipe takes them."""
        return self.surfaces_on(WORLD_GRID, world=True)

    @lru_cache(maxsize=512)  # noqa: B019
    def surfaces_on(self, grid: Grid, world: bool) -> dict[str, Task]:
        """Plan the same on any cells, with the marine sediments of either recipe."""
        tasks = {"relief": self.relief_on(grid), "crust": self.crust}
        marine = self.data.sediments_at_sea(world)
        grids = self.mass_grid(marine, grid, crust=self.crust) if marine else None
        if own := self.data.sediments:
            function = "mohoflow.read.inputs.sediments:prepare_sediments"
            grids = _read("prepare_sediments", function, own, {}, **tasks, marine=grids)
        return tasks | {"sediment_grids": grids} if grids else tasks

    @cached_property
    def slabs(self) -> dict[str, Task]:
        """Any slabs, on the cells of the physical recipe."""
        source = dict(self.data)["slabs"]  # the key is made from the list of masses
        return {"slabs": self.mass_grid(source, WORLD_GRID)} if source else {}

    def mass_grid(self, source: Source, grid: Grid, **inputs: Input) -> Task:
        """Plan reading a mass's grid, such as its thickness, for the relief's cells."""
        settings = {"grid": grid} if source.on_relief_cells else {}
        rule = source.reader.partition(":")[2]
        return _read(rule, source.reader, source, settings, **inputs)

    @cached_property
    def lithosphere(self) -> Task:
        ages = self.data.seafloor_age
        maps = self.data.lithospheres
        rifts = self.data.rift_age
        grid = Grid.whole_earth(0.5)
        files = {
            "age_files": _files(ages) if ages else [],
            "lithosphere_files": [_files(source)[0] for source in maps],
            "rift_files": _files(rifts) if isinstance(rifts, Source) else [],
            # A projection or a scale may stand in a file beside a map, and must be in the key.
            "files_beside": [file for source in maps for file in _files(source)[1:]],
        }
        return Task(
            "prepare_mantle",
            "lithosphere",
            "mohoflow.read.inputs.mantle:prepare_mantle",
            {"grid": grid, "ages": ages, "lithospheres": maps, "rift_age": rifts},
            {
                **files,
                "background_files": _files(Lithosphere(source="litho1_starter")),
                "surfaces": None if ages else self.world_surfaces,
            },
            costs.reading(files, grid),
        )

    @cached_property
    def layers(self) -> dict[str, Task]:
        tasks = {}
        for name, layer in self.study.layers.items():
            files = {part: _files(source) for part, source in layer if isinstance(source, Source)}
            tasks[name] = Task(
                "prepare_layer",
                name,
                "mohoflow.read.inputs.layers:prepare_layer",
                {"name": name, "settings": layer},
                files,
                costs.reading(files),
            )
        return tasks

    @cached_property
    def lines(self) -> dict[str, Task]:
        return numbered(
            _read("prepare_lines", "mohoflow.read.inputs.lines:prepare_lines", source, {})
            for source in self.study.report.map.lines
        )

    def contrast_of(self, solution: Method) -> Task | None:
        """Plan reading a solution's grid of the density contrast, if it has one."""
        if not isinstance(solution.density_contrast, Source):
            return None
        return _read(
            "prepare_contrast",
            "mohoflow.read.inputs.layers:prepare_contrast",
            solution.density_contrast,
            {"area": self.area, "region": self.grid},
        )

    def elastic_grid(self, source: ElasticGrid) -> Task:
        """Plan reading a user's grid of the elastic thickness."""
        function = "mohoflow.read.inputs.layers:prepare_elastic_grid"
        return _read("prepare_elastic_grid", function, source, {"area": self.grid})

    @cached_property
    def provinces(self) -> Task | None:
        function = "mohoflow.read.inputs.provinces:prepare_provinces"
        source = self.data.provinces
        return _read("prepare_provinces", function, source, {"area": self.area}) if source else None

    @cached_property
    def references(self) -> dict[str, Task]:
        given = self.study.references
        return {name: self.reference(source, self.area) for name, source in given.items()}

    def reference(self, source: Reference, area: Grid) -> Task:
        """Plan reading a seismic reference over an area."""
        if not (is_grid := source.file_is_grid):
            _check_table(source)
        ground = self.surfaces if is_grid else self.world_surfaces
        return _read(
            "prepare_reference",
            "mohoflow.read.inputs.references:prepare_reference",
            source,
            {"area": area},
            relief=ground["relief"],
            ground=ground,
        )

    def survey(self, source: Survey) -> Task:
        """Plan reading a survey's points."""
        _check_table(source)
        return _read(
            "prepare_survey",
            "mohoflow.read.inputs.survey:prepare_survey",
            source,
            {"area": self.area},
            relief=self.world_surfaces["relief"],
        )

    @cached_property
    def local_relief(self) -> Task:
        return _read(
            "prepare_local_relief",
            "mohoflow.read.inputs.relief:prepare_local_relief",
            self.data.relief,
            {"area": self.area},
            relief=self.world_surfaces["relief"],
        )

    def observed(self, name: str) -> Task:
        """Plan reading an observable's own grid."""
        field = self.observables[name]
        assert field.grid is not None
        settings = {
            "observable": field.observable,
            "area": self.area,
            "region": self.grid,
            "strips_topography": "topography" in self.study.papers_recipe(name).masses,
        }
        return _read("observe", "mohoflow.synthesis.observed:read_observed", field.grid, settings)
