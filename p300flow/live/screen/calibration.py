"""Copy spelling on the screen: each symbol of a text is shown, and then all keys flash."""

from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.live.enough import Progress, progress
from p300flow.live.following.characters import Gathered
from p300flow.live.following.flashes import Shown
from p300flow.live.screen.session import Task, cell_names
from p300flow.live.stream.stream import Stream
from p300flow.paradigm.layout import IDLE, Layout
from p300flow.recordings.cutting import cut_epochs
from p300flow.recordings.epochs import Epochs
from p300flow.recordings.labels.design import Hints
from p300flow.recordings.preprocessing import Preprocessing

_AFTER_S = 1.0  # of signal after a character's last flash, at least


@dataclass(frozen=True)
class _Flash:
    lit: Array


class Calibration(Task):
    """It judges what has been recorded after each character.

    Args:
        cells: The text, with IDLE for a stretch of looking away.
        settings: How the study cuts epochs.
        stops: End as soon as enough is recorded, and not only with the text.

    Attributes:
        numbers: In the recording, of each character that is whole. Broken ones lie between.
        progress: What the whole ones are worth, once that can be told.
    """

    has_targets = True

    def __init__(
        self,
        stream: Stream,
        layout: Layout,
        cells: list[int],
        repetitions: int,
        settings: Preprocessing,
        stops: bool,
    ) -> None:
        self._stream, self.layout, self._cells = stream, layout, cells
        self._repetitions, self._settings, self._stops = repetitions, settings, stops
        self._rng, self._names = np.random.default_rng(), cell_names(layout)
        self._order: list[int] = []
        self._character: Gathered | None = None
        self._epochs: list[Epochs] = []
        self._worker = ThreadPoolExecutor(1)  # a fit must not hold up the recording
        self._judging: Future[Progress | None] | None = None
        self.numbers: list[int] = []
        self.progress: Progress | None = None

    @property
    def text(self) -> str:
        """Of the whole characters."""
        return self.layout.text(self._cells[: len(self.numbers)])

    def wanted(self) -> int:
        return self._cells[min(len(self.numbers), len(self._cells) - 1)]

    def view(self) -> dict[str, Any]:
        return {
            "keys": list(self.layout.cells),
            "text": self.text,
            "copy": self.layout.symbols(self._cells),
            "copied": len(self.numbers),
            "target": None if self.is_done or self.is_busy else self.wanted(),
            "notice": self.progress.summary if self.progress else "",
        }

    def begin(self, number: int) -> None:
        self._character, self._order = Gathered(number, None), []
        lights = self.layout.lights
        for _ in range(self._repetitions):
            order = self._rng.permutation(len(lights)).tolist()
            # A stimulus that follows itself would look like one long flash.
            self._order += order[::-1] if order[:1] == self._order[-1:] else order

    def rest(self) -> None:
        self._character = None

    def next_flash(self) -> _Flash | None:
        return _Flash(self.layout.lights[self._order.pop(0)]) if self._order else None

    def shown(self, flash: Any, place: int, is_first: bool, is_current: bool) -> None:
        if self._character and is_current:
            cells = tuple(name for name in self._names[flash.lit].tolist() if name)
            self._character.flashes.append(Shown(place, 0, cells, is_first))

    def _keep(self, own: Gathered) -> None:
        stream, cell = self._stream, self.wanted()
        self.numbers.append(own.number)
        # The judgement is only advice, and must never end a calibration.
        with suppress(InputError):
            hints = Hints(text=self.layout.text([cell]))
            like, labelled = own.labelled(stream.blank(self.layout), hints, "calibration")
            first = round(self._settings.window_s[0] * stream.rate)
            epochs = cut_epochs(*stream.as_file(like, labelled, first), self._settings)
            self._epochs += [epochs] * (cell != IDLE)
        self._judging, self.is_busy = self._worker.submit(progress, list(self._epochs)), True

    def advance(self) -> bool:
        if self._judging and (self._judging.done() or not self._stream.source.speed):
            with suppress(InputError):
                self.progress = self._judging.result()
            self._judging, self.is_busy = None, False
            is_enough = bool(self._stops and self.progress and self.progress.is_enough)
            self.is_done = is_enough or len(self.numbers) == len(self._cells)
            return True  # so that the next symbol is shown for a whole pause
        own, after_s = self._character, max(_AFTER_S, self._settings.window_s[1])
        if own is None or len(own.flashes) < self._repetitions * self.layout.n_stimuli:
            return False
        if self._stream.count <= own.flashes[-1].place + after_s * self._stream.rate:
            return False
        self._keep(own)
        return True
