"""Free typing on the screen: the scores of its flashes go to the typing engine."""

from collections.abc import Callable
from typing import Any

import numpy as np

from p300flow.errors import InputError
from p300flow.live.scoring import FlashScorer
from p300flow.live.screen.session import Task
from p300flow.paradigm.layout import UNKNOWN
from p300flow.spelling.language.letters import BACKSPACE, typed_by
from p300flow.spelling.typing.keyboards import alphabet_of
from p300flow.spelling.typing.typist import Flash, Typed, Typist

_MOST_LOST = 12  # flashes; with more than these, and than were scored, a selection starts anew
_CANDIDATES = 3
_SLIP_AFTER = 2  # selections


class Copying:
    """What a simulated person means to type. With `slips`, it once looks at a wrong key."""

    def __init__(self, typist: Typist, text: str, slips: bool) -> None:
        self._keyboard, alphabet = typist.keyboard, alphabet_of(typist.layout)
        self.text, self._goal = text, "".join(map(typed_by, text.strip()))
        if not self._goal or not all(typed_by(own) in alphabet for own in text.strip()):
            raise InputError(f'the keyboard cannot type "{text}". Give another `--text`.')
        self._corrects = BACKSPACE in map(str.casefold, typist.layout.cells)
        self._will_slip, self._slip, self._n_selections = slips and self._corrects, UNKNOWN, 0

    def see(self, typed: Typed) -> None:
        """Take note of a selection."""
        self._n_selections += 1
        self._will_slip &= typed.cell != self._slip

    @property
    def is_done(self) -> bool:
        written = self._keyboard.written
        return written.rstrip() == self._goal if self._corrects else len(written) >= len(self._goal)

    def wanted(self) -> int:
        """With no backspace, it goes on after a mistake."""
        written, outcomes = self._keyboard.written, self._keyboard.outcomes()
        goal = f"{self._goal} " if self._corrects else written + self._goal[len(written) :]
        if self._will_slip and self._n_selections >= _SLIP_AFTER:
            self._slip = max(cell for cell, own in outcomes.items() if not goal.startswith(own))
            return self._slip
        return self._keyboard.key_for(goal)


class Typing(Task):
    """`send` takes each selection. `copying` is for a simulated person."""

    def __init__(
        self,
        typist: Typist,
        scorer: FlashScorer,
        send: Callable[[Typed], None],
        copying: Copying | None = None,
    ) -> None:
        self._typist, self._scorer, self._send, self._copying = typist, scorer, send, copying
        self.layout, self._notice = typist.layout, ""
        self._last: Typed | None = None
        self._n_selections = self._n_lost = self._n_scored = 0
        self._selection: int | None = None  # that of the flashes which count

    def view(self) -> dict[str, Any]:
        typist, last = self._typist, self._last
        labels, posterior = typist.labels, typist.posterior
        return {
            "keys": labels,
            "words": [at for at, own in enumerate(self.layout.cells) if own.startswith("<word")],
            "text": typist.text,
            "prompt": self._copying.text if self._copying else "",
            "selections": self._n_selections,
            "selected": last and {"cell": last.cell, "label": last.label, "sure": last.confidence},
            "candidates": [
                {"label": labels[cell], "sure": float(posterior[cell])}
                for cell in np.argsort(-posterior)[:_CANDIDATES]
            ],
            "notice": self._notice,
        }

    def begin(self, number: int) -> None:
        self._n_lost = self._n_scored = 0

    def rest(self) -> None:
        self._selection = None
        self._typist.restart()

    def next_flash(self) -> Flash | None:
        if flash := self._typist.next_flash():
            self._selection = flash.selection
        return flash

    def shown(self, flash: Any, place: int, is_first: bool, is_current: bool) -> None:
        self._scorer.add(place, is_first, flash)

    def advance(self) -> bool:
        for flash, score in self._scorer.scores():
            if flash.selection != self._selection:
                continue
            self._n_lost += bool(np.isnan(score))
            self._n_scored += not np.isnan(score)
            if self._n_lost > max(_MOST_LOST, self._n_scored):
                self._notice = "Too many artifacts: starting the key anew."
                return True
            if typed := self._typist.observe(flash, score):
                self._last, self._notice = typed, ""
                self._n_selections += 1
                self._send(typed)
                if self._copying:
                    self._copying.see(typed)
                    self.is_done = self._copying.is_done
                return True
        return False

    def wanted(self) -> int:
        return self._copying.wanted() if self._copying else UNKNOWN

    def end_phrase(self) -> None:
        self._typist.end_phrase()
        self._last = None
