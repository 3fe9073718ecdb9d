"""Read and label one recording, as its data set's config says."""

import sys
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from p300flow.errors import InputError, located
from p300flow.paradigm.layout import Layout
from p300flow.recordings.electrodes import Locations
from p300flow.recordings.labels.design import Hints
from p300flow.recordings.labels.label import Labelled, label
from p300flow.recordings.readers.detect import checked, read_recording, with_events
from p300flow.recordings.reading import DESIGNS, Reading
from p300flow.recordings.recording import Recording

MneObject = Any  # a `Raw` or `Epochs`; MNE is slow to load, and has no type annotations
Source = str | PathLike[str] | MneObject

# Named, not imported, as every reader is: a job reruns only for a change to its own reader.
_OBJECT_READER = "p300flow.recordings.readers.mne_objects:read_object"


def is_mne_object(source: object) -> bool:
    """Tell whether `source` is an MNE `Raw` or `Epochs`, without loading MNE for anything else."""
    mne = sys.modules.get("mne")
    if mne is None or isinstance(source, str | PathLike):
        return False
    return isinstance(source, mne.io.BaseRaw | mne.BaseEpochs)


def _read(source: Source, keys: Reading, locations: Locations) -> tuple[Recording, str]:
    """Read a recording with its flashes, and give its name for tables and messages."""
    if isinstance(source, str | PathLike):
        path = Path(source)
        return read_recording(path, keys, locations), str(path)
    kind = type(source).__name__
    if not is_mne_object(source):
        raise InputError(
            f"an object of type {kind} is no recording. Give the path of a file, or an MNE `Raw` "
            "or `Epochs`."
        )
    with located(f"MNE {kind}"):
        recording, name = resolve_name(_OBJECT_READER)(source)
    with located(name):
        return with_events(checked(recording, keys, locations), keys), name


def load(
    path: Source,
    reading: dict[str, Any],
    text: str | None = None,
    characters: list[int] | None = None,
    runs: list[int] | None = None,
    usual: Layout | None = None,
) -> tuple[Recording, Labelled]:
    """Read a recording, and give each of its flashes a character and a label.

    Args:
        path: A file, or an MNE `Raw` or `Epochs`, which is left unchanged. The characters carry
            the file's path, or a name that follows from the object's content.
        reading: Keys of a data set as plain JSON; it may lack any of them. Its `locations` are
            rows of name, x, y and z.
        text, characters, runs: As in a sheet.
        usual: The layout that serves, if it fits, where nothing states one.
    """
    keys = Reading(**{name: reading[name] for name in Reading.model_fields if name in reading})
    locations = {name: (x, y, z) for name, x, y, z in reading.get("locations", ())}
    recording, file = _read(path, keys, locations)
    unstated = recording.layout is None and not any(reading.get(name) for name in DESIGNS)
    if unstated and usual and usual.together:
        lit = {symbol for symbols in recording.lights.values() for symbol in symbols}
        if lit <= set(usual.cells) if lit else recording.events["code"].max() == usual.n_stimuli:
            recording = replace(recording, layout=usual)
    hints = {field.name: reading[field.name] for field in fields(Hints) if field.name in reading}
    with located(file):
        return recording, label(
            recording, Hints(**hints, text=text, characters=characters, runs=runs), file
        )
