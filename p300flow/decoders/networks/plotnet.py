"""`plotnet`: a small convolutional network on the plots of single flashes. Its layers are written
once, for NumPy to score and TensorFlow to train.

The plot is the area between a wave and its zero line, positive values downwards. A column is one
sample. The pixel in which the trace ends is as grey as it is covered, so the plot keeps heights to
a 255th of a pixel.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt

from p300flow.arrays import Array
from p300flow.decoders.decoder import Decoder
from p300flow.decoders.description import Description
from p300flow.decoders.model import Model
from p300flow.decoders.networks.record import table_rows
from p300flow.decoders.settings import DecoderEntry, DecoderSettings, Traits
from p300flow.errors import InputError
from p300flow.recordings.epochs import Epochs
from p300flow.settings import Settings

_FLAT = 1e-7  # of a channel's own offset: what float32 rounding leaves of a constant
_SD_PER_MAD = 1.4826
_PIXELS_AT_ONCE = 2_000_000
_WEIGHTS = ("mean", "dense", "whitening", "spatial", "temporal", "offsets", "readout", "biases")
# It trains for a fixed time on all calibration characters, and so has no validation.
_NOT_VALIDATED = dict.fromkeys(("validation_loss", "validation_accuracy", "validation_auc"))


class PlotNetKeys(Settings):
    height: int = Field(32, ge=2, le=128, multiple_of=2, description="Of a plot, in pixels.")
    range_sd: PositiveFloat = Field(
        10.0, description="The subject's standard deviations from a plot's middle to its edge."
    )
    filters: int = Field(8, ge=1, le=256, description="Filters in the convolutional branch.")
    epochs: PositiveInt = Field(10, description="Rounds of 20 batches, each of 128 flashes.")
    learning_rate: PositiveFloat = Field(0.01, description="Adam's first rate, which falls to 0.")
    dropout: float = Field(0.25, ge=0, lt=1, description="Dropout after the convolutions.")


def robust_scales(epochs: Array) -> tuple[Array, Array]:
    """Each channel's median, and the factor that gives it a standard deviation of 1 without
    regard to artifacts; 0 for a flat channel."""
    centres = np.median(epochs, axis=(0, 2)).astype(np.float64)
    deviations = [np.median(np.abs(epochs[:, at] - centre)) for at, centre in enumerate(centres)]
    spreads = _SD_PER_MAD * np.array(deviations)
    live = spreads > _FLAT * np.abs(centres)
    return centres, live / np.where(live, spreads, 1)


def draw_areas(waves: Array, height: int) -> Array:
    """(..., channels, times), where 1 is the edge, to uint8 (..., channels, height, times).

    A flash that does not fit is shrunk in all channels alike. Clipping would leave a different
    part of an artifact in each, which no spatial filter could then cancel.
    """
    waves = np.nan_to_num(waves.astype(np.float32))
    waves = waves / np.maximum(1, np.abs(waves).max(axis=(-2, -1), keepdims=True))
    levels = np.rint(waves * (255 * height / 2)).astype(np.int16)[..., None, :]
    starts = 255 * np.arange(height // 2, dtype=np.int16)[:, None]
    halves = [(-levels - starts[::-1]).clip(0, 255), (levels - starts).clip(0, 255)]
    return np.concatenate(halves, axis=-2).astype(np.uint8)


def ink_kernel(height: int) -> Array:
    """The kernel, one column tall, that reads a plot's height from its ink."""
    return (np.repeat([-1, 1], height // 2) / (255 * height / 2)).astype(np.float32)


def read_ink(xp: ModuleType, images: Any) -> Any:
    """The first layer: (plots, channels, height, times) to (plots, channels, times)."""
    return xp.einsum("ncht,h->nct", images, ink_kernel(images.shape[2]))


def branches(xp: ModuleType, weights: Mapping[str, Any], ink: Any, kept: Any = 1.0) -> list[Any]:
    """The logits of the dense and of the convolutional branch. `kept` is the mask of dropout."""
    ink = ink - weights["mean"]
    n_times, width = ink.shape[2], weights["temporal"].shape[0]
    shifts = np.array([np.eye(n_times, k=width // 2 - k) for k in range(width)], np.float32)
    filters = weights["whitening"] @ xp.einsum("kf,kst->fst", weights["temporal"], shifts)
    mixed = xp.einsum("cf,nct->fnt", weights["spatial"], ink)
    maps = mixed @ filters + weights["offsets"][:, None, None]
    active = xp.where(maps > 0, maps, xp.exp(xp.minimum(maps, 0)) - 1)  # ELU
    return [
        xp.einsum("nct,ct->n", ink, weights["dense"]) + weights["biases"][0],
        xp.einsum("fnt,ft->n", active * kept, weights["readout"]) + weights["biases"][1],
    ]


@dataclass(frozen=True, kw_only=True)
class Plotter:
    """Draws all flashes of a subject to one scale."""

    height: int
    centres: Array  # of each channel
    gains: Array  # which take each channel to the plot's edge at 1

    def scaled(self, waves: Array) -> Array:
        """(..., channels, times), with the plot's edge at 1."""
        return (waves - self.centres[:, None]) * self.gains[:, None]

    def plots(self, waves: Array) -> Array:
        """(..., channels, times) to uint8 (..., channels, height, times)."""
        return draw_areas(self.scaled(waves), self.height)

    def ink(self, waves: Array) -> Array:
        """`read_ink` of their plots, a few at a time to spare memory."""
        chunks = np.array_split(waves, waves.size * self.height // _PIXELS_AT_ONCE + 1)
        return np.concatenate([read_ink(np, self.plots(c).astype(np.float32)) for c in chunks])


@dataclass(frozen=True, kw_only=True)
class PlotNetModel(Plotter, Model):
    """The weights of `branches`."""

    kind = "plotnet"
    mean: Array  # (channels, times)
    dense: Array  # (channels, times)
    whitening: Array  # (times, times)
    spatial: Array  # (channels, filters)
    temporal: Array  # (width, filters)
    offsets: Array  # (filters)
    readout: Array  # (filters, times)
    biases: Array  # of the two branches

    def _logits(self, xp: ModuleType, ink: Any) -> Any:
        dense, convolved = branches(xp, {name: getattr(self, name) for name in _WEIGHTS}, ink)
        return (dense + convolved) / 2

    def score(self, data: Array, n_averaged: int = 1) -> Array:
        return self._logits(np, self.ink(data).astype(np.float64))

    def picture(self, wave: Array) -> Array:
        """The plots of one (channels, times), enlarged to fill them, for people."""
        scaled = self.scaled(wave)
        return draw_areas(0.9 * scaled / (np.abs(scaled).max() or 1), 4 * self.height)

    def drivers(self, waves: Array, usual: Array, count: int) -> Array:
        """What each column of pixels adds to the mean score of `waves`, against `usual` ones, as
        (channels, columns)."""
        from p300flow.decoders.networks.backend import tf
        from p300flow.decoders.networks.explaining import column_drivers

        def score(pixels: Any) -> Any:
            return self._logits(tf, read_ink(tf, pixels))

        return column_drivers(score, self.plots(waves), self.plots(usual))


class PlotNet(Decoder):
    """It takes the keys of `PlotNetKeys`, and the seed of its training."""

    def __init__(self, random_state: int = 0, **settings: Any) -> None:
        self.seed, self.settings = random_state, PlotNetKeys(**settings)

    def describe(self) -> Description:
        return Description("a small convolutional network on filled plots of the epochs")

    def fit_model(self, epochs: Epochs) -> PlotNetModel:
        from p300flow.decoders.networks.plotnet_training import train

        targets = epochs.schedule.flashes["target"] == 1
        if targets.all() or not targets.any():
            raise InputError(
                "plotnet needs both target and non-target flashes. Add calibration characters, or "
                "raise `artifact_limit`."
            )
        centres, scales = robust_scales(epochs.data)
        if not scales.any():
            raise InputError(
                "plotnet has nothing to plot, as every channel is flat. Check the file."
            )
        gains = scales / self.settings.range_sd
        plotter = Plotter(height=self.settings.height, centres=centres, gains=gains)
        weights, record = train(plotter.ink(epochs.data), targets, self.settings, self.seed)
        record["curve"] = [point | _NOT_VALIDATED for point in record["curve"]]
        record |= _NOT_VALIDATED | {"channel": None, "repetitions": 1, "failed": False}
        training = {"tables": table_rows([record])}
        return PlotNetModel(features=epochs.features, training=training, **vars(plotter), **weights)


class PlotNetSettings(PlotNetKeys, DecoderSettings):
    pass


ENTRY = DecoderEntry(
    PlotNet,
    PlotNetSettings,
    preprocessing={"rate_hz": 32.0},
    traits=Traits(network=True, seeded=True),
)
