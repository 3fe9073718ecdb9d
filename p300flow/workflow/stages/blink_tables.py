"""The study's blink tables and their summary, from every subject's predictions."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from p300flow.errors import counted
from p300flow.files.storage import write_text
from p300flow.files.tsv import write_tsv
from p300flow.neurosky.outcomes import COLUMNS, PREDICTIONS, RANKING
from p300flow.neurosky.scoring import confusion, metrics, scored
from p300flow.neurosky.windows import OK, Windows
from p300flow.study.sheet import DEFAULT_CONDITION

Row = dict[str, Any]
_MOST_SUMMARY_LINES = 24


def _unit(row: Mapping[str, Any]) -> str:
    names = [row["dataset"], row["subject"], row["condition"]]
    return " / ".join(names[:2] if names[2] == DEFAULT_CONDITION else names)


def _scores(names: Row, outcome: Row, average: str) -> tuple[Row, list[Row], str]:
    """The row of blinks.tsv, those of the confusion matrix, and a line for the summary."""
    usable = [window for window in outcome["windows"] if window["quality"] == "ok"]
    truth, predicted = scored(names["model"], usable)
    row: Row = dict.fromkeys(COLUMNS["blinks"]) | names
    row |= {"n_windows": len(truth) or len(usable), "average": average, "folds": outcome["folds"]}
    row["n_left_out"] = len(outcome["windows"]) - row["n_windows"]
    if not len(truth):
        if any(window["label"] for window in usable):
            return row, [], "not scored, since the classes are not counts of blinks"
        return row, [], "no labels, so no accuracy"
    classes, counts = confusion(truth, predicted)
    cells = [
        names | {"label": label, "predicted": guess, "n_windows": int(number)}
        for (label, guess), number in zip(product(classes, classes), counts.flat, strict=True)
    ]
    row |= metrics(truth, predicted, average)
    said = f"accuracy {row['accuracy']:.3f} on {counted(len(truth), 'window')}"
    return row, cells, f"{said} ({names['protocol']})"


def _mixture(trial: Row, n_hits: int | None, n_tested: int, protocol: str) -> Row:
    """A trial with its accuracies. `n_hits` is None if no held-out window has a label."""
    row = (
        dict.fromkeys(COLUMNS["blink_mixtures"])
        | trial
        | {"settings": json.dumps(trial["settings"])}
    )
    if "n_windows" not in trial:  # a ranking of version 1
        return row
    n_windows, n_correct = trial["n_windows"], trial["n_correct"]
    row |= {"n_validation_windows": n_windows, "validation_accuracy": n_correct / n_windows}
    if n_hits is not None:
        row |= {"n_test_windows": n_tested, "test_accuracy": n_hits / n_tested}
        if protocol == "test":  # under cross-validation, both are the same windows
            row["overall_accuracy"] = (n_correct + n_hits) / (n_windows + n_tested)
    return row


def _summary(lines: list[str], quality: list[Row]) -> str:
    if len(lines) > _MOST_SUMMARY_LINES:
        lines = [*lines[:_MOST_SUMMARY_LINES], f"and {len(lines) - _MOST_SUMMARY_LINES} more"]
    n_all, n_damaged, n_off, n_excluded = (
        sum(row[f"n_{kind}"] for row in quality)
        for kind in ("windows", "damaged", "off_head", "excluded")
    )
    ending = (
        f"Of {counted(n_all, 'window')}, these were left out: {n_damaged} damaged, {n_off} off "
        f"the head, {n_excluded} excluded.\n"
    )
    if n_warned := sum(bool(row["warnings"]) for row in quality):
        ending += f"blink_quality.tsv has warnings about {counted(n_warned, 'recording')}.\n"
    return "Blinks (results/tables/blinks.tsv):\n" + "".join(f"  {x}\n" for x in lines) + ending


def gather(
    predictions: Sequence[str],
    rankings: Sequence[str],
    windows: Sequence[str],
    tables: Sequence[str],
    summary: str,
    model_names: Sequence[Row],
    window_names: Sequence[Row],
    average: str,
    metric: str,
) -> None:
    """Write `tables`, in the order of COLUMNS, and the `summary` that ends a run.

    Args:
        model_names: the unit, model and protocol of each of `predictions` and `rankings`.
        window_names: the unit and split of each of `windows`.
        average: of precision, recall and F1 over classes.
        metric: the one that ranked the mixtures.
    """
    rows: dict[str, list[Row]] = {table: [] for table in COLUMNS}
    for path, names in zip(windows, window_names, strict=True):
        stored = Windows.read(path)
        rows["blink_quality"] += [names | own for own in stored.recordings]
        sizes = Counter(stored.names[stored.quality == OK].tolist())
        rows["blink_classes"] += [
            names | {"label": c, "n_windows": sizes[c]} for c in stored.classes
        ]
    simulated = {_unit(row) for row in rows["blink_quality"] if row["simulated"]}
    lines = []
    for path, ranking, names in zip(predictions, rankings, model_names, strict=True):
        outcome, is_simulated = PREDICTIONS.read_json(path), _unit(names) in simulated
        row, cells, said = _scores(names, outcome, average)
        rows["blinks"].append(row | {"simulated": is_simulated})
        rows["blink_confusion"] += cells
        rows["blink_predictions"] += [names | window for window in outcome["windows"]]
        for rank, trial in enumerate(RANKING.read_json(ranking)["mixtures"], 1):
            n_hits = outcome.get("mixtures", {}).get(trial["mixture"])
            mixture = _mixture(trial, n_hits, row["n_windows"], names["protocol"])
            rows["blink_mixtures"].append(mixture | names | {"rank": rank, "metric": metric})
        lines.append(f"{_unit(names)}{' (simulated)' * is_simulated}, {names['model']}: {said}")
    for path, (table, columns) in zip(tables, COLUMNS.items(), strict=True):
        write_tsv(path, columns, rows[table])
    write_text(summary, _summary(lines, rows["blink_quality"]))
