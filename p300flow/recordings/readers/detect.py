"""Choose a reader by a file's first bytes, never by its name."""

import re
from collections import Counter
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from p300flow.cautions import Caution
from p300flow.errors import InputError, located
from p300flow.files.limits import (
    FLASHES,
    RATE_HZ,
    refuse_beyond,
)
from p300flow.files.sample_columns import TIME, first_lines, plain
from p300flow.recordings.electrodes import Locations, with_electrodes
from p300flow.recordings.judge import judged
from p300flow.recordings.markers.events import with_flashes
from p300flow.recordings.readers.bids import channel_types
from p300flow.recordings.readers.claims import refuse_oversize
from p300flow.recordings.readers.devices import NO_HEADER
from p300flow.recordings.readers.signatures import first_bytes, reader_of, recording_file
from p300flow.recordings.reading import Reading
from p300flow.recordings.recording import Recording
from p300flow.recordings.signals import microvolts, names_electrode

_OTHER_FILES = {
    b"version https://git-lfs": "a Git LFS pointer, not the recording. Run `git lfs pull`",
    b"\x1f\x8b": "a gzip archive. Unpack it",
    b"PK\3\4": "a ZIP archive or a workbook. Unpack it, or save the samples as CSV",
    b"\x89HDF": "an HDF5 file, but not MATLAB's. Export it as EDF or FIF",
}
_PART_OF = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set", ".info": ".easy"}
_AS_STATED, _MOST_HEADER_LINES = Reading(), 8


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
    lines = [line for line in first_lines(path)[0] if line.strip(" \t,;")]
    names = re.split(r"[\t,;|]", lines[-1]) if 0 < len(lines) < _MOST_HEADER_LINES else []
    if names[1:] and any(TIME.fullmatch(plain(n)) or names_electrode(n.strip(' "')) for n in names):
        raise InputError("it has a header, and holds no samples. Export it again.")
    raise InputError(
        "this is not a format that p300flow reads. Give a BCI2000, MATLAB, EDF, BDF, GDF, "
        "BrainVision, EEGLAB, FIF, XDF or Neuroelectrics recording, a BciPy session, or a CSV of "
        "samples with a header."
    )


def _check_size(recording: Recording) -> None:
    refuse_oversize(recording.n_samples, len(recording.channels))
    if not 1 <= recording.sampling_rate <= RATE_HZ:
        raise InputError(
            f"its rate is {recording.sampling_rate:g} Hz, and the limits are 1 and "
            f"{RATE_HZ:,}. Correct it, or export the file at a lower one."
        )


def _check_channels(recording: Recording) -> None:
    if not recording.channels:
        others = "; ".join(f"{own.name}: {own.reason}" for own in recording.verdicts[:20])
        raise InputError(
            f"it has no EEG channel ({others or 'nor any other'}). Check their names and types, "
            "or set `channel_names`."
        )
    counts = Counter(name.casefold() for name in recording.channels)
    if twice := [name for name in recording.channels if counts[name.casefold()] > 1]:
        raise InputError(f"two channels are named {twice[0]}. Export it with distinct names.")


def open_recording(
    path: Path, reading: Reading = _AS_STATED, locations: Locations | None = None
) -> Recording:
    """Read a file of any format, and judge its channels. Its markers, if it has any, are not yet
    made into events. `locations` has x, y and z by channel name."""
    with located(path):
        file = recording_file(path)
        recording: Recording = import_module(_reader(file)).read(file, reading)
        recording = replace(recording, channel_types=channel_types(file, recording.channel_types))
        return checked(recording, reading, locations)


def checked(recording: Recording, reading: Reading, locations: Locations | None) -> Recording:
    """Check a recording as its reader gave it, judge its channels, and apply the user's keys."""
    _check_size(recording)
    names = None if recording.format == NO_HEADER else reading.channel_names
    recording = judged(with_electrodes(recording, names, locations or {}))
    _check_channels(recording)
    faults = tuple(fault.warning for fault in recording.faults if fault.kind != "jitter")
    rate, warnings = recording.sampling_rate, recording.warnings + faults
    if reading.sampling_rate and abs(reading.sampling_rate / rate - 1) > 1e-3:
        text = f"it states {rate:g} Hz, which outranks `sampling_rate`"
        warnings += (Caution("rate_stated", text),)
    if reading.unit and recording.unit == "unknown":
        factor, rest = microvolts(reading.unit) or 1.0, recording.left_out
        rest = rest and replace(rest, gain=rest.gain * factor)
        recording = replace(recording, unit="uV", gain=recording.gain * factor, left_out=rest)
    marks = {source: own for source, own in recording.marks.items() if len(own)}
    return replace(recording, marks=marks, warnings=warnings)


def with_events(recording: Recording, reading: Reading = _AS_STATED) -> Recording:
    """An opened recording with its flashes, as its markers and `reading.markers` give them."""
    if recording.marks and (reading.markers or len(recording.events) == 0):
        recording = with_flashes(recording, reading.markers)
    if len(recording.events) < 2:
        raise InputError(
            "it holds no run of flashes. Give a recording of a speller run, or put its "
            "events.tsv beside it, unless it is a BCI2000, .mat or epochs file."
        )
    refuse_beyond(len(recording.events), FLASHES, "flashes")
    return recording


def read_recording(
    path: Path, reading: Reading = _AS_STATED, locations: Locations | None = None
) -> Recording:
    """`open_recording`, then `with_events`."""
    recording = open_recording(path, reading, locations)
    with located(path):
        return with_events(recording, reading)
