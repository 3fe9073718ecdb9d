"""Write docs/config.md from the schema. Usage: python docs/config_page.py"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from p300flow.decoders.catalogue import DECODERS, built_in
from p300flow.decoders.classifier import ENTRY as USERS_CLASSIFIER
from p300flow.decoders.classifier import ClassifierSettings
from p300flow.decoders.settings import DecoderSettings
from p300flow.decoders.wavelets.settings import PAPERS_PREPROCESSING
from p300flow.recordings.preprocessing import Preprocessing
from p300flow.spelling.catalogue import DECISIONS, RuleSettings
from p300flow.study.settings.config import Config

PAGE = Path(__file__).with_name("config.md")
OPENING = """\
# config.yaml

Every key, with its default. A study needs only `datasets` or `blinks`. An unknown key is an error,
and paths are relative to the config. `python docs/config_page.py` writes this page from the schema.

In a heading, `NAME` is a name that you choose, and `ANY` is every decoder, built in or
[your own](methods.md).

```yaml
datasets:
  clinic:
    recordings: clinic/recordings.tsv
decoders: [auto, blda]
decisions: [dv_avg, posterior_stop]
language: es
preprocessing: { notch_hz: 50 }
decoder_settings:
  blda: { select_channels: true }
channel_selection: { max_channels: 8 }
```
"""
PRECEDENCE = """\
A decoder starts from these defaults, with the differences below. The study's `preprocessing`
overrides them, a data set's overrides that, and the decoder's own has the last word.
"""


def _kinds(annotation: Any) -> Iterator[Any]:
    yield annotation
    for inner in get_args(annotation):
        yield from _kinds(inner)


def _section_of(field: FieldInfo) -> type[BaseModel] | None:
    kinds = _kinds(field.annotation)
    return next((k for k in kinds if isinstance(k, type) and issubclass(k, BaseModel)), None)


def _code(value: Any) -> str:
    return f"`{json.dumps(to_jsonable_python(value), ensure_ascii=False)}`".replace('"', "")


def _row(name: str, field: FieldInfo) -> str:
    default = field.get_default(call_default_factory=True)
    if field.is_required():
        shown = "required"
    elif _section_of(field) and default:
        shown = "its section"
    else:
        shown = _code(default)
    meaning = field.description or ""
    choices = [c for k in _kinds(field.annotation) if get_origin(k) is Literal for c in get_args(k)]
    if not all(str(choice) in meaning for choice in choices):
        meaning += f" One of {', '.join(f'`{choice}`' for choice in choices)}."
    return f"| `{name}` | {shown} | {meaning.replace('|', '&#124;')} |"


def _fields(model: type[BaseModel]) -> list[tuple[str, FieldInfo]]:
    """The speller's keys lead the top level, and the keys of every decoder stand once."""
    shared = DecoderSettings.model_fields if DecoderSettings in model.__mro__[1:] else {}
    fields = [item for item in model.model_fields.items() if item[0] not in shared]
    if model is Config:
        fields.sort(key=lambda item: item[0] not in Config.__annotations__)
    changed = [
        (n, f)
        for n, f in model.model_fields.items()
        if n in shared and f.default != shared[n].default
    ]
    return fields + changed


def _method_settings() -> dict[str, dict[str, type[BaseModel]]]:
    """Return the settings of each method, which the schema of the whole config leaves open."""
    decoders = {name: built_in(name).settings for name in DECODERS}
    # A decoder with no keys of its own is covered by `ANY`.
    decoders = {name: model for name, model in decoders.items() if model is not DecoderSettings}
    decisions = {name: entry.settings for name, entry in DECISIONS.items()}
    return {
        "decoder_settings": {"ANY": DecoderSettings, "NAME": ClassifierSettings, **decoders},
        "decision_settings": {"NAME": RuleSettings, **decisions},
    }


def sections(model: type[BaseModel], path: str = "") -> Iterator[tuple[type[BaseModel], str]]:
    """Yield `model` and every class of settings below it, each with its dotted path."""
    yield model, path
    methods = _method_settings() if model is Config else {}
    for name, field in _fields(model):
        for method, settings in methods.get(name, {}).items():
            yield from sections(settings, f"{name}.{method}")
        section = _section_of(field)
        if section:
            step = {dict: ".NAME", list: "[]"}.get(get_origin(field.annotation), "")
            yield from sections(section, f"{path}.{name}{step}".lstrip("."))


def _own_preprocessing() -> list[str]:
    owners = {name: built_in(name).preprocessing for name in DECODERS}
    owners["estimator"] = USERS_CLASSIFIER.preprocessing
    rows = [
        f"| `{name}` | {_code(keys)} |"
        for name, keys in (owners | {"channel_selection": PAPERS_PREPROCESSING}).items()
        if keys
    ]
    return [PRECEDENCE, "| for | differences |", "| --- | --- |", *rows, ""]


def page() -> str:
    places: dict[type[BaseModel], list[str]] = {}
    for model, path in sections(Config):
        places.setdefault(model, []).append(path)
    lines = [OPENING]
    for model, paths in places.items():
        rows = [_row(name, field) for name, field in _fields(model) if field.description]
        if rows:
            paths = ["preprocessing"] if model is Preprocessing else paths
            title = ", ".join(f"`{path}`" for path in paths) if paths[0] else "Top level"
            lines += [f"## {title}", "", "| key | default | meaning |", "| --- | --- | --- |"]
            lines += [*rows, "", *(_own_preprocessing() if model is Preprocessing else [])]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
