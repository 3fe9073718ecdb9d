"""The result tables, and their rows as JSON on the way there. Never rename or remove a column."""

import math
from pathlib import Path
from typing import Any

from p300flow.files.storage import Format
from p300flow.recordings.channels import channel_key

_DECODER = "dataset subject condition decoder"
_DECISION = f"{_DECODER} decision protocol"
_SPEED = "n_characters accuracy repetitions itr itr_with_pauses repetitions_per_level itr_per_level"
_RATES = "correct_per_minute correct_per_minute_with_pauses"

COLUMNS = {
    name: columns.split()
    for name, columns in {
        "accuracy": f"{_DECISION} repetitions n_characters accuracy block_accuracy itr "
        "itr_with_pauses",
        "spelled": f"{_DECISION} truth spelled",
        "auc": f"{_DECODER} protocol n_flashes n_targets auc",
        "stopping": f"{_DECISION} {_SPEED} {_RATES} itr_gain accuracy_loss",
        "thresholds": f"{_DECISION} threshold {_SPEED} {_RATES} n_stopped accuracy_stopped "
        "confidence_stopped",
        "thresholds_without_prior": f"{_DECISION} threshold {_SPEED} {_RATES}",
        "characters": f"{_DECISION} character file character_in_file truth spelled repetitions "
        "confidence session",
        "idle": f"{_DECISION} n_idle n_silent n_characters n_missed n_right",
        "typing": f"{_DECODER} protocol method selections_per_character correct_per_minute "
        "accuracy flashes_per_selection seconds_per_selection threshold pause_s reading_s "
        "n_phrases n_finished simulated",
        "score_vectors": f"{_DECODER} decision fold a b c d e threshold objective solved_by "
        "optimal gap protocol",
        "calibration_curve": f"{_DECODER} protocol calibration_characters repetitions "
        "n_characters accuracy block_accuracy auc",
        "blends": f"{_DECODER} method decimation ridge share",
        "coefficients": f"{_DECODER} n_coefficients share_dropped score chosen",
        "channels": f"{_DECISION} channel chosen failed validation_auc repetitions n_characters "
        "accuracy block_accuracy itr itr_with_pauses",
        "networks": f"{_DECODER} channel repetitions n_parameters epochs validation_loss "
        "validation_auc failed",
        "learning_curves": f"{_DECODER} channel repetitions epoch loss accuracy validation_loss "
        "validation_accuracy",
        "explanations": f"{_DECODER} split character symbol n_plots peak_channel peak_s file",
        "selected_channels": "dataset subject condition channel x y z f_score components "
        "after_f_scores chosen",
        "selection_curve": "dataset subject condition n_channels score chosen channels",
        "channel_frequency": "dataset condition channel x y z n_subjects n_after_f_scores "
        "n_chosen share_chosen",
        "flagged_characters": "dataset subject condition split character file character_in_file "
        "truth flag points_to log10_odds left_out",
        "lost_flashes": "dataset subject condition decoders split file character reason n_flashes",
        "warnings": "dataset subject condition decoders warning code",
        "sessions": f"{_DECODER} protocol session n_flashes n_targets auc decision n_characters "
        "accuracy repetitions",
        "tuning": f"{_DECODER} protocol fold candidate validation_auc chosen",
    }.items()
}

OUTCOME = Format("outcome", 1)

Row = dict[str, Any]
Tables = dict[str, list[Row]]  # by the table's name


def _without_nan(row: Row) -> Row:
    return {key: None if isinstance(v, float) and math.isnan(v) else v for key, v in row.items()}


def write_outcome(path: str | Path, tables: Tables, names: Row | None = None) -> None:
    """Write one job's rows, which the rule `tables` gathers. NaN becomes None.

    Args:
        names: Columns that every row begins with, such as the subject.
    """
    plain = {
        name: [(names or {}) | _without_nan(row) for row in rows] for name, rows in tables.items()
    }
    OUTCOME.write_json(path, {"tables": plain}, indent=None)


def read_outcome(path: str | Path) -> Tables:
    """What `write_outcome` wrote."""
    tables: Tables = OUTCOME.read_json(path)["tables"]
    return tables


def channel_frequency(selected: list[Row]) -> list[Row]:
    """The rows of channel_frequency.tsv, from those of selected_channels.tsv."""
    groups: dict[tuple[str, str, str], list[Row]] = {}
    for row in selected:
        key = (row["dataset"], row["condition"], channel_key(row["channel"]))
        groups.setdefault(key, []).append(row)
    return [
        rows[0]
        | {
            "n_subjects": len(rows),
            "n_after_f_scores": sum(row["after_f_scores"] for row in rows),
            "n_chosen": sum(row["chosen"] for row in rows),
            "share_chosen": sum(row["chosen"] for row in rows) / len(rows),
        }
        for rows in groups.values()
    ]
