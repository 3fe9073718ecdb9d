"""MOABB's within-session flash AUC of xDAWN, on the calibration files that sheet.tsv names.

MOABB cuts epochs from continuous EEG, so these files' epochs are laid end to end. Its folds split
flashes, not characters, and it scores no test file: its AUC is not comparable, only its time.
"""

import mne
import numpy as np
import pandas as pd
from moabb.datasets.base import BaseDataset
from moabb.evaluations import WithinSessionEvaluation
from moabb.paradigms import P300
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

MATRIX = "ABCDEFGHIJKLMNOPQRSTUVWXYZ123456789_"
rows = list(pd.read_csv("sheet.tsv", sep="\t", dtype=str).query("split == 'train'").itertuples())


class Local(BaseDataset):
    def data_path(self, subject: int, *_: object, **__: object) -> list[str]:
        return [rows[subject - 1].path]

    def _get_single_subject_data(self, subject: int) -> dict[str, dict[str, mne.io.RawArray]]:
        epochs, text = mne.read_epochs(*self.data_path(subject)), rows[subject - 1].text
        cells = np.repeat([MATRIX.index(symbol) for symbol in text], len(epochs) // len(text))
        codes, data = epochs.events[:, 2], epochs.get_data()
        targets = (codes == cells // 6 + 1) | (codes == cells % 6 + 7)
        raw = mne.io.RawArray(np.hstack(data) / data.std() * 1e-6, epochs.info)
        onsets = np.arange(len(data)) * data.shape[2] / epochs.info["sfreq"]
        raw.set_annotations(mne.Annotations(onsets, 0, np.where(targets, "Target", "NonTarget")))
        return {"0": {"0": raw}}


mne.set_log_level("error")
interval = [0, np.ptp(mne.read_epochs(rows[0].path).times)]
subjects = list(range(1, len(rows) + 1))
dataset = Local(subjects, 1, {"Target": 2, "NonTarget": 1}, "Local", interval, "p300")
model = make_pipeline(XdawnCovariances(3), TangentSpace(), LogisticRegression())
evaluation = WithinSessionEvaluation(
    P300(fmin=0.1, fmax=10), [dataset], 0, overwrite=True, hdf5_path="."
)
evaluation.process({"xdawn": model}).rename(columns={"score": "auc"}).to_csv("auc.tsv", sep="\t")
