"""Flash AUC and block accuracy on the real recordings, with default settings.

Usage: python benchmarks/accuracy.py [DECODER...]    the first is compared with the others
"""

import sys
from statistics import fmean

from intervals import difference_text, mean_text
from shared import fractions, run_study, show, where

DATASETS = ("akimpech", "guger", "competition2", "bci2000")
DECODERS = "auto shrinkage_lda blda svm_l2 svm_l1 msvm swlda wavelet_blda toeplitz_lda xdawn_ts"

decoders = sys.argv[1:] or DECODERS.split()
table = run_study("accuracy", DATASETS, decoders=decoders, report=False)
accuracy, auc, spelled = map(table, ("accuracy", "auc", "spelled"))


def areas(**method: str) -> list[float]:
    return [float(row["auc"]) for row in where(auc, **method)]


def blocks(*counts: int, **method: str) -> list[float]:
    """For each subject, the mean over these counts of repetitions."""
    rows = [where(accuracy, repetitions=count, **method) for count in counts]
    return [fmean(float(row["block_accuracy"]) for row in own) for own in zip(*rows, strict=True)]


def measures(**method: str) -> list[list[float]]:
    return [areas(**method), *(blocks(count, **method) for count in (1, 3, 5))]


def texts(**method: str) -> str:
    wrong = [row for row in where(spelled, **method) if row["spelled"] != row["truth"]]
    return ", ".join(f"{row['subject']}: {row['spelled']}" for row in wrong) or "all right"


show(
    ["Akimpech", "flash AUC", "block accuracy at 1", "at 3", "at 5"],
    [[name, *map(mean_text, measures(decoder=name, dataset="akimpech"))] for name in decoders],
)
show(
    ["AUC; block accuracy at 1 / 3 / 5", *DATASETS[1:]],
    [
        [name]
        + [
            fractions(map(fmean, measures(decoder=name, dataset=dataset))).replace(" /", ";", 1)
            for dataset in DATASETS[1:]
        ]
        for name in decoders
    ],
)
first, *others = decoders
show(
    [f"{first} minus, over all subjects", "flash AUC", "block accuracy, mean of 1 to 3"],
    [
        [
            name,
            difference_text(areas(decoder=first), areas(decoder=name)),
            difference_text(blocks(1, 2, 3, decoder=first), blocks(1, 2, 3, decoder=name)),
        ]
        for name in others
    ],
)
show(
    ["texts at all repetitions", *DATASETS],
    [[name, *(texts(decoder=name, dataset=dataset) for dataset in DATASETS)] for name in decoders],
)
