"""Check settings against their schema, and say plainly what is wrong with them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from p300flow.errors import InputError

_Schema = TypeVar("_Schema", bound=BaseModel)


def suggestion(word: str, known: Collection[str]) -> str:
    """Return a sentence that offers the nearest of the `known` words, or else all."""
    nearest = get_close_matches(word.lower(), known, n=1)
    return f"Did you mean `{nearest[0]}`?" if nearest else f"Choose from: {', '.join(known)}."


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _keys_at(model: type[BaseModel], place: Sequence[str | int]) -> list[str]:
    """Return the keys that are allowed under `place` in `model`."""
    is_name = False  # a user's own name, such as that of a data set
    for key in place:
        if is_name or key not in model.model_fields:
            is_name = False
            continue
        annotation = model.model_fields[str(key)].annotation
        model = next(_models_in(annotation), model)
        is_name = "dict[" in str(annotation)
    return list(model.model_fields)


def _explained(error: Mapping[str, Any], model: type[BaseModel], section: Sequence[str]) -> str:
    # Pydantic also names the branch of a union that it tried.
    place = [key for key in error["loc"] if "[" not in str(key)]
    where = ".".join(str(key + 1 if isinstance(key, int) else key) for key in [*section, *place])
    if error["type"] == "extra_forbidden":
        return f"`{where}` is not a key. {suggestion(str(place[-1]), _keys_at(model, place[:-1]))}"
    if error["type"] == "missing":
        return f"`{where}` is missing. Add it."
    if error["type"] == "value_error":
        reason = str(error["ctx"]["error"])
        return f"{f'`{where}`: ' if where else ''}{reason}{'' if reason[-1] in '.?' else '.'}"
    expected = error["msg"]
    if error["type"] in ("model_type", "dict_type"):
        expected = "Input should be indented keys"
    given = "empty" if error["input"] is None else repr(error["input"])
    return f"`{where}` is {given}. {expected.replace('Input', 'It')}."


def validated(model: type[_Schema], content: Any, *section: str) -> _Schema:
    """Return `content` with its defaults, or raise an InputError.

    Args:
        section: The keys under which `content` stands in the config, for messages.
    """
    try:
        return model.model_validate(content)
    except ValidationError as failure:
        # A misspelt key also makes the right one go missing; the first is the news.
        errors = sorted(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise InputError(_explained(errors[0], model, section)) from None
