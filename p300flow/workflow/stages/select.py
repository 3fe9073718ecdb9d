"""Calibration epochs to selected channels, and to the tables that show how they were chosen."""

from collections.abc import Iterable, Iterator
from typing import Any

from p300flow.decoders.protocols import (
    SELECTION,
    calibrations,
    characters_key,
    curve_counts,
    first_characters,
    outer_folds,
)
from p300flow.decoders.wavelets.selection import select_channels
from p300flow.errors import located
from p300flow.files.tsv import write_tsv
from p300flow.recordings.epochs import Epochs, read_epochs
from p300flow.reporting.tables import Tables, write_outcome
from p300flow.study.settings.selection import ChannelSelection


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


def _training_sets(
    epochs: Epochs, use: str, n_folds: int, count: int | None, cv: bool, counts: list[int] | None
) -> Iterator[Epochs]:
    if use == "out_of_fold":
        for _, own in calibrations(epochs, n_folds, count, cv):
            if len(own.schedule.characters) > 1:
                yield from (inner for _, inner, _ in outer_folds(own, n_folds))
        return
    limits: Iterable[int | None] = (
        [count] if use == "cv" else curve_counts(epochs, n_folds, cv, counts)
    )
    for limit in limits:
        if cv:
            yield from (own for _, own, _ in outer_folds(epochs, n_folds, limit))
        else:
            yield first_characters(epochs, limit)


def select_in_folds(epochs: str, selection: str, settings: dict[str, Any], **sets: Any) -> None:
    """The channels of every model that one `use` fits on a part of the calibration characters."""
    channels: dict[str, list[str]] = {}
    for own in _training_sets(read_epochs(epochs), **sets):
        if characters_key(own) not in channels:
            channels[characters_key(own)] = _select(own, settings)["channels"]
    SELECTION.write_json(selection, {"channels": channels})
