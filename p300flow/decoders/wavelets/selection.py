"""Both stages of Perseh and Kiamini's channel selection, on one set of calibration epochs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.decoders.discriminants import channel_scales, f_scores
from p300flow.decoders.wavelets.features import (
    Fold,
    best,
    validation_folds,
    wavelet_basis,
)
from p300flow.decoders.wavelets.settings import ChannelSelection
from p300flow.decoders.wavelets.sweep import SweptRidge
from p300flow.errors import InputError
from p300flow.recordings.channels import pick_channels
from p300flow.recordings.epochs import Epochs

_CORRELATION_SAMPLES = 200_000


@dataclass(frozen=True)
class Step:
    """The best channels of one count, as places among those that were searched."""

    channels: list[int]
    merit: Array  # the validation score, and its tie-breaker


def _toggle_best(fits: Sequence[SweptRidge], candidates: Array) -> None:
    merits = [
        fit.fold.merit(np.column_stack([fit.outputs_if_toggled(c) for c in candidates]))
        for fit in fits
    ]
    channel = int(candidates[best(np.mean(merits, axis=0))])
    for fit in fits:
        fit.toggle(channel)


def backward_forward(
    fits: Sequence[SweptRidge], forced: Array, n_out: int, n_in: int
) -> list[Step]:
    """The channels at each count. `fits` has one fit for each fold; `forced` ones never leave."""
    active, steps = fits[0].active, []
    while True:
        for fit in fits:
            fit.retune()
        merit = np.mean([fit.fold.merit(fit.outputs()[:, None])[:, 0] for fit in fits], axis=0)
        steps.append(Step(np.flatnonzero(active).tolist(), merit))
        leaving = min(n_out, int(active.sum()) - max(1, int(forced.sum())))
        if leaving == 0:
            return steps
        for _ in range(leaving):
            _toggle_best(fits, np.flatnonzero(active & ~forced))
        for _ in range(leaving - (n_out - n_in)):
            _toggle_best(fits, np.flatnonzero(~active))


def _usable(
    epochs: Epochs, forced: list[int], settings: ChannelSelection, notes: list[str]
) -> list[int]:
    """The channels that are not excluded, flat, or as good as copies of another."""
    names = epochs.features.channels
    live = channel_scales(epochs.data)[1] > 0
    excluded = pick_channels(names, settings.exclude)
    stride = max(1, epochs.data[:, 0].size // _CORRELATION_SAMPLES)
    signals = epochs.data[::stride].transpose(1, 0, 2).reshape(len(names), -1)
    with np.errstate(invalid="ignore", divide="ignore"):
        likeness = np.abs(np.atleast_2d(np.corrcoef(signals)))
    usable = list(forced)
    for place in sorted(set(range(len(names))) - {*forced, *excluded}):
        twins = [other for other in usable if likeness[place, other] > settings.bridged_above]
        if not live[place]:
            text = f"channel selection left out {names[place]}, which is flat"
            notes.append(Caution("flat_channel", text))
        elif twins:
            text = f"channel selection left out {names[place]}, a copy of {names[twins[0]]}"
            notes.append(Caution("bridged_channel", text))
        else:
            usable.append(place)
    if not live[usable].any():
        raise InputError("no channel is left to select from. Shorten `exclude`.")
    return sorted(usable)


def _component_scores(
    scores: Array, epochs: Epochs, settings: ChannelSelection, notes: list[str]
) -> dict[str, Array]:
    """Each channel's summed F-score around each component."""
    times, sums = np.array(epochs.features.times_s), {}
    # Slowly sampled epochs may have no sample within the tolerance; the nearest then stands in.
    reach = max(settings.tolerance_s, 0.5 / epochs.features.sampling_rate) + 1e-9
    for name, peak_s in settings.components_s.items():
        near = np.abs(times - peak_s) <= reach
        if near.any():
            sums[name] = scores[:, near].sum(axis=1)
        else:
            text = f"channel selection passed over {name}, which is outside the window"
            notes.append(Caution("component_outside_window", text))
    return sums


def wavelet_folds(epochs: Epochs, channels: list[int], settings: ChannelSelection) -> list[Fold]:
    """The validation of the channels at these places, with features channel by channel."""
    mean, scale = channel_scales(epochs.data)
    basis = wavelet_basis(
        epochs.data.shape[2],
        epochs.features.sampling_rate,
        settings.wavelet,
        settings.top_hz,
        settings.n_details,
    )
    features = np.hstack([(epochs.data[:, c] - mean[c]) * scale[c] @ basis for c in channels])
    return validation_folds(features, epochs.schedule, settings.folds, settings.n_averaged)


def select_channels(epochs: Epochs, settings: ChannelSelection) -> dict[str, Any]:
    """The chosen `channels`, and what each stage found, as plain JSON."""
    names = np.array(epochs.features.channels)
    notes: list[str] = []
    forced = pick_channels(epochs.features.channels, settings.include)
    usable = _usable(epochs, forced, settings, notes)
    targets = epochs.schedule.flashes["target"] == 1
    scores = np.array([f_scores(epochs.data[:, c], targets) for c in range(len(names))])
    sums = _component_scores(scores, epochs, settings, notes)
    leaders = {
        name: sorted(usable, key=(-own).__getitem__)[: settings.per_component]
        for name, own in sums.items()
    }
    sifted = sorted(set(forced).union(*leaders.values())) if leaders else usable

    fits = [SweptRidge(fold, len(sifted)) for fold in wavelet_folds(epochs, sifted, settings)]
    steps = backward_forward(fits, np.isin(sifted, forced), settings.n_out, settings.n_in)
    budget = settings.max_channels or len(names)
    affordable = [step for step in reversed(steps) if len(step.channels) <= budget]
    chosen = affordable[best(np.column_stack([step.merit for step in affordable]))]
    return {
        "channels": names[sifted][chosen.channels].tolist(),
        "all_channels": names.tolist(),
        "after_f_scores": names[sifted].tolist(),
        "components": {name: own.tolist() for name, own in sums.items()},
        "leaders": {name: names[own].tolist() for name, own in leaders.items()},
        "curve": [
            {"channels": names[sifted][step.channels].tolist(), "score": float(step.merit[0])}
            for step in steps
        ],
        "times_s": epochs.features.times_s,
        "f_scores": scores.tolist(),
        "warnings": notes,
    }
