"""The numbers in Rusanu's paper (iJOE 19(5), 2023), each beside a study's own.

Its tables hold only the shape of the data and formulas. The results are in Section 4.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from statistics import median
from typing import Any

from p300flow.neurosky.windows import OK, Windows

Row = Mapping[str, Any]
Comparison = tuple[str, str, object, object]  # the source, the quantity, published, and ours

_RECORDINGS = {"train": 100, "test": 20}
_WINDOWS = {"train": 4000, "test": 800}
_N_CLASSES = 4
# Windows classed rightly, by rank. Of ranks 2 to 17 in training, the paper gives only the range.
_TRAINING_RANKS = {1: 3942, 2: 3937, 17: 3912, 18: 3803, 19: 3799, 20: 3790}
_TEST_RANKS = (778, 776, 775, 773, 770, 768, 768, 766, 765, 763, 763, 762, 761, 761, 759)
_BEST_MIXTURE, _BEST_IN_BOTH = "raw_beta_gamma-ten", 4710
_BEST_NETWORK = {"hidden": 20, "activation": "tanh", "output": "softmax", "cost": "cross_entropy"}


def of_windows(splits: Mapping[str, Windows]) -> Iterator[Comparison]:
    """Tables 1 and 2 and Figure 16, from one unit's windows by split."""
    first = next(iter(splits.values()))
    sizes = [own["n_windows"] for windows in splits.values() for own in windows.recordings]
    yield "Table 1", "samples in a second", 512, first.sampling_rate
    yield "Table 2", "samples in a window", 1024, first.samples.shape[1]
    yield "Table 2", "windows in the median recording", 40, median(sizes)
    for split, windows in splits.items():
        yield "Figure 16", f"{split} recordings", _RECORDINGS[split], len(windows.recordings)
        usable = Counter(windows.names[windows.quality == OK].tolist())
        published = dict.fromkeys(map(str, range(_N_CLASSES)), _WINDOWS[split] // _N_CLASSES)
        for name in sorted({*published, *usable} - {""}):
            yield "Figure 16", f"{split} windows of class {name}", published.get(name), usable[name]


def _of_mixture(whose: str, row: Row) -> Iterator[Comparison]:
    in_training = _TRAINING_RANKS[1]
    for column, published in {
        "validation_accuracy": in_training / _WINDOWS["train"],
        "test_accuracy": (_BEST_IN_BOTH - in_training) / _WINDOWS["test"],
        "overall_accuracy": _BEST_IN_BOTH / sum(_WINDOWS.values()),
    }.items():
        yield "Section 4", f"{whose}: {column.replace('_', ' ')}", published, row[column]


def _of_ranks(ranks: Mapping[int, float], rows: Sequence[Row], kind: str) -> Iterator[Comparison]:
    found = (row[f"{kind}_accuracy"] for row in rows)
    ours = dict(enumerate(sorted((value for value in found if value is not None), reverse=True), 1))
    for rank, published in ranks.items():
        yield "Section 4", f"mixtures by {kind} accuracy: rank {rank}", published, ours.get(rank)


def of_mixtures(rows: Sequence[Row]) -> Iterator[Comparison]:
    """Figure 15 and Section 4, from one unit's rows of `mlp` in blink_mixtures.tsv."""
    chosen = rows[0]
    yield "Figure 15", "chosen mixture", _BEST_MIXTURE, chosen["mixture"]
    yield "Figure 15", "chosen mixture: inputs", 30, chosen["n_features"]
    for key, published in _BEST_NETWORK.items():
        yield "Figure 15", f"chosen mixture: {key}", published, chosen["settings"][key]
    yield from _of_mixture("chosen mixture", chosen)
    for row in rows:
        if row["mixture"] == _BEST_MIXTURE:
            yield from _of_mixture(_BEST_MIXTURE, row)
    training = {rank: n / _WINDOWS["train"] for rank, n in _TRAINING_RANKS.items()}
    yield from _of_ranks(training, rows, "validation")
    test = {rank: n / _WINDOWS["test"] for rank, n in enumerate(_TEST_RANKS, 1)}
    yield from _of_ranks(test, rows, "test")
