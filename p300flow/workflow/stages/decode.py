"""Epochs to a model, and to its scores under each protocol."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from p300flow.decoders.linear.pool import pool_aids, refuse_pooled_flashes
from p300flow.decoders.model import Model, load_model, save_model
from p300flow.decoders.networks.record import read_networks
from p300flow.decoders.protocols import calibrations, first_characters, outer_folds, read_selections
from p300flow.decoders.scores import Scores, read_scores, write_averages, write_scores
from p300flow.decoders.training import Trainer, score_flashes, score_held_out, with_channels
from p300flow.errors import InputError, located
from p300flow.paradigm.layout import Layout
from p300flow.paradigm.schedule import Schedule
from p300flow.recordings.epochs import Epochs, conform, read_epochs, refuse_shared_flashes


def _refuse_other_design(test: Schedule, layout: Layout) -> None:
    if test.layout.has_levels and layout.has_levels and test.layout.sizes != layout.sizes:
        own, other = (" x ".join(map(str, side.sizes)) for side in (test.layout, layout))
        raise InputError(
            f"{test.characters[0].file} has {own} stimuli, but the calibration had {other}. "
            "Set the data set's `matrix`, or give the files different conditions."
        )


def checked_test(test: Epochs, model: Model, trained_on: Schedule) -> Epochs:
    """The test epochs as the model takes them, if they are fit to test it."""
    _refuse_other_design(test.schedule, trained_on.layout)
    if model.features.channels != model.training["recorded_channels"]:
        with located(test.schedule.characters[0].file):
            test = with_channels(test, model.features.channels)
    test = conform(test, model.features, trained_on.characters[0].file)
    refuse_shared_flashes(test.schedule, trained_on, "so the test would see calibration data")
    refuse_pooled_flashes(test.schedule, model.training)
    return test


def score(model: str, epochs: str, calibration: str, scores: str, averages: str) -> None:
    """The test `epochs` to their `scores` and `averages`. `calibration` is the model's scores of
    what it was fitted on."""
    fitted, trained_on = load_model(model), read_scores(calibration)[0].schedule
    held_out = {0: score_held_out(fitted, checked_test(read_epochs(epochs), fitted, trained_on))}
    write_scores(scores, held_out)
    write_averages(averages, held_out)


@dataclass(frozen=True)
class Calibration:
    """The files and settings from which a job fits one decoder for one subject."""

    epochs: str
    trainer: dict[str, Any]  # the fields of a Trainer
    selection: str | None = None
    pool: str | None = None
    outside_pool: dict[str, str] | None = None  # names the subject in a pool of this study
    pool_sha256: str | None = None  # only so that a changed pool reruns the job
    shuffled: bool = False  # a control with shuffled labels, which takes the pool's shuffled ones

    def read(self) -> tuple[Trainer, Epochs]:
        """The trainer, and all epochs of the train split."""
        training, everything = Trainer(**self.trainer), read_epochs(self.epochs)
        if self.selection:
            training = replace(training, selections=read_selections(self.selection))
        if self.pool:
            count = training.calibration_characters
            aids = pool_aids(self.pool, self.outside_pool or {}, everything, count, self.shuffled)
            training = replace(training, aids=aids)
        return training, everything


def fit(
    source: Calibration,
    model: str,
    scores: str,
    records: Sequence[str] = (),
    networks: Sequence[str] = (),
) -> None:
    """`records` describe the `networks` that other jobs have trained for this decoder."""
    aids: dict[str, Any] = {}
    if networks:
        aids = {"networks": read_networks(records, 0), "folder": Path(model).parent}
    training, everything = source.read()
    calibration = first_characters(everything, training.calibration_characters)
    with located(calibration.schedule.characters[0].file):
        fitted = training.fit(calibration, **aids)
    save_model(model, fitted)
    write_scores(scores, {0: score_flashes(fitted, calibration)})


def cross_validate(
    source: Calibration,
    scores: str,
    averages: str,
    calibration: str,
    n_folds: int,
    records: Sequence[str] = (),
) -> None:
    """Each fold's held-out `scores` and `averages`, and the scores of its own `calibration`."""
    (training, everything), trained, held_out = source.read(), {}, {}
    count = training.calibration_characters
    gathered = (
        (fold, training.fit(own, networks=read_networks(records, fold)), own, rest)
        for fold, own, rest in outer_folds(everything, n_folds, count)
    )
    for fold, fitted, own, rest in (
        gathered if records else training.folds(everything, n_folds, count)
    ):
        trained[fold], found = score_flashes(fitted, own), score_held_out(fitted, rest)
        failures = [f"fold {fold}: {text}" for text in fitted.training.get("failures", ())]
        held_out[fold] = replace(found, warnings=found.warnings + failures)
    write_scores(calibration, trained)
    write_scores(scores, held_out)
    write_averages(averages, held_out)


def out_of_fold(
    source: Calibration, scores: str, n_folds: int, nested: bool, cv: str | None = None
) -> None:
    """The calibration characters' `scores`, each from a model of the others.

    Args:
        nested: Also within the calibration characters of each fold of cross-validation.
        cv: The scores of `cross_validate`. They serve for the saved model, if that learns from
            every character.
    """
    training, everything = source.read()
    found: dict[int, Scores] = {}
    known: dict[str, Model] = {}
    for fold, own in calibrations(everything, n_folds, training.calibration_characters, nested):
        rows = everything.schedule.rows_with_idle(own.schedule)
        if cv and len(rows) == len(everything.schedule.characters):
            values = [part.values for part in read_scores(cv).values()]
            found[fold] = Scores(everything.schedule, np.concatenate(values))
        else:
            found[fold] = training.out_of_fold(everything.select(rows), n_folds, known)
    write_scores(scores, found)
