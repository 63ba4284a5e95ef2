"""The tasks that read a study's data. Planning them checks only their sizes."""

from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from mohoflow.config.sources import GravityModel, Reference, Source, Survey, Thickness
from mohoflow.config.study import Study
from mohoflow.core import limits
from mohoflow.core.errors import InputError
from mohoflow.earth.grid import Grid
from mohoflow.fetch.catalogue import catalogue
from mohoflow.fetch.locate import Located, locate
from mohoflow.files.archives import is_workbook, unpacked
from mohoflow.plan import costs
from mohoflow.plan.task import Cost, Input, Task
from mohoflow.read.formats.icgem import check_degree

_WORLD_DEGREE = 640  # the Moho's field has died away by then, even at sea
_WORLD_GRID = Grid.whole_earth(0.25)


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
    return Task(stage, function, {"settings": source, **settings}, {"files": files, **inputs}, cost)


class Readings:
    """The tasks that read a study's data."""

    def __init__(self, study: Study) -> None:
        self.study, self.data = study, study.data

    @property
    def readings(self) -> list[Task]:
        named = (self.masses, self.layers, self.provinces, self.references, self.lines)
        rules = (solution.density_contrast for solution in self.study.solutions.values())
        contrasts = [self.contrast(rule) for rule in rules if isinstance(rule, Source)]
        chosen = {"seafloor_age", "lithosphere", "rift_age"} & self.data.model_fields_set
        contrasts += [self.mantle] if chosen else []
        return [self.gravity, *(task for tasks in named for task in tasks.values()), *contrasts]

    @cached_property
    def gravity(self) -> Task:
        return self._gravity(self.data.gravity)

    @cached_property
    def world_gravity(self) -> Task:
        """The model as `physical` takes it: all that the catalogue has at hand, unless one says."""
        model = self.data.gravity
        entry, degree = catalogue().get(model.source), model.max_degree
        if entry and "max_degree" not in model.model_fields_set:
            degree = (entry.stand_in or entry).max_degree
        return self._gravity(model.model_copy(update={"max_degree": min(degree, _WORLD_DEGREE)}))

    def _gravity(self, model: GravityModel) -> Task:
        degree = model.max_degree
        files = _located(model.source, max_degree=degree)
        if model.source not in catalogue():
            _check_degree(files[0].path, files[0].sha256, degree)
        cost = Cost(costs.coefficients(degree).megabytes, 1e-5 * degree**2)
        function = "mohoflow.read.inputs.gravity:prepare_gravity"
        return Task("prepare_gravity", function, {"settings": model}, {"files": files}, cost)

    @cached_property
    def crust(self) -> Task:
        function = "mohoflow.read.inputs.crust:prepare_crust"
        return Task("prepare_crust", function, {}, {"files": _files(self.data.crust)})

    @cached_property
    def relief(self) -> Task:
        return self.relief_on(self.study.relief_grid)

    def relief_on(self, grid: Grid) -> Task:
        data = self.data
        settings = {"settings": data.relief, "grid": grid, "background": data.background_relief}
        files = {"files": _files(data.relief), "background_files": _files(data.background_relief)}
        if data.bedrock:
            settings["bedrock"], files["bedrock_files"] = data.bedrock, _files(data.bedrock)
        if data.land_mask:
            settings["mask"], files["mask_files"] = data.land_mask, _files(data.land_mask)
        cost = costs.reading([file for listed in files.values() for file in listed], grid)
        function = "mohoflow.read.inputs.relief:prepare_relief"
        return Task("prepare_relief", function, settings, {**files, "crust": self.crust}, cost)

    @cached_property
    def masses(self) -> dict[str, Task]:
        """The fields of `forward.layers.Masses` that every study has."""
        return self.masses_on(self.study.relief_grid)

    @cached_property
    def world_masses(self) -> dict[str, Task]:
        """The same on cells of 0.25°, with the bundled marine sediments unless the study says."""
        tasks = self.masses_on(_WORLD_GRID)
        if "marine_sediments" not in self.data.model_fields_set:
            bundled = Thickness(source="globsed_starter")
            tasks["marine_sediments"] = self._thickness(bundled, _WORLD_GRID, crust=self.crust)
        return tasks

    def masses_on(self, grid: Grid) -> dict[str, Task]:
        tasks = {"relief": self.relief_on(grid), "crust": self.crust}
        if sediments := self.data.marine_sediments:
            tasks["marine_sediments"] = self._thickness(sediments, grid, crust=self.crust)
        if lakes := self.data.lakes:
            tasks["lakes"] = self._thickness(lakes, grid)
        return tasks

    def _thickness(self, source: Thickness, grid: Grid, **inputs: Input) -> Task:
        function = "mohoflow.read.inputs.relief:prepare_thickness"
        return _read("prepare_thickness", function, source, {"grid": grid}, **inputs)

    @cached_property
    def mantle(self) -> Task:
        ages, maps, rifts = self.data.seafloor_age, self.data.lithospheres, self.data.rift_age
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
        return Task(
            "prepare_mantle", "mohoflow.read.inputs.mantle:prepare_mantle", settings, files, cost
        )

    @cached_property
    def layers(self) -> dict[str, Task]:
        tasks = {}
        for name, layer in self.study.layers.items():
            files = {part: _files(source) for part, source in layer if isinstance(source, Source)}
            cost = costs.reading([file for listed in files.values() for file in listed])
            settings = {"name": name, "settings": layer}
            function = "mohoflow.read.inputs.layers:prepare_layer"
            tasks[name] = Task("prepare_layer", function, settings, files, cost)
        return tasks

    @cached_property
    def lines(self) -> dict[str, Task]:
        function, sources = "mohoflow.read.inputs.lines:prepare_lines", self.study.report.map.lines
        return {str(n): _read("prepare_lines", function, s, {}) for n, s in enumerate(sources)}

    def contrast(self, source: Source) -> Task:
        settings = {"area": self.study.area, "region": self.study.grid}
        return _read(
            "prepare_contrast", "mohoflow.read.inputs.layers:prepare_contrast", source, settings
        )

    @cached_property
    def provinces(self) -> dict[str, Task]:
        if not (source := self.data.provinces):
            return {}
        function = "mohoflow.read.inputs.provinces:prepare_provinces"
        return {
            "provinces": _read("prepare_provinces", function, source, {"area": self.study.area})
        }

    @cached_property
    def references(self) -> dict[str, Task]:
        area = self.study.area
        return {
            name: self.reference(reference, area)
            for name, reference in self.study.references.items()
        }

    def reference(self, source: Reference, area: Grid) -> Task:
        if not source.file_is_grid and source.source not in catalogue():
            file = _files(source)[0]
            _check_rows(file.path, file.sha256)
        function = "mohoflow.read.inputs.references:prepare_reference"
        ground = self.masses if source.file_is_grid else self.world_masses
        inputs: dict[str, Input] = {"relief": self.relief, "ground": ground}
        return _read("prepare_reference", function, source, {"area": area}, **inputs)

    def survey(self, source: Survey) -> Task:
        if source.source not in catalogue():
            file = _files(source)[0]
            _check_rows(file.path, file.sha256)
        function = "mohoflow.read.inputs.survey:prepare_survey"
        return _read("prepare_survey", function, source, {"area": self.study.area})

    @property
    def fine_relief_grid(self) -> Grid:
        return min(self.study.relief_grid, _WORLD_GRID, key=lambda grid: grid.spacing)

    @cached_property
    def local_relief(self) -> Task:
        function = "mohoflow.read.inputs.local_relief:prepare_local_relief"
        settings, relief = {"area": self.study.area}, self.world_masses["relief"]
        return _read("prepare_relief", function, self.data.relief, settings, relief=relief)

    def observed(self, source: Source, settings: dict[str, Any], **inputs: Input) -> Task:
        function = "mohoflow.synthesis.observed:read_observed"
        return _read("observe", function, source, settings, **inputs)
