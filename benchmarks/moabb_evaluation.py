"""MOABB's flash AUC of the example pipeline, on the epochs of the study in this folder.

MOABB cuts epochs from continuous EEG, so the study's epochs are laid end to end, and are not
filtered again. Usage: python moabb_evaluation.py PROTOCOL
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np
from moabb import evaluations
from moabb.datasets.base import BaseDataset
from moabb.paradigms import P300
from riemann_pipeline import make_pipeline
from sklearn.model_selection import BaseCrossValidator

from p300flow.arrays import Array
from p300flow.recordings.epochs import Epochs, read_epochs

UNITS = sorted(Path("results").resolve().glob("*/*/default"))
FLASHES_A_CHARACTER = 180  # in Akimpech


def as_raw(epochs: Epochs, kept: Array) -> mne.io.RawArray:
    data = epochs.data[kept].astype(float)
    rate = epochs.features.sampling_rate
    info = mne.create_info(epochs.features.channels, rate, "eeg")
    raw = mne.io.RawArray(np.hstack(data) / 1e6, info, verbose="error")  # MOABB undoes the factor
    labels = np.where(epochs.schedule.flashes["target"][kept] == 1, "Target", "NonTarget")
    return raw.set_annotations(
        mne.Annotations(np.arange(len(data)) * data.shape[2] / rate, 0, labels)
    )


class Study(BaseDataset):
    def data_path(self, subject: int, *_: object, **__: object) -> list[Path]:
        return sorted(UNITS[subject - 1].glob("epochs/*/*.parquet"))

    def _get_single_subject_data(self, subject: int) -> dict[str, dict[str, mne.io.RawArray]]:
        sessions = {}
        for epochs in map(read_epochs, self.data_path(subject)):
            characters = epochs.schedule.characters
            of_flash = np.array([one.session or "0" for one in characters])[epochs.schedule.rows]
            is_attended = (epochs.schedule.truth >= 0)[epochs.schedule.rows]
            for session in np.unique(of_flash):
                sessions[str(session)] = {"0": as_raw(epochs, is_attended & (of_flash == session))}
        return sessions


class CharacterFolds(BaseCrossValidator):
    """Five folds of consecutive whole characters, as the study makes them."""

    def __init__(self, n_splits: int = 5, shuffle: bool = False, random_state: None = None) -> None:
        self.n_splits = n_splits

    def get_n_splits(self, *_: object, **__: object) -> int:
        return self.n_splits

    def _iter_test_indices(self, X: Array, *_: object, **__: object) -> Iterator[Array]:
        flashes = np.arange(len(X)).reshape(-1, FLASHES_A_CHARACTER)
        return (fold.ravel() for fold in np.array_split(flashes, self.n_splits))


if __name__ == "__main__":
    mne.set_log_level("error")
    features = read_epochs(next(UNITS[0].glob("epochs/*/train.parquet"))).features
    interval = [0, (len(features.times_s) - 1) / features.sampling_rate]
    n_sessions = 3 if sys.argv[1] == "cross_session" else 1
    subjects = list(range(1, len(UNITS) + 1))
    dataset = Study(subjects, n_sessions, {"Target": 2, "NonTarget": 1}, "Study", interval, "p300")
    kind, folds = {
        "cv": (evaluations.WithinSessionEvaluation, {"cv_class": CharacterFolds}),
        "cross_session": (evaluations.CrossSessionEvaluation, {}),
        "cross_subject": (evaluations.CrossSubjectEvaluation, {}),
    }[sys.argv[1]]
    paradigm = P300(fmin=None, fmax=None)
    evaluation = kind(paradigm, [dataset], n_jobs=2, overwrite=True, hdf5_path=".", **folds)
    results = evaluation.process({"riemann": make_pipeline()})
    results["name"] = [UNITS[int(number) - 1].parent.name for number in results["subject"]]
    results.to_csv("moabb.tsv", sep="\t")
