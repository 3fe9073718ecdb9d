"""HIST (Ramele, Villar and Santos 2019): a plot's gradients against those of target plots."""

import warnings
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.decoders.decoder import Decoder
from p300flow.decoders.description import Description
from p300flow.decoders.discriminants import auc
from p300flow.decoders.model import FAILED
from p300flow.decoders.plots.averages import (
    characters_to_learn_from,
    clean_averages,
    counts_to_train,
    trained_on,
)
from p300flow.decoders.plots.lines import Canvas
from p300flow.decoders.plots.model import AverageModel
from p300flow.decoders.plots.reference import REFERENCES, chosen_reference, referenced
from p300flow.decoders.plots.settings import AverageKeys
from p300flow.decoders.settings import DecoderEntry, DecoderSettings, Traits
from p300flow.errors import InputError
from p300flow.recordings.epochs import Epochs

_CELLS, _ORIENTATIONS, _CAP = 4, 8, 0.2
_CHUNK = 1024  # plots drawn at a time
_SOURCES = {
    "ramele": "Ramele R, Villar AJ, Santos JM (2019). Histogram of gradient orientations of signal "
    "plots applied to P300 detection. Frontiers in Computational Neuroscience 13."
}


class HistKeys(AverageKeys):
    pixels_per_sd: float = Field(4.0, gt=0, le=32, description="The plot's vertical scale.")
    patch_x: NonNegativeInt = Field(35, description="The patch's centre, at 64 pixels a second.")
    patch_pixels: int = Field(36, ge=4, le=256, description="The side of the patch.")
    neighbours: PositiveInt = Field(7, description="The nearest templates that count.")
    limit_uv: PositiveFloat | None = Field(
        70.0, description="Drop a repetition that goes beyond this, where the unit is known."
    )


def _unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12)


def histograms(images: Array, centre: tuple[int, int], side: int) -> Array:
    """(images, height, width) to (images, cell rows, cell columns, orientations), in an upright
    patch around `centre` (row, column). Orientation 0 points right, and 2 down."""
    padded = np.pad(images, ((0, 0), (1, 1), (1, 1))).astype(np.int16)
    down, right = (
        padded[:, 2:, 1:-1] - padded[:, :-2, 1:-1],
        padded[:, 1:-1, 2:] - padded[:, 1:-1, :-2],
    )
    image, row, column = edges = np.nonzero(down | right)
    down, right = down[edges] / 2, right[edges] / 2
    # Each pixel's place among the bins, whose middles are whole numbers.
    places = np.array(
        [
            (row - centre[0]) * _CELLS / side + (_CELLS - 1) / 2,
            (column - centre[1]) * _CELLS / side + (_CELLS - 1) / 2,
            np.arctan2(down, right) * _ORIENTATIONS / (2 * np.pi),
        ]
    )
    shape = (len(images), _CELLS, _CELLS, _ORIENTATIONS)
    sums, magnitude = np.zeros(np.prod(shape)), np.hypot(down, right)
    for corner in product((0, 1), repeat=3):
        bins = np.floor(places).astype(int) + np.array(corner)[:, None]
        weights = magnitude * np.prod(1 - np.abs(places - bins), axis=0)
        inside = np.all((bins[:2] >= 0) & (bins[:2] < _CELLS), axis=0)
        flat = np.ravel_multi_index((image, *bins), shape, mode="wrap")
        sums += np.bincount(flat[inside], weights[inside], len(sums))
    return sums.reshape(shape)


def descriptors(images: Array, centre: tuple[int, int], side: int) -> Array:
    """The `histograms`, capped and scaled as SIFT's are: (images, 128), from -1 to 1."""
    flat = histograms(images, centre, side).reshape(len(images), _CELLS**2 * _ORIENTATIONS)
    return 2 * _unit(np.minimum(_unit(flat), _CAP)) - 1


def _cosine_distances(these: Array, those: Array) -> Array:
    return 1 - _unit(these) @ _unit(those).T


def _described(waves: Array, times_s: list[float], settings: HistKeys) -> Array:
    """(averages, times) to (averages, 128)."""
    canvas = Canvas.for_hist(times_s, settings.pixels_per_sd)
    centre = canvas.height // 2, settings.patch_x
    chunks = np.array_split(waves, len(waves) // _CHUNK + 1)
    return np.concatenate(
        [descriptors(canvas.draw(c), centre, settings.patch_pixels) for c in chunks]
    )


def closeness(distances: Array, neighbours: int) -> Array:
    """Minus the sum of the distances (averages, templates) to the nearest templates."""
    return -np.sort(distances, axis=1)[:, :neighbours].sum(axis=1)


@dataclass(frozen=True, kw_only=True)
class HistModel(AverageModel):
    """The descriptors of the calibration targets' plots."""

    kind = "hist"
    settings: dict[str, Any]
    templates: Array  # (channels, templates, 128)
    template_counts: Array  # the repetitions averaged in each template
    failed: Array  # (channels, counts)

    def _averages(self, epochs: Epochs, counts: list[int]) -> tuple[Array, Array]:
        return clean_averages(epochs, counts, self.settings["limit_uv"])

    def _score(self, waves: Array, count: int, channel: str | None) -> Array:
        place, settings = self.features.channels.index(str(channel)), HistKeys(**self.settings)
        if self.failed[place, self.repetitions.index(count)]:
            return np.full(len(waves), FAILED)
        own = _described(
            referenced(waves, self.reference)[:, place], self.features.times_s, settings
        )
        templates = self.templates[place, self.template_counts == count]
        return closeness(_cosine_distances(own, templates), settings.neighbours)


class Hist(Decoder):
    """Templates for each channel and number of repetitions. It takes the keys of `HistKeys`."""

    def __init__(self, **settings: Any) -> None:
        self.settings = HistKeys(**settings)

    def describe(self) -> Description:
        return Description(
            "histograms of the gradient orientations in plots of averaged epochs"
            f"{REFERENCES[self.settings.reference]}, matched to their "
            f"{self.settings.neighbours} nearest templates @ramele",
            _SOURCES,
        )

    def _validation_auc(self, described: Array, index: Array, is_template: Array) -> float:
        """Each character against the templates of the others; NaN if all plots look alike."""
        if not np.ptp(described, axis=0).any():
            return np.nan
        distances = _cosine_distances(described, described[is_template])
        same = index["character"][:, None] == index["character"][is_template]
        distances[same] = np.inf
        neighbours = min(self.settings.neighbours, int((~same).sum(axis=1).min()))
        return auc(closeness(distances, neighbours), index["target"] == 1)

    def _check_patch(self, times_s: list[float]) -> None:
        width = Canvas.for_hist(times_s, self.settings.pixels_per_sd).width
        if self.settings.patch_x >= width:
            raise InputError(
                f"`patch_x` is {self.settings.patch_x}, but the plots of hist are only {width} "
                "pixels wide. Lower it, or lengthen `window_s`."
            )

    def fit_model(self, epochs: Epochs) -> HistModel:
        settings, channels = self.settings, epochs.features.channels
        times_s, targets = epochs.features.times_s, epochs.schedule.flashes["target"]
        self._check_patch(times_s)
        counts = counts_to_train(epochs.schedule, settings.repetitions)
        index, waves = clean_averages(epochs, counts, settings.limit_uv)
        reference = chosen_reference(settings.reference, epochs.data, targets)
        waves = referenced(waves, reference)
        is_template = trained_on(index, settings.blocks) & (index["target"] == 1)
        for count in counts:
            characters_to_learn_from(index, count)
        templates, areas = [], np.empty((len(channels), len(counts)))
        for place in range(len(channels)):
            described = _described(waves[:, place], times_s, settings)
            templates.append(described[is_template].astype(np.float32))
            for column, count in enumerate(counts):
                own = index["count"] == count
                areas[place, column] = self._validation_auc(
                    described[own], index[own], is_template[own]
                )
        failed = np.isnan(areas)
        failures = [
            Caution("failed_channel", f"channel {channels[place]} failed: all its plots are alike")
            for place in np.flatnonzero(failed.any(axis=1))
        ]
        for failure in failures:
            warnings.warn(failure, stacklevel=1)
        merits = np.nan_to_num(areas).mean(axis=1)
        return HistModel(
            features=epochs.features,
            training={
                "validation_auc": dict(zip(channels, merits.tolist(), strict=True)),
                "failures": failures,
            },
            repetitions=counts,
            reference=reference,
            channel=channels[merits.argmax()],
            settings=settings.model_dump(mode="json"),
            templates=np.array(templates),
            template_counts=index["count"][is_template],
            failed=failed,
        )


class HistSettings(HistKeys, DecoderSettings):
    pass


ENTRY = DecoderEntry(
    Hist,
    HistSettings,
    preprocessing={"band_hz": (0.1, 10), "notch_hz": 50, "window_s": (0, 1), "rate_hz": 16},
    traits=Traits(averages=True, needs_levels=True),
)
