"""The functions of the public Python API. docs/python.md shows them at work."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.catalogue import DECODERS
from p300flow.errors import InputError, located
from p300flow.evaluation.characters import Recordings as CutRecordings
from p300flow.evaluation.methods import Method, short_hash
from p300flow.evaluation.spellers import fit_speller
from p300flow.evaluation.training import Trainer
from p300flow.files.users_code import UsersCode
from p300flow.paradigm.layout import UNKNOWN, Layout
from p300flow.recordings.epochs import Epochs, Features
from p300flow.recordings.giveaways import guarded
from p300flow.recordings.labels.label import Labelled
from p300flow.recordings.load import Source, is_mne_object
from p300flow.recordings.load import load as load_recording
from p300flow.recordings.reading import DESIGNS
from p300flow.recordings.recording import Recording
from p300flow.recordings.splits import LabelledRun, cut_runs
from p300flow.spelling.catalogue import DECISIONS
from p300flow.spelling.speller import Spelled, Speller, load_speller, save_speller, spell_recording
from p300flow.study.config import checked_config
from p300flow.study.methods import decision_method_of, method_of
from p300flow.study.settings.config import Config
from p300flow.study.settings.datasets import READING_KEYS
from p300flow.study.settings.methods import SELECTION
from p300flow.study.sheet import selection

AnyPath = str | PathLike[str]
_DATASET = "own"


@dataclass(frozen=True)
class Run:
    """One recording, as `read` returns it."""

    path: Path | None  # None for an MNE object
    sampling_rate: float
    channels: list[str]
    n_characters: int
    text: str | None  # None where it is not known
    _recording: Recording = field(repr=False)
    _labelled: Labelled = field(repr=False)
    _reading: dict[str, Any] = field(repr=False)

    @property
    def name(self) -> str:
        """What messages call it: its path, or a name that follows from an MNE object's content."""
        return self._labelled.schedule.characters[0].file


Recordings = Run | Source | Iterable[Run | Source]


@dataclass(frozen=True, repr=False)
class Flashes:
    """An epoch for each flash, as `epoch` returns them."""

    data: Array  # (flashes, channels, times)
    targets: Array  # 1, 0, or -1 where it is not known
    characters: Array  # from 1; the groups for cross-validation
    channels: list[str]
    times_s: list[float]
    sampling_rate: float
    lost: list[dict[str, Any]]  # file, character, reason, n_flashes
    _epochs: Epochs
    _runs: Sequence[Run]
    _preprocessing: dict[str, Any]  # the keys that were given
    _keys: dict[str, Any]  # all keys by which it was cut


def _config(function: str, dataset: dict[str, Any] | None = None, **keys: Any) -> Config:
    content = keys | {"datasets": {_DATASET: {"recordings": "", **(dataset or {})}}}
    return checked_config(content, function)


def _run(
    source: Source,
    reading: dict[str, Any],
    text: str | None,
    characters: str | None,
    usual: Layout | None = None,
) -> Run:
    numbers = selection("" if characters is None else str(characters))
    recording, labelled = load_recording(source, reading, text, *numbers, usual=usual)
    schedule = labelled.without_lone_blocks().schedule
    known = None if UNKNOWN in schedule.truth else schedule.layout.text(schedule.truth)
    facts = recording.sampling_rate, list(recording.channels), len(schedule.characters), known
    path = None if is_mne_object(source) else Path(source)
    return Run(path, *facts, recording, labelled, reading)


def _reading(function: str, keys: dict[str, Any]) -> dict[str, Any]:
    if unknown := keys.keys() - READING_KEYS:
        raise InputError(
            f"{function}: `{min(unknown)}` says nothing about how to read a file. Choose from: "
            f"{', '.join(sorted(READING_KEYS))}."
        )
    dataset = _config(function, keys).datasets[_DATASET]
    return dataset.model_dump(mode="json", include=set(keys), exclude_none=True)


def read(
    path: Source, *, text: str | None = None, characters: str | None = None, **keys: Any
) -> Run:
    """Read a recording from a file, or from an MNE `Raw` or `Epochs`.

    `text` and `characters` are as in a sheet, and `keys` are those of a data set that say how to
    read it, such as `matrix`.
    """
    return _run(path, _reading("read", keys), text, characters)


def _cut(
    runs: Sequence[Run], method: Method, keys: dict[str, Any], like: Features | None = None
) -> Epochs:
    labelled = [LabelledRun(run._recording, run._labelled, run.name) for run in runs]
    return guarded(cut_runs(labelled, keys, like, method.is_band_asked))


def _is_recording(given: object) -> bool:
    return isinstance(given, Run | str | PathLike) or is_mne_object(given)


def _runs(function: str, given: Recordings) -> list[Run]:
    """Read those of one or several recordings that are not read yet."""
    # A path and MNE's epochs can be iterated too, but are one recording.
    is_several = np.iterable(given) and not _is_recording(given)
    recordings: list[Any] = list(given) if is_several else [given]  # type: ignore[arg-type]
    if not recordings or not all(map(_is_recording, recordings)):
        raise InputError(
            f"{function}: it takes one or more recordings, and this {type(given).__name__} is not "
            "that. Give runs from `read`, paths, or MNE's `Raw` or `Epochs`."
        )
    return [one if isinstance(one, Run) else read(one) for one in recordings]


def _named(given: Any, kind: str, key: str, keys: dict[str, Any]) -> str:
    """Return the name of a decoder or decision. For the user's code, add its entry to `keys`.

    Args:
        kind, key: `decoder` and `estimator`, or `decision` and `rule`.
    """
    if isinstance(given, str) and ":" not in given:
        return given
    stem = UsersCode(given, {}).name.rpartition(":")[2]
    stem = re.sub(r"[^A-Za-z0-9_]", "", stem).lstrip("_0123456789")[:30] or kind
    settings = dict(keys.get(f"{kind}_settings") or {})
    taken = {name.lower() for name in (*DECODERS, *DECISIONS, SELECTION, *settings)}
    names = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
    name = next(name for name in names if name.lower() not in taken)
    keys[f"{kind}_settings"] = settings | {name: {key: given}}
    return name


def _with_methods(function: str, decoder: Any, keys: dict[str, Any]) -> Config:
    """Return the config of one decoder, where it and any decision may be the user's object."""
    keys = dict(keys)
    keys["decoders"] = [_named(decoder, "decoder", "estimator", keys)]
    if isinstance(keys.get("decisions"), list | tuple):
        keys["decisions"] = [_named(one, "decision", "rule", keys) for one in keys["decisions"]]
    config = _config(function, **keys)
    if list(config.all_decoders) != config.decoders:
        raise InputError(
            f"{function}: a `sweep` gives several decoders, and this takes one. Use `tune`, or "
            "call it once for each value."
        )
    return config


def _flashes(runs: Sequence[Run], config: Config, preprocessing: dict[str, Any]) -> Flashes:
    method = method_of(config, config.decoders[0], _DATASET)
    epochs = _cut(runs, method, method.preprocessing)
    return Flashes(
        data=epochs.data,
        targets=epochs.schedule.flashes["target"].astype(int),
        characters=epochs.schedule.rows + 1,
        channels=list(epochs.features.channels),
        times_s=list(epochs.features.times_s),
        sampling_rate=epochs.features.sampling_rate,
        lost=epochs.lost,
        _epochs=epochs,
        _runs=runs,
        _preprocessing=preprocessing,
        _keys=method.preprocessing,
    )


def epoch(runs: Recordings, decoder: Any = "auto", **preprocessing: Any) -> Flashes:
    """Cut one subject's recordings as `decoder` does by default, under any `preprocessing` keys."""
    runs = _runs("epoch", runs)
    config = _with_methods("epoch", decoder, {"preprocessing": preprocessing})
    return _flashes(runs, config, preprocessing)


def fit(flashes: Flashes | Recordings, decoder: Any = "auto", **keys: Any) -> Speller:
    """Fit a decoder and its decisions, as a study does for a subject's saved model.

    Args:
        flashes: What `epoch` has returned, or recordings.
        decoder: A decoder's name, or an unfitted scikit-learn classifier of (flashes, channels,
            times), or a callable that returns one.
        keys: Those of config.yaml, such as `decisions` and `language`. A decision may be a rule.
    """
    taken = keys.keys() & {"datasets", "decoders", "preprocessing", "protocols"}
    if taken:
        raise InputError(f"fit: `{min(taken)}` has no use here. See `read` and `epoch`.")
    preprocessing = flashes._preprocessing if isinstance(flashes, Flashes) else {}
    config = _with_methods("fit", decoder, keys | {"preprocessing": preprocessing})
    if not isinstance(flashes, Flashes):
        flashes = _flashes(_runs("fit", flashes), config, preprocessing)
    for run in flashes._runs:
        if UNKNOWN in run._labelled.schedule.flashes["target"]:
            raise InputError(
                f"{run.name}: it does not say what was spelled. Give `read` its `text`."
            )
    method = method_of(config, config.decoders[0], _DATASET, usual=flashes._keys)
    decisions = [decision_method_of(config, name, _DATASET) for name in config.decisions]
    stored = {short_hash(flashes._keys): flashes._epochs}
    recordings = CutRecordings(stored, partial(_cut, flashes._runs, method))
    limit = config.calibration_characters
    record = {"seed": config.seed, "reading": flashes._runs[0]._reading}
    trainer = Trainer(method, recordings, record=record, count=limit)
    return fit_speller(trainer, recordings.all().teaching(limit), decisions, config.folds)


def save(speller: Speller, folder: AnyPath) -> None:
    """Write a model's folder, as a study has one for each subject and decoder."""
    save_speller(Path(folder), speller)


def load(folder: AnyPath, trust: bool = False) -> Speller:
    """Open a model's folder.

    A model of someone's own classifier or rule may need their code. Outside the study that made
    the model, that code is run only with `trust`.
    """
    return load_speller(Path(folder), trust)


def spell(
    speller: Speller,
    recording: Run | Source,
    decision: str | None = None,
    *,
    characters: str | None = None,
    idle: bool | None = None,
    **keys: Any,
) -> Spelled:
    """Give the text of a recording.

    A path or an MNE object is read as the calibration files were, under any `characters` and
    `keys` as in `read`. With `idle`, a character in which the person attended to nothing is ∅; by
    default that is as the model was fitted.
    """
    if not isinstance(speller, Speller):
        raise InputError(
            f"spell: its first argument is a speller, not a {type(speller).__name__}. Give what "
            "`fit` or `load` returns."
        )
    if not isinstance(recording, Run):
        reading = speller.model.training["reading"]
        if keys.keys() & set(DESIGNS):
            reading = {name: value for name, value in reading.items() if name not in DESIGNS}
        reading = reading | _reading("spell", keys)
        usual = Layout.from_json(speller.model.training["layout"])
        recording = _run(recording, reading, None, characters, usual)
    elif characters or keys:
        raise InputError("spell: this recording is already read. Give those arguments to `read`.")
    with located(recording.name):
        labelled = recording._labelled.without_lone_blocks()
        return spell_recording(speller, recording._recording, labelled, decision, idle)
