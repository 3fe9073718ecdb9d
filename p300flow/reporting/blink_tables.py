"""A study's blink tables and their summary, from every subject's predictions."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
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


@dataclass(frozen=True)
class BlinkTables:
    """The `rows` of each blink table, by its name in COLUMNS, and the `summary` that ends a run."""

    rows: dict[str, list[Row]]
    summary: str


def _unit_name(row: Mapping[str, Any]) -> str:
    names = [row["dataset"], row["subject"]]
    if row["condition"] != DEFAULT_CONDITION:
        names.append(row["condition"])
    return " / ".join(names)


def _class_rows(names: Row, windows: Windows) -> list[Row]:
    sizes = Counter(windows.names[windows.quality == OK].tolist())
    return [names | {"label": label, "n_windows": sizes[label]} for label in windows.classes]


def _usable(outcome: Row) -> list[Row]:
    return [window for window in outcome["windows"] if window["quality"] == "ok"]


def _score_row(names: Row, outcome: Row, average: str) -> Row:
    """Return a model's row of blinks.tsv. Its metrics are None if no window can be scored."""
    truth, predicted = scored(names["model"], outcome["windows"])
    row: Row = dict.fromkeys(COLUMNS["blinks"]) | names
    row["n_windows"] = len(truth) or len(_usable(outcome))
    row["n_left_out"] = len(outcome["windows"]) - row["n_windows"]
    row["average"] = average
    row["folds"] = outcome["folds"]
    if len(truth):
        row |= metrics(truth, predicted, average)
    return row


def _confusion_rows(names: Row, outcome: Row) -> list[Row]:
    truth, predicted = scored(names["model"], outcome["windows"])
    if not len(truth):
        return []
    classes, counts = confusion(truth, predicted)
    return [
        names | {"label": label, "predicted": guess, "n_windows": int(number)}
        for (label, guess), number in zip(product(classes, classes), counts.flat, strict=True)
    ]


def _mixture_row(trial: Row, n_hits: int | None, n_tested: int, protocol: str) -> Row:
    """Return a trial with its accuracies. `n_hits` is None if no held-out window has a label."""
    row: Row = dict.fromkeys(COLUMNS["blink_mixtures"]) | trial
    row["settings"] = json.dumps(trial["settings"])
    if "n_windows" not in trial:  # a ranking of version 1
        return row
    row["n_validation_windows"] = trial["n_windows"]
    row["validation_accuracy"] = trial["n_correct"] / trial["n_windows"]
    if n_hits is None:
        return row
    row["n_test_windows"] = n_tested
    row["test_accuracy"] = n_hits / n_tested
    if protocol == "test":  # under cross-validation, both are the same windows
        row["overall_accuracy"] = (trial["n_correct"] + n_hits) / (trial["n_windows"] + n_tested)
    return row


def _model_line(score: Row, outcome: Row) -> str:
    """Return the summary's line for a row of blinks.tsv."""
    unit = _unit_name(score)
    if score["simulated"]:
        unit += " (simulated)"
    if score["accuracy"] is not None:
        windows = counted(score["n_windows"], "window")
        result = f"accuracy {score['accuracy']:.3f} on {windows} ({score['protocol']})"
    elif any(window["label"] for window in _usable(outcome)):
        result = "not scored, since the classes are not counts of blinks"
    else:
        result = "no labels, so no accuracy"
    return f"{unit}, {score['model']}: {result}"


def _summary(model_lines: list[str], quality: list[Row]) -> str:
    lines = ["Blinks (results/tables/blinks.tsv):"]
    lines += [f"  {line}" for line in model_lines[:_MOST_SUMMARY_LINES]]
    if len(model_lines) > _MOST_SUMMARY_LINES:
        lines.append(f"  and {len(model_lines) - _MOST_SUMMARY_LINES} more")

    kinds = ("windows", "damaged", "off_head", "excluded")
    totals = {kind: sum(row[f"n_{kind}"] for row in quality) for kind in kinds}
    lines.append(
        f"Of {counted(totals['windows'], 'window')}, these were left out: {totals['damaged']} "
        f"damaged, {totals['off_head']} off the head, {totals['excluded']} excluded."
    )
    n_warned = sum(bool(row["warnings"]) for row in quality)
    if n_warned:
        lines.append(f"blink_quality.tsv has warnings about {counted(n_warned, 'recording')}.")
    return "\n".join(lines) + "\n"


def gather_blink_tables(
    predictions: Sequence[str | Path],
    rankings: Sequence[str | Path],
    windows: Sequence[str | Path],
    model_names: Sequence[Row],
    window_names: Sequence[Row],
    average: str,
    metric: str,
) -> BlinkTables:
    """Read the results of any number of subjects, and return the tables and their summary.

    Args:
        predictions: A file of predictions for each subject, condition and model.
        rankings: The ranking of mixtures that belongs to each of `predictions`.
        windows: A file of windows for each subject, condition and split.
        model_names: The `dataset`, `subject`, `condition`, `model` and `protocol` of each of
            `predictions`.
        window_names: The `dataset`, `subject`, `condition` and `split` of each of `windows`.
        average: How precision, recall and F1 are averaged over classes.
        metric: The metric that ranked the mixtures.
    """
    rows: dict[str, list[Row]] = {table: [] for table in COLUMNS}
    for path, names in zip(windows, window_names, strict=True):
        stored = Windows.read(path)
        rows["blink_quality"] += [names | recording for recording in stored.recordings]
        rows["blink_classes"] += _class_rows(names, stored)
    simulated = {_unit_name(row) for row in rows["blink_quality"] if row["simulated"]}

    model_lines = []
    for path, ranking, names in zip(predictions, rankings, model_names, strict=True):
        outcome = PREDICTIONS.read_json(path)
        score = _score_row(names, outcome, average)
        score["simulated"] = _unit_name(names) in simulated
        model_lines.append(_model_line(score, outcome))
        rows["blinks"].append(score)
        rows["blink_confusion"] += _confusion_rows(names, outcome)
        rows["blink_predictions"] += [names | window for window in outcome["windows"]]
        hits = outcome.get("mixtures", {})  # version 1 has none
        for rank, trial in enumerate(RANKING.read_json(ranking)["mixtures"], 1):
            n_hits = hits.get(trial["mixture"])
            mixture = _mixture_row(trial, n_hits, score["n_windows"], names["protocol"])
            rows["blink_mixtures"].append(mixture | names | {"rank": rank, "metric": metric})
    return BlinkTables(rows, _summary(model_lines, rows["blink_quality"]))


def write_blink_tables(
    tables: BlinkTables, paths: Sequence[str | Path], summary: str | Path | None = None
) -> None:
    """Write each table as TSV.

    Args:
        tables: What `gather_blink_tables` returned.
        paths: A file for each table, in the order of COLUMNS.
        summary: The file for the summary, or None to write no summary.
    """
    for path, (name, columns) in zip(paths, COLUMNS.items(), strict=True):
        write_tsv(path, columns, tables.rows[name])
    if summary is not None:
        write_text(summary, tables.summary)
