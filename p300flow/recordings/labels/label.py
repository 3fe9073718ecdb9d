"""Give each flash of a recording its character, repetition, cells and target."""

import statistics
import zlib
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.errors import InputError, counted
from p300flow.paradigm.layout import IDLE, UNKNOWN
from p300flow.paradigm.schedule import Character, Schedule
from p300flow.recordings.labels.characters import Block
from p300flow.recordings.labels.design import NO_CODES, Hints, layout_of
from p300flow.recordings.labels.groups import GroupSpeller, are_drawn, as_levels, named_lights
from p300flow.recordings.labels.levels import LevelSpeller
from p300flow.recordings.labels.repetitions import MOST_SURPLUS
from p300flow.recordings.labels.spurious import SIMULTANEOUS, without_spurious
from p300flow.recordings.labels.truth import (
    flagged_cell,
    idle_warning,
    misflagged,
    parse_text,
    true_cells,
    with_cell,
)
from p300flow.recordings.markers.events import AFTER_THE_END
from p300flow.recordings.recording import Recording

Speller = LevelSpeller | GroupSpeller
_ABSENT, _SURPLUS = "absent from the file", "surplus flash"


@dataclass(frozen=True)
class Labelled:
    """What one recording showed, with each character's true cell where that is known."""

    schedule: Schedule
    events: Array  # the recording's event for each flash
    pauses_s: list[float]
    lost: Counter[tuple[int, str]]  # by the character's number in the file, and reason
    warnings: list[str] = field(default_factory=list)
    lone: list[int] = field(default_factory=list)  # the places of steps that have no partner

    def without_lone_blocks(self) -> "Labelled":
        """They can train a decoder, but spell nothing."""
        if not self.lone:
            return self
        lost, characters = Counter(self.lost), self.schedule.characters
        for row in self.lone:
            lost[characters[row].number_in_file, "lone block"] += int(
                sum(self.schedule.rows == row)
            )
        schedule, kept = self.schedule.select(set(range(len(characters))) - set(self.lone))
        return replace(self, schedule=schedule, events=self.events[kept], lost=lost, lone=[])


def _speller(recording: Recording, hints: Hints) -> tuple[Speller, list[str]]:
    """What the events lit, by their codes or by name, and a warning if that is a guess."""
    events, warnings = recording.events.copy(), list[str]()
    rows_first = (hints.first_codes or recording.first_codes) == "rows"
    if is_named := bool(recording.lights or hints.lights):
        layout, lit = named_lights(recording, hints)
    else:
        layout, warnings = layout_of(recording, hints)
    if len(events) < max(2, 0 if is_named else layout.n_stimuli):
        raise InputError("its flashes have no onsets of their own. Save it with the event times.")
    interval_s = float(np.median(np.diff(events["onset_s"])))
    if is_named:
        if not (levels := as_levels(layout, lit, events["onset_s"], interval_s)):
            return GroupSpeller(events, layout.without_levels(), interval_s, lit), warnings
        (layout, events["code"]), rows_first = levels, True
    elif layout.together and layout != NO_CODES and are_drawn(events, layout, interval_s):
        lights = np.roll(layout.lights, 0 if rows_first else layout.sizes[-1], axis=0)
        text = "its stimuli come in no whole repetitions, and are taken as random draws"
        warnings.append(Caution("random_draws", text))
        lit = lights[events["code"] - 1]
        return GroupSpeller(events, layout.without_levels(), interval_s, lit), warnings
    return LevelSpeller(events, layout, interval_s, rows_first), warnings


def _pauses_s(speller: Speller, characters: list[list[Block]]) -> list[float]:
    """All the waiting that a character costs: between its steps, and until the next."""
    onsets, runs, pauses = speller.events["onset_s"], speller.events["run"], []
    for own, following in pairwise(characters):
        starts = np.array([block.places[0] for block in [*own[1:], following[0]]])
        if len(own) == len(speller.layout.steps) and runs[starts[-1]] == runs[starts[-1] - 1]:
            gaps = onsets[starts] - onsets[starts - 1] - speller.interval_s
            pauses.append(float(np.maximum(gaps, 0).sum()))
    return pauses


def _chosen(recording: Recording, hints: Hints, runs: list[int]) -> list[int]:
    """The numbers of the characters that the sheet asks for. `runs` has the run of each."""
    if missing := set(hints.runs or ()) - set(runs):
        raise InputError(
            f"it has no character in run {min(missing)}, as it holds "
            f"{counted(len(set(runs)), 'run')}. Correct `characters`."
        )
    numbers = hints.characters or [
        n for n, run in enumerate(runs, 1) if run in (hints.runs or [run])
    ]
    if not numbers:
        raise InputError("it holds no character with both its steps. Check `groups`.")
    if recording.cut_short and max(numbers) >= len(runs):
        whole = f", or set `characters` to 1-{len(runs) - 1} to use the whole ones"
        raise InputError(
            f"it is cut short in or after character {len(runs)}. Copy it again from where it "
            f"was recorded{whole if len(runs) > 1 else ''}."
        )
    if max(numbers) > len(runs):
        raise InputError(
            f"`characters` goes up to {max(numbers)}, but the file holds {len(runs)}. "
            "Correct the range."
        )
    return numbers


def _check_counts(parts: list[Array], n_surplus: int, hints: Hints) -> None:
    n_flashes = sum(map(len, parts)) + n_surplus
    if n_surplus > MOST_SURPLUS * n_flashes:
        raise InputError(
            f"{n_surplus} of its {n_flashes} flashes do not fit into repetitions that show each "
            "stimulus once. Check `matrix`, and that the event ids are stimulus codes."
        )
    most = max(part["repetition"].max() + 1 for part in parts)
    if hints.repetitions not in (None, most):
        raise InputError(
            f"its characters have {counted(most, 'repetition')}, but `repetitions` is "
            f"{hints.repetitions}. Correct `repetitions`, or remove it."
        )


def _numbers(is_whole: list[bool], runs: list[int]) -> list[int]:
    """A lone block takes the number of the next character in its run, or else of the last."""
    numbers = list(accumulate(map(int, is_whole)))
    last = {run: place for place, run in enumerate(runs) if is_whole[place]}
    return [
        number + (not is_whole[place] and place < last.get(runs[place], 0))
        for place, number in enumerate(numbers)
    ]


def _character(
    speller: Speller, blocks: list[Block], place: int, number: int, file: str
) -> tuple[Schedule, Array, dict[str, int]]:
    """One character whose cell is still unknown, the events of its flashes, and its losses."""
    shown = [speller.shown(block) for block in blocks]
    flashes = np.concatenate([own.flashes for own in shown])
    flashes["character"] = place
    character = Character(
        number=place + 1,
        file=file,
        number_in_file=number,
        cell=UNKNOWN,
        repetitions=int(flashes["repetition"].max()) + 1,
        flash_interval_s=statistics.fmean(own.interval_s for own in shown),
        tie_key=zlib.crc32(flashes["onset_s"].tobytes() + flashes["stimulus"].tobytes()),
        repetition_flashes=shown[0].repetition_flashes,
    )
    alone = Schedule(speller.layout, (character,), flashes, None)
    wrong = misflagged(alone) if speller.layout != NO_CODES else np.zeros(len(flashes), bool)
    lost = {
        _SURPLUS: sum(len(block.places) for block in blocks) - len(flashes),
        _ABSENT: sum(own.n_absent for own in shown),
        "target flag at odds with the others": int(wrong.sum()),
    }
    events = np.concatenate([own.events for own in shown])
    return replace(alone, flashes=flashes[~wrong]), events[~wrong], lost


def _n_expected(recording: Recording, hints: Hints, speller: Speller) -> int | None:
    """The characters of the file's whole text, if that is known."""
    text = hints.text if hints.text and not (hints.characters or hints.runs) else recording.text
    if not text or speller.layout == NO_CODES:
        return None
    counts = []
    if any(len(symbol) > 1 for symbol in speller.layout.cells):  # a word may be one key or several
        with suppress(InputError):
            counts.append(len(speller.characters(hints, None)[0]))
    return len(parse_text(text, speller.layout, recording.shown_as, counts))


def label(recording: Recording, hints: Hints, file: str) -> Labelled:
    """Make characters of a recording's events.

    Args:
        recording: With its events, in time order.
        hints: What the config and the sheet say, and which characters are wanted.
        file: The name that its characters carry, for tables and messages.
    """
    sound, left_out = without_spurious(recording.events, bool(recording.lights or hints.lights))
    speller, warnings = _speller(replace(recording, events=sound), hints)
    events, layout = speller.events, speller.layout
    if layout == NO_CODES:
        hints = replace(hints, text=None, repetitions=None)
    groups, doubts = speller.characters(hints, _n_expected(recording, hints, speller))
    firsts = events[[blocks[0].places[0] for blocks in groups]]
    is_whole, runs = [len(b) == len(layout.steps) for b in groups], (firsts["run"] + 1).tolist()
    numbers = _numbers(is_whole, runs)
    chosen = _chosen(
        recording, hints, [r for r, whole in zip(runs, is_whole, strict=True) if whole]
    )
    places = np.flatnonzero(np.isin(numbers, chosen) & np.isin(runs, hints.runs or runs)).tolist()

    lost: Counter[tuple[int, str]] = Counter()
    for reason, onsets_s in (left_out | recording.unusable).items():
        at = np.searchsorted(firsts["onset_s"][1:], onsets_s, side="right")
        lost.update((numbers[place], reason) for place in at[np.isin(at, places)])
    parts, kept_events = {}, {}
    for p in places:
        parts[p], kept_events[p], own = _character(speller, groups[p], p, numbers[p], file)
        lost.update({(numbers[p], reason): count for reason, count in own.items()})
    for number in chosen:
        lost[number, _ABSENT] -= lost[number, SIMULTANEOUS] + lost[number, AFTER_THE_END]
    n_surplus = sum(lost[number, _SURPLUS] for number in chosen)
    _check_counts([part.flashes for part in parts.values()], n_surplus, hints)

    flagged = {p: flagged_cell(parts[p], numbers[p]) for p in places if layout != NO_CODES}
    whole = [place for place in flagged if is_whole[place]]
    cells = true_cells(recording, hints, layout, [flagged[p] for p in whole], chosen, sum(is_whole))
    parts |= {p: with_cell(parts[p], cell) for p, cell in zip(whole, cells, strict=True)}
    if IDLE in cells and not (hints.text or recording.text):
        warnings.append(idle_warning([numbers[place] for place in whole], cells))
    lone = [row for row, place in enumerate(places) if not is_whole[place]]
    for row in lone:
        onset_s = firsts["onset_s"][places[row]]
        text = f"the block at {onset_s:.0f} s has no partner step, so it serves only for training"
        warnings.append(Caution("lone_block", text))
    warnings += [doubt for run, doubt in doubts if run in firsts["run"][places]]
    characters = tuple(part.characters[0] for part in parts.values())
    flashes = np.concatenate([part.flashes for part in parts.values()])
    schedule, pauses_s = Schedule(layout, characters, flashes, None), _pauses_s(speller, groups)
    kept = np.concatenate(list(kept_events.values()))
    return Labelled(schedule, kept, pauses_s, +lost, warnings, lone)
