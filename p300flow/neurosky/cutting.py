"""Cut the blink recordings of one subject and split into labelled windows."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.errors import InputError, located
from p300flow.neurosky.labels import Label, even_spacing, read_labels, refuse_lookalike_classes
from p300flow.neurosky.readers.read import read_trace
from p300flow.neurosky.readers.trace import Trace
from p300flow.neurosky.windows import (
    EXCLUDED,
    QUALITIES,
    UNLABELLED,
    Windows,
    check_labels,
    cut,
    even_starts,
)

logger = logging.getLogger(__name__)

_SAME_DEVICE = 0.01  # the share by which the rates of one device's recordings may differ
_HARMLESS_LOSS_S = 0.25


@dataclass(frozen=True)
class _Place:
    """Where a window is to be cut, and its class, which is empty if it is not known."""

    start_s: float
    label: str
    excluded: bool = False


def _label_warnings(labels: Sequence[Label], trace: Trace, window_s: float) -> list[Caution]:
    warnings = []
    spacing_s = even_spacing(labels)
    if spacing_s and spacing_s > 1.05 * window_s:
        text = f"its labels are {spacing_s:g} s apart, and `window_s` takes {window_s:g} s of each"
        warnings.append(Caution("sparse_labels", text))
    lost_s = (trace.n_lost_samples or 0) / trace.sampling_rate
    if lost_s > _HARMLESS_LOSS_S and not labels[0].cells["cue"]:
        text = "labels timed by a clock are late after each loss of samples"
        warnings.append(Caution("late_labels", text))
    return warnings


def _places(row: Mapping[str, Any], trace: Trace, window_s: float) -> list[_Place]:
    """Return the windows that a row of the sheet asks for. Warnings are added to `trace`."""
    if not row["labels"]:
        with located(row["path"]):
            return [_Place(start_s, row["label"]) for start_s in even_starts(trace, window_s)]
    path = Path(row["labels"])
    labels = read_labels(path)
    check_labels(labels, path, trace, window_s)
    trace.warnings.extend(_label_warnings(labels, trace, window_s))
    return [_Place(label.start_s, label.label, label.excluded) for label in labels]


def _check_trace(trace: Trace, rate: float, unit: str | None, first_path: str) -> None:
    """Refuse a trace that is unusable, or unlike the first one, which has `rate` and `unit`."""
    if trace.unusable:
        raise InputError(trace.unusable)
    if abs(trace.sampling_rate / rate - 1) > _SAME_DEVICE or trace.unit != unit:
        raise InputError(
            f"it is from another device than {first_path} ({trace.sampling_rate:g} "
            f"Hz in {trace.unit or 'an unknown unit'}, against {rate:g} Hz in "
            f"{unit or 'an unknown unit'}). Give each device its own `condition`."
        )


def _quality_row(name: str, trace: Trace, quality: Array) -> dict[str, Any]:
    """Return a recording's cells in blink_quality.tsv, given the `quality` of its windows."""
    counts = {f"n_{kind}": int(np.sum(quality == index)) for index, kind in enumerate(QUALITIES)}
    return {
        "recording": name,
        "format": trace.format,
        "simulated": trace.simulated,
        "sampling_rate": trace.sampling_rate,
        "measured_rate": trace.measured_rate,
        "n_samples": trace.n_samples,
        "n_lost_samples": trace.n_lost_samples,
        "n_bad_checksums": trace.n_bad_checksums,
        "n_windows": len(quality),
        **counts,
        "warnings": "; ".join(trace.warnings),
    }


def cut_recordings(
    rows: Sequence[Mapping[str, Any]],
    window_s: float,
    channel: list[str] | None = None,
    sampling_rate: float | None = None,
) -> Windows:
    """Read recordings one at a time, and return all their windows.

    Args:
        rows: The `name`, `path`, `label` and `labels` of each recording, as in the sheet.
        window_s: The length of a window, in seconds.
        channel: The channels to average, as for `Trace.signal`.
        sampling_rate: The rate in Hz of tables with no time column, as for `read_trace`.
    """
    recordings = []
    sample_parts = []
    quality_parts = []
    starts_s: list[float] = []
    names: list[str] = []
    for number, row in enumerate(rows):
        trace = read_trace(Path(row["path"]), sampling_rate)
        if number == 0:
            rate = trace.sampling_rate
            unit = trace.unit
        with located(row["path"]):
            _check_trace(trace, rate, unit, rows[0]["path"])

        places = _places(row, trace, window_s)
        new_starts_s = [place.start_s for place in places]
        with located(row["path"]):
            samples, quality = cut(trace, channel, new_starts_s, round(window_s * rate))
        quality[np.array([place.excluded for place in places])] = EXCLUDED

        sample_parts.append(samples)
        quality_parts.append(quality)
        starts_s += new_starts_s
        names += [place.label for place in places]
        with located(row["labels"] or row["path"]):
            refuse_lookalike_classes(dict.fromkeys(names))
        recordings.append(_quality_row(row["name"], trace, quality))
        logger.info("%s", recordings[-1])

    classes = sorted(set(names) - {""})
    labels = [classes.index(name) if name else UNLABELLED for name in names]
    sizes = [len(quality) for quality in quality_parts]
    return Windows(
        sampling_rate=rate,
        unit=unit,
        classes=classes,
        recordings=recordings,
        recording=np.repeat(np.arange(len(rows), dtype=np.int32), sizes),
        start_s=np.array(starts_s),
        label=np.array(labels, np.int32),
        quality=np.concatenate(quality_parts),
        samples=np.concatenate(sample_parts),
    )
