"""`pooled` against `blda` on Akimpech, by the number of calibration characters.

Each of the seven subjects with test characters has the other seventeen as its pool.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from shared import epochs_of, fractions, show, tested, trainer

from p300flow.decoders.linear.pool import join_pools, read_pool
from p300flow.recordings.epochs import write_epochs
from p300flow.workflow.stages.pool import summarise

COUNTS = (0, 1, 2, 4, 8, 16)
calibrations, tests = epochs_of("akimpech"), epochs_of("akimpech", "test")

summaries = {}
with tempfile.TemporaryDirectory() as folder:
    epochs, summary = (str(Path(folder, name)) for name in ("epochs.parquet", "summary.npz"))
    for subject, own in calibrations.items():
        write_epochs(epochs, own)
        summarise(epochs, summary, {"subject": subject})
        summaries[subject] = read_pool(summary)


def cell(decoder: str, count: int) -> str:
    if count == 0 and decoder != "pooled":
        return ""
    figures = []
    for subject, test in tests.items():
        training = replace(trainer(decoder), calibration_characters=count)
        if decoder == "pooled":
            others = [own for name, own in summaries.items() if name != subject]
            aids = {"pool": join_pools(others), "use_labels": training.calibration_characters != 0}
            training = replace(training, aids=aids)
        figures.append(tested(training, calibrations[subject], test)[3])
    return fractions([np.mean(figures)])


show(
    ["block accuracy at 3 repetitions", *map(str, COUNTS)],
    [[name, *(cell(name, count) for count in COUNTS)] for name in ("blda", "auto", "pooled")],
)
