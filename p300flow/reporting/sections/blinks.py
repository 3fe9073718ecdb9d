"""Blink results, for a data set and for each of its subjects."""

from collections import Counter

from p300flow.reporting.page.blocks import Block, Cell, Part, Pictures, Table
from p300flow.reporting.results import Group, Row, by
from p300flow.reporting.sections.cells import unit_part
from p300flow.reporting.wording import number, percent


def _scores_table(group: Group) -> Table:
    rows = [
        [
            Cell(unit["subject"], link=unit["anchor"]),
            row["model"],
            percent(row["accuracy"]),
            *(number(row[metric], ".3f") for metric in ("precision", "recall", "f1")),
            str(row["n_windows"]),
            str(row["n_left_out"]),
        ]
        for unit in group.units
        for row in unit["tables"]["blinks"]
    ]
    header = ["Subject", "Model", "Accuracy", "Precision", "Recall", "F1", "Windows", "Left out"]
    average = group.tables["blinks"][0]["average"]
    note = f"Precision, recall and F1 are {average} averages over classes. From blinks.tsv."
    return Table("Scores", header, rows, note, labels=2)


def _quality_table(quality: list[Row]) -> Table:
    counts = ("lost_samples", "bad_checksums", "ok", "damaged", "off_head", "excluded")
    rows = [
        [
            row["recording"],
            row["split"],
            number(row["measured_rate"]),
            *(number(row[f"n_{count}"], "d") for count in counts),
        ]
        for row in quality
    ]
    header = ["Recording", "Split", "Measured rate (Hz)", "Lost samples", "Bad checksums"]
    header += ["Windows ok", "Damaged", "Off the head", "Excluded"]
    note = "A dash stands where the file cannot tell. From blink_quality.tsv."
    return Table("Recordings", header, rows, note, labels=2)


def _unscored_table(windows: list[Row]) -> Table:
    rows = []
    for model, own in by(windows, "model").items():
        counts = sorted(Counter(row["predicted"] for row in own).items())
        rows += [[model, predicted, str(n)] for predicted, n in counts]
    header, note = ["Model", "Predicted class", "Windows"], "From blink_predictions.tsv."
    return Table("Windows without a label", header, rows, note, labels=2)


def _subject_part(unit: Row, folded: bool) -> Part:
    tables = unit["tables"]
    blocks: list[Block] = [Pictures(unit["pictures"], of_subject=True)]
    if unscored := [r for r in tables["blink_predictions"] if r["predicted"] and not r["label"]]:
        blocks.append(_unscored_table(unscored))
    blocks.append(_quality_table(tables["blink_quality"]))
    return unit_part(unit, blocks, folded)


def blink_part(group: Group) -> Part:
    """The scores of a group of subjects, and then a part for each."""
    subjects = [_subject_part(unit, len(group.units) > 1) for unit in group.units]
    return Part(
        group.title,
        [_scores_table(group), *subjects],
        group.anchor,
        False,
        group.aside,
        group.simulated,
    )
