"""EDF and BDF files from other devices."""

import re
import warnings
from pathlib import Path
from typing import Any

import mne
import numpy as np

from p300flow.errors import InputError
from p300flow.files.sample_columns import MARKER, plain
from p300flow.neurosky.readers.trace import Trace, refuse_slow

_FEWEST_FLASHES = 12


def _open(path: Path, preload: bool) -> tuple[Any, list[str]]:
    """The recording, and what MNE has to say about it."""
    with path.open("rb") as file, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        header = file.read(256)
        if header[192:197] in (b"EDF+D", b"BDF+D"):
            raise InputError("it is discontinuous EDF+. Export each stretch as its own file.")
        file.seek(0)
        kind = "bdf" if header[0] == 0xFF else "edf"
        # MNE trusts a path's ending, and reads an open file only as a whole.
        source = path if path.suffix.lower() == f".{kind}" else file
        try:
            raw = getattr(mne.io, f"read_raw_{kind}")(
                source, preload=preload or source is file, encoding="latin1", verbose="warning"
            )
        except Exception as error:  # MNE raises many kinds on a damaged header
            raise InputError(f"this EDF file is damaged ({error}). Export it again.") from None
    return raw, [str(warning.message) for warning in caught]


def has_stimuli(path: Path) -> bool:
    """Whether it may be a speller's run. What cannot be opened is left to those readers too."""
    try:
        raw, _ = _open(path, preload=False)
    except InputError:
        return True
    if any(MARKER.search(plain(name)) for name in raw.ch_names):
        return True
    stem = re.sub(r"_eeg$", "", path.stem)
    has_events = any(path.with_name(f"{stem}{mark}events.tsv").exists() for mark in "_.")
    return has_events or (len(raw.ch_names) > 2 and len(raw.annotations) >= _FEWEST_FLASHES)


def read_edf(path: Path) -> Trace:
    """All channels, in an unknown unit, since such headers often state a wrong one."""
    raw, notes = _open(path, preload=True)
    refuse_slow(raw.info["sfreq"])
    signals = raw.get_data()
    trace = Trace("EDF", signals, raw.info["sfreq"], np.zeros(signals.shape[1], bool))
    trace.channels, trace.unit = raw.ch_names, None
    if any("file size" in note for note in notes):
        trace.warnings.append("its length is not what its header says; it may have been cut")
    return trace
