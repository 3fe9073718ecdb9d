"""The features of one split's windows, and each mixture as CSV, as in Rusanu's data sets."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from p300flow.files.storage import write_text
from p300flow.files.tsv import delimited
from p300flow.neurosky.features import features as features_of
from p300flow.neurosky.features import matrix, read_features, write_features
from p300flow.neurosky.windows import OK, Windows


def extract(windows: str, features: str) -> None:
    """Write `features` for the file of `windows`."""
    stored = Windows.read(windows)
    write_features(features, features_of(stored.samples, stored.sampling_rate))


def export(windows: str, features: str, folder: str, mixtures: Mapping[str, list[str]]) -> None:
    """Write the usable windows to `folder`, as a CSV for each file name and its columns."""
    stored, table = Windows.read(windows), read_features(features)
    usable = np.flatnonzero(stored.quality == OK)
    recordings = [stored.recordings[at]["recording"] for at in stored.recording[usable]]
    for file_name, columns in mixtures.items():
        numbers = np.column_stack([stored.start_s, matrix(table, columns)])[usable].tolist()
        rows = zip(recordings, numbers, stored.names[usable].tolist(), strict=True)
        lines = [["recording", "start_s", *columns, "label"], *([r, *n, c] for r, n, c in rows)]
        write_text(Path(folder, f"{file_name}.csv"), delimited(lines, ","))
