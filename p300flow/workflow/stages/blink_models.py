"""Fit a blink model, and classify windows that it has not seen."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError, located
from p300flow.neurosky.features import features as features_of
from p300flow.neurosky.features import read_features
from p300flow.neurosky.models.model import COUNTER, BlinkModel
from p300flow.neurosky.models.search import Trial, assign_folds
from p300flow.neurosky.models.training import Training, classify, part
from p300flow.neurosky.outcomes import PREDICTIONS, RANKING
from p300flow.neurosky.windows import OK, QUALITIES, UNLABELLED, Windows


def _usable(windows: Windows) -> Array:
    usable = windows.quality == OK
    if not usable.any():
        kinds = Counter(QUALITIES[quality] for quality in windows.quality)
        found = ", ".join(f"{number} {kind}" for kind, number in kinds.items())
        raise InputError(
            f"no window is usable ({found}). Check the files with `p300flow inspect`, and record "
            "again with the sensor on the forehead and the clip on the ear."
        )
    return usable


def _labelled(windows: Windows) -> Array:
    return (windows.quality == OK) & (windows.label != UNLABELLED)


def _write(
    path: str, windows: Windows, predicted: Array, folds: str | None, hits: Mapping[str, int]
) -> None:
    rows = [
        {
            "recording": windows.recordings[recording]["recording"],
            "start_s": float(start_s),
            "quality": QUALITIES[quality],
            "label": str(label),
            "predicted": str(guess),
        }
        for recording, start_s, quality, label, guess in zip(
            windows.recording,
            windows.start_s,
            windows.quality,
            windows.names,
            predicted,
            strict=True,
        )
    ]
    PREDICTIONS.write_json(path, {"folds": folds, "windows": rows, "mixtures": hits}, indent=None)


def fit(
    model: str,
    ranking: str,
    training: Mapping[str, Any],
    place: str,
    windows: str | None = None,
    features: str | None = None,
    workers: int = 1,
) -> None:
    """Write the `model`, and the `ranking` of mixtures that chose it.

    Args:
        training: the fields of a Training.
        place: the unit's name in messages.
        windows, features: the train split's files. The counter needs no features, and without
            windows it keeps its threshold.
    """
    trainer = Training(**training, workers=workers)
    trials: list[Trial] = []
    if windows is None:
        fitted = trainer.untrained()
    else:
        stored, table = Windows.read(windows), read_features(features) if features else {}
        with located(place):
            fitted, trials = trainer.fit(stored, table, _usable(stored) & _labelled(stored))
    fitted.write(model)
    RANKING.write_json(ranking, {"mixtures": [asdict(trial) for trial in trials]})


def classify_test(
    windows: str,
    model: str,
    predictions: str,
    place: str,
    training: Mapping[str, Any] | None = None,
    ranking: str | None = None,
    train_windows: str | None = None,
    train_features: str | None = None,
) -> None:
    """Write the `predictions` of `model` for the test `windows`.

    With the arguments and files of `fit`, every ranked mixture is tested too.
    """
    stored, fitted = Windows.read(windows), BlinkModel.read(model)
    with located(place):
        usable = _usable(stored)
        unseen = set(stored.names[usable]) - {"", *fitted.classes}
        if unseen and fitted.kind != COUNTER:
            raise InputError(
                f'the class "{min(unseen)}" is among its test windows, and missing from its usable '
                f"training windows, which have {', '.join(fitted.classes)}. Add training windows "
                "of that class, or correct the label."
            )
        predicted, hits = classify(fitted, stored, usable), {}
    if training and ranking and train_windows and train_features:
        train, table = (
            Windows.read(train_windows),
            features_of(stored.samples, stored.sampling_rate),
        )
        hits = Training(**training).hits_by_mixture(
            [Trial(**trial) for trial in RANKING.read_json(ranking)["mixtures"]],
            part(train, read_features(train_features), _labelled(train)),
            part(stored, table, _labelled(stored)),
        )
    _write(predictions, stored, predicted, None, hits)


def cross_validate(
    windows: str,
    model: str,
    predictions: str,
    training: Mapping[str, Any],
    n_folds: int,
    place: str,
    features: str | None = None,
    workers: int = 1,
) -> None:
    """Write `predictions` for the training windows, with the arguments of `fit`.

    Each of `n_folds` searches anew, so that the choice of mixture is tested too.
    """
    stored, table = Windows.read(windows), read_features(features) if features else {}
    trainer, usable = Training(**training, workers=workers), stored.quality == OK
    labelled, hits = _labelled(stored), Counter[str]()
    sizes = Counter(stored.names[labelled])
    with located(place):
        if trainer.kind != COUNTER and (lone := [name for name, n in sizes.items() if n == 1]):
            raise InputError(
                f'the class "{lone[0]}" has one usable window, so it is missing from training '
                "when that window is tested. Add more, exclude it, or correct the label."
            )
        # The model of all labelled windows speaks only for the unlabelled ones.
        predicted = classify(BlinkModel.read(model), stored, usable)
        folds, made_of = np.full(len(usable), -1), None
        if sizes:
            folds[labelled], made_of = assign_folds(
                stored.names[labelled], stored.recording[labelled], n_folds
            )
        for fold in np.unique(folds[labelled]):
            held = folds == fold
            rest = labelled & ~held
            fitted, trials = trainer.fit(stored, table, rest)
            predicted[held] = classify(fitted, stored, held)[held]
            parts = part(stored, table, rest), part(stored, table, held)
            hits.update(trainer.hits_by_mixture(trials, *parts))
    _write(predictions, stored, predicted, made_of, hits)
