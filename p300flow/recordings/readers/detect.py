"""Choose a reader by a file's first bytes, never by its name."""

from collections import Counter
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from p300flow.errors import InputError, located
from p300flow.files.limits import (
    FLASHES,
    RATE_HZ,
    refuse_beyond,
)
from p300flow.recordings.markers.events import with_flashes
from p300flow.recordings.readers.claims import refuse_oversize
from p300flow.recordings.readers.signatures import first_bytes, reader_of
from p300flow.recordings.recording import Recording
from p300flow.recordings.signals import microvolts
from p300flow.study.settings.reading import Reading

_OTHER_FILES = {
    b"version https://git-lfs": "a Git LFS pointer, not the recording. Run `git lfs pull`",
    b"\x1f\x8b": "a gzip archive. Unpack it",
    b"PK\3\4": "a ZIP archive or a workbook. Unpack it, or save the samples as CSV",
    b"\x89HDF": "an HDF5 file, but not MATLAB's. Export it as EDF or FIF",
}
_PART_OF = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
_AS_STATED = Reading()


def _reader(path: Path) -> str:
    try:
        start, reader = first_bytes(path), reader_of(path)
    except OSError as error:
        raise InputError(f"{error.strerror}. Check the path.") from None
    if (whole := _PART_OF.get(path.suffix.lower())) and reader in (
        None,
        "p300flow.recordings.readers.table",
    ):
        raise InputError(f"this is part of a recording. Give its {whole} file.")
    if reader:
        return reader
    if not start:
        raise InputError("the file is empty. Copy it again from where it was recorded.")
    for mark, message in _OTHER_FILES.items():
        if start.startswith(mark):
            raise InputError(f"this is {message}.")
    raise InputError(
        "this is not a format that p300flow reads. Give a BCI2000, MATLAB, EDF, BDF, GDF, "
        "BrainVision, EEGLAB, FIF or XDF recording, or a CSV of samples with a header."
    )


def _check(recording: Recording) -> None:
    if not recording.channels:
        others = ", ".join(recording.other_channels) or "none"
        raise InputError(f"it has no EEG channel (others: {others}). Check their names and types.")
    refuse_oversize(recording.n_samples, len(recording.channels))
    if not 1 <= recording.sampling_rate <= RATE_HZ:
        raise InputError(
            f"its rate is {recording.sampling_rate:g} Hz, and the limits are 1 and "
            f"{RATE_HZ:,}. Correct it, or export the file at a lower one."
        )
    counts = Counter(name.casefold() for name in recording.channels)
    if twice := [name for name in recording.channels if counts[name.casefold()] > 1]:
        raise InputError(f"two channels are named {twice[0]}. Export it with distinct names.")


def open_recording(path: Path, reading: Reading = _AS_STATED) -> Recording:
    """Its markers, if it has any, are not yet made into events."""
    with located(path):
        recording: Recording = import_module(_reader(path)).read(path, reading)
        _check(recording)
    rate, warnings = recording.sampling_rate, recording.warnings
    if reading.sampling_rate and abs(reading.sampling_rate / rate - 1) > 1e-3:
        warnings += (f"it states {rate:g} Hz, which outranks `sampling_rate`",)
    if reading.unit and recording.unit == "unknown":
        gain = recording.gain * (microvolts(reading.unit) or 1.0)
        recording = replace(recording, unit="uV", gain=gain)
    marks = {source: own for source, own in recording.marks.items() if len(own)}
    return replace(recording, marks=marks, warnings=warnings)


def with_events(recording: Recording, reading: Reading = _AS_STATED) -> Recording:
    if recording.marks and (reading.markers or len(recording.events) == 0):
        recording = with_flashes(recording, reading.markers)
    if len(recording.events) < 2:
        raise InputError(
            "it holds no run of flashes. Give a recording of a speller run, or put its "
            "events.tsv beside it."
        )
    refuse_beyond(len(recording.events), FLASHES, "flashes")
    return recording


def read_recording(path: Path, reading: Reading = _AS_STATED) -> Recording:
    recording = open_recording(path, reading)
    with located(path):
        return with_events(recording, reading)
