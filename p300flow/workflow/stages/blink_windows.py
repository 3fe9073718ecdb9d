"""Cut one split of a subject's blink recordings into windows."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from p300flow.errors import InputError, located
from p300flow.neurosky.labels import even_spacing, read_labels, refuse_lookalike_classes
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

logger = logging.getLogger("p300flow")


def _schedule(
    row: Mapping[str, Any], trace: Trace, window_s: float
) -> list[tuple[float, str, bool]]:
    """Each window's start, its class, and whether it is excluded."""
    if not row["labels"]:
        with located(row["path"]):
            return [(start, row["label"], False) for start in even_starts(trace, window_s)]
    path = Path(row["labels"])
    labels = read_labels(path)
    check_labels(labels, path, trace, window_s)
    if (spacing_s := even_spacing(labels)) and spacing_s > 1.05 * window_s:
        trace.warnings.append(
            f"its labels are {spacing_s:g} s apart, and `window_s` takes {window_s:g} s of each"
        )
    if (trace.n_lost_samples or 0) > 0.25 * trace.sampling_rate and not labels[0].cells["cue"]:
        trace.warnings.append("labels timed by a clock are late after each loss of samples")
    return [(label.start_s, label.label, label.excluded) for label in labels]


def _facts(name: str, trace: Trace, quality: Sequence[int]) -> dict[str, Any]:
    keys = ("format", "simulated", "sampling_rate", "measured_rate", "n_samples")
    return (
        {"recording": name}
        | {key: getattr(trace, key) for key in (*keys, "n_lost_samples", "n_bad_checksums")}
        | {"n_windows": len(quality)}
        | {f"n_{kind}": quality.count(at) for at, kind in enumerate(QUALITIES)}
        | {"warnings": "; ".join(trace.warnings)}
    )


def cut_windows(
    windows: str,
    rows: Sequence[Mapping[str, Any]],
    window_s: float,
    channel: list[str] | None,
    sampling_rate: float | None,
) -> None:
    """Write one split's `windows`, of `window_s` seconds each.

    Args:
        rows: each recording's `name`, `path`, `label` and `labels`, as in the sheet.
        channel: as for `Trace.signal`.
        sampling_rate: in Hz, as for `read_trace`.
    """
    sources, parts, facts = [], [], []
    names: list[str] = []
    for number, row in enumerate(rows):
        trace = read_trace(Path(row["path"]), sampling_rate)
        sources.append((trace.sampling_rate, trace.unit))
        rate, unit = sources[0]
        with located(row["path"]):
            if trace.unusable:
                raise InputError(trace.unusable)
            if abs(trace.sampling_rate / rate - 1) > 0.01 or trace.unit != unit:
                raise InputError(
                    f"it is from another device than {rows[0]['path']} ({trace.sampling_rate:g} "
                    f"Hz in {trace.unit or 'an unknown unit'}, against {rate:g} Hz in "
                    f"{unit or 'an unknown unit'}). Give each device its own `condition`."
                )
        starts, own_names, excluded = zip(*_schedule(row, trace, window_s), strict=True)
        with located(row["path"]):
            samples, quality = cut(trace, channel, starts, round(window_s * rate))
        quality[np.array(excluded)] = EXCLUDED
        parts.append((np.full(len(starts), number, np.int32), np.array(starts), quality, samples))
        names += own_names
        with located(row["labels"] or row["path"]):
            refuse_lookalike_classes(dict.fromkeys(names))
        facts.append(_facts(row["name"], trace, quality.tolist()))
        logger.info("%s", facts[-1])
    classes = sorted(set(names) - {""})
    label = np.array([classes.index(name) if name else UNLABELLED for name in names], np.int32)
    recording, start_s, quality, samples = map(np.concatenate, zip(*parts, strict=True))
    Windows(rate, unit, classes, facts, recording, start_s, label, quality, samples).write(windows)
