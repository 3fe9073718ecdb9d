"""`p300flow inspect`: what a recording holds."""

import json
import statistics
from collections import Counter
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from p300flow.cautions import Caution
from p300flow.errors import InputError, located
from p300flow.neurosky.readers.detect import layout_of
from p300flow.neurosky.readers.read import describe as describe_blinks
from p300flow.neurosky.readers.read import is_blink_recording
from p300flow.paradigm.layout import IDLE, UNKNOWN
from p300flow.recordings.labels.design import Hints
from p300flow.recordings.labels.label import Labelled, label
from p300flow.recordings.labels.spurious import NO_FLASHES
from p300flow.recordings.markers.events import as_yaml
from p300flow.recordings.markers.guess import guess
from p300flow.recordings.markers.names import listing, marker_counts
from p300flow.recordings.markers.sources import as_meant
from p300flow.recordings.readers.detect import open_recording, with_events
from p300flow.recordings.readers.signatures import format_of, sidecar
from p300flow.recordings.reading import Markers, Reading
from p300flow.recordings.recording import Recording

Facts = dict[str, Any]
_KEY_WIDTH = 18
_FEWEST_FLASHES = 100  # a blink recording may have cues, but not so many


def _speller(recording: Recording, everything: Labelled, warnings: list[str]) -> Facts:
    warnings += everything.warnings
    lost: Counter[str] = Counter()
    for (_, reason), count in everything.lost.items():
        lost[reason] += int(count)
    schedule, layout = everything.without_lone_blocks().schedule, everything.schedule.layout
    intervals = [character.flash_interval_s for character in schedule.characters]
    pauses_s, is_known = everything.pauses_s, UNKNOWN not in schedule.truth
    n_flagged = int(sum(recording.events["flag"] == 1))
    facts: Facts = {
        "n_flashes": len(recording.events) - sum(lost[reason] for reason in NO_FLASHES),
        "n_targets": n_flagged or int(sum(everything.schedule.flashes["target"] == 1)),
        "n_runs": int(recording.events["run"].max()) + 1,
        "flash_interval_s": round(statistics.fmean(intervals), 6),
        "pause_s": round(statistics.median(pauses_s), 4) if pauses_s else None,
        "n_lost_flashes": lost.total(),
        "lost_flashes": dict(lost),
    }
    if not layout.n_symbols:
        text = "its flashes have no stimulus codes, so they give an AUC and no text"
        warnings.append(Caution("no_stimulus_codes", text))
        return facts | {"pause_s": None}
    is_unnamed = layout.has_levels and layout.is_unnamed
    facts |= {
        "n_characters": len(schedule.characters),
        "text": layout.text(schedule.truth) if is_known and not is_unnamed else None,
        "repetitions": int(schedule.repetitions.max()),
        "size": layout.shape,
        "n_idle": int(sum(schedule.truth == IDLE)),
    }
    if len(layout.sizes) > 1:
        facts["matrix" if layout.together else "groups"] = None if is_unnamed else layout.rows
    else:
        facts["menu" if layout.has_levels else "cells"] = None if is_unnamed else layout.cells
    if is_known and is_unnamed:
        facts["target_stimuli"] = (
            layout.choices[schedule.truth[schedule.truth >= 0]] + layout.offsets + 1
        ).tolist()
    return facts | ({} if layout.together else {"n_lone_blocks": len(everything.lone)})


def _labelled(path: Path, recording: Recording, reading: Reading, text: str | None) -> Labelled:
    keys: Facts = {own.name: getattr(reading, own.name, None) for own in fields(Hints)}
    keys["text"] = text
    with located(path):
        return label(recording, Hints(**keys), path.name)


def _examined(
    path: Path, reading: Reading, text: str | None
) -> tuple[Facts, Recording, Labelled | None]:
    """The facts, the recording, and its characters if it can be labelled."""
    recording = open_recording(path, reading)
    facts: Facts = {
        "format": recording.format,
        "simulated": recording.simulated,
        "subject": recording.subject,
        "sampling_rate": recording.sampling_rate,
        "measured_rate": recording.measured_rate,
        "n_channels": len(recording.channels),
        "n_samples": recording.n_samples,
        "channels": recording.channels,
        "other_channels": recording.other_channels,
        "unit": recording.unit,
        "first_codes": recording.first_codes,
        **dict.fromkeys(("n_flashes", "n_characters", "text")),
    }
    if recording.marks and len(recording.events) == 0:
        facts["markers"] = marker_counts(as_meant(recording.marks)[0])
    if "markers" in facts and not reading.markers:
        guessed = guess(recording.marks)
        facts["mapping" if guessed.is_plain else "draft_mapping"] = guessed.roles
        if not guessed.is_plain:
            advice = "its markers' meaning is ambiguous: give the data set a `markers` mapping"
            warning = Caution("markers_ambiguous", advice)
            return facts | {"warnings": [*recording.warnings, warning]}, recording, None
    with located(path):
        recording = with_events(recording, reading)
    facts["n_flashes"], warnings = len(recording.events), list(recording.warnings)
    try:
        labelled = _labelled(path, recording, reading, text)
    except InputError as error:
        if recording.layout or recording.cut_short or text:
            raise
        # The file may be sound, and only need what a config or a sheet would say.
        warnings.append(Caution("not_labelled", str(error)))
        return facts | {"warnings": warnings}, recording, None
    facts |= _speller(recording, labelled, warnings)
    return facts | {"warnings": warnings}, recording, labelled


def describe(path: Path, reading: Reading) -> Facts:
    """What `inspect` prints of a speller's run, short of what needs a pass over its samples."""
    return _examined(path, reading, None)[0]


def is_for_blinks(path: Path) -> bool:
    """An EDF or a table can be either kind of recording, and its flashes tell. That a file fails
    to read as a speller's run does not make it one of blinks."""
    if not is_blink_recording(path):
        return False
    if format_of(path) not in ("edf", "bdf", "csv"):
        return True
    try:
        recording = open_recording(path)
    except InputError:
        return layout_of(path) == "logger" and not sidecar(path, "events")
    n_listed = max(map(len, recording.marks.values()), default=0) if sidecar(path, "events") else 0
    has_flashes = len(recording.events) or n_listed >= _FEWEST_FLASHES
    return not (has_flashes or guess(recording.marks).is_plain)


def _from_study(folder: Path, file: Path) -> tuple[Reading, str | None]:
    """The keys of the data set that lists `file`, or else of the only one; and the sheet's text."""
    from p300flow.study.study import Study

    study = Study([folder / "config.yaml" if folder.is_dir() else folder])
    for unit in study.units.values():
        for row in (row for row in unit.rows if row.path.resolve() == file.resolve()):
            is_part = row.characters or row.runs
            return study.config.datasets[unit.dataset], None if is_part else row.text
    if len(study.config.datasets) != 1:
        raise InputError(f"{file}: no sheet of {folder} lists it. Add it to one.")
    return next(iter(study.config.datasets.values())), None


def _plot(
    picture: Path, file: Path, facts: Facts, recording: Recording, labelled: Labelled | None
) -> None:
    from p300flow.recordings.cutting import cut_epochs
    from p300flow.recordings.preprocessing import Preprocessing
    from p300flow.reporting.figures.inspection import draw_inspection

    title = file.name
    if draft := facts.get("draft_mapping"):
        reading = Reading(markers=Markers(**draft))
        with located(file):
            recording = with_events(recording, reading)
        labelled, title = (
            _labelled(file, recording, reading, None),
            f"{title}, by the draft mapping",
        )
    if not labelled or not {0, 1} <= set(labelled.schedule.flashes["target"].tolist()):
        raise InputError(
            f"{file}: its targets are not known, so there is nothing to draw. Give --text, or a "
            "--study whose config says how to read it."
        )
    settings = Preprocessing(band_hz=(0.5, 20), window_s=(-0.1, 0.8), rate_hz=100)
    with located(file):
        draw_inspection(picture, cut_epochs(recording, labelled, settings), title)


def _verdict_lines(verdicts: list[dict[str, Any]]) -> list[str]:
    names: dict[tuple[str, str], list[str]] = {}
    for own in verdicts:
        names.setdefault((own["kind"], own["reason"]), []).append(own["name"])
    return [f"{kind}, as {reason}: {', '.join(own)}" for (kind, reason), own in names.items()]


def _readable(key: str, value: Any) -> str:
    if key in ("verdicts", "faults", "warnings"):
        lines = [own["description"] for own in value] if key == "faults" else value
        lines = _verdict_lines(value) if key == "verdicts" else lines
        return ("\n" + " " * _KEY_WIDTH).join(lines) or "none"
    if key in ("markers", "lost_flashes"):
        return listing(value) or "none"
    if value is None or value == {}:
        return "not known"
    if key.endswith("mapping"):
        return f"markers: {{{', '.join(as_yaml(value))}}}"
    if key in ("matrix", "groups", "target_stimuli"):
        return " / ".join(" ".join(map(str, row)) for row in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:g}"
    return ", ".join(value) or "none" if isinstance(value, list | tuple) else str(value)


def _show(facts: Facts, as_json: bool) -> None:
    if as_json:
        print(json.dumps(facts, indent=2))
        return
    # Each of these is told again among the verdicts or the faults.
    told = {own["description"] for own in facts.get("faults", ())}
    facts = facts | {"warnings": [own for own in facts["warnings"] if own not in told]}
    for key in (key for key in facts if key != "other_channels"):
        print(f"{key:{_KEY_WIDTH}}{_readable(key, facts[key])}")


def main(
    file: Path,
    as_json: bool,
    sampling_rate: float | None,
    plot: Path | None = None,
    text: str | None = None,
    study: Path | None = None,
) -> None:
    """Print the facts of `file`, and draw its averages into `plot`."""
    if is_for_blinks(file) and (facts := describe_blinks(file, sampling_rate)):
        _show(facts, as_json)
        if plot:
            raise InputError(f"{file}: it has no flashes to draw. See it with `p300flow label`.")
        return
    from p300flow.recordings.survey import survey  # it loads SciPy

    reading, listed = _from_study(study, file) if study else (Reading(), None)
    reading = reading.model_copy(update={"sampling_rate": sampling_rate or reading.sampling_rate})
    facts, recording, labelled = _examined(file, reading, text or listed)
    faults, verdicts = survey(recording, labelled)
    facts["verdicts"] = [{"name": v.name, "kind": v.kind, "reason": v.reason} for v in verdicts]
    facts["faults"], facts["warnings"] = [asdict(own) for own in faults], facts.pop("warnings")
    _show(facts, as_json)
    if plot:
        _plot(plot, file, facts, recording, labelled)
