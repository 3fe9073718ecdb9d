"""Read and label one file, as its data set's config says."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from p300flow.errors import located
from p300flow.paradigm.layout import Layout
from p300flow.recordings.labels.design import Hints
from p300flow.recordings.labels.label import Labelled, label
from p300flow.recordings.readers.detect import read_recording
from p300flow.recordings.reading import DESIGNS, Reading
from p300flow.recordings.recording import Recording


def load(
    path: Path,
    reading: dict[str, Any],
    text: str | None = None,
    characters: list[int] | None = None,
    runs: list[int] | None = None,
    usual: Layout | None = None,
) -> tuple[Recording, Labelled]:
    """`reading` holds keys of a data set as plain JSON, and may lack any of them. Its `locations`
    are rows of name, x, y and z. `usual` serves, if it fits, where nothing states a layout."""
    keys = Reading(**{name: reading[name] for name in Reading.model_fields if name in reading})
    locations = {name: (x, y, z) for name, x, y, z in reading.get("locations", ())}
    recording = read_recording(path, keys, locations)
    unstated = recording.layout is None and not any(reading.get(name) for name in DESIGNS)
    if unstated and usual and usual.together:
        lit = {symbol for symbols in recording.lights.values() for symbol in symbols}
        if lit <= set(usual.cells) if lit else recording.events["code"].max() == usual.n_stimuli:
            recording = replace(recording, layout=usual)
    hints = {field.name: reading[field.name] for field in fields(Hints) if field.name in reading}
    with located(path):
        return recording, label(
            recording, Hints(**hints, text=text, characters=characters, runs=runs), str(path)
        )
