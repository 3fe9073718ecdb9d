"""Find the channels and times that drove a network's scores of one split."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.networks.plotnet import PlotNetModel
from p300flow.decoders.networks.vgg_model import PlotNetworks
from p300flow.decoders.plots.averages import averages_of, counts_to_score
from p300flow.errors import InputError, located
from p300flow.files.parquet import read_header
from p300flow.recordings.epochs import EPOCHS, Epochs, Features, conform, read_epochs, with_channels

Network = PlotNetworks | PlotNetModel

_SMOOTHING_S = 0.025


def read_matching_epochs(paths: Sequence[str | Path], features: Features) -> Epochs:
    """Read the first of the epochs files that was preprocessed as a model's `features` were.

    A tuned decoder may have chosen any of several ways to preprocess.
    """
    for path in paths:
        if read_header(path, EPOCHS)["preprocessing"] == features.preprocessing:
            return read_epochs(path)
    raise InputError(
        f"{', '.join(map(str, paths))}: these epochs were not preprocessed as the model's were. "
        "Delete the model, and run again."
    )


@dataclass(frozen=True)
class Explainer:
    """One split as a network sees it: as single flashes, or as averages.

    Attributes:
        model: The fitted network.
        epochs: The split, with the model's channels and times.
        count: The number of repetitions that are averaged in a wave.
        waves: The flashes or averages, (waves, channels, times).
        characters: The number (waves,) of each wave's character, counted from 1.
        is_target: Whether each wave is known to be of a target, (waves,).
        lit: The cells that each wave's stimulus lit, (waves, cells).
    """

    model: Network
    epochs: Epochs
    count: int
    waves: Array
    characters: Array
    is_target: Array
    lit: Array

    @classmethod
    def of(cls, model: Network, epochs: Epochs) -> Self:
        """Prepare `epochs`, at the most repetitions that both they and the model have."""
        schedule = epochs.schedule
        with located(schedule.characters[0].file):
            epochs = with_channels(epochs, model.features.channels)
        epochs = conform(epochs, model.features, "the calibration")
        if model.counts:
            count = max(counts_to_score(schedule, model.counts))
            index, waves = averages_of(epochs, [count])
            characters = index["character"]
            lit = schedule.layout.lights[index["column"]]
        else:
            count = 1
            index = schedule.flashes
            waves = epochs.data
            characters = index["character"] + 1
            lit = schedule.lit
        return cls(model, epochs, count, waves, characters, index["target"] == 1, lit)

    def cell_totals(self, number: int) -> Array:
        """Return the score (cells,) of each cell for a character: -inf if it cannot be selected."""
        in_character = self.characters == number
        lit = self.lit[in_character]
        scores = self.model.score(self.waves[in_character], self.count)
        scores = np.nan_to_num(scores, neginf=0)
        # Cells may be lit unequally often, so each sum counts in its standard errors.
        totals = (scores - scores.mean()) @ lit / np.sqrt(np.maximum(lit.sum(axis=0), 1))
        return np.where(self.epochs.schedule.layout.selectable, totals, -np.inf)

    def drivers(self, mask: Array) -> tuple[Array, Array]:
        """Compare the waves of `mask` (waves,) with the other waves that are not targets.

        Returns:
            The time in seconds of each column of a plot, (columns,), and what each column adds
            to the score, (channels, columns), smoothed over time.
        """
        usual = self.waves[~self.is_target & ~mask]
        drivers = self.model.drivers(self.waves[mask], usual, self.count)
        times_s = self.model.features.times_s
        columns_s = np.linspace(times_s[0], times_s[-1], drivers.shape[1])
        kernel = np.exp(-0.5 * (np.subtract.outer(columns_s, columns_s) / _SMOOTHING_S) ** 2)
        kernel /= kernel.sum(axis=1, keepdims=True)
        return columns_s, drivers @ kernel
