"""A fitted `vgg16`, `sv16` or `msv16`, whose networks are .keras files beside the model's own."""

import shutil
import warnings
from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.decoder import Decoder
from p300flow.decoders.description import PAPERS, Description
from p300flow.decoders.model import FAILED
from p300flow.decoders.networks.record import ARCHITECTURES, Record, table_rows
from p300flow.decoders.networks.settings import PaperNetworkKeys
from p300flow.decoders.plots.lines import Canvas
from p300flow.decoders.plots.model import AverageModel
from p300flow.decoders.plots.reference import REFERENCES, referenced
from p300flow.errors import InputError
from p300flow.files.storage import atomic, sha256
from p300flow.recordings.epochs import Epochs

if TYPE_CHECKING:
    from p300flow.decoders.networks.vgg import Scorer

_CHUNK = 64  # plots drawn at a time
_MOST_EXPLAINED = 48  # as each costs about a step of training


def _spread(waves: Array, most: int) -> Array:
    return waves[np.linspace(0, len(waves) - 1, min(most, len(waves))).astype(int)]


def _record(networks: list[Record], count: int, channel: str | None) -> Record:
    return next(n for n in networks if (n["channel"], n["repetitions"]) == (channel, count))


@dataclass(frozen=True, kw_only=True)
class FoldNetworks(AverageModel):
    """The networks of one fold of cross-validation. To spare the disk, all that is kept of them
    is their scores of that fold's held-out plots."""

    networks: list[Record]

    def _score(self, waves: Array, count: int, channel: str | None) -> Array:
        network = _record(self.networks, count, channel)
        return np.full(len(waves), FAILED) if network["failed"] else np.array(network["held_out"])


@dataclass(frozen=True, kw_only=True)
class PlotNetworks(AverageModel):
    """Saved networks, which look at plots of `size` pixels and `range_sd`."""

    kind = "plot_networks"
    architecture: str
    size: int
    range_sd: float
    networks: list[Record]  # channel, repetitions, failed, file, sha256
    folder: Path = field(default=Path(), compare=False)

    def beside(self, folder: Path) -> "PlotNetworks":
        return replace(self, folder=folder.resolve())

    def _file(self, network: Record) -> Path:
        path: Path = self.folder / network["file"]
        inside = not Path(network["file"]).is_absolute() and ".." not in Path(network["file"]).parts
        if not (inside and path.is_file() and sha256(path) == network["sha256"]):
            raise InputError(
                f"{path}: it is missing, or is not the network that this model was fitted with. "
                "Copy the model's whole folder again."
            )
        return path

    def save_others(self, folder: Path) -> None:
        for network in self.networks if folder.resolve() != self.folder else ():
            source = self._file(network)
            with atomic(folder / network["file"]) as scratch:
                shutil.copyfile(source, scratch)

    @cached_property
    def _scorer(self) -> "Scorer":
        """Our own architecture. Files only ever give it weights, so they can run no code."""
        from p300flow.decoders.networks.backend import start
        from p300flow.decoders.networks.vgg import Scorer, build

        start()
        n_planes = 1 if self.channel else len(self.features.channels)
        return Scorer(build(self.architecture, self.size, n_planes))

    def scorer(self, count: int, channel: str | None) -> "Scorer | None":
        """None if that network has failed. It holds until the next is asked for."""
        network = _record(self.networks, count, channel)
        if network["failed"]:
            return None
        path = self._file(network)
        self._scorer.load(path)
        return self._scorer

    def plots(self, waves: Array, channel: str | None) -> Array:
        """What one network sees of (averages, channels, times)."""
        planes = [self.features.channels.index(channel)] if channel else slice(None)
        return Canvas.square(self.size, self.range_sd).draw(
            referenced(waves, self.reference)[:, planes]
        )

    def _score(self, waves: Array, count: int, channel: str | None) -> Array:
        if (score := self.scorer(count, channel)) is None:
            return np.full(len(waves), FAILED)
        chunks = np.split(waves, range(_CHUNK, len(waves), _CHUNK))
        return np.concatenate([score(self.plots(chunk, channel)) for chunk in chunks])

    def picture(self, wave: Array) -> Array:
        """The plots of one (channels, times), for people."""
        return self.plots(wave[None], None)[0]

    def drivers(self, waves: Array, usual: Array, count: int) -> Array:
        """What each column of pixels adds to the mean score of `waves`, against `usual` ones, as
        (channels, columns). Each channel is taken with its own network, if it has one."""
        from p300flow.decoders.networks.explaining import column_drivers

        waves, usual = _spread(waves, _MOST_EXPLAINED), _spread(usual, 10 * _MOST_EXPLAINED)
        parts = []
        for channel in self.viewers:
            images = self.plots(waves, channel)
            if score := self.scorer(count, channel):
                parts.append(column_drivers(score.of_tensor, images, self.plots(usual, channel)))
            else:
                parts.append(np.zeros((images.shape[1], self.size)))
        return np.concatenate(parts)


def validation_auc(networks: list[Record]) -> dict[str | None, float]:
    """The mean of each channel over the numbers of repetitions. A failed network counts 0."""
    areas = defaultdict(list)
    for network in networks:
        areas[network["channel"]].append(network["validation_auc"] or 0.0)
    return {channel: fmean(own) for channel, own in areas.items()}


def best_channel(networks: list[Record]) -> str | None:
    """By validation AUC, and among equals by the lower validation loss."""
    areas = validation_auc(networks)

    def merit(channel: str | None) -> tuple[float, float]:
        losses = (n["validation_loss"] for n in networks if n["channel"] == channel)
        return areas[channel], -fmean(losses)

    return max(areas, key=merit)


def failures(networks: list[Record]) -> list[str]:
    """A warning for each network that has collapsed."""
    return [
        f"the network of {network['channel'] or 'all channels'} at {network['repetitions']} "
        "repetitions failed: it gives every plot the same output, and spells nothing. If the "
        "channel is not flat, lower `learning_rate`"
        for network in networks
        if network["failed"]
    ]


class TrainedNetworks(Decoder):
    """Gathers the networks that `train_network` jobs have trained.

    Args:
        architecture: A name in `ARCHITECTURES`.
        settings: The keys of `PaperNetworkKeys`.
    """

    def __init__(self, architecture: str, **settings: Any) -> None:
        self.architecture, self.settings = architecture, PaperNetworkKeys(**settings)

    def describe(self) -> Description:
        sizes, keys = ARCHITECTURES[self.architecture], self.settings
        channels = ", one channel at a time" if sizes.per_channel else " of all channels together"
        return Description(
            f"a {len(sizes.filters)}-block convolutional network on {keys.size} x {keys.size} "
            f"plots of averaged epochs{REFERENCES[keys.reference]}{channels}, trained by Adam "
            f"at a rate of {keys.learning_rate:g} for at most {keys.epochs} passes @ail",
            PAPERS,
        )

    def fit_model(
        self, epochs: Epochs, networks: list[Record], folder: Path | None = None
    ) -> AverageModel:
        """`folder` holds the networks' files. Those of cross-validation have none."""
        failed = failures(networks)
        for failure in failed:
            warnings.warn(failure, stacklevel=1)
        shared: dict[str, Any] = {
            "features": epochs.features,
            "training": {
                "validation_auc": {c: a for c, a in validation_auc(networks).items() if c},
                "failures": failed,
                "tables": table_rows(networks),
            },
            "repetitions": sorted({network["repetitions"] for network in networks}),
            "channel": best_channel(networks),
            "reference": networks[0].get("reference", "recorded"),
        }
        if folder is None:
            return FoldNetworks(**shared, networks=networks)
        kept = ("channel", "repetitions", "failed", "file", "sha256")
        return PlotNetworks(
            **shared,
            architecture=self.architecture,
            size=self.settings.size,
            range_sd=self.settings.range_sd,
            networks=[{name: network[name] for name in kept} for network in networks],
        ).beside(folder)
