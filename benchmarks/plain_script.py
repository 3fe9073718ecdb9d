"""What one might write instead, with MNE, pyRiemann and scikit-learn, for the same tables.

Its argument is `xdawn` or `lda`. It reads sheet.tsv, and writes accuracy.tsv, auc.tsv, spelled.tsv.
"""

import sys

import mne
import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline

MATRIX = np.array(list("ABCDEFGHIJKLMNOPQRSTUVWXYZ123456789_"))
REPETITION_S = 12 * 0.1875

if sys.argv[1] == "xdawn":
    from pyriemann.estimation import XdawnCovariances
    from pyriemann.tangentspace import TangentSpace
    from sklearn.linear_model import LogisticRegression

    model = make_pipeline(XdawnCovariances(3), TangentSpace(), LogisticRegression())
else:
    from mne.decoding import Vectorizer
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    model = make_pipeline(Vectorizer(), LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"))


def read(path: str, text: str) -> tuple[np.ndarray, ...]:
    """Epochs, target flags, codes and attended cells, each with characters as its first axis."""
    epochs = mne.read_epochs(path, verbose="error")
    cells = np.array([MATRIX.tolist().index(symbol) for symbol in text])
    codes = epochs.events[:, 2].reshape(len(text), -1)
    targets = (codes == cells[:, None] // 6 + 1) | (codes == cells[:, None] % 6 + 7)
    data = epochs.get_data()
    return (data / data.std()).reshape(*codes.shape, *data.shape[1:]), targets, codes, cells


def fit_and_score(data: np.ndarray, targets: np.ndarray, unseen: np.ndarray) -> np.ndarray:
    model.fit(np.concatenate(data), targets.ravel())
    return model.decision_function(np.concatenate(unseen)).reshape(len(unseen), -1)


def spell(scores: np.ndarray) -> np.ndarray:
    totals = scores.sum(axis=1)
    return 6 * totals[:, :6].argmax(axis=1) + totals[:, 6:].argmax(axis=1)


tables = {"accuracy": [], "auc": [], "spelled": []}
for subject, rows in pd.read_csv("sheet.tsv", sep="\t", dtype=str).groupby("subject", sort=False):
    splits = {row.split: read(row.path, row.text) for row in rows.itertuples()}
    data, targets, codes, cells = splits.get("test", splits["train"])
    if "test" in splits:
        scores = fit_and_score(*splits["train"][:2], data)
    else:
        folds = KFold(5).split(data)
        scores = np.concatenate([fit_and_score(data[a], targets[a], data[b]) for a, b in folds])
    tables["auc"].append(
        {"subject": subject, "auc": roc_auc_score(targets.ravel(), scores.ravel())}
    )
    shape = len(cells), -1, 12
    scores = np.take_along_axis(scores.reshape(shape), codes.reshape(shape).argsort(), axis=2)
    tables["spelled"].append({"subject": subject, "spelled": "".join(MATRIX[spell(scores)])})
    for count in range(1, scores.shape[1] + 1):
        starts = range(0, scores.shape[1] - count + 1, count)
        right = [np.mean(spell(scores[:, at : at + count]) == cells) for at in starts]
        p = np.clip(right[0], 1 / 36, 1 - 1e-12)
        bits = np.log2(36) + p * np.log2(p) + (1 - p) * np.log2((1 - p) / 35)
        row = {"subject": subject, "repetitions": count, "accuracy": right[0]}
        row |= {"block_accuracy": np.mean(right), "itr": bits * 60 / (count * REPETITION_S)}
        tables["accuracy"].append(row)
for name, rows in tables.items():
    pd.DataFrame(rows).to_csv(f"{name}.tsv", sep="\t", index=False)
