"""Which solutions each setting reaches, and what each solution reads, told by their tasks."""

import json
from collections.abc import Iterator

from mohoflow.config.fields import Layer, ObservableSettings
from mohoflow.config.solutions import Read
from mohoflow.config.study import Study
from mohoflow.core.settings import Settings, as_several
from mohoflow.fetch.locate import catalogue
from mohoflow.fetch.sources import GravityModel, Source, Thickness
from mohoflow.model.recipes import Filter
from mohoflow.plan.stages import Stages
from mohoflow.plan.task import Task, with_earlier

_OF_AN_OBSERVABLE = ("skip", "noise", "engine", "filter")
# The default of these keys may stand for the very value that was given, so others are tried too.
_OTHER_VALUES: dict[str, tuple] = {
    "engine": ("spectral", "tesseroid"),
    "spacing": (0.5, 1.0),
    "filter": (Filter(cutoff_degree=1),),
    "gravity": (GravityModel(source="egm2008_starter", max_degree=2),),
    "marine_sediments": (None, Thickness(source="globsed_starter")),
}
# A solution that takes no filter does just what these ask.
_NO_FILTER = {"filter": Filter(cutoff_degree=0), "cutoff_degree": 0}


def settings_reach(stages: Stages) -> dict[str, list[str]]:
    """Name the solutions that depend on a setting, for each one that some solution does without."""
    study = stages.study
    reach: dict[str, set[str]] = {}
    for key, update in _updates_of_each_setting(study):
        others = Stages(study.model_copy(update=update)).models
        moved = (name for name, task in stages.models.items() if task.key != others[name].key)
        reach.setdefault(key, set()).update(moved)
    users = {n: study.observables_of(s) for n, s in study.solutions.items() if s.uses_field}
    for name, field in study.observables.items():
        if field.is_measured or len(study.observables) > 1:
            reach[f"observables.{name}"] = {user for user in users if name in users[user]}
    for name, solution in study.solutions.items():
        for key in solution.unused_keys:
            if getattr(solution, key) != type(solution).model_fields[key].default:
                reach[f"solutions.{name}.{key}"] = set()
    return {key: sorted(names) for key, names in reach.items() if names != study.solutions.keys()}


def _updates_of_each_setting(study: Study) -> Iterator[tuple[str, dict]]:
    """Yield each key that is not at its default, with its section as that would be otherwise."""
    for section in ("data", "stripping", "filter", "calibration", "density_priors"):
        given = getattr(study, section)
        for key, changed in _changes(given, dict(type(given)())):
            yield f"{section}.{key}", {section: changed}
    defaults = {key: ObservableSettings.model_fields[key].default for key in _OF_AN_OBSERVABLE}
    for name, field in study.observables.items():
        for key, changed in _changes(field, defaults):
            yield f"observables.{name}.{key}", {"observables": study.observables | {name: changed}}
    for name in study.layers:
        layers = {other: layer for other, layer in study.layers.items() if other != name}
        yield f"layers.{name}", {"layers": layers}


def _changes(settings: Settings, defaults: dict[str, object]) -> Iterator[tuple[str, Settings]]:
    for key, default in defaults.items():
        if getattr(settings, key) not in (default, _NO_FILTER.get(key, default)):
            for value in (default, *_OTHER_VALUES.get(key, ())):
                yield key, settings.model_copy(update={key: value})


def read_by(solution: Task) -> Read:
    """Gather what a solution's task and all the earlier ones do and read."""
    tasks = with_earlier([solution]).values()
    values = (value for task in tasks for value in task.settings.values())
    sources = {(each.source, _options_of(each)) for value in values for each in _sources_in(value)}
    return Read(
        sorted({task.stage for task in tasks}),
        sorted({task.settings["engine"] for task in tasks if task.stage == "strip"}),
        sorted(sources),
    )


def _sources_in(value: object) -> Iterator[Source]:
    for item in as_several(value):
        if isinstance(item, GravityModel):  # the text gives the degree and the geometry in words
            yield item.model_copy(update={"max_degree": None, "geometry": "ellipsoid"})
        elif isinstance(item, Source):
            yield item
        elif isinstance(item, Layer):
            yield from _sources_in(list(dict(item).values()))


def _options_of(source: Source) -> str:
    """List the keys that are neither at their default nor the catalogue's, as a config has them."""
    usual = {key: field.default for key, field in type(source).model_fields.items()}
    if source.source in catalogue():
        usual = dict(source.model_validate(source.source))
    given = source.model_dump(mode="json", exclude={"source"})
    changed = (key for key in given if getattr(source, key) != usual[key])
    return ", ".join(f"{key}: {json.dumps(given[key], ensure_ascii=False)}" for key in changed)
