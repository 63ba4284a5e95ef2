"""The tasks of what follows from a Moho: its isostasy and its margins."""

from dataclasses import replace

from mohoflow.config.methods.world import Physical
from mohoflow.config.products import Isostasy, Margins
from mohoflow.config.study import Study
from mohoflow.core.cost import Cost
from mohoflow.core.errors import InputError
from mohoflow.plan import costs
from mohoflow.plan.stages import Stages
from mohoflow.plan.task import Task


def asked_products(stages: Stages) -> dict[str, Task]:
    """Plan each product that the config asks for, by its key."""
    study = stages.study
    tasks = {}
    if study.isostasy:
        tasks["isostasy"] = isostasy(stages)
    if study.margins:
        tasks["margins"] = margins(stages)
    if study.elastic_thickness:
        tasks["elastic_thickness"] = stages.elastic_thickness()
    return tasks


def isostasy(stages: Stages, name: str | None = None) -> Task:
    """Plan the isostasy of a solution, which takes all that its densities take."""
    study = stages.study
    asked = study.isostasy or Isostasy()
    name = _of_real_earth(study, name or asked.solution or study.contenders[0], "isostasy")
    model = stages.earth_model(name)
    return replace(
        model,
        stage="isostasy",
        function="mohoflow.products.isostasy:map_isostasy",
        settings={**model.settings, "settings": asked, "name": name},
        inputs={**model.inputs, "solution": model},
        cost=Cost(2 * model.cost.megabytes, 2 * model.cost.seconds),
    )


def margins(stages: Stages, name: str | None = None) -> Task:
    """Plan the margins of a solution. By default it is the one that gravity alone has shaped."""
    study = stages.study
    asked = study.margins or Margins()
    physical = (name for name, method in study.solutions.items() if isinstance(method, Physical))
    default = asked.solution or next(physical, study.contenders[0])
    name = _of_real_earth(study, name or default, "margins")
    return Task(
        "margins",
        "boundary",
        "mohoflow.products.margins:map_margins",
        {
            "name": name,
            "settings": asked,
            "physics": study.solutions[name].physics,
            "mantle": study.stripping.mantle,
        },
        {"solution": stages.earth_model(name)},
        Cost(costs.loading(study).megabytes, 1 + 3e-5 * study.grid.size),
    )


def _of_real_earth(study: Study, name: str, key: str) -> str:
    if study.fields[study.observable_of(study.solutions[name])].simulate:
        raise InputError(f"{key}: needs the real Earth's gravity, but that of {name} is simulated")
    return name
