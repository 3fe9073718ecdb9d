"""BciPy sessions: `raw_data.csv`, with its flashes in `triggers.txt`."""

import json
from dataclasses import replace
from pathlib import Path
from string import ascii_uppercase
from typing import Any

import numpy as np

from p300flow.errors import InputError
from p300flow.files.limits import SHEET_BYTES
from p300flow.files.spreadsheet import as_seconds
from p300flow.files.text import read_text
from p300flow.paradigm.layout import Layout
from p300flow.recordings.recording import Recording, new_events
from p300flow.recordings.timeline import Timeline

_ALPHABET = (*ascii_uppercase, "<", "_")
_INQUIRY_STARTS = ("prompt", "first_pres_target", "fixation")


def _triggers(path: Path) -> list[tuple[str, str, float]]:
    """The label, type and time of each line."""
    triggers = []
    for number, line in enumerate(read_text(path, SHEET_BYTES).split("\n"), 1):
        cells = line.rsplit(None, 2)
        if len(cells) == 3 and np.isfinite(time_s := as_seconds(cells[2])):
            triggers.append((cells[0].strip(), cells[1].lower(), time_s))
        elif cells:
            raise InputError(
                f"{path}, line {number}: it should hold a label, a type and a time. Correct it."
            )
    return triggers


def _offset_s(triggers: list[tuple[str, str, float]], path: Path) -> float:
    """From a trigger's time to the time since the first sample. Other devices have other labels."""
    times = {(label, kind): time_s for label, kind, time_s in reversed(triggers)}
    if ("starting_offset", "offset") in times:
        return times["starting_offset", "offset"]
    old = ("offset", "offset_correction"), ("calibration_trigger", "calib")  # before version 2
    if all(own in times for own in old):
        return times[old[0]] - times[old[1]]
    raise InputError(
        f"{path} has no `starting_offset`, so its clock cannot be set to that of the samples. "
        "Copy it again from the session."
    )


def _json(path: Path, otherwise: Any) -> Any:
    return json.loads(read_text(path, SHEET_BYTES)) if path.is_file() else otherwise


def _device(folder: Path, name: str) -> tuple[float, list[str]]:
    """The delay in seconds that BciPy adds to each trigger, and the channels that it ignores."""
    try:
        device = {own["name"]: own for own in _json(folder / "devices.json", [])}.get(name, {})
        older = _json(folder / "parameters.json", {}).get("static_trigger_offset", {})
        delay_s = float(older.get("value", device.get("static_offset", 0)))
        return delay_s, [str(own) for own in device.get("excluded_from_analysis", [])]
    except (ValueError, TypeError, KeyError, AttributeError):
        raise InputError(
            "its devices.json or parameters.json is damaged. Copy it again from the session."
        ) from None


def with_triggers(recording: Recording, path: Path, title: str, timeline: Timeline) -> Recording:
    """The table of a session, whose first line is `title`, with the flashes in the file `path`.
    Each inquiry is a character."""
    triggers = _triggers(path)
    delay_s, ignored = _device(path.parent, title.partition(",")[2].strip(", "))
    inquiries = np.cumsum([kind in _INQUIRY_STARTS for _, kind, _ in triggers])
    places = [at for at, (_, kind, _) in enumerate(triggers) if kind in ("target", "nontarget")]
    times_s = np.array([triggers[at][2] for at in places]) + _offset_s(triggers, path) + delay_s
    if places and not timeline.holds(times_s).any():
        raise InputError(f"the clock of {path.name} is not that of its samples. Check the folder.")
    marks = timeline.at_times(times_s, np.array(places))
    places = marks["name"].tolist()
    symbols = sorted({triggers[at][0] for at in places})
    events = new_events(len(marks))
    for field in ("segment", "sample", "onset_s"):
        events[field] = marks[field]
    events["code"] = np.searchsorted(symbols, [triggers[at][0] for at in places]) + 1
    if any(flags := [triggers[at][1] == "target" for at in places]):
        events["flag"] = flags
    if inquiries.any():
        events["block"] = inquiries[places]
    return replace(
        recording,
        format="bcipy",
        events=events,
        lights={code: (symbol,) for code, symbol in enumerate(symbols, 1)},
        layout=Layout((len(_ALPHABET),), _ALPHABET) if set(symbols) <= set(_ALPHABET) else None,
        channel_types=dict.fromkeys(ignored, "misc"),
    )
