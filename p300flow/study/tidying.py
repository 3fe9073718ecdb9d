"""Config as people type it: any letter case, stray spaces, decimal commas, one item for a list."""

import re
from collections.abc import Mapping
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from p300flow.files.text import keyword

# With three digits after it, the comma may as well part thousands.
_DECIMAL_COMMA = re.compile(r"-?(0,\d+|\d+,(\d{1,2}|\d{4,}))")
_REGISTERED = ("protocols", "blink_models", "public")
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]*)")
_REAL = re.compile(r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))([eE][-+]?[0-9]+)?")


class Unquoted(str):
    """A value that stood in the config without quotes, and so may be a number or a truth value."""


def typed(value: Any) -> Any:
    """Return a value that no schema describes, with its `Unquoted` numbers and truths as such."""
    if isinstance(value, dict):
        return {key: typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [typed(item) for item in value]
    if not isinstance(value, Unquoted):
        return value
    if _INTEGER.fullmatch(value):
        return int(value)
    if _REAL.fullmatch(value):
        return float(value)
    return {"true": True, "false": False}.get(value.lower(), str(value))


def unquoted(value: Any) -> Any:
    """Mark all text in `value` as `Unquoted`. A command line keeps no quotes."""
    if isinstance(value, Mapping):
        return {key: unquoted(item) for key, item in value.items()}
    if isinstance(value, list):
        return [unquoted(item) for item in value]
    return Unquoted(value) if isinstance(value, str) else value


def merged(base: Any, over: Any) -> Any:
    """Return `base` with the keys of `over`, at every depth."""
    if not (isinstance(base, Mapping) and isinstance(over, Mapping)):
        return over
    return dict(base) | {key: merged(base.get(key), value) for key, value in over.items()}


def _options(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Annotated:
        return _options(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [option for part in get_args(annotation) for option in _options(part)]
    return [annotation]


def _lowered(value: Any) -> Any:
    if isinstance(value, list):
        return [_lowered(item) for item in value]
    return keyword(value) if isinstance(value, str) else value


def _fields(given: Mapping[str, Any], model: type[BaseModel]) -> dict[str, Any]:
    tidy: dict[str, Any] = {}
    for key, value in given.items():
        name = _lowered(key)
        if name not in model.model_fields or name in tidy or (name != key and name in given):
            tidy[key] = value  # the schema will say what is wrong with it
        else:
            value = tidied(value, model.model_fields[name].annotation)
            tidy[name] = _lowered(value) if name in _REGISTERED else value
    return tidy


def _scalar(text: str, options: list[Any]) -> Any:
    words = [
        word for option in options if get_origin(option) is Literal for word in get_args(option)
    ]
    if same := [word for word in words if _lowered(word) == _lowered(text).replace("\u03bc", "u")]:
        return same[0]
    if str in options:
        return text
    if float in options and _DECIMAL_COMMA.fullmatch(text.strip()):
        return text.strip().replace(",", ".")
    if bool in options:
        return _lowered(text)
    return [text] if list[str] in options else text


def tidied(value: Any, annotation: Any) -> Any:
    """`value` as the schema's `annotation` wants it. Users' own names and text stay as typed."""
    options = _options(annotation)
    if isinstance(value, str):
        return _scalar(value, options)
    for option in options:
        origin, arguments = get_origin(option), get_args(option)
        if isinstance(value, Mapping) and origin is dict:
            return {key: tidied(item, arguments[1]) for key, item in value.items()}
        if isinstance(value, Mapping) and origin is None and hasattr(option, "model_fields"):
            return _fields(value, option)
        if isinstance(value, list) and origin in (list, tuple):
            # A row of the matrix is text where the schema has a list.
            is_row = get_origin(arguments[0]) is list
            return value if is_row else [tidied(item, arguments[0]) for item in value]
    return value
