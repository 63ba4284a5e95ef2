"""From YAML files to a checked study, with errors that name the key."""

import copy
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any, get_args

import yaml
from pydantic import ValidationError

from mohoflow.config.faults import find_faults
from mohoflow.config.study import Study
from mohoflow.core.errors import InputError
from mohoflow.core.settings import Model, Settings
from mohoflow.core.spelling import nearest_spelling
from mohoflow.files.text import open_text

_DEEPEST = 20  # levels of nesting; a study has six


class _Loader(yaml.SafeLoader):
    """YAML without its surprises: no key twice, and `no`, `010` and `1:30` stay as typed."""

    _level = 0

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        self._level += 1
        if self._level > _DEEPEST:
            problem = f"is nested over {_DEEPEST} levels deep, which no study is"
            raise yaml.MarkedYAMLError(None, None, problem, self.get_mark())
        node = super().compose_node(parent, index)
        self._level -= 1
        return node

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen and key.value != "<<":
                raise yaml.MarkedYAMLError(None, None, f"{key.value} is set twice", key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)

    def plain_integer(self, node: yaml.ScalarNode) -> int | str:
        return int(node.value) if re.fullmatch(r"[-+]?(0|[1-9]\d*)", node.value) else node.value

    def plain_float(self, node: yaml.ScalarNode) -> float | str:
        return node.value if {":", "_"} & set(node.value) else self.construct_yaml_float(node)

    def plain_boolean(self, node: yaml.ScalarNode) -> bool | str:
        word = node.value.lower()
        return word == "true" if word in ("true", "false") else node.value


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.plain_integer)
_Loader.add_constructor("tag:yaml.org,2002:float", _Loader.plain_float)
_Loader.add_constructor("tag:yaml.org,2002:bool", _Loader.plain_boolean)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)


def read_config(path: str | Path) -> dict[str, Any]:
    try:
        with open_text(Path(path)) as stream:
            content = yaml.load(stream.read().replace("\xa0", " ").rstrip("\x1a"), _Loader)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else "?"
        raise InputError(f"{path}, line {line}: {error.problem}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path}: is not YAML ({error})") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: should hold keys and values, such as `name: tibet`")
    if getattr(stream, "encoding", "") == "cp1252" and not str(content).isascii():
        raise InputError(
            f"{path}: is in a legacy code page, which can be misread. Save it as UTF-8."
        )
    return content


def load_study(files: Sequence[str | Path], overrides: Mapping[str, Any] | None = None) -> Study:
    """Load a study. Later files, and then the overrides, are merged into earlier ones."""
    merged: dict[str, Any] = {}
    for layer in (*map(read_config, files), overrides or {}):
        if "region" in layer and (_has_polygon(merged) or _has_polygon(layer)):
            merged.pop("region", None)  # a polygon replaces bounds whole, and they replace it
        merge_config(merged, layer)
    study = _validated(merged, " + ".join(map(str, files)) or "the study")
    sweep_members(study)
    return study


def _has_polygon(settings: Mapping[str, Any]) -> bool:
    region = settings.get("region")
    return isinstance(region, Mapping) and "polygon" in region


def sweep_members(study: Study) -> list[Study]:
    """Give the study with each member's settings in place."""
    return [
        sweep_member(study, changes) for changes in (study.sweep.members if study.sweep else [])
    ]


def sweep_member(study: Study, changes: Mapping[str, Any]) -> Study:
    """Give the study with these keys changed, and no sweep."""
    settings = study.model_dump(exclude={"sweep"}, exclude_unset=True)
    for section in ("observables", "solutions"):
        entries = getattr(study, section).items()
        settings[section] = {name: entry.model_dump(exclude_unset=True) for name, entry in entries}
    for key, value in changes.items():
        *parents, last = key.split(".")
        if parents[:1] in (["solutions"], ["observables"], ["references"]):
            name = [*parents, last][1]
            if name not in getattr(study, parents[0]):
                raise InputError(f"sweep: {key}: there is no {name} among the {parents[0]}")
        branch = settings
        for depth, part in enumerate(parents, 1):
            if not isinstance(branch.get(part), dict):
                branch[part] = _typed_branch(study, parents[:depth])
            branch = branch[part]
        branch[last] = copy.deepcopy(value)
    return _validated(settings, f"sweep member {changes}")


def _typed_branch(study: Study, path: list[str]) -> dict[str, Any]:
    """Give the settings that the user has typed under a path of keys."""
    value: Any = study
    for part in path:
        value = value.get(part) if isinstance(value, dict) else getattr(value, part, None)
        if isinstance(value, tuple) and len(value) > 1:
            raise InputError(f"sweep: {'.'.join(path)} is a list. Sweep it whole, not its keys.")
        if isinstance(value, tuple) and value:  # one entry stands for a list of one
            value = value[0]
    return value.model_dump(mode="json", exclude_unset=True) if isinstance(value, Settings) else {}


def merge_config(into: dict[str, Any], layer: Mapping[str, Any], level: int = 0) -> None:
    """Lay settings over others, mapping by mapping."""
    for key, value in layer.items():
        if level > _DEEPEST:  # as from an alias that holds itself
            raise InputError(f"{key}: is nested over {_DEEPEST} levels deep, which no study is")
        if isinstance(value, Mapping):
            if not isinstance(into.get(key), dict):
                into[key] = {}
            merge_config(into[key], value, level + 1)
        else:
            into[key] = value


def checked(model: type[Model], settings: Mapping[str, Any], origin: str) -> Model:
    """Make settings of any kind, with errors that name the key."""
    try:
        return model.model_validate(settings)
    except ValidationError as error:
        causes: dict[str, list[str]] = {}
        for fault in error.errors():
            key = _key(fault["loc"], settings, fault["type"] == "missing")
            causes.setdefault(key, []).append(_cause(fault, model))
        lines = [
            (f"{key}: " if key else "") + ", or ".join(dict.fromkeys(texts))
            for key, texts in causes.items()
        ]
        raise InputError(f"{origin}:\n  " + "\n".join(lines).replace("\n", "\n  ")) from None


def _validated(settings: dict[str, Any], origin: str) -> Study:
    # A section left empty, as when its lines are commented out, takes its defaults.
    filled = {key: value for key, value in settings.items() if value is not None}
    study = checked(Study, filled, origin)
    if faults := list(find_faults(study)):
        raise InputError("\n  ".join([f"{origin}:", *faults]))
    return study


def _key(location: tuple, settings: Any, missing: bool) -> str:
    """Give the path as the user wrote it, without pydantic's names for the branches of a union."""
    parts = []
    for part in location:
        if isinstance(settings, dict) and part in settings:
            parts.append(str(part))
            settings = settings[part]
    if missing or (location[-1:] == ("functional",) and parts[-1:] != ["functional"]):
        parts.append(str(location[-1]))
    return ".".join(parts)


def _cause(fault: Mapping[str, Any], model: type[Settings]) -> str:
    if fault["type"] == "extra_forbidden":
        return _unknown_key(model, fault["loc"])
    if fault["type"] == "missing":
        return "is missing"
    if fault["type"].startswith("date"):
        return f"should be a date written as 2012-06-30 (got {fault['input']!r:.60})"
    if fault["type"] == "model_type":
        return "should be a mapping"
    text = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
    return text if fault["type"] == "value_error" else f"{text} (got {fault['input']!r:.60})"


def complete_config(study: Study) -> str:
    """Write out every setting, defaults included, as YAML that gives the same study again."""
    settings = study.model_dump(mode="json") | {"answer": list(study.contenders)}
    for key in study.sweep.keys if study.sweep else ():
        *parents, last = key.split(".")
        # Another method or data set has its own defaults, which these must not override.
        if last in ("method", "source") and (typed := _typed_branch(study, parents)):
            reduce(getitem, parents[:-1], settings)[parents[-1]] = typed
    return yaml.safe_dump(settings, sort_keys=False, allow_unicode=True, default_flow_style=None)


def schema() -> str:
    """Give the JSON schema of a config, for editors."""
    return json.dumps(Study.model_json_schema(), indent=1, ensure_ascii=False)


def _unknown_key(model: type[Settings], location: Sequence[Any]) -> str:
    """Word the error. A hint is a key of the same section, and only one that is spelt alike."""
    key = str(location[-1])
    siblings = {name for each in _models_at(model, location[:-1]) for name in each.model_fields}
    if key not in siblings and (close := _closest(key, siblings)):
        return f"is not a known key. Did you mean {close}?"
    return "does not belong here" if key in set(_keys(Settings)) else "is not a known key"


def _closest(key: str, known: set[str]) -> str | None:
    with_unit = sorted(name for name in known if name.rpartition("_")[0] == key)
    return nearest_spelling(key, known) or next(iter(with_unit), None)


def _models_at(model: type[Settings], location: Sequence[Any]) -> list[type[Settings]]:
    """Follow an error's location. It also holds users' names, and those of a union's branches."""
    models = [model]
    for part in location:
        if chosen := [each for each in models if part in (each.__name__, *_methods_of(each))]:
            models = chosen
            continue
        fields = (each.model_fields[part] for each in models if part in each.model_fields)
        models = [inner for field in fields for inner in _models_in(field.annotation)] or models
    return models


def _methods_of(model: type[Settings]) -> tuple[str, ...]:
    field = model.model_fields.get("method")
    return get_args(field.annotation) if field else ()


def _models_in(annotation: Any) -> Iterator[type[Settings]]:
    if isinstance(annotation, type) and issubclass(annotation, Settings):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _keys(model: type[Settings]) -> Iterator[str]:
    yield from model.model_fields
    for subclass in model.__subclasses__():
        yield from _keys(subclass)
