"""Epochs of MNE and EEGLAB: already cut and filtered, with the stimulus code as the event id."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne import read_epochs as read_fif  # now, so that workers share it

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.errors import InputError
from p300flow.recordings.markers.guess import names_flag
from p300flow.recordings.markers.names import key
from p300flow.recordings.recording import MARK, Recording, new_events


def types_of(info: Any) -> dict[str, str]:
    """From MNE's `info`, each channel's type by its name. An electrode may be `bad`."""
    return {
        name: "bad" if kind == "eeg" and name in info["bads"] else kind
        for name, kind in zip(info["ch_names"], info.get_channel_types(), strict=True)
    }


def positions_of(info: Any) -> dict[str, tuple[float, float, float]]:
    """From MNE's `info`, x, y and z in metres of the channels that have any."""
    return {
        channel["ch_name"]: tuple(channel["loc"][:3].tolist())
        for channel in info["chs"]
        if np.linalg.norm(channel["loc"][:3]) > 0
    }


def _marks(events: Array, names: Sequence[str]) -> Array:
    marks = np.zeros(len(events), MARK)
    for field in ("segment", "sample", "onset_s"):
        marks[field] = events[field]
    marks["name"] = names
    return marks


def _recording(kind: str, epochs: Any, onsets_s: Array, ids: Array, names: list[str]) -> Recording:
    """`ids` and `names` are those of each epoch's event. Ids of 1 to N are stimulus codes."""
    rate, events = float(epochs.info["sfreq"]), new_events(len(epochs))
    events["segment"], events["sample"] = range(len(epochs)), round(-epochs.tmin * rate)
    events["onset_s"], events["code"] = onsets_s, ids
    distinct, numbers = np.unique(ids).tolist(), list(map(str, ids.tolist()))
    are_codes = len(distinct) > 2 and distinct == list(range(1, len(distinct) + 1))
    are_codes &= not any(map(names_flag, set(names)))
    marks = {"id": _marks(events, numbers)} if ids.any() else {}
    return Recording(
        format=kind,
        sampling_rate=rate,
        channels=tuple(epochs.ch_names),
        unit="uV",
        segments=list(epochs.get_data(copy=False).transpose(0, 2, 1)),
        events=events if are_codes else events[:0],
        gain=1e6,
        marks=marks | ({"name": _marks(events, names)} if names != numbers else {}),
        channel_types=types_of(epochs.info),
        positions=positions_of(epochs.info),
        is_cut=True,
        simulated="simulated" in (epochs.info["description"] or "").lower(),
    )


def read_epochs(path: Path) -> Recording:
    """A `-epo.fif` file."""
    try:
        epochs = read_fif(path, preload=True, verbose="error")
    except Exception as error:  # MNE raises many kinds on damaged bytes
        raise InputError(
            f"this FIF file holds no readable epochs ({error}). Copy it again, or save it with "
            "`mne.Epochs.save`."
        ) from None
    return from_epochs(epochs, is_from_file=True)


def from_epochs(epochs: Any, is_from_file: bool) -> Recording:
    """Read MNE `Epochs` whose data is loaded."""
    # Events keep counting in the rate of the raw recording after decimating or resampling.
    onsets_s, ids = epochs.events[:, 0] / float(np.ravel(epochs._raw_sfreq)[0]), epochs.events[:, 2]
    named = {number: name for name, number in epochs.event_id.items()}
    names = [named.get(number, str(number)) for number in ids.tolist()]
    dropped = sum(bool(reasons) and "IGNORED" not in reasons for reasons in epochs.drop_log)
    text = f"MNE dropped {dropped} of its epochs"
    if is_from_file:
        text += " before it was saved"
    warnings = (Caution("epochs_dropped", text),) if dropped else ()
    return replace(_recording("mne-epochs", epochs, onsets_s, ids, names), warnings=warnings)


def _column(struct: Any, name: str) -> list[Any]:
    """A field of a MATLAB struct array, with NaN where it is empty."""
    cells = struct.get(name, []) if isinstance(struct, dict) else []
    return [
        np.ravel(c)[0] if np.size(c) else np.nan
        for c in (cells if isinstance(cells, list) else [cells])
    ]


def is_epoched_set(path: Path) -> bool:
    """Tell whether an EEGLAB `.set` file holds several epochs."""
    from pymatreader import read_mat  # it is slow to load

    fields = read_mat(path, ["EEG", "trials"])
    fields = fields.get("EEG", fields)
    return int(fields.get("trials", 1)) > 1


def read_eeglab_epochs(path: Path) -> Recording:
    """An epoched `.set` file. Each epoch also lists the later flashes that fall into it, which
    MNE would join into one name, so the one at time 0 is found here."""
    from pymatreader import read_mat  # it is slow to load

    fields = read_mat(path, ["EEG", "event", "urevent", "trials", "pnts", "srate", "xmin"])
    fields = fields.get("EEG", fields)
    count, length, rate = int(fields["trials"]), int(fields["pnts"]), float(fields["srate"])
    latencies = np.array(_column(fields["event"], "latency"), float) - 1 + fields["xmin"] * rate
    numbers = np.round(latencies / length).astype(int)
    at_zero = np.flatnonzero(np.abs(latencies - numbers * length) <= 1)
    found, firsts = np.unique(numbers[at_zero], return_index=True)
    if not np.array_equal(found, np.arange(count)):
        raise InputError(
            "it is epoched, and not every epoch has an event at time 0. Epoch it on the flashes, "
            "or give the continuous set."
        )
    own, types = at_zero[firsts], _column(fields["event"], "type")
    names = [key(str(types[at])) for at in own]
    ids = np.array([int(name) if re.fullmatch(r"[0-9]{1,9}", name) else 0 for name in names])
    # Its latencies count through the epochs; only `urevent` keeps those of the recording.
    original = np.array([np.nan, *_column(fields.get("urevent"), "latency")], float)
    pointers = np.nan_to_num(_column(fields["event"], "urevent") or np.zeros(len(types)))[own]
    onsets_s = original[np.where(pointers < len(original), pointers, 0).astype(int)] / rate
    warnings: tuple[str, ...] = ()
    if not np.all(np.diff(onsets_s) > 0):
        onsets_s = np.arange(count) * length / rate
        text = "its epochs have no `urevent` times, so its pauses and ITRs are not the true ones"
        warnings = (Caution("pauses_unknown", text),)
    events = np.column_stack([np.arange(count) * length, np.zeros(count, int), np.ones(count, int)])
    epochs = mne.read_epochs_eeglab(path, events, {"flash": 1})
    recording = _recording("eeglab-epochs", epochs, onsets_s, ids * ids.all(), names)
    return replace(recording, warnings=warnings)
