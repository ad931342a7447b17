"""Where a model's validation failed, and what to tell the user of it."""

import re
import types
import typing
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ems.core.errors import InputError
from ems.core.sections import SettingError
from ems.messages import Message, Setting
from ems.messages.invalid import what_is_wrong

Model = TypeVar("Model", bound=BaseModel)
_Where = Sequence[str | int]


def validated(
    model: type[Model], data: Mapping[str, Any], name: Callable[[str], str] = str, folder: Path | None = None
) -> Model:
    """Validate settings that come from no file.

    The error names the faulty key as a ``Setting``, by its place in a station file, such as ``log.interval``.
    ``name`` gives another name for a top-level key.
    """
    try:
        return model.model_validate(data, context={"folder": folder} if folder else None)
    except ValidationError as error:
        first = error.errors()[0]
        problem = explain(first, model)
        if not (where := path_of(first)):
            raise InputError(problem) from None
        key, *steps = map(str, where)
        setting = Setting(_section_of(model) + key if name(key) == key else name(key))
        # Neither a place in a list nor a union's <tag> is anything the user wrote.
        if inner := ".".join(step for step in steps if not re.fullmatch(r"\d+|<\w+>", step)):
            raise InputError.of("invalid.inside", setting=setting, inner=inner, problem=problem) from None
        raise InputError.of("value.at", place=setting, problem=problem) from None


def _section_of(model: type[BaseModel]) -> str:
    """What comes before the keys of ``model`` in a station file: ``contract.`` for the terms, say."""
    from ems.station.model import Station

    for section, field in Station.model_fields.items():
        for kind in (field.annotation, *typing.get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, model):
                return f"{section}."
    return ""


def explain(error: ErrorDetails, model: type[BaseModel] | None = None) -> Message:
    """What is wrong with one value, but not where it is: see ``path_of``.

    With the ``model`` that was validated, a misspelt key gets the nearest known one as a hint.

    >>> explain({"type": "less_than", "loc": ("share",), "msg": "", "input": 120, "ctx": {"lt": 100.0}})
    'this should be less than 100, not 120'
    """
    return what_is_wrong(error, (key for key in _keys_at(model, error["loc"][:-1]) if key != "password"))


def path_of(error: ErrorDetails) -> tuple[str | int, ...]:
    """The keys and places in lists that lead to the faulty value."""
    cause = error.get("ctx", {}).get("error")
    return (*error["loc"], *(cause.where if isinstance(cause, SettingError) else ()))


def _keys_at(annotation: Any, where: _Where) -> Iterator[str]:
    """The settings of the section at ``where``."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:
        tags = [note.tag for note in arguments[1:] if hasattr(note, "tag")]
        if not tags or (where and where[0] in tags):
            yield from _keys_at(arguments[0], where[len(tags) :])
    elif origin in (typing.Union, types.UnionType):
        for option in arguments:
            yield from _keys_at(option, where)
    elif origin in (dict, tuple, list) and where:
        yield from _keys_at(arguments[-1 if origin is dict else 0], where[1:])
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        if not where:
            yield from annotation.model_fields
        elif field := annotation.model_fields.get(str(where[0])):
            yield from _keys_at(field.annotation, where[1:])
