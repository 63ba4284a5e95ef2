"""What to tell a user of a key that is not known."""

from collections.abc import Iterator, Sequence
from typing import Any, get_args

from mohoflow.core.settings import Settings
from mohoflow.core.spelling import nearest_spelling


def unknown_key(model: type[Settings], location: Sequence[Any]) -> str:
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
