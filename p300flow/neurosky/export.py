"""A mixture of features as CSV, in the form of Rusanu's data sets."""

from collections.abc import Mapping, Sequence

import numpy as np

from p300flow.arrays import Array
from p300flow.files.tsv import delimited
from p300flow.neurosky.features import matrix
from p300flow.neurosky.windows import OK, Windows


def mixture_csv(windows: Windows, table: Mapping[str, Array], columns: Sequence[str]) -> str:
    """Return the text of a CSV file with a line for each usable window.

    Args:
        windows: The windows of one split.
        table: Each feature (windows,) by its name.
        columns: The names of the features in the mixture.
    """
    numbers = np.column_stack([windows.start_s, matrix(table, columns)])
    labels = windows.names.tolist()
    lines = [["recording", "start_s", *columns, "label"]]
    for index in np.flatnonzero(windows.quality == OK):
        recording = windows.recordings[windows.recording[index]]["recording"]
        lines.append([recording, *numbers[index].tolist(), labels[index]])
    return delimited(lines, ",")
