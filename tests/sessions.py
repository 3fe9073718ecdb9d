"""Simulated flash events of any design, with the faults of real marker lines and no EEG."""

from dataclasses import dataclass, replace

import numpy as np
from builders import STANDARD

from p300flow.paradigm.designs import DESIGNS
from p300flow.paradigm.layout import Layout
from p300flow.recordings.labels.design import Hints
from p300flow.recordings.labels.label import label
from p300flow.recordings.recording import Recording, new_events

INTERVAL_S = 0.2
_WORDS = "Ret Bs Alt Ctrl Del Home UpAw End PgUp Shft Save F2 LfAw DnAw RtAw PgDn Pause Caps F5 Tab"
_KEYS = [*"ABCDEFGHIJKLMNOPQRSTUVWXYZ_1234567890.?,;\\/+-='!", *_WORDS.split()]
KEYBOARD = Layout((9, 8), (*_KEYS, "EC", "Esc", "email", "Sleep"))
LAYOUTS = {
    "6x6": STANDARD,
    "9x8": KEYBOARD,
    "menu2": Layout((2,), ("yes", "no")),
    "menu4": Layout((4,), ("yes", "no", "water", "nurse")),
}


@dataclass(frozen=True)
class Session:
    layout: Layout
    is_named: bool  # the file lists the cells of each flash, and has no stimulus codes
    cells: list
    onsets_s: np.ndarray
    lit: np.ndarray
    flags: np.ndarray
    characters: np.ndarray  # of each event, or -1 for one that is no flash

    def only(self, kept):
        fields = ("onsets_s", "lit", "flags", "characters")
        return replace(self, **{name: getattr(self, name)[kept] for name in fields})

    def with_spurious(self, onset_s, rng):
        """Another event, which looks like any non-target."""
        at, like = np.searchsorted(self.onsets_s, onset_s), rng.integers(len(self.flags))
        twice = self.only(np.insert(np.arange(len(self.flags)), at, like))
        twice.onsets_s[at], twice.flags[at], twice.characters[at] = onset_s, 0, -1
        return twice

    def labelled(self, flags=True, text=False):
        events, lights = new_events(len(self.flags)), {}
        events["onset_s"], events["flag"] = self.onsets_s, self.flags if flags else -1
        if self.is_named:
            groups, places = np.unique(self.lit, axis=0, return_inverse=True)
            lights = {n: self.layout.symbols(np.flatnonzero(g)) for n, g in enumerate(groups, 1)}
            events["code"] = places + 1
        else:
            events["code"] = np.all(self.lit[:, None] == self.layout.lights, axis=2).argmax(1) + 1
        recording = Recording("test", 100, ("Cz",), "uV", [], events, layout=self.layout)
        hints = Hints(text=self.layout.text(self.cells) if text else None)
        return label(replace(recording, lights=lights), hints, "run")


def make_session(rng, design, layout="6x6", counts=(6,) * 5, rest_s=0, pauses_s=3, jitter_s=0):
    """`counts` has the repetitions of each character; a fraction stops inside one."""
    layout, at, flashes = LAYOUTS[layout], 1.0, []
    cells = rng.integers(len(layout.cells), size=len(counts)).tolist()
    for place, (cell, count, pause_s) in enumerate(np.broadcast(cells, counts, pauses_s)):
        for repetition in range(int(np.ceil(count))):
            lit = DESIGNS[design](layout, rng)
            at += rest_s * (repetition > 0)
            for own in lit[: max(1, round(len(lit) * min(count - repetition, 1)))]:
                flashes.append((at + rng.uniform(0, jitter_s), own, int(own[cell]), place))
                at += INTERVAL_S
        at += pause_s
    is_named = design not in ("rows_and_columns", "with_replacement")
    return Session(layout, is_named, cells, *map(np.array, zip(*flashes, strict=True)))
