"""Fit a decoder on calibration characters, and score characters that it has not seen."""

import logging
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pkgutil import resolve_name
from typing import Any

import numpy as np

from p300flow.decoders.decoder import Decoder
from p300flow.decoders.discriminants import Moments
from p300flow.decoders.model import Hyperplane, LeftOut, Model
from p300flow.decoders.plots.model import AverageModel, from_averages
from p300flow.decoders.protocols import characters_key, outer_folds
from p300flow.decoders.scores import Scores, average_scores, score_averages
from p300flow.errors import InputError, counted, located
from p300flow.paradigm.layout import IDLE, lacks_levels
from p300flow.recordings.channels import pick_channels
from p300flow.recordings.epochs import Epochs

logger = logging.getLogger(__name__)


def with_channels(epochs: Epochs, names: list[str]) -> Epochs:
    """Only these channels, in this order."""
    if names == epochs.features.channels:
        return epochs
    data = epochs.data[:, pick_channels(epochs.features.channels, names)]
    return replace(epochs, data=data, features=replace(epochs.features, channels=names))


class SharedMoments:
    """The moments of each fold's held-out characters, which add up to those of any other fold's
    calibration. So cross-validation passes over each flash once."""

    def __init__(self, epochs: Epochs, n_folds: int) -> None:
        numbers = np.array([one.number for one in epochs.schedule.characters])
        self._runs = [set(numbers[rows].tolist()) for _, rows in epochs.schedule.folds(n_folds)]
        self._known: dict[frozenset[int], Moments] = {}

    def of(self, own: Epochs) -> Moments | None:
        """For some of those characters; None if all their flashes are lost."""
        flashes, parts = own.schedule.flashes, []
        present = frozenset((np.flatnonzero(np.bincount(flashes["character"])) + 1).tolist())
        for run in filter(None, (present & run for run in self._runs)):
            if run not in self._known:
                mask = np.isin(flashes["character"] + 1, list(run))
                features = own.data[mask].reshape(mask.sum(), -1)
                self._known[run] = Moments.of(features, flashes["target"][mask] == 1)
            parts.append(self._known[run])
        return Moments.joined(parts) if parts else None


@dataclass(frozen=True)
class Trainer:
    """One decoder under a study's settings.

    Attributes:
        decoder: Its name in the registry.
        estimator: Its "module:Class", from the registry and never from a user's file.
        arguments: Of that class.
        record: What the model keeps beside its own facts, for spelling a new file.
        selections: The channels of each set of characters, by `characters_key`.
        aids: Further arguments of `fit_model`.
    """

    decoder: str
    estimator: str
    arguments: dict[str, Any]
    calibration_characters: int | None = None
    record: dict[str, Any] = field(default_factory=dict)
    needs_levels: bool = False
    selections: Mapping[str, list[str]] | None = None
    aids: Mapping[str, Any] = field(default_factory=dict)

    def fit(self, epochs: Epochs, shared: SharedMoments | None = None, **aids: Any) -> Model:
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
                decoder: Decoder = resolve_name(self.estimator)(**self.arguments)
                if shared and decoder.takes_moments and self.selections is None:
                    aids["moments"] = shared.of(epochs)
                model = decoder.fit_model(epochs, **{**self.aids, **aids})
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
            "layout": epochs.schedule.layout.to_json(),
            "simulated": epochs.simulated,
            "warnings": notes,
        }
        return replace(model, training=record | self.record | model.training)

    def folds(
        self,
        epochs: Epochs,
        n_folds: int,
        count: int | None = None,
        known: dict[str, Model] | None = None,
    ) -> Iterator[tuple[int, Model, Epochs, Epochs]]:
        """As `outer_folds`, with each fold's model after its number.

        Args:
            known: The models that this trainer has fitted on the same epochs, by
                `characters_key`. It gains the new ones.
        """
        known, shared = {} if known is None else known, SharedMoments(epochs.attended(), n_folds)
        for fold, own, rest in outer_folds(epochs, n_folds, count):
            if (key := characters_key(own)) not in known:
                with located(own.schedule.characters[0].file):
                    known[key] = self.fit(own, shared)
            yield fold, known[key], own, rest

    def out_of_fold(
        self, calibration: Epochs, n_folds: int, known: dict[str, Model] | None = None
    ) -> Scores:
        """Score each calibration character or idle stretch with a model fitted on the other
        characters. `known` is as for `folds`."""
        schedule = calibration.schedule
        if np.sum(schedule.truth != IDLE) < 2:
            raise InputError(
                f"{schedule.characters[0].file} leaves one character to calibrate on, and "
                "posterior_stop needs two. Add calibration characters, or remove that decision."
            )
        folds = self.folds(calibration, n_folds, known=known)
        values = [score_flashes(model, rest).values for _, model, _, rest in folds]
        return Scores(schedule, np.concatenate(values))


def score_flashes(model: Model, epochs: Epochs) -> Scores:
    """A score for each flash; NaN from a decoder of averages."""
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
    scores = score_flashes(model, epochs)
    if isinstance(model, Hyperplane):
        return replace(scores, averages=average_scores(scores))
    return replace(scores, averages=score_averages(model.score, epochs.schedule, epochs.data))
