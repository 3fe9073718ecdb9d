"""Give each flash of a recording its character, repetition, level, stimulus and target."""

import statistics
import zlib
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError, counted
from p300flow.paradigm.layout import Layout
from p300flow.paradigm.schedule import FLASH, UNKNOWN, Character, Schedule
from p300flow.recordings.labels.characters import (
    flash_interval,
    number_repetitions,
    split_characters,
    split_uncoded,
)
from p300flow.recordings.labels.design import NO_CODES, Hints, layout_of
from p300flow.recordings.labels.steps import Block, two_step_characters
from p300flow.recordings.labels.truth import flagged_cell, parse_text, true_cells
from p300flow.recordings.recording import Recording

_MOST_SURPLUS = 0.1  # of a file's flashes; more means that the codes are not understood


@dataclass(frozen=True)
class Labelled:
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


def _clashes(events: Array) -> dict[str, Array]:
    """Masks of the events that share their onset with another, by reason."""
    if np.any(np.diff(events["onset_s"]) < 0):
        raise InputError("its flashes are not in time order. Save them in the order shown.")
    firsts = np.unique(events[["onset_s", "code", "flag"]], return_index=True)[1]
    duplicate = ~np.isin(np.arange(len(events)), firsts)
    onsets, counts = np.unique(events["onset_s"][~duplicate], return_counts=True)
    simultaneous = ~duplicate & np.isin(events["onset_s"], onsets[counts > 1])
    return {"duplicate event": duplicate, "simultaneous events": simultaneous}


@dataclass(frozen=True)
class _Speller:
    """A recording's events, and what is needed to make flashes of them."""

    events: Array
    layout: Layout
    interval_s: float
    rows_first: bool

    def characters(
        self, hints: Hints, n_expected: int | None
    ) -> tuple[list[list[Block]], set[int]]:
        """The blocks of each character, and the runs in which their pairing is a guess."""
        events, layout, interval_s = self.events, self.layout, self.interval_s
        if not layout.together:
            return two_step_characters(events, layout, interval_s, hints.repetitions)
        breaks = np.diff(events["run"]) != 0
        groups = (
            split_uncoded(events, interval_s, breaks)
            if layout == NO_CODES
            else split_characters(
                events, layout.n_stimuli, interval_s, breaks, hints.repetitions, n_expected
            )
        )
        return [[Block(0, group, np.maximum(events["code"][group], 1))] for group in groups], set()

    def n_stimuli(self, block: Block) -> int:
        return sum(self.layout.sizes[level] for level in self.layout.steps[block.step])

    def flashes(self, block: Block) -> tuple[Array, Array]:
        """Its flashes and their events, without any surplus."""
        events, levels = self.events[block.places], self.layout.steps[block.step]
        repetitions = (
            np.arange(len(events))
            if self.layout == NO_CODES
            else number_repetitions(
                block.codes, events["onset_s"], self.n_stimuli(block), self.interval_s
            )
        )
        kept = repetitions >= 0
        events, codes, repetitions = events[kept], block.codes[kept], repetitions[kept]
        first, second = (levels[0], levels[-1]) if self.rows_first else (levels[-1], levels[0])
        later = codes > self.layout.sizes[first]
        flashes = np.zeros(len(events), FLASH)
        flashes["level"] = np.where(later, second, first)
        flashes["stimulus"] = codes - 1 - later * self.layout.sizes[first]
        flashes["repetition"] = repetitions
        flashes["position"] = np.arange(len(events)) - np.searchsorted(repetitions, repetitions)
        flashes["onset_s"], flashes["target"] = events["onset_s"], events["flag"]
        return flashes, events

    def pauses_s(self, characters: list[list[Block]]) -> list[float]:
        """All the waiting that a character costs: between its steps, and until the next."""
        onsets, runs, n_steps = self.events["onset_s"], self.events["run"], len(self.layout.steps)
        pauses = []
        for own, following in pairwise(characters):
            starts = np.array([block.places[0] for block in [*own[1:], following[0]]])
            if len(own) == n_steps and runs[starts[-1]] == runs[starts[-1] - 1]:
                gaps = onsets[starts] - onsets[starts - 1] - self.interval_s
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
    if n_surplus > _MOST_SURPLUS * n_flashes:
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


def label(recording: Recording, hints: Hints, file: str) -> Labelled:
    layout, warnings = layout_of(recording, hints)
    clashes = _clashes(recording.events)
    events = recording.events[~np.logical_or.reduce(list(clashes.values()))]
    if len(events) < max(layout.n_stimuli, 2):
        raise InputError("its flashes have no onsets of their own. Save it with the event times.")
    rows_first = (hints.first_codes or recording.first_codes) == "rows"
    speller = _Speller(events, layout, float(np.median(np.diff(events["onset_s"]))), rows_first)
    if layout == NO_CODES:
        hints = replace(hints, text=None, repetitions=None)
    text = hints.text if hints.text and not (hints.characters or hints.runs) else recording.text
    n_expected = len(parse_text(text, layout, recording.shown_as)) if text else None
    groups, guessed = speller.characters(hints, n_expected)
    firsts = events[[blocks[0].places[0] for blocks in groups]]
    is_whole, runs = [len(b) == len(layout.steps) for b in groups], (firsts["run"] + 1).tolist()
    numbers = _numbers(is_whole, runs)
    chosen = _chosen(
        recording, hints, [r for r, whole in zip(runs, is_whole, strict=True) if whole]
    )
    places = np.flatnonzero(np.isin(numbers, chosen) & np.isin(runs, hints.runs or runs)).tolist()

    lost: Counter[tuple[int, str]] = Counter()
    for reason, mask in clashes.items():
        at = np.searchsorted(firsts["onset_s"][1:], recording.events["onset_s"][mask], side="right")
        lost.update((numbers[place], reason) for place in at[np.isin(at, places)])
    parts, kept_events, intervals_s = {}, [], {}
    for place in places:
        blocks = [(block, *speller.flashes(block)) for block in groups[place]]
        for block, flashes, own in blocks:
            n_shown = (int(flashes["repetition"].max()) + 1) * speller.n_stimuli(block)
            lost[numbers[place], "surplus flash"] += len(block.places) - len(own)
            lost[numbers[place], "absent from the file"] += n_shown - len(own)
            kept_events.append(own)
        parts[place] = np.concatenate([flashes for _, flashes, _ in blocks])
        intervals_s[place] = statistics.fmean(
            flash_interval(f["repetition"], f["onset_s"], speller.n_stimuli(b), speller.interval_s)
            for b, f, _ in blocks
        )
    for number in chosen:
        lost[number, "absent from the file"] -= lost[number, "simultaneous events"]
    _check_counts(list(parts.values()), sum(lost[n, "surplus flash"] for n in chosen), hints)

    flagged = {p: flagged_cell(parts[p], layout, numbers[p]) for p in places if layout != NO_CODES}
    whole = [place for place in flagged if is_whole[place]]
    cells = true_cells(recording, hints, layout, [flagged[p] for p in whole], chosen, sum(is_whole))
    truth, characters = dict(zip(whole, cells, strict=True)), []
    for place, part in parts.items():
        part["character"], cell = place, truth.get(place, UNKNOWN)
        if cell != UNKNOWN:
            part["target"] = part["stimulus"] == layout.choices[cell][part["level"]]
        characters.append(
            Character(
                number=place + 1,
                file=file,
                number_in_file=numbers[place],
                cell=cell,
                repetitions=int(part["repetition"].max()) + 1,
                flash_interval_s=intervals_s[place],
                tie_key=zlib.crc32(part["onset_s"].tobytes() + part["stimulus"].tobytes()),
            )
        )
    lone = [row for row, place in enumerate(places) if not is_whole[place]]
    warnings += [
        f"the block at {firsts['onset_s'][places[row]]:.0f} s has no partner step, so it serves "
        "only for training"
        for row in lone
    ] + [
        f"the pauses of run {run + 1} have no pattern, so its blocks were paired in order"
        for run in sorted(guessed & set(firsts["run"][places].tolist()))
    ]
    schedule = Schedule(layout, tuple(characters), np.concatenate(list(parts.values())), None)
    pauses_s = speller.pauses_s(groups)
    return Labelled(schedule, np.concatenate(kept_events), pauses_s, +lost, warnings, lone)
