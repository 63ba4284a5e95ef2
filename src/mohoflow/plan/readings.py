"""The tasks that read a study's data. Planning them checks only their sizes."""

from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from mohoflow.config.data import Data
from mohoflow.config.study import Study
from mohoflow.core import limits
from mohoflow.core.cost import Cost
from mohoflow.core.errors import InputError
from mohoflow.earth.grid import Grid
from mohoflow.fetch.catalogue import catalogue
from mohoflow.fetch.locate import Located, locate
from mohoflow.fetch.sources import Reference, Source, Survey
from mohoflow.files.archives import is_workbook, unpacked
from mohoflow.plan import costs
from mohoflow.plan.task import Input, Task
from mohoflow.read.formats.icgem import check_degree

WORLD_GRID = Grid.whole_earth(0.25)


@lru_cache(maxsize=16)
def _check_degree(path: Path, sha256: str, degree: int) -> None:
    """Check that a model reaches a degree.

    The members of a sweep all ask, and the hash tells when the file has changed.
    """
    check_degree(path, degree)


@lru_cache(maxsize=16)
def _check_rows(path: Path, sha256: str) -> None:
    """Refuse too many rows, before any other job is done for nothing."""
    with unpacked(path) as plain, plain.open("rb") as stream:
        if not is_workbook(plain):
            rows = sum(chunk.count(b"\n") for chunk in iter(lambda: stream.read(1 << 22), b""))
            limits.STATIONS.check(rows - 1, path)


def _check_table(source: Source) -> None:
    if source.source not in catalogue():
        file = _files(source)[0]
        _check_rows(file.path, file.sha256)


def _located(source: str, max_degree: int = 0) -> list[Located]:
    files = locate(source, max_degree=max_degree)
    for file in files:
        if {"{", "}"} & set(str(file.path)):
            raise InputError(f"{file.path}: Snakemake takes braces for wildcards. Rename it.")
    return files


def _files(source: Source) -> list[Located]:
    return _located(source.source)


def _read(
    stage: str, function: str, source: Source, settings: dict[str, Any], **inputs: Input
) -> Task:
    files = _files(source)
    cost = costs.reading(files, settings.get("grid"))
    settings = {"settings": source, **settings}
    return Task(stage, source.short_name, function, settings, {"files": files, **inputs}, cost)


class Readings:
    """The tasks that read a study's data."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.data = study.data
        self.area = study.area

    @property
    def readings(self) -> list[Task]:
        """The tasks that read each file which the config names, whether it is used or not."""
        named = (self.surfaces, self.layers, self.provinces, self.references, self.lines)
        tasks = [self.gravity, *(task for tasks in named for task in tasks.values())]
        rules = (solution.density_contrast for solution in self.study.solutions.values())
        tasks += [self.contrast(rule) for rule in rules if isinstance(rule, Source)]
        grids = filter(None, map(self.study.grid_of, self.study.masses))
        tasks += [self.mass_grid(source, self.study.relief_grid) for source in grids]
        keys = {"seafloor_age", "lithosphere", "rift_age"}
        if self.data.model_dump(include=keys) != Data().model_dump(include=keys):
            tasks.append(self.lithosphere)
        return tasks

    @cached_property
    def gravity(self) -> Task:
        return self.gravity_to(self.data.gravity.degree)

    def gravity_to(self, degree: int) -> Task:
        """Plan reading the gravity model up to a degree."""
        model = self.data.gravity.model_copy(update={"max_degree": degree})
        files = _located(model.source, max_degree=degree)
        if model.source not in catalogue():
            _check_degree(files[0].path, files[0].sha256, degree)
        cost = Cost(costs.coefficients(degree).megabytes, 1e-5 * degree**2)
        function = "mohoflow.read.inputs.gravity:prepare_gravity"
        inputs = {"files": files}
        return Task(
            "prepare_gravity", model.short_name, function, {"settings": model}, inputs, cost
        )

    @cached_property
    def crust(self) -> Task:
        function = "mohoflow.read.inputs.crust:prepare_crust"
        source = self.data.crust
        return Task("prepare_crust", source.short_name, function, {}, {"files": _files(source)})

    @cached_property
    def relief(self) -> Task:
        return self.relief_on(self.study.relief_grid)

    @lru_cache(maxsize=512)  # noqa: B019
    def relief_on(self, grid: Grid) -> Task:
        data = self.data
        settings = {"settings": data.relief, "grid": grid, "background": data.background_relief}
        files = {"files": _files(data.relief), "background_files": _files(data.background_relief)}
        if data.bedrock:
            settings["bedrock"] = data.bedrock
            files["bedrock_files"] = _files(data.bedrock)
        if data.land_mask:
            settings["mask"] = data.land_mask
            files["mask_files"] = _files(data.land_mask)
        cost = costs.reading([file for listed in files.values() for file in listed], grid)
        function = "mohoflow.read.inputs.relief:prepare_relief"
        inputs: dict[str, Input] = {**files, "crust": self.crust}
        return Task("prepare_relief", data.relief.short_name, function, settings, inputs, cost)

    @cached_property
    def surfaces(self) -> dict[str, Task]:
        """The relief, CRUST1.0 and any marine sediments, on the cells of `stripping.spacing`."""
        return self.surfaces_on(self.study.relief_grid, world=False)

    @cached_property
    def world_surfaces(self) -> dict[str, Task]:
        """The same as the physical recipe takes them."""
        return self.surfaces_on(WORLD_GRID, world=True)

    @lru_cache(maxsize=512)  # noqa: B019
    def surfaces_on(self, grid: Grid, world: bool) -> dict[str, Task]:
        """Plan the same on any cells, with the marine sediments of either recipe."""
        tasks = {"relief": self.relief_on(grid), "crust": self.crust}
        if sediments := self.data.sediments_at_sea(world):
            tasks["sediment_grids"] = self.mass_grid(sediments, grid, crust=self.crust)
        if own := self.data.sediments:
            inputs = {"relief": tasks["relief"], "crust": self.crust}
            inputs |= {"marine": tasks["sediment_grids"]} if sediments else {}
            function = "mohoflow.read.inputs.sediments:prepare_sediments"
            tasks["sediment_grids"] = _read("prepare_sediments", function, own, {}, **inputs)
        return tasks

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
        settings = {"grid": grid, "ages": ages, "lithospheres": maps, "rift_age": rifts}
        files = {
            "age_files": _files(ages),
            "lithosphere_files": [_files(source)[0] for source in maps],
            "rift_files": _files(rifts) if isinstance(rifts, Source) else [],
            # A projection or a scale may stand in a file beside a map, and must be in the key.
            "files_beside": [file for source in maps for file in _files(source)[1:]],
        }
        cost = costs.reading([file for listed in files.values() for file in listed], grid)
        files["background_files"] = _located("litho1_starter")
        function = "mohoflow.read.inputs.mantle:prepare_mantle"
        return Task("prepare_mantle", "lithosphere", function, settings, files, cost)

    @cached_property
    def layers(self) -> dict[str, Task]:
        tasks = {}
        for name, layer in self.study.layers.items():
            files = {part: _files(source) for part, source in layer if isinstance(source, Source)}
            cost = costs.reading([file for listed in files.values() for file in listed])
            settings = {"name": name, "settings": layer}
            function = "mohoflow.read.inputs.layers:prepare_layer"
            tasks[name] = Task("prepare_layer", name, function, settings, files, cost)
        return tasks

    @cached_property
    def lines(self) -> dict[str, Task]:
        function = "mohoflow.read.inputs.lines:prepare_lines"
        sources = self.study.report.map.lines
        return {str(n): _read("prepare_lines", function, s, {}) for n, s in enumerate(sources)}

    def contrast(self, source: Source) -> Task:
        """Plan reading a grid of the density contrast."""
        settings = {"area": self.area, "region": self.study.grid}
        function = "mohoflow.read.inputs.layers:prepare_contrast"
        return _read("prepare_contrast", function, source, settings)

    @cached_property
    def provinces(self) -> dict[str, Task]:
        if not (source := self.data.provinces):
            return {}
        function = "mohoflow.read.inputs.provinces:prepare_provinces"
        return {"provinces": _read("prepare_provinces", function, source, {"area": self.area})}

    @cached_property
    def references(self) -> dict[str, Task]:
        given = self.study.references
        return {name: self.reference(source, self.area) for name, source in given.items()}

    def reference(self, source: Reference, area: Grid) -> Task:
        """Plan reading a seismic reference over an area."""
        if not source.file_is_grid:
            _check_table(source)
        function = "mohoflow.read.inputs.references:prepare_reference"
        ground = self.surfaces if source.file_is_grid else self.world_surfaces
        inputs: dict[str, Input] = {"relief": ground["relief"], "ground": ground}
        return _read("prepare_reference", function, source, {"area": area}, **inputs)

    def survey(self, source: Survey) -> Task:
        """Plan reading a survey's points."""
        _check_table(source)
        function = "mohoflow.read.inputs.survey:prepare_survey"
        relief = self.world_surfaces["relief"]
        return _read("prepare_survey", function, source, {"area": self.area}, relief=relief)

    @cached_property
    def local_relief(self) -> Task:
        function = "mohoflow.read.inputs.relief:prepare_local_relief"
        relief = self.world_surfaces["relief"]
        settings = {"area": self.area}
        return _read("prepare_local_relief", function, self.data.relief, settings, relief=relief)

    def observed(self, name: str) -> Task:
        """Plan reading an observable's own grid."""
        study = self.study
        field = study.observables[name]
        assert field.grid is not None
        settings = {"observable": field.observable, "area": self.area, "region": study.grid}
        settings["strips_topography"] = "topography" in study.papers_recipe(name).masses
        return _read("observe", "mohoflow.synthesis.observed:read_observed", field.grid, settings)
