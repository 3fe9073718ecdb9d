"""A fitted `vgg16`, `sv16` or `msv16`, whose networks are .keras files beside the model's own."""

import shutil
import warnings
from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.decoders.decoder import Decoder
from p300flow.decoders.description import PAPERS, Description
from p300flow.decoders.model import FAILED
from p300flow.decoders.networks.record import ARCHITECTURES, Record, table_rows
from p300flow.decoders.networks.settings import NETWORK_PREPROCESSING, Msv16Keys, PaperNetworkKeys
from p300flow.decoders.networks.vgg_training import NetworkTraining, drawn_plots, part_name
from p300flow.decoders.plots.lines import Canvas
from p300flow.decoders.plots.model import AverageModel
from p300flow.decoders.plots.reference import REFERENCES, referenced
from p300flow.decoders.settings import DecoderEntry, DecoderSettings, Traits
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
class PlotNetworks(AverageModel):
    """Saved networks, which look at plots of `size` pixels and `range_sd`."""

    kind = "plot_networks"
    architecture: str
    size: int
    range_sd: float
    networks: list[Record]  # channel, repetitions, failed, file, sha256
    folder: Path = field(default=Path(), compare=False)
    # The folder of networks that were never saved, which is deleted along with the model.
    scratch: TemporaryDirectory[str] | None = field(default=None, compare=False)

    def opened(self, path: Path, trust: bool) -> "PlotNetworks":
        return replace(self, folder=path.parent.resolve())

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


def _collapse(network: Record) -> Caution:
    return Caution(
        "collapsed_network",
        f"the network of {network['channel'] or 'all channels'} at {network['repetitions']} "
        "repetitions failed: it gives every plot the same output, and spells nothing. If the "
        "channel is not flat, lower `learning_rate`",
    )


class PaperNetworks(Decoder):
    """One network for each number of repetitions, and for each channel or for all together.

    Args:
        architecture: A name in `ARCHITECTURES`.
        random_state: The seed of the training.
        settings: The keys of `PaperNetworkKeys`.
    """

    def __init__(self, architecture: str, random_state: int = 0, **settings: Any) -> None:
        self.architecture = architecture
        self.seed = random_state
        self.settings = PaperNetworkKeys(**settings)

    def describe(self) -> Description:
        sizes, keys = ARCHITECTURES[self.architecture], self.settings
        channels = ", one channel at a time" if sizes.per_channel else " of all channels together"
        return Description(
            f"a {len(sizes.filters)}-block convolutional network on {keys.size} x {keys.size} "
            f"plots of averaged epochs{REFERENCES[keys.reference]}{channels}, trained by Adam "
            f"at a rate of {keys.learning_rate:g} for at most {keys.epochs} passes @ail",
            PAPERS,
        )

    def _train_all(self, epochs: Epochs, folder: Path, fold: int) -> list[Record]:
        training = NetworkTraining(self.architecture, self.settings, self.seed, fold)
        plots = drawn_plots(epochs, self.settings)
        networks = []
        for channel in training.viewers(epochs.features.channels):
            part = folder / "networks" / part_name(channel)
            networks += training.train(epochs, plots, channel, part)
        return networks

    def fit_model(
        self,
        epochs: Epochs,
        networks: list[Record] | None = None,
        folder: Path | None = None,
        fold: int = 0,
    ) -> PlotNetworks:
        """Train the networks, or gather those that a study has trained side by side.

        Args:
            networks: The records of networks that are already trained on `epochs`.
            folder: The model's folder, which holds the files of those networks.
            fold: The fold of the protocol. Each fold has seeds of its own.
        """
        scratch = None
        if networks is None or folder is None:
            scratch = TemporaryDirectory(prefix="p300flow-networks-")
            folder = Path(scratch.name)
            networks = self._train_all(epochs, folder, fold)
        failures = [_collapse(network) for network in networks if network["failed"]]
        for failure in failures:
            warnings.warn(failure, stacklevel=1)
        areas = validation_auc(networks)
        kept = ("channel", "repetitions", "failed", "file", "sha256")
        return PlotNetworks(
            features=epochs.features,
            training={
                "validation_auc": {channel: areas[channel] for channel in areas if channel},
                "failures": failures,
                "tables": table_rows(networks),
            },
            repetitions=sorted({network["repetitions"] for network in networks}),
            channel=best_channel(networks),
            reference=networks[0]["reference"],
            architecture=self.architecture,
            size=self.settings.size,
            range_sd=self.settings.range_sd,
            networks=[{name: network[name] for name in kept} for network in networks],
            folder=folder.resolve(),
            scratch=scratch,
        )


class NetworkSettings(PaperNetworkKeys, DecoderSettings):
    pass


class Msv16Settings(Msv16Keys, DecoderSettings):
    pass


def _entry(architecture: str, settings: type[DecoderSettings]) -> DecoderEntry:
    traits = Traits(averages=True, needs_levels=True, network=True, seeded=True)
    arguments = {"architecture": architecture}
    return DecoderEntry(PaperNetworks, settings, arguments, NETWORK_PREPROCESSING, traits)


VGG16 = _entry("vgg16", NetworkSettings)
SV16 = _entry("sv16", NetworkSettings)
MSV16 = _entry("msv16", Msv16Settings)
