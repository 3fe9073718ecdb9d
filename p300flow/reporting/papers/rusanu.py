"""Rusanu: counting blinks from a NeuroSky headset, with a network on fifty mixtures of features.

Its tables hold only the shape of the data, and formulas. The results are in the text of Section 4.
"""

import json
from collections.abc import Callable, Iterator
from statistics import median

from p300flow.reporting.papers.exhibits import Exhibit, Findings, Value
from p300flow.reporting.results import Row
from p300flow.reporting.wording import unit_name

Quantity = tuple[str, float | str | None, float | str | None]  # its name, ours, and the paper's

_RECORDINGS = {"train": 100, "test": 20}
_WINDOWS = {"train": 4000, "test": 800}
_CLASSES = "0123"
# Windows classed rightly, by rank. Of ranks 2 to 17 in training, the paper gives only the range.
_TRAINING_RANKS = {1: 3942, 2: 3937, 17: 3912, 18: 3803, 19: 3799, 20: 3790}
_TEST_RANKS = (778, 776, 775, 773, 770, 768, 768, 766, 765, 763, 763, 762, 761, 761, 759)
_BEST_MIXTURE, _BEST_IN_BOTH = "raw_beta_gamma-ten", 4710
_BEST_ACCURACIES = {
    "validation": _TRAINING_RANKS[1] / _WINDOWS["train"],
    "test": (_BEST_IN_BOTH - _TRAINING_RANKS[1]) / _WINDOWS["test"],
    "overall": _BEST_IN_BOTH / sum(_WINDOWS.values()),
}
_BEST_NETWORK: Row = {
    "hidden": 20,
    "activation": "tanh",
    "output": "softmax",
    "cost": "cross_entropy",
}


def _mixtures(unit: Row) -> list[Row]:
    """The network's, with the chosen one first."""
    return [row for row in unit["tables"]["blink_mixtures"] if row["model"] == "mlp"]


def _seconds(unit: Row) -> Iterator[Quantity]:
    recordings = unit["tables"]["blink_quality"]
    yield "Samples in a second", recordings[0]["sampling_rate"], 512
    seconds = (round(row["n_samples"] / row["sampling_rate"]) for row in recordings)
    yield "Seconds in the median recording", median(seconds), 80


def _windows(unit: Row, config: Row) -> Iterator[Quantity]:
    recordings, window_s = unit["tables"]["blink_quality"], config[unit["dataset"]]["window_s"]
    yield "Samples in a window", round(window_s * recordings[0]["sampling_rate"]), 1024
    yield "Windows in the median recording", median(row["n_windows"] for row in recordings), 40


def _sessions(unit: Row) -> Iterator[Quantity]:
    for split, published in _RECORDINGS.items():
        recordings, classes = (
            [row for row in unit["tables"][table] if row["split"] == split]
            for table in ("blink_quality", "blink_classes")
        )
        yield f"Recordings to {split} on", len(recordings), published
        ours = {row["label"]: row["n_windows"] for row in classes}
        theirs = dict.fromkeys(_CLASSES, _WINDOWS[split] // len(_CLASSES))
        for name in sorted(ours | theirs):
            yield f"Windows to {split} on, class {name}", ours.get(name, 0), theirs.get(name)


def _search(unit: Row) -> Iterator[Quantity]:
    for chosen in _mixtures(unit)[:1]:
        yield "mixture", chosen["mixture"], _BEST_MIXTURE
        yield "inputs", chosen["n_features"], 30
        for key, published in _BEST_NETWORK.items():
            yield key, json.loads(chosen["settings"])[key], published


def _accuracies(unit: Row) -> Iterator[Quantity]:
    rows = _mixtures(unit)
    if not rows:
        return
    papers = [(_BEST_MIXTURE, row) for row in rows if row["mixture"] == _BEST_MIXTURE]
    for name, row in [("Chosen mixture", rows[0]), *papers]:
        for kind, published in _BEST_ACCURACIES.items():
            yield f"{name}: {kind}", row[f"{kind}_accuracy"], published
    for kind, split, ranks in (
        ("validation", "train", _TRAINING_RANKS),
        ("test", "test", dict(enumerate(_TEST_RANKS, 1))),
    ):
        found = [value for row in rows if (value := row[f"{kind}_accuracy"]) is not None]
        ours = dict(enumerate(sorted(found, reverse=True), 1))
        for rank, n_correct in ranks.items():
            yield f"Rank {rank} by {kind} accuracy", ours.get(rank), n_correct / _WINDOWS[split]


def rusanu_exhibits(findings: Findings) -> Iterator[Exhibit]:
    """Each table has a column for each subject of blinks. The figures are the subjects' own."""

    def values(of: Callable[[Row], Iterator[Quantity]], style: str = "g") -> list[Value]:
        return [
            Value(name, unit_name(unit), ours, published, style)
            for group in findings.blink_groups
            for unit in group.units
            for name, ours, published in of(unit)
        ]

    yield Exhibit("Table 1", "A recording", values(_seconds))
    yield Exhibit(
        "Table 2", "Its windows", values(lambda u: _windows(u, findings.config["blinks"]))
    )
    yield Exhibit("Figure 5", "A window's twelve signals", pictures=findings.pictures("rhythms"))
    yield Exhibit("Figure 7", "Windows of each class", pictures=findings.pictures("examples"))
    yield Exhibit(
        "Figure 12",
        "A mixture's table of features",
        note="With `export_csv`, each is a file in the subject's folder `mixtures`.",
    )
    yield Exhibit(
        "Figure 15",
        "The searched network",
        values(_search),
        findings.pictures("confusion"),
        "Ours is chosen on training windows alone. The published one is the best of Section 4.",
    )
    yield Exhibit("Figure 16", "Recordings and usable windows", values(_sessions))
    yield Exhibit(
        "Section 4",
        "Accuracy of the mixtures",
        values(_accuracies, ".3%"),
        findings.pictures("mixtures-mlp"),
        "The published values are of one other person, whose recordings are not public. Her "
        "training accuracy stands beside our validation accuracy. The top ranks by test accuracy "
        "are picked on test windows and so are optimistic: quote the chosen mixture's.",
    )
