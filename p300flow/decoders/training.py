"""Fit a decoder on calibration characters, and score characters that it has not seen."""

import logging
import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pkgutil import resolve_name
from typing import Any

import numpy as np

from p300flow.decoders.model import LeftOut, Model
from p300flow.decoders.plots.model import AverageModel, from_averages
from p300flow.decoders.protocols import characters_key
from p300flow.decoders.scores import Scores, score_averages
from p300flow.errors import InputError, counted
from p300flow.paradigm.layout import lacks_levels
from p300flow.recordings.channels import pick_channels
from p300flow.recordings.epochs import Epochs

logger = logging.getLogger(__name__)


def with_channels(epochs: Epochs, names: list[str]) -> Epochs:
    if names == epochs.features.channels:
        return epochs
    data = epochs.data[:, pick_channels(epochs.features.channels, names)]
    return replace(epochs, data=data, features=replace(epochs.features, channels=names))


@dataclass(frozen=True)
class Trainer:
    decoder: str
    estimator: str  # "module:Class", from the registry and never from a user's file
    arguments: dict[str, Any]
    calibration_characters: int | None = None
    record: dict[str, Any] = field(default_factory=dict)  # what spelling a new file will need
    needs_levels: bool = False
    selections: Mapping[str, list[str]] | None = None  # channels, by `characters_key`
    aids: Mapping[str, Any] = field(default_factory=dict)  # further arguments of `fit_model`

    def fit(self, epochs: Epochs, **aids: Any) -> Model:
        """Fit on all of `epochs`. `aids` go to the decoder's `fit_model`, beside its own."""
        recorded, epochs = epochs.features, epochs.attended()
        if self.selections is not None:
            epochs = with_channels(epochs, self.selections[characters_key(epochs)])
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            model: Model
            if self.needs_levels and not epochs.schedule.layout.has_levels:
                reason = {"left_out": lacks_levels(self.decoder)}
                model = LeftOut(features=epochs.features, training=reason)
            else:
                estimator = resolve_name(self.estimator)(**self.arguments)
                model = estimator.fit_model(epochs, **{**self.aids, **aids})
        notes = sorted({str(w.message) for w in caught if issubclass(w.category, UserWarning)})
        n_characters = len(epochs.schedule.characters)
        if n_characters < (self.calibration_characters or 0):
            notes.append(f"there are only {counted(n_characters, 'calibration character')}")
        logger.info("Fitted %s on %s.", self.decoder, counted(n_characters, "character"))
        record = {
            "decoder": self.decoder,
            "settings": self.arguments,
            "n_characters": n_characters,
            "n_flashes": len(epochs.data),
            "recorded_channels": recorded.channels,
            "layout": asdict(epochs.schedule.layout),
            "simulated": epochs.simulated,
            "warnings": notes,
        }
        return replace(model, training=record | self.record | model.training)

    def out_of_fold(self, calibration: Epochs, n_folds: int) -> Scores:
        """Score each calibration character with a model fitted on the others."""
        schedule = calibration.schedule
        if len(schedule.characters) < 2:
            raise InputError(
                f"{schedule.characters[0].file} leaves one character to calibrate on, and "
                "posterior_stop needs two. Add calibration characters, or remove that decision."
            )
        values = np.empty(len(calibration.data))
        for training, held_out in schedule.folds(n_folds):
            model = self.fit(calibration.select(training))
            scores = score_flashes(model, calibration.select(held_out))
            values[np.isin(schedule.rows, held_out)] = scores.values
        return Scores(schedule, values)


def score_flashes(model: Model, epochs: Epochs) -> Scores:
    if model.counts:
        return Scores(epochs.schedule, np.full(len(epochs.data), np.nan))
    return Scores(epochs.schedule, model.score(with_channels(epochs, model.features.channels).data))


def score_held_out(model: Model, epochs: Epochs) -> Scores:
    """The scores of single flashes, and of their averages over every block of repetitions."""
    epochs = with_channels(epochs, model.features.channels)
    if isinstance(model, AverageModel) and not epochs.schedule.layout.has_levels:
        model = LeftOut(features=model.features, training=model.training)
    if isinstance(model, AverageModel):
        return from_averages(epochs.schedule, *model.score_blocks(epochs), model.channel)
    averages = score_averages(model.score, epochs.schedule, epochs.data)
    return replace(score_flashes(model, epochs), averages=averages)
