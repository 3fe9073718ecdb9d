"""Windows of one channel, each with its class and its quality."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.files.parquet import read_columns, read_header, write_parquet
from p300flow.files.storage import Format
from p300flow.neurosky.labels import Label, refuse_overlap
from p300flow.neurosky.readers.trace import Trace

FORMAT = Format("blink-windows", 1)
QUALITIES = ("ok", "damaged", "off_head", "excluded")
OK, DAMAGED, OFF_HEAD, EXCLUDED = range(len(QUALITIES))
UNLABELLED = -1


@dataclass(frozen=True)
class Windows:
    """One split of one unit. `sampling_rate` is in Hz, and `samples` are in `unit`."""

    sampling_rate: float
    unit: str | None
    classes: list[str]
    recordings: list[dict[str, Any]]  # the name and signal quality of each
    recording: Array  # (windows,) indices into `recordings`
    start_s: Array
    label: Array  # indices into `classes`, or UNLABELLED
    quality: Array  # indices into QUALITIES
    samples: Array  # (windows, samples)

    @property
    def names(self) -> Array:
        """Each window's class, or an empty string."""
        return np.array([*self.classes, ""])[self.label]

    def write(self, path: str | Path) -> None:
        """As Parquet, with a row for each window."""
        columns = {k: v for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        header = {k: v for k, v in vars(self).items() if k not in columns}
        write_parquet(path, FORMAT, header | {"qualities": QUALITIES}, columns)

    @classmethod
    def read(cls, path: str | Path) -> "Windows":
        """What `write` wrote."""
        stored: dict[str, Any] = read_header(path, FORMAT) | read_columns(path, FORMAT)
        return cls(**{name: stored[name] for name in cls.__dataclass_fields__})


def window_quality(samples: Array, damaged: Array, off_head: Array | None) -> int:
    """An index into QUALITIES, from one window's values and flags, each (samples,)."""
    if off_head is not None and off_head.any():
        return OFF_HEAD
    # A flat line is a logger's default value, and no signal.
    return DAMAGED if damaged.any() or not np.ptp(samples) > 0 else OK


def even_starts(trace: Trace, window_s: float) -> list[float]:
    """The start in seconds of each whole window, end to end from the first sample."""
    length = round(window_s * trace.sampling_rate)
    if trace.n_samples < length:
        raise InputError(
            f"it lasts {trace.n_samples / trace.sampling_rate:.2f} s, less than one window of "
            f"{window_s:g} s. Record for longer."
        )
    return [at * length / trace.sampling_rate for at in range(trace.n_samples // length)]


def check_labels(labels: Sequence[Label], path: Path, trace: Trace, window_s: float) -> None:
    """Refuse windows that overlap or pass the trace's end. `path` is the labels' file."""
    refuse_overlap([(label.start_s, f"{path}, line {label.line}") for label in labels], window_s)
    end_s = trace.n_samples / trace.sampling_rate
    for label in labels:
        if label.start_s + window_s > end_s + 1.5 / trace.sampling_rate:
            raise InputError(
                f"{path}, line {label.line}: the window from {label.start_s:g} to "
                f"{label.start_s + window_s:g} s runs past the end of the recording, at "
                f"{end_s:.2f} s. Remove the row, or check that `start_s` counts seconds from "
                "the first sample."
            )


def cut(
    trace: Trace, channel: Sequence[str] | None, starts_s: Sequence[float], length: int
) -> tuple[Array, Array]:
    """Cut a window of `length` samples at each start, from `Trace.signal(channel)`.

    Returns:
        The samples (windows, length), with 0 for missing ones, and indices (windows,) into
        QUALITIES.
    """
    if trace.unusable:
        raise InputError(trace.unusable)
    signal = trace.signal(channel)
    firsts = np.round(np.array(starts_s) * trace.sampling_rate).astype(int)
    places = np.minimum(firsts[:, None] + np.arange(length), trace.n_samples - 1)
    qualities = [
        window_quality(
            signal[at], trace.damaged[at], None if trace.off_head is None else trace.off_head[at]
        )
        for at in places
    ]
    return np.nan_to_num(signal[places]), np.array(qualities, np.int8)
