"""The features of one split's windows, and each mixture as CSV, as in Rusanu's data sets."""

import csv
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from p300flow.files.storage import atomic
from p300flow.files.tsv import guard
from p300flow.neurosky.features import features as features_of
from p300flow.neurosky.features import matrix, read_features, write_features
from p300flow.neurosky.windows import OK, Windows


def extract(windows: str, features: str) -> None:
    stored = Windows.read(windows)
    write_features(features, features_of(stored.samples, stored.sampling_rate))


def export(windows: str, features: str, folder: str, mixtures: Mapping[str, list[str]]) -> None:
    stored, table = Windows.read(windows), read_features(features)
    names = stored.names
    for file_name, columns in mixtures.items():
        values = matrix(table, columns)
        with (
            atomic(Path(folder, f"{file_name}.csv")) as scratch,
            scratch.open("w", encoding="utf-8", newline="") as file,
        ):
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(["recording", "start_s", *columns, "label"])
            for at in np.flatnonzero(stored.quality == OK):
                recording = stored.recordings[stored.recording[at]]["recording"]
                numbers = [f"{value:.10g}" for value in (stored.start_s[at], *values[at].tolist())]
                writer.writerow([guard(recording), *numbers, guard(str(names[at]))])
