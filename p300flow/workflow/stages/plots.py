"""Epochs to plot tensors."""

import logging
from typing import Any

from p300flow.decoders.plots.averages import counts_to_score, counts_to_train
from p300flow.decoders.plots.header import PLOTS
from p300flow.decoders.plots.lines import Canvas
from p300flow.decoders.plots.reference import chosen_reference
from p300flow.decoders.plots.tensors import write_plots
from p300flow.decoders.protocols import read_selections
from p300flow.errors import located
from p300flow.recordings.channels import pick_channels
from p300flow.recordings.epochs import Epochs, read_epochs

logger = logging.getLogger(__name__)


def _write(
    path: str,
    epochs: Epochs,
    channels: list[str],
    counts: list[int],
    canvas: Canvas,
    limit_uv: float | None,
    reference: str,
) -> None:
    with located(epochs.schedule.characters[0].file):
        picks = pick_channels(epochs.features.channels, channels)
    reference = chosen_reference(
        reference, epochs.data[:, picks], epochs.schedule.flashes["target"]
    )
    for warning in write_plots(path, epochs, picks, counts, canvas, limit_uv, reference):
        logger.warning(warning)


def calibration_plots(
    epochs: str,
    selections: list[str],
    tensor: str,
    repetitions: list[int] | None,
    scale: dict[str, Any],
    limit_uv: float | None,
    reference: str = "recorded",
) -> None:
    """Draw the `tensor` of the calibration `epochs`. The last four are a decoder's settings.

    Args:
        selections: With any, only the channels that some model will use are drawn.
        scale: The arguments of `Canvas.square` or of `Canvas.for_hist`.
    """
    calibration = read_epochs(epochs)
    features = calibration.features
    with located(calibration.schedule.characters[0].file):
        counts = counts_to_train(calibration.schedule, repetitions)
    used = {c for path in selections for own in read_selections(path).values() for c in own}
    channels = [name for name in features.channels if name in used or not used]
    canvas = (
        Canvas.square(**scale) if "size" in scale else Canvas.for_hist(features.times_s, **scale)
    )
    _write(tensor, calibration, channels, counts, canvas, limit_uv, reference)


def held_out_plots(epochs: str, calibration: str, tensor: str) -> None:
    """The test characters, drawn as the calibration characters were."""
    test, like = read_epochs(epochs), PLOTS.read_json(calibration)
    counts = counts_to_score(test.schedule, like["repetitions"])
    _write(
        tensor,
        test,
        like["channels"],
        counts,
        Canvas(**like["canvas"]),
        like["limit_uv"],
        like.get("reference", "recorded"),
    )
