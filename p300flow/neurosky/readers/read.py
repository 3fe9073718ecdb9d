"""Read any blink recording."""

from pathlib import Path
from typing import Any

import numpy as np

from p300flow.errors import InputError
from p300flow.neurosky.readers.detect import layout_of
from p300flow.neurosky.readers.streams import (
    read_connector,
    read_data_log,
    read_dump,
    read_stream_log,
)
from p300flow.neurosky.readers.tables import read_labview, read_mindwave, read_named
from p300flow.neurosky.readers.trace import Trace

_READERS = {
    "dump": read_dump,
    "stream_log": read_stream_log,
    "data_log": read_data_log,
    "connector": read_connector,
    "mindwave": read_mindwave,
    "labview": read_labview,
}


def _read(path: Path, sampling_rate: float | None) -> Trace:
    if not path.stat().st_size:
        raise InputError("it is empty. Record again.")
    layout = layout_of(path)
    if layout is None:
        raise InputError(
            "this is not a blink recording that p300flow reads. Give a ThinkGear capture or log, "
            "EDF, or CSV with a header. A capture made at the wrong baud rate holds no packets."
        )
    if layout == "edf":
        from p300flow.neurosky.readers.edf import read_edf  # MNE is slow to load

        return read_edf(path)
    return _READERS[layout](path) if layout in _READERS else read_named(path, sampling_rate)


def read_trace(path: Path, sampling_rate: float | None = None) -> Trace:
    """A blink recording in any layout.

    Args:
        sampling_rate: in Hz. It serves a table with no times; other files are checked against it.
    """
    try:
        trace = _read(path, sampling_rate)
    except InputError as error:
        # The text decoder names the file itself.
        named = str(error).startswith(str(path))
        raise InputError(str(error) if named else f"{path}: {error}") from None
    if sampling_rate and abs(trace.sampling_rate / sampling_rate - 1) > 0.01:
        raise InputError(
            f"{path}: it has {trace.sampling_rate:.4g} samples a second, but `sampling_rate` is "
            f"{sampling_rate:g}. Remove that setting."
        )
    if n_missing := int(np.isnan(trace.signals).sum()):
        trace.warnings.append(f"values are missing ({n_missing}); their windows count as damaged")
    return trace


def is_blink_recording(path: Path) -> bool:
    """Whether its content says so. A table that may be a speller's run does not count."""
    try:
        layout = layout_of(path)
    except OSError:
        return False
    if layout == "edf":
        from p300flow.neurosky.readers.edf import has_stimuli  # MNE is slow to load

        return not has_stimuli(path)
    return layout not in (None, "plain")


def describe(path: Path, sampling_rate: float | None = None) -> dict[str, Any] | None:
    """The facts for `p300flow inspect`, or None if this is no headset recording."""
    if not is_blink_recording(path):
        return None
    trace = read_trace(path, sampling_rate)
    rate = trace.sampling_rate
    return {
        "format": trace.format,
        "simulated": trace.simulated,
        "sampling_rate": rate,
        "measured_rate": trace.measured_rate,
        "n_channels": len(trace.channels),
        "n_samples": trace.n_samples,
        "channels": list(trace.channels),
        "unit": trace.unit,
        "duration_s": round(trace.n_samples / rate, 3),
        "n_status_packets": trace.n_status_packets,
        "n_bad_checksums": trace.n_bad_checksums,
        "n_damaged_places": trace.n_damaged_places,
        "n_lost_samples": trace.n_lost_samples,
        "damaged_s": round(int(trace.damaged.sum()) / rate, 3),
        "off_head_s": None
        if trace.off_head is None
        else round(int(trace.off_head.sum()) / rate, 3),
        "warnings": [*filter(None, [trace.unusable]), *trace.warnings],
    }
