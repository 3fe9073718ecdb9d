"""MNE's `Raw` and `Epochs` in memory, read by the code that reads FIF files."""

import hashlib
from pathlib import Path
from typing import Any

import mne
import numpy as np

from p300flow.errors import InputError
from p300flow.recordings.readers.mne_epochs import from_epochs
from p300flow.recordings.readers.mne_raw import from_raw, guarded_mne
from p300flow.recordings.recording import Recording

_CHUNK = 20_000  # samples that are hashed at once


def _name(kind: str, file: Path | str | None, recording: Recording) -> str:
    """Name an object by its content, since one file can give many objects and some have none."""
    digest = hashlib.blake2b(digest_size=4)
    digest.update(repr((recording.sampling_rate, recording.channel_types)).encode())
    for marks in recording.marks.values():
        digest.update(repr(marks.tolist()).encode())
    for segment in recording.segments:
        for start in range(0, len(segment), _CHUNK):
            digest.update(np.ascontiguousarray(segment[start : start + _CHUNK]).data)
    origin = f" of {Path(file).name}" if file else ""
    return f"MNE {kind} {digest.hexdigest()}{origin}"


def read_object(source: Any) -> tuple[Recording, str]:
    """Read a copy of an MNE `Raw` or `Epochs`, so that neither side can change the other.

    Returns:
        The recording as a reader gives it, and a name for tables and messages.
    """
    with guarded_mne():
        copy = source.copy()
        if isinstance(copy, mne.io.BaseRaw):
            recording = from_raw(copy)
            return recording, _name("Raw", copy.filenames[0], recording)
        if len(copy.load_data()) == 0:
            raise InputError("it holds no epochs. Check its events and its rejection limits.")
        recording = from_epochs(copy, is_from_file=False)
        return recording, _name("Epochs", getattr(copy, "filename", None), recording)
