"""Draw the plots of a subject's calibration, and those of the test characters in the same way."""

import logging
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from p300flow.decoders.plots.averages import counts_to_score, counts_to_train
from p300flow.decoders.plots.lines import Canvas
from p300flow.decoders.plots.reference import chosen_reference
from p300flow.decoders.plots.tensors import write_plots
from p300flow.errors import located
from p300flow.recordings.channels import pick_channels
from p300flow.recordings.epochs import Epochs

logger = logging.getLogger(__name__)


def _write(
    path: str | Path,
    epochs: Epochs,
    channels: list[str],
    counts: list[int],
    canvas: Canvas,
    limit_uv: float | None,
    reference: str,
) -> None:
    with located(epochs.schedule.characters[0].file):
        picks = pick_channels(epochs.features.channels, channels)
    targets = epochs.schedule.flashes["target"]
    reference = chosen_reference(reference, epochs.data[:, picks], targets)
    warnings = write_plots(path, epochs, picks, counts, canvas, limit_uv, reference)
    for warning in warnings:
        logger.warning(warning)


def write_calibration_plots(
    path: str | Path,
    epochs: Epochs,
    selected: Collection[str],
    repetitions: list[int] | None,
    scale: Mapping[str, Any],
    limit_uv: float | None,
    reference: str = "recorded",
) -> None:
    """Draw the averages of the calibration characters.

    Args:
        path: The NPY file to write. Its index and its header are written beside it.
        epochs: The calibration.
        selected: The channels that some model will use. If it is empty, all are drawn.
        repetitions: The numbers of repetitions to average, as for `counts_to_train`.
        scale: The arguments of `Canvas.square`, or those of `Canvas.for_hist` after the times.
        limit_uv: The largest amplitude of a clean repetition, as for `clean_averages`.
        reference: `recorded`, `average` or `auto`.
    """
    with located(epochs.schedule.characters[0].file):
        counts = counts_to_train(epochs.schedule, repetitions)
    channels = epochs.features.channels
    if selected:
        channels = [name for name in channels if name in selected]
    if "size" in scale:
        canvas = Canvas.square(**scale)
    else:
        canvas = Canvas.for_hist(epochs.features.times_s, **scale)
    _write(path, epochs, channels, counts, canvas, limit_uv, reference)


def write_held_out_plots(path: str | Path, epochs: Epochs, header: Mapping[str, Any]) -> None:
    """Draw the averages of the test characters as those of the calibration were drawn.

    Args:
        path: The NPY file to write. Its index and its header are written beside it.
        epochs: The test characters.
        header: The header of the calibration's plots.
    """
    counts = counts_to_score(epochs.schedule, header["repetitions"])
    canvas = Canvas(**header["canvas"])
    reference = header.get("reference", "recorded")  # version 1 had no other
    _write(path, epochs, header["channels"], counts, canvas, header["limit_uv"], reference)
