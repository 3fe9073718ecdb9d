"""Give each flash of a recording its character, repetition, cells and target."""

import statistics
import zlib
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError, counted
from p300flow.paradigm.layout import IDLE, IDLE_SYMBOL, UNKNOWN, Layout
from p300flow.paradigm.schedule import Character, Schedule, new_flashes
from p300flow.recordings.labels.characters import (
    flash_interval,
    number_repetitions,
    split_characters,
    split_uncoded,
)
from p300flow.recordings.labels.design import NO_CODES, Hints, layout_of
from p300flow.recordings.labels.groups import (
    MOST_SURPLUS,
    GroupSpeller,
    are_drawn,
    as_levels,
    named_lights,
)
from p300flow.recordings.labels.steps import Block, Shown, two_step_characters
from p300flow.recordings.labels.truth import flagged_cell, parse_text, true_cells
from p300flow.recordings.recording import Recording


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
class _LevelSpeller:
    """A recording's events, whose codes are the stimuli of its levels."""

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

    def shown(self, block: Block) -> Shown:
        events, levels = self.events[block.places], self.layout.steps[block.step]
        size = sum(self.layout.sizes[level] for level in levels)
        repetitions = (
            np.arange(len(events))
            if self.layout == NO_CODES
            else number_repetitions(block.codes, events["onset_s"], size, self.interval_s)
        )
        kept = repetitions >= 0
        events, codes, repetitions = events[kept], block.codes[kept], repetitions[kept]
        first, second = (levels[0], levels[-1]) if self.rows_first else (levels[-1], levels[0])
        later = codes > self.layout.sizes[first]
        flashes = new_flashes(len(events), self.layout)
        flashes["level"] = np.where(later, second, first)
        flashes["stimulus"] = codes - 1 - later * self.layout.sizes[first]
        flashes["repetition"] = repetitions
        flashes["position"] = np.arange(len(events)) - np.searchsorted(repetitions, repetitions)
        flashes["onset_s"], flashes["target"] = events["onset_s"], events["flag"]
        interval_s = flash_interval(repetitions, events["onset_s"], size, self.interval_s)
        return Shown(flashes, events, int(repetitions.max() + 1) * size - len(events), interval_s)


def _speller(
    recording: Recording, hints: Hints, kept: Array
) -> tuple[_LevelSpeller | GroupSpeller, list[str]]:
    """What the `kept` events lit, by their codes or by name, and a warning if that is a guess."""
    events, warnings = recording.events[kept], list[str]()
    rows_first = (hints.first_codes or recording.first_codes) == "rows"
    if is_named := bool(recording.lights or hints.lights):
        layout, lit = named_lights(recording, hints)
    else:
        layout, warnings = layout_of(recording, hints)
    if len(events) < max(2, 0 if is_named else layout.n_stimuli):
        raise InputError("its flashes have no onsets of their own. Save it with the event times.")
    interval_s = float(np.median(np.diff(events["onset_s"])))
    if is_named:
        if not (levels := as_levels(layout, lit[kept])):
            return GroupSpeller(events, layout.without_levels(), interval_s, lit[kept]), warnings
        (layout, events["code"]), rows_first = levels, True
    elif layout.together and layout != NO_CODES and are_drawn(events["code"], layout.n_stimuli):
        lights = np.roll(layout.lights, 0 if rows_first else layout.sizes[-1], axis=0)
        warnings.append("its stimuli come in no whole repetitions, and are taken as random draws")
        lit = lights[events["code"] - 1]
        return GroupSpeller(events, layout.without_levels(), interval_s, lit), warnings
    return _LevelSpeller(events, layout, interval_s, rows_first), warnings


def _pauses_s(speller: _LevelSpeller | GroupSpeller, characters: list[list[Block]]) -> list[float]:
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


def _with_cell(alone: Schedule, cell: int) -> Schedule:
    """One character with its true cell, from which its targets follow."""
    flashes = alone.flashes.copy()
    if cell != UNKNOWN:
        targets = np.zeros(len(flashes)) if cell == IDLE else alone.lit[:, cell]
        # A two-step speller flags what is on the screen, even after a wrong first step.
        if alone.layout.together and np.any(flashes["target"] == 1 - targets):
            raise InputError(
                f"the target flags of character {alone.characters[0].number_in_file} do not "
                f'fit "{alone.layout.text([cell])}". Correct the text.'
            )
        flashes["target"] = targets
    return replace(alone, characters=(replace(alone.characters[0], cell=cell),), flashes=flashes)


def _unstated_idle(numbers: list[int], cells: list[int]) -> str:
    """A warning. But flags that stop early and for good are more likely a faulty export."""
    idle = [number for number, cell in zip(numbers, cells, strict=True) if cell == IDLE]
    if len(numbers) / 2 < len(idle) < len(numbers) and idle == numbers[-len(idle) :]:
        raise InputError(
            f"the target flags of character {idle[0]}, repetition 1, and of all that follow mark "
            f"nothing. Export it again; or, if the person was idle, write {IDLE_SYMBOL} for each "
            "such stretch in the sheet's `text`."
        )
    return f"no target is flagged in character {', '.join(map(str, idle))}: taken as idle"


def label(recording: Recording, hints: Hints, file: str) -> Labelled:
    """Make characters of a recording's events.

    Args:
        recording: With its events, in time order.
        hints: What the config and the sheet say, and which characters are wanted.
        file: The name that its characters carry, for tables and messages.
    """
    clashes = _clashes(recording.events)
    speller, warnings = _speller(recording, hints, ~np.logical_or.reduce(list(clashes.values())))
    events, layout = speller.events, speller.layout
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
    parts, kept_events = {}, []
    for place in places:
        shown = [speller.shown(block) for block in groups[place]]
        for block, own in zip(groups[place], shown, strict=True):
            lost[numbers[place], "surplus flash"] += len(block.places) - len(own.events)
            lost[numbers[place], "absent from the file"] += own.n_absent
            kept_events.append(own.events)
        flashes = np.concatenate([own.flashes for own in shown])
        flashes["character"] = place
        character = Character(
            number=place + 1,
            file=file,
            number_in_file=numbers[place],
            cell=UNKNOWN,
            repetitions=int(flashes["repetition"].max()) + 1,
            flash_interval_s=statistics.fmean(own.interval_s for own in shown),
            tie_key=zlib.crc32(flashes["onset_s"].tobytes() + flashes["stimulus"].tobytes()),
            repetition_flashes=shown[0].repetition_flashes,
        )
        parts[place] = Schedule(layout, (character,), flashes, None)
    for number in chosen:
        lost[number, "absent from the file"] -= lost[number, "simultaneous events"]
    n_surplus = sum(lost[number, "surplus flash"] for number in chosen)
    _check_counts([part.flashes for part in parts.values()], n_surplus, hints)

    flagged = {p: flagged_cell(parts[p], numbers[p]) for p in places if layout != NO_CODES}
    whole = [place for place in flagged if is_whole[place]]
    cells = true_cells(recording, hints, layout, [flagged[p] for p in whole], chosen, sum(is_whole))
    parts |= {p: _with_cell(parts[p], cell) for p, cell in zip(whole, cells, strict=True)}
    if IDLE in cells and not (hints.text or recording.text):
        warnings.append(_unstated_idle([numbers[place] for place in whole], cells))
    lone = [row for row, place in enumerate(places) if not is_whole[place]]
    warnings += [
        f"the block at {firsts['onset_s'][places[row]]:.0f} s has no partner step, so it serves "
        "only for training"
        for row in lone
    ] + [
        f"the pauses of run {run + 1} have no pattern, so its blocks were paired in order"
        for run in sorted(guessed & set(firsts["run"][places].tolist()))
    ]
    characters = tuple(part.characters[0] for part in parts.values())
    flashes = np.concatenate([part.flashes for part in parts.values()])
    schedule, pauses_s = Schedule(layout, characters, flashes, None), _pauses_s(speller, groups)
    return Labelled(schedule, np.concatenate(kept_events), pauses_s, +lost, warnings, lone)
