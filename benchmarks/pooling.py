"""`pooled` against `auto` and `blda` on Akimpech, by the number of calibration characters.

Figures are block accuracy at three repetitions.
Each of the seven subjects with test characters has the other seventeen as its pool.
"""

from dataclasses import replace

from intervals import difference_text, mean_text
from shared import epochs_of, show, tested, trainer

from p300flow.decoders.linear.pool import join_pools
from p300flow.decoders.linear.pooled import pool_of_one

COUNTS, RIVALS = (0, 1, 2, 4, 8, 16), ("auto", "blda")
calibrations, tests = epochs_of("akimpech"), epochs_of("akimpech", "test")

summaries = {}
for subject, epochs in calibrations.items():
    names = {"dataset": "akimpech", "subject": subject, "condition": ""}
    summaries[subject] = pool_of_one(epochs, names)


def accuracies(decoder: str, count: int) -> list[float]:
    figures = []
    for subject, test in tests.items():
        training = replace(trainer(decoder), count=count)
        aids = {}
        if decoder == "pooled":
            others = [own for name, own in summaries.items() if name != subject]
            aids = {"pool": join_pools(others), "use_labels": count != 0}
        figures.append(tested(training, calibrations[subject], test, **aids)[3])
    return figures


rows = []
for count in COUNTS:
    pooled = accuracies("pooled", count)
    rivals = [accuracies(name, count) for name in RIVALS if count]
    cells = [*map(mean_text, [pooled, *rivals]), *(difference_text(pooled, own) for own in rivals)]
    rows.append([count, *cells, *[""] * (2 * len(RIVALS) * (not count))])
show(["characters", "pooled", *RIVALS, *(f"pooled minus {name}" for name in RIVALS)], rows)
