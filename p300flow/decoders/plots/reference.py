"""The reference against which channels are plotted.

Most of a channel's EEG is often shared by all, through the reference electrode. A linear decoder
cancels that by weighing channels against one another. A plot of one channel, scaled on its own,
cannot, and a local response drowns in it. The average reference cancels it beforehand, but also
cancels a response that all channels have alike. So each subject's calibration decides.
"""

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.discriminants import f_scores
from p300flow.decoders.plots.lines import z_scores

_FEWEST_CHANNELS = 3  # two would become each other's mirror image
REFERENCES = {  # for a decoder's description
    "recorded": "",
    "average": " in the average reference",
    "auto": " in the recorded or the average reference, as calibration favoured",
}


def referenced(waves: Array, reference: str) -> Array:
    """(waves, channels, times) as `recorded`, or less the `average` of the channels that are not
    flat. Flat ones stay so, and so do all if fewer than three are left."""
    if reference == "recorded":
        return waves
    live = z_scores(waves).any(axis=2, keepdims=True)
    live &= live.sum(axis=1, keepdims=True) >= _FEWEST_CHANNELS
    mean = (waves * live).sum(axis=1, keepdims=True) / np.maximum(
        live.sum(axis=1, keepdims=True), 1
    )
    return (waves - live * mean).astype(waves.dtype)


def chosen_reference(setting: str, epochs: Array, targets: Array) -> str:
    """`recorded` or `average`. With `auto`, the one whose best channel has the higher F-score.

    Args:
        setting: A decoder's `reference`.
        epochs: (flashes, channels, times), of the characters that the model learns from.
        targets: (flashes,), 1 for a target.
    """
    if setting != "auto":
        return setting
    if len(np.unique(targets == 1)) < 2:
        return "recorded"
    return max(
        ("recorded", "average"),
        key=lambda own: f_scores(referenced(epochs, own), targets == 1).mean(axis=1).max(),
    )
