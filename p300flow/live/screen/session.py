"""Run a task on the screen: pause, flash, stamp the flashes, and stop for every fault."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.live.screen.pages import Command, Page, Report
from p300flow.live.sources.simulated import SimulatedPerson
from p300flow.live.sources.source import CELLS, CHARACTER, Marker
from p300flow.live.stream.quality import quality
from p300flow.live.stream.stream import Stream
from p300flow.paradigm.layout import Layout

_AHEAD_S = 0.3  # of real time, for which the page has flashes in hand
_QUALITY_S = 0.5
_UNREPORTED_S = 0.1  # a flash's onset is known only with the next frame
_BY_HAND = "the helper asked for it"


@dataclass(frozen=True)
class Timing:
    """In seconds: from flash to flash, and before each character to find the key."""

    interval_s: float = 0.2
    pause_s: float = 2.5


class Task(ABC):
    """What the screen is used for, one character at a time."""

    layout: Layout
    is_done = False
    has_targets = False  # the recording is told which flashes lit the `wanted` key
    is_busy = False  # the next character must wait

    @abstractmethod
    def view(self) -> dict[str, Any]:
        """Its part of what the page shows: at least `keys` and `text`."""

    @abstractmethod
    def begin(self, number: int) -> None:
        """Begin a character, or begin it anew. It will have this `number` in the recording."""

    @abstractmethod
    def rest(self) -> None:
        """The flashing stops. If that breaks a character off, nothing of it counts."""

    @abstractmethod
    def next_flash(self) -> Any:
        """Something with the cells that are `lit`; None if the character needs no more."""

    @abstractmethod
    def shown(self, flash: Any, place: int, is_first: bool, is_current: bool) -> None:
        """A flash began at this place of the stream. It may be left from an earlier character."""

    @abstractmethod
    def advance(self) -> bool:
        """Use the samples that have come. True if that ends the character."""

    @abstractmethod
    def wanted(self) -> int:
        """The cell that the person is to attend to, if the task knows; else a negative number."""

    def end_phrase(self) -> None:  # noqa: B027
        """The helper has ended the phrase."""


@dataclass(frozen=True)
class _Issued:
    flash: Any
    round: int  # counts the characters that were begun
    is_target: bool


def cell_names(layout: Layout) -> Array:
    """A name for each cell that can stand in a `cells` marker: no spaces, and no two alike."""
    names = ["_".join(cell.split(" ")) for cell in layout.cells]
    return np.array(
        [
            f"{name}{names[: at + 1].count(name)}" if name and names.count(name) > 1 else name
            for at, name in enumerate(names)
        ]
    )


class Session:
    """Any fault, and a pause by hand, breaks the character off. It then starts afresh.

    Args:
        tell: Takes a line for the helper whenever typing pauses or goes on.
    """

    def __init__(
        self, stream: Stream, task: Task, page: Page, timing: Timing, tell: Callable[[str], None]
    ) -> None:
        self._stream, self._task, self._page = stream, task, page
        self._timing, self._tell, self._names = timing, tell, cell_names(task.layout)
        self._person = stream.source if isinstance(stream.source, SimulatedPerson) else None
        self._is_started = self._is_paused = self._is_flashing = False
        self._reason, self._flashing_from = "", stream.source.now() + timing.pause_s
        self._issued: dict[int, _Issued] = {}
        self._n_issued = self._round = self._n_characters = 0
        self._marked_round = -1
        self._quality: list[dict[str, Any]] = []
        self._quality_from, self.n_dropped = 0, 0

    def _obey(self, command: Command) -> None:
        if command == "start":
            self._is_started = True
        elif command == "pause":
            self._is_paused = not self._is_paused
        elif command == "finish":
            self.finish()
        else:
            self._task.end_phrase()
            self._rest()

    def _mark(self, issued: _Issued, stamp: float) -> None:
        stream, lit = self._stream, issued.flash.lit
        if is_first := issued.round != self._marked_round:
            self._marked_round, self._n_characters = issued.round, self._n_characters + 1
            stream.mark(Marker(CHARACTER, str(self._n_characters), stamp))
        names = " ".join(name for name in self._names[lit] if name)
        stream.mark(Marker(CELLS, names, stamp, (issued, is_first)))
        if self._task.has_targets:
            stream.mark(Marker("target", str(int(issued.is_target)), stamp))
        if self._person:
            self._person.see(stamp, issued.is_target)

    def _hear(self, report: Report) -> None:
        for number, stamp in report.shown:
            if issued := self._issued.pop(number, None):
                self._mark(issued, stamp)
        for command in report.commands:
            self._obey(command)
        if report.is_new:
            self._rest()
        self.n_dropped += report.dropped
        if self._person:
            self._person.seen_until = report.until - _UNREPORTED_S

    def _rest(self) -> None:
        self._task.rest()
        self._is_flashing, self._round = False, self._round + 1
        self._flashing_from = self._stream.source.now() + self._timing.pause_s

    def _flash(self) -> None:
        if not self._is_flashing:
            self._is_flashing, self._issued = True, {}
            self._task.begin(self._n_characters + 1)
        ahead = max(2, math.ceil(_AHEAD_S * self._stream.source.speed / self._timing.interval_s))
        while len(self._issued) < ahead and (flash := self._task.next_flash()) is not None:
            wanted = self._task.wanted()
            is_target = wanted >= 0 and bool(flash.lit[wanted])
            self._issued[self._n_issued] = _Issued(flash, self._round, is_target)
            self._n_issued += 1

    def _note(self, reason: str) -> None:
        if reason != self._reason:
            self._stream.note("pauses", reason or "going on")
            if self._is_started:
                self._tell(f"Paused: {reason}." if reason else "Going on.")
            self._reason = reason

    def _show(self) -> None:
        stream, source = self._stream, self._stream.source
        if stream.count >= self._quality_from:
            self._quality = quality(stream)
            self._quality_from = stream.count + round(_QUALITY_S * stream.rate)
        state = "flashing" if self._is_flashing else "paused" if self._reason else "ready"
        flashes = self._issued.items() if self._is_flashing else ()
        self._page.view = self._task.view() | {
            "state": "done" if self._task.is_done else state if self._is_started else "warning",
            "reason": self._reason,
            "is_by_hand": self._is_paused,
            "columns": self._task.layout.sizes[-1] if self._task.layout.sizes[1:] else 0,
            "flashes": [
                {"number": number, "cells": np.flatnonzero(own.flash.lit).tolist()}
                for number, own in flashes
            ],
            "interval_s": self._timing.interval_s / (source.speed or 1),
            "quality": self._quality,
            "unit": "\u00b5V" if stream.channels.unit == "uV" else "",
            "dropped": self.n_dropped,
            "simulated": source.description.simulated,
        }

    def step(self) -> None:
        """Hear the page, take in samples, and tell the page what to show."""
        stream, task = self._stream, self._task
        for report in self._page.reports():
            self._hear(report)
        if self._person and not self._is_flashing:
            self._person.seen_until = math.inf
        for placed in stream.step():
            if placed.marker.flash:
                issued, is_first = placed.marker.flash
                task.shown(issued.flash, placed.place, is_first, issued.round == self._round)
        waiting = "" if stream.count else "waiting for the first EEG"
        self._note(stream.fault or waiting or self._page.fault or _BY_HAND * self._is_paused)
        if self._reason or not self._is_started:
            if self._is_flashing:
                self._rest()
            self._flashing_from = stream.source.now() + self._timing.pause_s
        elif not task.is_done and task.advance():
            self._rest()
        elif stream.source.now() >= self._flashing_from and not (task.is_busy or task.is_done):
            self._flash()
        self._show()

    def finish(self) -> None:
        """End the task where it stands, and show that."""
        self._task.is_done = True
        self._rest()
        self._show()
