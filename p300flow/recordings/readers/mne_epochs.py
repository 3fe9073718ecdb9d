"""MNE epochs: already cut and filtered, with the stimulus code as the event id."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.recordings.markers.guess import names_flag
from p300flow.recordings.recording import MARK, Recording, new_events


def positions_of(info: Any) -> dict[str, tuple[float, float, float]]:
    return {
        channel["ch_name"]: tuple(channel["loc"][:3].tolist())
        for channel in info["chs"]
        if np.linalg.norm(channel["loc"][:3]) > 0
    }


def _marks(epochs: Any, events: Array) -> dict[str, Array]:
    """Each epoch's event as a marker, by its id and by any name that it has."""
    names = {number: name for name, number in epochs.event_id.items()}
    by_id, by_name = np.zeros((2, len(events)), MARK)
    for field in ("segment", "sample", "onset_s"):
        by_id[field] = by_name[field] = events[field]
    by_id["name"] = [str(code) for code in events["code"]]
    by_name["name"] = [names.get(code, str(code)) for code in events["code"]]
    return {"id": by_id} | ({"name": by_name} if np.any(by_name["name"] != by_id["name"]) else {})


def read_epochs(path: Path) -> Recording:
    try:
        epochs = mne.read_epochs(path, preload=True, verbose="error")
    except Exception as error:  # MNE raises many kinds on damaged bytes
        raise InputError(
            f"this FIF file holds no readable epochs ({error}). Copy it again, or save it with "
            "`mne.Epochs.save`."
        ) from None
    # A trigger channel among the features would give the answers away.
    picks = mne.pick_types(epochs.info, eeg=True, exclude=())
    if len(picks) == 0:
        raise InputError("it has no channel of type EEG. Set the channel types and save it again.")
    rate = float(epochs.info["sfreq"])
    # Events keep counting in the rate of the raw recording after decimating or resampling.
    event_rate = float(np.ravel(epochs._raw_sfreq)[0])
    events = new_events(len(epochs))
    events["segment"] = range(len(epochs))
    events["sample"] = round(-epochs.tmin * rate)
    events["onset_s"] = epochs.events[:, 0] / event_rate
    events["code"] = epochs.events[:, 2]
    ids = np.unique(events["code"]).tolist()
    are_codes = len(ids) > 2 and ids == list(range(1, len(ids) + 1))
    are_codes &= not any(map(names_flag, epochs.event_id))
    bad = ", ".join(epochs.info["bads"])
    dropped = sum(bool(reasons) and "IGNORED" not in reasons for reasons in epochs.drop_log)
    warnings = [
        *([f"it marks {bad} as bad; set `channels` to leave that out"] if bad else []),
        *([f"MNE dropped {dropped} of its epochs before it was saved"] if dropped else []),
    ]
    return Recording(
        format="mne-epochs",
        sampling_rate=rate,
        channels=tuple(epochs.ch_names[pick] for pick in picks),
        unit="uV",
        segments=list(epochs.get_data(picks).transpose(0, 2, 1)),
        events=events if are_codes else events[:0],
        first_codes="rows",
        gain=1e6,
        marks=_marks(epochs, events),
        positions=positions_of(epochs.info),
        is_cut=True,
        simulated="simulated" in (epochs.info["description"] or "").lower(),
        warnings=tuple(warnings),
    )
