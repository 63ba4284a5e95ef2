"""Which solutions each setting reaches, told by which tasks change without it."""

from collections.abc import Iterator

from mohoflow.config.base import Settings
from mohoflow.config.study import Study
from mohoflow.plan.stages import Stages

_OF_AN_OBSERVABLE = ("skip", "noise", "engine", "filter")


def settings_reach(stages: Stages) -> dict[str, list[str]]:
    """Name the solutions that depend on a setting, for each one that some solution does without."""
    study = stages.study
    reach = {}
    for key, without in _without_each_setting(study):
        others = Stages(without).solutions
        reach[key] = [
            name for name, task in stages.solutions.items() if task.key != others[name].key
        ]
    for name, field in study.observables.items():
        if field.is_measured or len(study.observables) > 1:
            users = (n for n, solution in study.solutions.items() if solution.uses_field)
            reach[f"observables.{name}"] = [
                n for n in users if study.observable_of(study.solutions[n]) == name
            ]
    for name, solution in study.solutions.items():
        for key in solution.unused_keys:
            if getattr(solution, key) != type(solution).model_fields[key].default:
                reach[f"solutions.{name}.{key}"] = []
    return {key: names for key, names in reach.items() if len(names) < len(study.solutions)}


def _without_each_setting(study: Study) -> Iterator[tuple[str, Study]]:
    """Yield each key that is not at its default, and the study with it reset."""
    for section in ("data", "stripping", "filter", "calibration"):
        given = getattr(study, section)
        for key, reset in _resets(given, dict(type(given)())):
            yield f"{section}.{key}", study.model_copy(update={section: reset})
    for name, field in study.observables.items():
        defaults = {key: type(field).model_fields[key].default for key in _OF_AN_OBSERVABLE}
        for key, reset in _resets(field, defaults):
            observables = study.observables | {name: reset}
            yield f"observables.{name}.{key}", study.model_copy(update={"observables": observables})
    for name in study.layers:
        layers = {other: layer for other, layer in study.layers.items() if other != name}
        yield f"layers.{name}", study.model_copy(update={"layers": layers})


def _resets(settings: Settings, defaults: dict[str, object]) -> Iterator[tuple[str, Settings]]:
    for key, default in defaults.items():
        if getattr(settings, key) != default:
            yield key, settings.model_copy(update={key: default})
