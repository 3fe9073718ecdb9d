"""Calibration epochs to selected channels, and to the tables that show how they were chosen."""

from typing import Any

from p300flow.decoders.protocols import (
    SELECTION,
    characters_key,
    first_characters,
    training_sets,
)
from p300flow.decoders.wavelets.selection import select_channels
from p300flow.decoders.wavelets.settings import ChannelSelection
from p300flow.errors import located
from p300flow.files.tsv import write_tsv
from p300flow.recordings.epochs import Epochs, read_epochs
from p300flow.reporting.tables import Tables, write_outcome


def _select(epochs: Epochs, settings: dict[str, Any]) -> dict[str, Any]:
    with located(epochs.schedule.characters[0].file):
        return select_channels(epochs, ChannelSelection(**settings))


def _tables(found: dict[str, Any], positions: dict[str, Any]) -> Tables:
    return {
        "selected_channels": [
            dict(zip("xyz", positions.get(name, [None] * 3), strict=True))
            | {
                "channel": name,
                "f_score": max(scores),
                "components": " ".join(c for c, own in found["leaders"].items() if name in own),
                "after_f_scores": name in found["after_f_scores"],
                "chosen": name in found["channels"],
            }
            for name, scores in zip(found["all_channels"], found["f_scores"], strict=True)
        ],
        "selection_curve": [
            {
                "n_channels": len(step["channels"]),
                "score": step["score"],
                "chosen": step["channels"] == found["channels"],
                "channels": ", ".join(step["channels"]),
            }
            for step in found["curve"]
        ],
        "warnings": [{"decoders": "selection", "warning": text} for text in found["warnings"]],
    }


def select(
    epochs: str,
    selection: str,
    f_scores: str,
    outcome: str,
    names: dict[str, str],
    settings: dict[str, Any],
    calibration_characters: int | None,
) -> None:
    """The channels of the saved models."""
    calibration = first_characters(read_epochs(epochs), calibration_characters)
    found = _select(calibration, settings)
    channels = {characters_key(calibration): found["channels"]}
    SELECTION.write_json(selection, {"channels": channels, "stages": found}, indent=None)
    rows = [
        {"channel": channel, "time_s": time_s, "f_score": score}
        for channel, scores in zip(found["all_channels"], found["f_scores"], strict=True)
        for time_s, score in zip(found["times_s"], scores, strict=True)
    ]
    write_tsv(f_scores, list(rows[0]), rows)
    tables = _tables(found, calibration.positions)
    write_outcome(outcome, {name: [names | row for row in own] for name, own in tables.items()})


def select_in_folds(
    epochs: str,
    selection: str,
    settings: dict[str, Any],
    use: str,
    n_folds: int,
    count: int | None,
    cv: bool,
    counts: list[int] | None,
) -> None:
    """The channels of every model that one `use` fits on a part of the calibration characters."""
    channels: dict[str, list[str]] = {}
    for own in training_sets(read_epochs(epochs), use, n_folds, count, cv, counts):
        if characters_key(own) not in channels:
            channels[characters_key(own)] = _select(own, settings)["channels"]
    SELECTION.write_json(selection, {"channels": channels})
