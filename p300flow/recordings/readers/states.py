"""Flash events from state values that are stored with every sample."""

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.recordings.recording import new_events

_FLASHING_PHASE = 2
_LARGEST_CODE = 2**16


def _rises(on: Array) -> Array:
    return on & ~np.concatenate([[False], on[:-1]])


def refuse_fractions(name: str, state: Array | None) -> None:
    if state is None or state.dtype == bool:
        return
    is_whole = state.dtype.kind != "f" or np.all(state == np.round(state))
    if not (is_whole and -_LARGEST_CODE < float(state.min()) <= float(state.max()) < _LARGEST_CODE):
        raise InputError(f"its {name} are not all small whole numbers. Export it again.")


def events_from_states(
    rate: float,
    code: Array,
    flag: Array | None = None,
    begin: Array | None = None,
    phase: Array | None = None,
) -> Array:
    """A flash starts where the code changes, or where `begin` rises under an unchanged code."""
    refuse_fractions("stimulus codes", code)
    refuse_fractions("target flags", flag)
    starts = np.concatenate([[True], code[1:] != code[:-1]])
    if begin is not None:
        starts |= _rises(begin != 0)
    onsets = np.flatnonzero(starts & (code > 0))
    events = new_events(len(onsets))
    events["sample"], events["onset_s"], events["code"] = onsets, onsets / rate, code[onsets]
    # In free spelling the flags are there, and all 0.
    if flag is not None and np.any(flag[onsets] > 0):
        events["flag"] = flag[onsets] > 0
    if phase is not None and np.any(phase == _FLASHING_PHASE):
        sequences = np.flatnonzero(_rises(phase == _FLASHING_PHASE))
        events["block"] = np.maximum(np.searchsorted(sequences, onsets, side="right") - 1, 0)
    return events


def ends_while_flashing(phase: Array | None, events: Array) -> bool:
    """True if the states stop inside a character that is shorter than the one before it."""
    if phase is None or len(phase) == 0 or phase[-1] != _FLASHING_PHASE:
        return False
    lengths = np.unique(events["block"], return_counts=True)[1]
    return len(lengths) > 1 and bool(lengths[-1] < lengths[-2])


def joined_runs(runs: list[Array], lengths_s: list[float]) -> Array:
    """The events of runs that are each a segment, on one clock."""
    for number, (events, start_s) in enumerate(zip(runs, np.cumsum([0, *lengths_s]), strict=False)):
        events["segment"] = events["run"] = number
        events["onset_s"] += start_s
    return np.concatenate(runs)
