"""`p300flow inspect`: what a recording holds."""

import json
import statistics
from contextlib import suppress
from pathlib import Path
from typing import Any

from p300flow.errors import InputError, located
from p300flow.neurosky.readers.read import describe as describe_blinks
from p300flow.neurosky.readers.read import is_blink_recording
from p300flow.paradigm.layout import IDLE, UNKNOWN
from p300flow.recordings.labels.design import Hints
from p300flow.recordings.labels.label import label
from p300flow.recordings.markers.events import as_yaml
from p300flow.recordings.markers.guess import guess
from p300flow.recordings.markers.names import listing, marker_counts
from p300flow.recordings.readers.detect import open_recording, with_events
from p300flow.recordings.readers.signatures import format_of
from p300flow.recordings.recording import Recording
from p300flow.study.settings.reading import Reading


def _speller(recording: Recording, warnings: list[str]) -> dict[str, Any]:
    everything = label(recording, Hints(), "")
    warnings += everything.warnings
    schedule, layout = everything.without_lone_blocks().schedule, everything.schedule.layout
    intervals = [character.flash_interval_s for character in schedule.characters]
    pauses_s, is_known = everything.pauses_s, UNKNOWN not in schedule.truth
    facts: dict[str, Any] = {
        "n_targets": int(sum(recording.events["flag"] == 1)),
        "n_runs": int(recording.events["run"].max()) + 1,
        "flash_interval_s": round(statistics.fmean(intervals), 6),
        "pause_s": round(statistics.median(pauses_s), 4) if pauses_s else None,
        "n_lost_flashes": sum(everything.lost.values()),
    }
    if not layout.n_symbols:
        warnings.append("its flashes have no stimulus codes, so they give an AUC and no text")
        return facts
    design = "menu" if len(layout.sizes) <= 1 else "matrix" if layout.together else "groups"
    facts |= {
        "n_characters": len(schedule.characters),
        "text": layout.text(schedule.truth) if is_known and not layout.is_unnamed else None,
        "repetitions": int(schedule.repetitions.max()),
        "size": layout.shape,
        "n_idle": int(sum(schedule.truth == IDLE)),
        design if layout.has_levels else "cells": None
        if layout.is_unnamed
        else layout.cells
        if design == "menu"
        else layout.rows,
    }
    if is_known and layout.is_unnamed:
        facts["target_stimuli"] = (
            layout.choices[schedule.truth[schedule.truth >= 0]] + layout.offsets + 1
        ).tolist()
    return facts | ({} if layout.together else {"n_lone_blocks": len(everything.lone)})


def describe(path: Path, reading: Reading) -> dict[str, Any]:
    recording = open_recording(path, reading)
    facts: dict[str, Any] = {
        "format": recording.format,
        "simulated": recording.simulated,
        "subject": recording.subject,
        "sampling_rate": recording.sampling_rate,
        "n_channels": len(recording.channels),
        "n_samples": recording.n_samples,
        "channels": recording.channels,
        "other_channels": recording.other_channels,
        "unit": recording.unit,
        "first_codes": recording.first_codes,
        **dict.fromkeys(("n_flashes", "n_characters", "text")),
    }
    if recording.marks and len(recording.events) == 0:
        guessed = guess(recording.marks)
        facts["markers"] = marker_counts(recording.marks)
        facts["mapping" if guessed.is_plain else "draft_mapping"] = guessed.roles
        if not guessed.is_plain:
            advice = "what its markers mean is not plain: give the data set a `markers` mapping"
            return facts | {"warnings": [*recording.warnings, advice]}
    with located(path):
        recording = with_events(recording)
    facts["n_flashes"], warnings = len(recording.events), list(recording.warnings)
    try:
        with located(path):
            facts |= _speller(recording, warnings)
    except InputError as error:
        if recording.layout or recording.cut_short:
            raise
        # The file may be sound, and only need what a config or a sheet would say.
        warnings.append(str(error))
    return facts | {"warnings": warnings}


def is_for_blinks(path: Path) -> bool:
    """An EDF or a table can be either kind of recording, and its flashes tell."""
    if not is_blink_recording(path):
        return False
    if format_of(path) in ("edf", "bdf", "csv"):
        with suppress(InputError):
            return not guess(open_recording(path).marks).is_plain
    return True


def _readable(key: str, value: Any) -> str:
    if value is None or value == {}:
        return "not known"
    if key == "markers":
        return listing(value)
    if key.endswith("mapping"):
        return f"markers: {{{', '.join(as_yaml(value))}}}"
    if key in ("matrix", "groups", "target_stimuli"):
        return " / ".join(" ".join(map(str, row)) for row in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:g}"
    return ", ".join(value) or "none" if isinstance(value, list | tuple) else str(value)


def main(file: Path, as_json: bool, sampling_rate: float | None) -> None:
    facts = describe_blinks(file) if is_for_blinks(file) else None
    facts = facts or describe(file, Reading(sampling_rate=sampling_rate))
    if as_json:
        print(json.dumps(facts, indent=2))
        return
    for key, value in facts.items():
        print(f"{key:18}{_readable(key, value)}")
