"""Which plots Ail et al.'s networks are trained and validated on."""

import logging
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.networks.record import ALL_CHANNELS, ARCHITECTURES, Record
from p300flow.decoders.networks.settings import PaperNetworkKeys
from p300flow.decoders.plots.averages import (
    averages_of,
    characters_to_learn_from,
    counts_to_train,
    trained_on,
)
from p300flow.decoders.plots.lines import Canvas
from p300flow.decoders.plots.reference import chosen_reference, referenced
from p300flow.decoders.plots.tensors import PlotTensor
from p300flow.files.names import folder_name
from p300flow.files.storage import sha256
from p300flow.recordings.epochs import Epochs

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Drawn:
    """Stands for a tensor, and draws only the plots that are asked for."""

    waves: Array
    canvas: Canvas

    def __getitem__(self, which: Any) -> Array:
        return self.canvas.draw(self.waves[which])


def part_name(channel: str | None) -> str:
    """Return the name of the folder with one channel's networks, or with those of all channels."""
    return ALL_CHANNELS if channel is None else folder_name(channel)


def drawn_plots(
    calibration: Epochs, settings: PaperNetworkKeys, stored: PlotTensor | None = None
) -> PlotTensor:
    """Return the plots of `calibration`, against the reference that suits these characters.

    Args:
        stored: A tensor of at least these characters. It serves if it has the same channels and
            reference. Otherwise each plot is drawn when it is needed.
    """
    channels = calibration.features.channels
    targets = calibration.schedule.flashes["target"]
    reference = chosen_reference(settings.reference, calibration.data, targets)
    if stored is None:
        counts = counts_to_train(calibration.schedule, settings.repetitions)
    elif stored.header["reference"] == reference and stored.header["channels"] == channels:
        return stored
    else:
        counts = stored.header["repetitions"]
    index, waves = averages_of(calibration, counts)
    canvas = Canvas.square(settings.size, settings.range_sd)
    images: Any = _Drawn(referenced(waves, reference), canvas)
    header = {"channels": channels, "repetitions": counts, "reference": reference}
    return PlotTensor(images, index, header)


@dataclass(frozen=True)
class NetworkTraining:
    """The training of one model's networks.

    Attributes:
        architecture: A name in `ARCHITECTURES`.
        fold: The fold of the protocol, or 0 for the saved model.
    """

    architecture: str
    settings: PaperNetworkKeys
    seed: int
    fold: int = 0

    def viewers(self, channels: list[str]) -> list[str | None]:
        """Return the channels that get networks of their own, or None for those of all."""
        return [*channels] if ARCHITECTURES[self.architecture].per_channel else [None]

    def _masks(self, index: Array, calibration: Epochs, count: int) -> tuple[Array, Array]:
        """Return the plots to train on, and those of the last characters to validate on."""
        numbers = [character.number for character in calibration.schedule.characters]
        usable = np.isin(index["character"], numbers) & (index["count"] == count)
        teaching = characters_to_learn_from(index[usable], count)
        wanted = round(self.settings.validation_share * len(teaching))
        n_validating = np.clip(wanted, 1, len(teaching) - 1)
        validates = index["character"] >= teaching[-n_validating]
        return usable & ~validates & trained_on(index, self.settings.blocks), usable & validates

    def train(
        self, calibration: Epochs, plots: PlotTensor, channel: str | None, folder: Path
    ) -> list[Record]:
        """Train a network for each number of repetitions, and return their records.

        Args:
            plots: As from `drawn_plots`.
            channel: One of `viewers`.
            folder: Where the networks are saved: `networks/PART` in the model's folder.
        """
        from p300flow.decoders.networks.vgg import Examples, save, train  # it loads TensorFlow

        index = plots.index
        drawn = plots.header["channels"]
        planes = list(range(len(drawn))) if channel is None else [drawn.index(channel)]
        records = []
        for count in plots.header["repetitions"]:
            training, validation = (
                Examples(plots.images, np.flatnonzero(mask), planes, index["target"][mask] == 1)
                for mask in self._masks(index, calibration, count)
            )
            message = "Fold %d, %d repetitions: %d plots to train on, %d to validate on."
            logger.info(message, self.fold, count, len(training), len(validation))
            seed = zlib.crc32(f"{self.seed} {channel} {count} {self.fold}".encode()) >> 1
            network, record = train(self.architecture, training, validation, self.settings, seed)
            path = folder / f"repetitions-{count}.keras"
            save(network, path)
            records.append(
                {
                    "fold": self.fold,
                    "channel": channel,
                    "repetitions": count,
                    "reference": plots.header["reference"],
                    **record,
                    "file": "/".join(path.parts[-3:]),
                    "sha256": sha256(path),
                }
            )
        return records
