"""`pooled` against `auto` and `blda` on Akimpech, by the number of calibration characters.

Figures are block accuracy at three repetitions.
Each of the seven subjects with test characters has the other seventeen as its pool.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

from intervals import difference_text, mean_text
from shared import epochs_of, show, tested, trainer

from p300flow.decoders.linear.pool import join_pools, read_pool
from p300flow.recordings.epochs import write_epochs
from p300flow.workflow.stages.pool import summarise

COUNTS, RIVALS = (0, 1, 2, 4, 8, 16), ("auto", "blda")
calibrations, tests = epochs_of("akimpech"), epochs_of("akimpech", "test")

summaries = {}
with tempfile.TemporaryDirectory() as folder:
    epochs, summary = (str(Path(folder, name)) for name in ("epochs.parquet", "summary.npz"))
    for subject, own in calibrations.items():
        write_epochs(epochs, own)
        summarise(epochs, summary, {"dataset": "akimpech", "subject": subject, "condition": ""})
        summaries[subject] = read_pool(summary)


def accuracies(decoder: str, count: int) -> list[float]:
    figures = []
    for subject, test in tests.items():
        training = replace(trainer(decoder), calibration_characters=count)
        if decoder == "pooled":
            others = [own for name, own in summaries.items() if name != subject]
            aids = {"pool": join_pools(others), "use_labels": training.calibration_characters != 0}
            training = replace(training, aids=aids)
        figures.append(tested(training, calibrations[subject], test)[3])
    return figures


rows = []
for count in COUNTS:
    pooled = accuracies("pooled", count)
    rivals = [accuracies(name, count) for name in RIVALS if count]
    cells = [*map(mean_text, [pooled, *rivals]), *(difference_text(pooled, own) for own in rivals)]
    rows.append([count, *cells, *[""] * (2 * len(RIVALS) * (not count))])
show(["characters", "pooled", *RIVALS, *(f"pooled minus {name}" for name in RIVALS)], rows)
