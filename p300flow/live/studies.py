"""Where a calibration goes: a study, which may be new, and a row of its sheet."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from p300flow.decoders.catalogue import built_in
from p300flow.errors import InputError
from p300flow.files.names import folder_name
from p300flow.files.storage import write_text
from p300flow.live.stream.recorder import dated
from p300flow.paradigm.layout import STANDARD_MATRIX, Layout
from p300flow.recordings.preprocessing import Preprocessing
from p300flow.study.config import checked_config, load_config
from p300flow.study.methods import language_of, preprocessing_of
from p300flow.study.settings.config import Config
from p300flow.study.sheet import add_row, users_path
from p300flow.study.units import Unit

_NEW = """\
# Run this study with `p300flow run`. Every key and its default is in docs/config.md of p300flow.
datasets:
  bedside:
    recordings: recordings.tsv
decoders: [auto]
decisions: [dv_avg, posterior_stop]
language: {language} # for the word keys
preprocessing:
  causal: true # so that a flash is scored as soon as its epoch is there
  channels: {channels}
"""
_FOREIGN_KEYS = ("markers", "groups", "lights", "repetitions", "stream")


def _ranges(numbers: list[int]) -> str:
    """Such as 1-3, 5-8."""
    firsts = [number for number in numbers if number - 1 not in numbers]
    lasts = [number for number in numbers if number + 1 not in numbers]
    return ", ".join(f"{first}-{last}" for first, last in zip(firsts, lasts, strict=True))


def _dataset(config: Config, path: Path, name: str | None) -> str:
    names = [own for own, dataset in config.datasets.items() if dataset.recordings is not None]
    if name not in names and (name or len(names) != 1):
        raise InputError(
            f"{path}: its data sets with a sheet are: {', '.join(names) or 'none'}. Name one with "
            "`--dataset`, or calibrate into a new folder."
        )
    name = name or names[0]
    if keys := [key for key in _FOREIGN_KEYS if getattr(config.datasets[name], key)]:
        raise InputError(
            f"{path}: the data set {name} sets `{keys[0]}`, which would misread a recording of "
            "this screen. Add a data set without it and give `--dataset`, or calibrate into a new "
            "folder."
        )
    return name


@dataclass(frozen=True)
class Destination:
    """All is checked before the person is asked for anything, and nothing is written till after.

    Attributes:
        cells: Of the sheet's row.
        new_config: The text of config.yaml, if the study has none yet.
    """

    folder: Path
    config: Config
    dataset: str
    cells: dict[str, Any]
    new_config: str | None

    @classmethod
    def of(
        cls, folder: Path, dataset: str | None, keys: dict[str, Any], **cells: str
    ) -> "Destination":
        """`keys` may have the `language` and `channels` of a new study. `cells` has `subject`
        and `split`, and may have `condition`."""
        path, new = folder / "config.yaml", None
        if not cells["subject"].strip() or not all(own.isprintable() for own in cells.values()):
            raise InputError("give `--subject` and `--condition` as plain names.")
        if not path.exists():
            keys = {"language": "en", "channels": "all"} | keys
            new = _NEW.format(**{n: json.dumps(own, ensure_ascii=False) for n, own in keys.items()})
            config = checked_config(yaml.safe_load(new), path)
            language_of(config, folder)
        elif keys:
            raise InputError(f"{path} exists, so `--{min(keys)}` has no use. Set that key there.")
        else:
            config = load_config([path])
        recording = dated(folder / "recordings", f"{folder_name(cells['subject'])}-")
        own = cls(folder, config, _dataset(config, path, dataset), cells | {"path": recording}, new)
        add_row(own.sheet, own.cells | {"text": "A", "characters": "1"}, dry_run=True)
        return own

    @property
    def sheet(self) -> Path:
        return users_path(self.config.datasets[self.dataset].recordings or "", self.folder)

    @property
    def layout(self) -> Layout:
        own = self.config.datasets[self.dataset]
        if own.menu:
            return Layout((len(own.menu),), tuple(own.menu))
        return Layout.matrix(own.matrix or STANDARD_MATRIX)

    @property
    def preprocessing(self) -> Preprocessing:
        """As for `auto`."""
        scopes = self.config.preprocessing, self.config.datasets[self.dataset].preprocessing
        return Preprocessing(**preprocessing_of(built_in("auto").preprocessing, *scopes))

    @property
    def model(self) -> Path:
        """The folder that the study's first decoder will have for this subject."""
        unit = Unit(self.dataset, self.cells["subject"], self.cells.get("condition", "default"))
        return Path(unit.folder, "models", next(iter(self.config.all_decoders)))

    def add(self, text: str, numbers: list[int]) -> None:
        """Add the row, for the characters of the recording that have these `numbers`."""
        if self.new_config:
            write_text(self.folder / "config.yaml", self.new_config)
        add_row(self.sheet, self.cells | {"text": text, "characters": _ranges(numbers)})
