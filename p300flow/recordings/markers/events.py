"""From markers and their meaning to flash events."""

import json
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.errors import InputError, counted
from p300flow.paradigm.layout import UNKNOWN
from p300flow.recordings.markers.guess import Roles, guess
from p300flow.recordings.markers.keys import keyboard
from p300flow.recordings.markers.names import (
    CELLS,
    expanded,
    key,
    listing,
    marker_counts,
    source_named,
)
from p300flow.recordings.markers.sources import as_meant, character_starts
from p300flow.recordings.reading import Markers
from p300flow.recordings.recording import MARK, Recording, new_events

AFTER_THE_END = "after the last sample"
Name = tuple[str, str]  # source and key

# In flash intervals: how late a marker may come, and still belong to a flash.
_LATE_FOR_ONSET, _LATE_FOR_STIMULUS = 0.1, 0.5
_MOST_BEYOND = 3  # flashes after the last sample; with more, the file is cut short


class MarkerError(InputError):
    """The markers give no flashes. `cause` is the message without its fix, which is for a file."""

    def __init__(self, cause: str, fix: str = "") -> None:
        super().__init__(f"{cause} {fix}".rstrip())
        self.cause = cause


def as_yaml(roles: Roles) -> list[str]:
    """The lines of a `markers` mapping."""
    return [f"{role}: {json.dumps(names, ensure_ascii=False)}" for role, names in roles.items()]


class _Index:
    """Finds the markers that a config names. Each can have one meaning."""

    def __init__(self, marks: Mapping[str, Array]) -> None:
        self._marks = {key(source): own for source, own in marks.items()}
        self._places: dict[Name, list[int]] = {}
        for source, own in self._marks.items():
            for place, name in enumerate(own["name"]):
                self._places.setdefault((source, key(name)), []).append(place)
        self._taken: set[Name] = set()

    def _names(self, entry: str, default: str) -> list[Name]:
        source, _, name = entry.partition("=")
        source, name = (
            (key(source), name) if key(source) in self._marks and name else (default, entry)
        )
        is_literal = (source, key(name)) in self._places
        return [(source, key(one)) for one in ([name] if is_literal else expanded(key(name)))]

    def resolve(self, entries: list[str]) -> list[Name]:
        """Entries that name no source share the one that has most of them."""
        options = [[n for e in entries for n in self._names(e, source)] for source in self._marks]
        names = max(
            options or [[("", entry) for entry in entries]],
            key=lambda own: sum(n in self._places for n in set(own) - self._taken),
        )
        for name in names:
            if name in self._taken:
                raise InputError(f'`markers` gives "{name[1]}" two meanings. Name it once.')
            self._taken.add(name)
        return names

    def absent(self, names: list[Name]) -> list[Name]:
        return [name for name in names if name not in self._places]

    def marks(self, values: Mapping[Name, tuple[int, int]]) -> tuple[Array, Array]:
        """These markers in time order, and the code and flag that each stands for."""
        found = [name for name in values if name in self._places]
        parts = [self._marks[name[0]][self._places[name]] for name in found]
        marks = np.concatenate([np.zeros(0, MARK), *parts])
        meanings = np.array([values[name] for name in found], int).reshape(-1, 2)
        order = np.argsort(marks["onset_s"], kind="stable")
        return marks[order], np.repeat(meanings, [len(part) for part in parts], axis=0)[order]


def _paired(onsets_s: Array, marks: Array, late: float, early: float) -> Array:
    """For each flash, the nearest marker since the flash before, or one that is still held; or -1.

    Pairing by position would shift every later flash after one spare marker.
    """
    distinct = np.unique(onsets_s)
    if len(marks) == 0 or len(distinct) < 2:
        return np.full(len(onsets_s), -1)
    interval_s = np.median(np.diff(distinct))
    previous = np.concatenate([[-np.inf], distinct])[np.searchsorted(distinct, onsets_s)]
    starts_s = np.append(marks["onset_s"], np.inf)
    latest = np.searchsorted(starts_s, onsets_s, side="right") - 1
    is_fresh = (latest >= 0) & (
        starts_s[latest] >= np.maximum(previous + late * interval_s, onsets_s - early * interval_s)
    )
    is_held = starts_s[latest] + marks["held_s"][latest] > onsets_s + late * interval_s / 2
    wait_s, age_s = starts_s[latest + 1] - onsets_s, onsets_s - starts_s[latest]
    is_late = (wait_s < late * interval_s) & ~(is_fresh & (age_s <= wait_s))
    return np.where(is_late, latest + 1, np.where(is_fresh | is_held, latest, -1))


def _events(
    marks: Mapping[str, Array], markers: Markers, warnings: list[str], lit: Array | None
) -> Array:
    """`lit` holds the marks of a `cells` column, which then are the flashes."""
    index = _Index(marks)
    names = {role: index.resolve(entries) for role, entries in markers}
    stimuli, as_targets = names["stimuli"], names["target_stimuli"]
    if as_targets and len(as_targets) != len(stimuli):
        raise InputError(
            f"`markers` has {len(stimuli)} `stimuli` and {len(as_targets)} `target_stimuli`. "
            "Give both in the same order."
        )
    for role in ("flash", "character"):
        if names[role] and index.absent(names[role]) == names[role]:
            raise InputError(f'it has no marker "{names[role][0][1]}" for `{role}`.')
    for place, name in enumerate(stimuli):
        is_absent = index.absent([name]) and (not as_targets or index.absent([as_targets[place]]))
        if is_absent and name[1] != "0":  # a trigger that rests at 0 cannot show it
            raise InputError(f'it has no marker "{name[1]}" for stimulus {place + 1}.')
    coded = {name: (code, 0 if as_targets else UNKNOWN) for code, name in enumerate(stimuli, 1)}
    coded |= {name: (code, 1) for code, name in enumerate(as_targets, 1)}
    flagged = dict.fromkeys(names["target"], (0, 1)) | dict.fromkeys(names["nontarget"], (0, 0))
    flashes, meanings = index.marks(dict.fromkeys(names["flash"], (0, UNKNOWN)) or coded or flagged)
    if lit is not None:
        codes = np.unique(lit["name"], return_inverse=True)[1] + 1
        flashes, meanings = lit, np.column_stack([codes, np.full(len(lit), UNKNOWN)])
    elif not (coded or (names["target"] and (names["nontarget"] or names["flash"]))):
        raise InputError("`markers` needs `stimuli`, or else `target` and `nontarget`.")
    events = new_events(len(flashes))
    for field in ("segment", "sample", "onset_s"):
        events[field] = flashes[field]
    events["code"], events["flag"] = meanings.T
    reach = (_LATE_FOR_ONSET, np.inf) if names["flash"] else (_LATE_FOR_STIMULUS,) * 2
    if names["flash"] and coded and lit is None:
        announced, meanings = index.marks(coded)
        pairs = _paired(events["onset_s"], announced, *reach)
        events["code"], events["flag"] = np.where(pairs >= 0, meanings[pairs].T, [[0], [UNKNOWN]])
    coded_flashes = bool(coded) or lit is not None
    if flagged and (names["flash"] or coded_flashes):
        flags, meanings = index.marks(flagged)
        pairs = _paired(events["onset_s"], flags, *reach)
        events["flag"] = np.append(meanings[:, 1], UNKNOWN if names["nontarget"] else 0)[pairs]
        if spare := len(np.setdiff1d(np.flatnonzero(meanings[:, 1]), pairs)):
            text = f"no flash goes with {counted(spare, 'target marker')}"
            warnings.append(Caution("unmatched_markers", text))
    if not np.any(events["flag"] == 1):  # free spelling
        events["flag"] = UNKNOWN
    starts_s = character_starts(marks)
    if names["character"]:
        starts_s = index.marks(dict.fromkeys(names["character"], (0, 0)))[0]["onset_s"]
    if starts_s is not None:
        events["block"] = np.searchsorted(starts_s, events["onset_s"], side="right")
    is_known = events["code"] > 0 if coded_flashes else events["flag"] != UNKNOWN
    if not is_known.all():
        lacking = "stimulus" if coded else "target or non-target"
        text = f"left out {counted(int((~is_known).sum()), 'flash')} with no {lacking} marker"
        warnings.append(Caution("unmarked_flashes", text))
    return events[is_known]


def with_flashes(recording: Recording, markers: Markers | None) -> Recording:
    """The recording with the events that `markers` gives, or that its marks plainly stand for."""
    (marks, warnings), lit = as_meant(recording.marks), None
    have = f"Its markers, with their counts, are: {listing(marker_counts(marks))}."
    if keys := keyboard(recording.marks, recording.other_channels):
        recording = replace(recording, layout=keys)
    if source := source_named(marks, CELLS):
        lit = marks.pop(source)
        groups = enumerate(np.unique(lit["name"]), 1)
        recording = replace(recording, lights={code: tuple(own.split()) for code, own in groups})
    if markers is None:
        guessed = guess(recording.marks)
        if not guessed.is_plain:
            draft = f" A draft to check: markers: {{{', '.join(as_yaml(guessed.roles))}}}"
            fix = "State it in the data set's `markers`." + (draft if guessed.roles else "")
            raise MarkerError(f"its markers' meaning is ambiguous. {have}", fix)
        markers = Markers.model_construct(**guessed.roles)  # type: ignore[arg-type]
    try:
        events = _events(marks, markers, warnings, lit)
        if len(events) < 2:
            raise InputError("`markers` finds no run of flashes in it.")
    except InputError as error:
        raise MarkerError(f"{error} {have}", "Correct the data set's `markers`.") from None
    last = len(recording.segments) - 1
    beyond = (events["segment"] == last) & (events["sample"] >= len(recording.segments[last]))
    if beyond[1]:
        raise InputError("its flashes come after its last sample. Check their times and unit.")
    return replace(
        recording,
        events=events[~beyond],
        cut_short=recording.cut_short or int(beyond.sum()) > _MOST_BEYOND,
        unusable=recording.unusable | {AFTER_THE_END: events["onset_s"][beyond]},
        warnings=(*recording.warnings, *warnings),
    )
