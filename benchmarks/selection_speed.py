"""Backward-forward selection against refitting each candidate, and its cost at a large size."""

import resource
from collections import Counter
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from shared import epochs_of, show, simulated_epochs, timed

from p300flow.arrays import Array
from p300flow.decoders.ridge import bayesian_ridge
from p300flow.decoders.wavelets.features import Fold
from p300flow.decoders.wavelets.selection import backward_forward, select_channels, wavelet_folds
from p300flow.decoders.wavelets.settings import PAPERS_PREPROCESSING, ChannelSelection
from p300flow.decoders.wavelets.sweep import SweptRidge
from p300flow.recordings.epochs import Epochs

SETTINGS = ChannelSelection()
N_COMPARED = 20  # channels; refitting all that pass the F-scores takes too long


class Refitting:
    """Fits BLDA anew for each candidate. It is spared the work of forming the scatter matrix."""

    def __init__(self, fold: Fold, n_channels: int) -> None:
        self.fold, self.active = fold, np.ones(n_channels, bool)

    def retune(self) -> None:
        """Every fit finds its own regularisation."""

    def toggle(self, channel: int) -> None:
        self.active[channel] ^= True

    def outputs(self) -> Array:
        kept = np.flatnonzero(np.repeat(self.active, len(self.fold.f_scores) // len(self.active)))
        return self.fold.features[:, kept] @ bayesian_ridge(self.fold.training.only(kept))[0]

    def outputs_if_toggled(self, channel: int) -> Array:
        self.toggle(channel)
        outputs = self.outputs()
        self.toggle(channel)
        return outputs


def competition3_size() -> Epochs:
    """Eight simulated channels, and 56 of noise alone, made by shuffling their flashes."""
    with TemporaryDirectory() as folder:
        epochs = simulated_epochs(Path(folder), 85, **PAPERS_PREPROCESSING)
    rng = np.random.default_rng(0)
    data = np.concatenate([epochs.data, *(rng.permutation(epochs.data) for _ in range(7))], axis=1)
    names = epochs.features.channels + [f"noise{number}" for number in range(56)]
    return replace(epochs, data=data, features=replace(epochs.features, channels=names))


found, seconds = timed(select_channels, competition3_size(), SETTINGS)
peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
show(
    ["simulated: 85 characters, 64 channels", "pass the F-scores", "s", "peak of the process, GB"],
    [
        [
            " ".join(found["channels"]),
            len(found["after_f_scores"]),
            f"{seconds:.0f}",
            f"{peak_gb:.1f}",
        ]
    ],
)

(real,) = epochs_of("competition2", **PAPERS_PREPROCESSING).values()
passed = select_channels(real, SETTINGS)["after_f_scores"]
places = [real.features.channels.index(name) for name in passed]


def selection(kind: type, folds: list[Fold], n_channels: int) -> None:
    fits = [kind(fold, n_channels) for fold in folds]
    backward_forward(fits, np.zeros(n_channels, bool), SETTINGS.n_out, SETTINGS.n_in)


def compared(n_channels: int, in_full: bool) -> list[str]:
    """Unless `in_full`, one refit of each size is timed, and stands for all of that size."""
    folds, sizes = wavelet_folds(real, places[:n_channels], SETTINGS), Counter()

    class Counting(SweptRidge):
        def outputs_if_toggled(self, channel: int) -> Array:
            sizes[self.active.sum() + (-1 if self.active[channel] else 1)] += 1
            return super().outputs_if_toggled(channel)

    fast = timed(selection, Counting, folds, n_channels)[1]
    if in_full:
        slow = timed(selection, Refitting, folds, n_channels)[1]
    else:
        slow, refit = 0.0, Refitting(folds[0], n_channels)
        for size, count in sizes.items():
            refit.active = np.arange(n_channels) < size
            slow += count * timed(refit.outputs)[1]
    how = "every refit timed" if in_full else "one refit of each size timed"
    return [f"{n_channels}, {how}", f"{fast:.1f}", f"{slow:.0f}", f"{slow / fast:.0f}"]


show(
    ["Competition II: channels at the start", "by updates, s", "by refitting, s", "ratio"],
    [compared(N_COMPARED, True), compared(len(places), False)],
)
