"""Fit a blink model to a subject's windows, and classify windows that the model has not seen."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.neurosky.features import features
from p300flow.neurosky.models.model import COUNTER, BlinkModel
from p300flow.neurosky.models.search import Trial, assign_folds
from p300flow.neurosky.models.training import Training, classify, part
from p300flow.neurosky.outcomes import PREDICTIONS, RANKING
from p300flow.neurosky.windows import OK, QUALITIES, UNLABELLED, Windows


@dataclass(frozen=True)
class Predictions:
    """What one kind of model made of the windows of one split.

    Attributes:
        windows: The windows that were classified.
        predicted: The class (windows,) of each, or an empty string for one that is not usable.
        hits: The number of windows that each ranked mixture classified correctly.
        folds: What the folds were made of, `recordings` or `windows`. None if there were none.
    """

    windows: Windows
    predicted: Array
    hits: Mapping[str, int]
    folds: str | None = None

    def write(self, path: str | Path) -> None:
        """Write JSON with a row for each window."""
        windows = self.windows
        rows = [
            {
                "recording": windows.recordings[windows.recording[index]]["recording"],
                "start_s": float(windows.start_s[index]),
                "quality": QUALITIES[windows.quality[index]],
                "label": str(label),
                "predicted": str(self.predicted[index]),
            }
            for index, label in enumerate(windows.names)
        ]
        content = {"folds": self.folds, "windows": rows, "mixtures": self.hits}
        PREDICTIONS.write_json(path, content, indent=None)


def write_ranking(path: str | Path, ranking: Sequence[Trial]) -> None:
    """Write the ranked mixtures as JSON."""
    RANKING.write_json(path, {"mixtures": [asdict(trial) for trial in ranking]})


def read_ranking(path: str | Path) -> list[Trial]:
    """Return the ranked mixtures that `write_ranking` wrote."""
    return [Trial(**trial) for trial in RANKING.read_json(path)["mixtures"]]


def _refuse_unusable(windows: Windows) -> None:
    if not np.any(windows.quality == OK):
        kinds = Counter(QUALITIES[quality] for quality in windows.quality)
        found = ", ".join(f"{number} {kind}" for kind, number in kinds.items())
        raise InputError(
            f"no window is usable ({found}). Check the files with `p300flow inspect`, and record "
            "again with the sensor on the forehead and the clip on the ear."
        )


def _refuse_lone_windows(labels: Array) -> None:
    for label, n_windows in Counter(labels).items():
        if n_windows == 1:
            raise InputError(
                f'the class "{label}" has one usable window, so it is missing from training '
                "when that window is tested. Add more, exclude it, or correct the label."
            )


def _labelled(windows: Windows) -> Array:
    return (windows.quality == OK) & (windows.label != UNLABELLED)


def fit_model(
    training: Training, windows: Windows, table: Mapping[str, Array]
) -> tuple[BlinkModel, list[Trial]]:
    """Return the model of all usable, labelled windows, and the ranking of mixtures behind it.

    Args:
        training: How to fit the model.
        windows: The windows of the train split.
        table: Each feature (windows,) by its name. The counter needs none.
    """
    _refuse_unusable(windows)
    return training.fit(windows, table, _labelled(windows))


def classify_test(model: BlinkModel, windows: Windows) -> Array:
    """Return the class (windows,) of each test window, or an empty string if it is not usable."""
    _refuse_unusable(windows)
    usable = windows.quality == OK
    unseen = set(windows.names[usable]) - {"", *model.classes}
    if unseen and model.kind != COUNTER:
        raise InputError(
            f'the class "{min(unseen)}" is among its test windows, and missing from its usable '
            f"training windows, which have {', '.join(model.classes)}. Add training windows "
            "of that class, or correct the label."
        )
    return classify(model, windows, usable)


def hits_on_test(
    training: Training,
    ranking: Sequence[Trial],
    train: Windows,
    train_table: Mapping[str, Array],
    test: Windows,
) -> dict[str, int]:
    """Fit every ranked mixture again, and count the test windows that it classifies correctly.

    Args:
        training, train, train_table: The arguments that `fit_model` was given.
        ranking: The ranking that `fit_model` returned.
        test: The windows of the test split.
    """
    test_table = features(test.samples, test.sampling_rate)
    train_part = part(train, train_table, _labelled(train))
    test_part = part(test, test_table, _labelled(test))
    return training.hits_by_mixture(ranking, train_part, test_part)


def cross_validate(
    training: Training,
    windows: Windows,
    table: Mapping[str, Array],
    model: BlinkModel,
    n_folds: int,
) -> Predictions:
    """Classify each labelled window by a model that was chosen and fitted without it.

    Each fold searches again, so that the choice of mixture is tested too.

    Args:
        training, windows, table: The arguments that `fit_model` was given.
        model: The model that `fit_model` returned. It classifies only the unlabelled windows.
        n_folds: The greatest number of folds.
    """
    labelled = _labelled(windows)
    labels = windows.names[labelled]
    if training.kind != COUNTER:
        _refuse_lone_windows(labels)
    predicted = classify(model, windows, windows.quality == OK)
    if not labelled.any():
        return Predictions(windows, predicted, hits={})

    labelled_folds, made_of = assign_folds(labels, windows.recording[labelled], n_folds)
    folds = np.full(len(labelled), -1)
    folds[labelled] = labelled_folds
    hits: Counter[str] = Counter()
    for fold in np.unique(labelled_folds):
        held_out = folds == fold
        rest = labelled & ~held_out
        fold_model, ranking = training.fit(windows, table, rest)
        predicted[held_out] = classify(fold_model, windows, held_out)[held_out]
        train_part = part(windows, table, rest)
        test_part = part(windows, table, held_out)
        hits.update(training.hits_by_mixture(ranking, train_part, test_part))
    return Predictions(windows, predicted, hits, made_of)
