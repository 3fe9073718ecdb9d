"""Designs with levels: rows and columns, menus, and two steps."""

from dataclasses import dataclass

import numpy as np

from p300flow.arrays import Array
from p300flow.paradigm.layout import UNKNOWN, Layout
from p300flow.paradigm.schedule import new_flashes
from p300flow.recordings.labels.characters import (
    Block,
    Doubt,
    Shown,
    split_characters,
    split_uncoded,
)
from p300flow.recordings.labels.design import NO_CODES, Hints
from p300flow.recordings.labels.repetitions import flash_interval, is_whole, number_repetitions
from p300flow.recordings.labels.steps import two_step_characters

_FEWEST_UNSHOWN = 3  # with fewer, a character's last markers may as well be lost


def _n_unshown(codes: Array, size: int) -> int:
    """The flashes that the last repetition lacks, if nothing else is amiss."""
    whole, rest = np.split(codes, [len(codes) // size * size])
    return -len(codes) % size if is_whole(whole, size) and len(set(rest)) == len(rest) else 0


@dataclass
class LevelSpeller:
    """A recording's events, whose codes are the stimuli of its levels. `characters` is called
    before `shown`."""

    events: Array
    layout: Layout
    interval_s: float
    rows_first: bool
    _stops_inside: bool = False  # characters end at any flash, so a short repetition lost none

    def characters(
        self, hints: Hints, n_expected: int | None
    ) -> tuple[list[list[Block]], list[Doubt]]:
        """The blocks of each character, of which the text has `n_expected`, and any guesses."""
        events, layout, interval_s = self.events, self.layout, self.interval_s
        if not layout.together:
            return two_step_characters(events, layout, interval_s, hints.repetitions)
        groups, doubts = (
            (split_uncoded(events, interval_s), [])
            if layout == NO_CODES
            else split_characters(
                events, layout.n_stimuli, interval_s, hints.repetitions, n_expected
            )
        )
        unshown = np.array([_n_unshown(events["code"][own], layout.n_stimuli) for own in groups])
        self._stops_inside = int(np.sum(unshown >= _FEWEST_UNSHOWN)) > max(len(groups) / 2, 1)
        return [[Block(0, own, np.maximum(events["code"][own], 1))] for own in groups], doubts

    def shown(self, block: Block) -> Shown:
        """The flashes of one block, without those that repeat a stimulus."""
        events, levels = self.events[block.places], self.layout.steps[block.step]
        size = sum(self.layout.sizes[level] for level in levels)
        # Within a character that the file marks, a gap between whole repetitions is a rest.
        is_marked = events["block"][0] != UNKNOWN and is_whole(block.codes, size)
        n_unshown = self._stops_inside and _n_unshown(block.codes, size)
        repetitions = (
            np.arange(len(events)) // size
            if is_marked or n_unshown or self.layout == NO_CODES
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
        n_absent = int(repetitions.max() + 1) * size - len(events) - n_unshown
        return Shown(flashes, events, n_absent, interval_s)
