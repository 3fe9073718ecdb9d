"""Read config.yaml, and say plainly what is wrong with it."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import yaml

from p300flow.errors import InputError, located
from p300flow.files.limits import CONFIG_BYTES, CONFIG_VALUES
from p300flow.files.text import read_text, unfenced
from p300flow.study.settings.checking import validated
from p300flow.study.settings.config import Config
from p300flow.study.tidying import Unquoted, merged, tidied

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
        if getattr(node, "style", None):
            return node.value
        return None if node.value in _NULLS else Unquoted(node.value)
    mapping = {}
    for key, value in node.value:
        if not isinstance(key.value, str) or key.value in mapping:
            raise InputError(
                f"{path}, line {key.start_mark.line + 1}: this key appears twice, or is not a "
                "name. Give each key once."
            )
        mapping[key.value] = _plain(value, path, seen)
    return mapping.pop(_MERGE) | mapping if isinstance(mapping.get(_MERGE), dict) else mapping


def read_yaml(path: Path) -> dict[str, Any]:
    """Return the keys of a config file, with every value as text."""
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


def checked_config(content: Mapping[str, Any], place: object) -> Config:
    """The config with its defaults, or an InputError that starts with `place`."""
    with located(place):
        return validated(Config, content)


def load_config(paths: Sequence[Path], overrides: Mapping[str, Any] | None = None) -> Config:
    """The checked config of YAML files. Later `paths`, and then `overrides`, win key by key."""
    content: dict[str, Any] = {}
    for layer in [*map(read_yaml, paths), overrides or {}]:
        content = merged(content, tidied(layer, Config))
    return checked_config(content, paths[-1] if paths else "config")
