"""Gather flashes into characters as they come."""

from collections import deque
from dataclasses import dataclass, field, replace

import numpy as np

from p300flow.live.following.flashes import Shown
from p300flow.paradigm.schedule import Schedule
from p300flow.recordings.labels.design import Hints
from p300flow.recordings.labels.label import Labelled, label
from p300flow.recordings.recording import Recording, new_events

_PAUSE_S, _PAUSE_INTERVALS = 1.0, 2.5
_PAUSE_BESIDE_RESTS_S = 3.0  # where markers or a count end characters, rests may lie within one
LATE_S = 0.25  # how long after its sample a marker may come, and still be waited for


@dataclass
class Gathered:
    """The flashes of one character, with the places of those just before and after it.

    Attributes:
        scores: By place, of the flashes that were scored as they came.
        schedule: Of the flashes that had come when it was last labelled.
        n_tried: The number of `scores` when the typing engine was last given any.
        fed: The place of the last flash that the typing engine has.
        spoiled: Why it cannot be whole, or "".
    """

    number: int
    before: int | None
    flashes: list[Shown] = field(default_factory=list)
    after: int | None = None
    n_pauses: int = 0
    is_over: bool = False
    is_typed: bool = False
    scores: dict[int, float] = field(default_factory=dict)
    schedule: Schedule | None = None
    n_tried: int = 0
    fed: int = -1
    spoiled: str = ""

    def labelled(self, like: Recording, hints: Hints, file: str) -> tuple[Recording, Labelled]:
        """`like` with these flashes and their neighbours as events, and these flashes labelled
        as a file's are. The `sample` of an event is its place."""
        groups = sorted({flash.cells for flash in self.flashes if flash.cells})
        codes = {cells: code for code, cells in enumerate(groups, 1)}
        neighbours = [place for place in (self.before, self.after) if place is not None]
        events = new_events(len(self.flashes) + len(neighbours))
        events["sample"] = [flash.place for flash in self.flashes] + neighbours
        events["onset_s"], events["block"] = events["sample"] / like.sampling_rate, 0
        own = events[: len(self.flashes)]
        own["code"] = [codes.get(flash.cells, flash.code) for flash in self.flashes]
        # Stimulus codes need levels to mean anything.
        layout = like.layout if groups or (like.layout and like.layout.has_levels) else None
        alone = replace(like, events=own, lights=dict(enumerate(groups, 1)), layout=layout)
        return replace(alone, events=np.sort(events, order="sample")), label(alone, hints, file)


class Gatherer:
    """A character ends at the marker of the next, after `n_flashes`, or at a pause.

    Args:
        n_flashes: Of a whole character, if that is known.
        n_steps: Of a character; a pause between two of them ends nothing.
        pause_s: In place of the pause that is usual.

    Attributes:
        waiting: The characters that are yet to be dealt with, oldest first.
    """

    def __init__(
        self, rate: float, n_flashes: int | None, n_steps: int, pause_s: float | None
    ) -> None:
        self._rate, self._n_flashes, self._n_steps = rate, n_flashes, n_steps
        self._pause_s, self._longest = pause_s, 0
        self._intervals: deque[int] = deque(maxlen=25)
        self._newest: Gathered | None = None
        self.waiting: deque[Gathered] = deque()

    def _is_pause(self, own: Gathered, place: float) -> bool:
        is_counted = self._n_flashes and not own.is_typed and self._n_steps == 1
        has_rests = is_counted or own.flashes[-1].is_first is not None
        usual_s = _PAUSE_BESIDE_RESTS_S if has_rests else _PAUSE_S
        intervals = _PAUSE_INTERVALS * np.median(self._intervals or [self._rate])
        pause = (
            self._pause_s * self._rate if self._pause_s else max(usual_s * self._rate, intervals)
        )
        return bool(place - own.flashes[-1].place > pause)

    def pass_time(self, place: float) -> None:
        """No further flash lies before `place`."""
        own = self._newest
        if own and not own.is_over and self._is_pause(own, place):
            is_marked = own.flashes[-1].is_first is not None and self._pause_s
            own.is_over = bool(is_marked) or own.n_pauses + 1 >= self._n_steps

    def add(self, flash: Shown) -> Gathered:
        """The character of the next flash."""
        self.pass_time(flash.place)
        own, last = self._newest, self._newest.flashes[-1].place if self._newest else None
        if own is None or own.is_over or flash.is_first:
            if own:
                own.is_over, own.after = True, flash.place
                self._longest = max(self._longest, len(own.flashes))
            self._newest = own = Gathered(own.number + 1 if own else 1, last)
            self.waiting.append(own)
        elif last is not None:
            own.n_pauses += self._is_pause(own, flash.place)
            self._intervals.append(flash.place - last)
        own.flashes.append(flash)
        own.is_over = len(own.flashes) == self._n_flashes and flash.is_first is None
        return own

    def break_off(self, reason: str) -> None:
        """The markers have stopped. The open character is whole only if none was longer."""
        if (own := self._newest) and not own.is_over:
            own.is_over, own.spoiled = True, "" if 0 < self._longest <= len(own.flashes) else reason
