"""Read config.yaml, and say plainly what is wrong with it."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any, get_args

import yaml
from pydantic import BaseModel, ValidationError

from p300flow.errors import InputError
from p300flow.files.limits import CONFIG_BYTES, CONFIG_VALUES
from p300flow.files.text import read_text, unfenced
from p300flow.study.settings.config import Config, suggestion
from p300flow.study.tidying import tidied

_NULLS = ("", "~", "null", "Null", "NULL")
_MERGE = "<<"


def _plain(node: yaml.Node, path: Path, seen: Iterator[int]) -> Any:
    """Every scalar stays text until the schema says otherwise: YAML itself would read the row
    `012345` as an octal number, and the language `no` as false."""
    if next(seen) > CONFIG_VALUES:  # a few nested aliases can stand for billions
        raise InputError(f"{path}: it has more than {CONFIG_VALUES:,} values. Check its aliases.")
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, path, seen) for item in node.value]
    if not isinstance(node, yaml.MappingNode):
        if node.tag.startswith("!"):
            raise InputError(
                f"{path}, line {node.start_mark.line + 1}: YAML takes {node.tag} for a tag. Put "
                "it in quotes."
            )
        return None if not getattr(node, "style", None) and node.value in _NULLS else node.value
    mapping = {}
    for key, value in node.value:
        if not isinstance(key.value, str) or key.value in mapping:
            raise InputError(
                f"{path}, line {key.start_mark.line + 1}: this key appears twice, or is not a "
                "name. Give each key once."
            )
        mapping[key.value] = _plain(value, path, seen)
    return mapping.pop(_MERGE) | mapping if isinstance(mapping.get(_MERGE), dict) else mapping


def _read_yaml(path: Path) -> dict[str, Any]:
    try:
        text = unfenced(read_text(path, CONFIG_BYTES)).replace("\u00a0", " ")  # as pasted
        node = yaml.compose(text, yaml.BaseLoader)
        content = {} if node is None else _plain(node, path, count())
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            f"{path}{f', line {mark.line + 1}' if mark else ''}: this is not valid YAML "
            f"({getattr(error, 'problem', None) or error}). Indent with spaces, and put text "
            "with punctuation or backslashes in single quotes."
        ) from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: it must hold keys such as `datasets:`. See `p300flow init`.")
    return content


def _merged(base: Any, over: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(over, Mapping)):
        return over
    return dict(base) | {key: _merged(base.get(key), value) for key, value in over.items()}


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _keys_at(place: Sequence[str | int]) -> list[str]:
    """The keys allowed under `place`."""
    model: type[BaseModel] = Config
    is_name = False  # a user's own name, such as that of a data set
    for key in place:
        if is_name or key not in model.model_fields:
            is_name = False
            continue
        annotation = model.model_fields[str(key)].annotation
        model, is_name = next(_models_in(annotation), model), "dict[" in str(annotation)
    return list(model.model_fields)


def _explained(error: Mapping[str, Any]) -> str:
    # Pydantic also names the branch of a union that it tried.
    place = [key for key in error["loc"] if "[" not in str(key)]
    where = ".".join(str(key + 1 if isinstance(key, int) else key) for key in place)
    if error["type"] == "extra_forbidden":
        return f"`{where}` is not a key. {suggestion(str(place[-1]), _keys_at(place[:-1]))}"
    if error["type"] == "missing":
        return f"`{where}` is missing. Add it."
    if error["type"] == "value_error":
        reason = str(error["ctx"]["error"])
        return f"{f'`{where}`: ' if where else ''}{reason}{'' if reason[-1] in '.?' else '.'}"
    expected = "Input should be indented keys" if error["type"] == "model_type" else error["msg"]
    given = "empty" if error["input"] is None else repr(error["input"])
    return f"`{where}` is {given}. {expected.replace('Input', 'It')}."


def checked_config(content: Mapping[str, Any], place: object) -> Config:
    """The config with its defaults, or an InputError that starts with `place`."""
    try:
        return Config.model_validate(content)
    except ValidationError as failure:
        # A misspelt key also makes the right one go missing; the first is the news.
        errors = sorted(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise InputError(f"{place}: {_explained(errors[0])}") from None


def load_config(paths: Sequence[Path], overrides: Mapping[str, Any] | None = None) -> Config:
    """The checked config of YAML files. Later `paths`, and then `overrides`, win key by key."""
    content: dict[str, Any] = {}
    for layer in [*map(_read_yaml, paths), overrides or {}]:
        content = _merged(content, tidied(layer, Config))
    return checked_config(content, paths[-1] if paths else "config")
