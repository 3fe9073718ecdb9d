"""Cut a live stream into windows. They go by the count of samples, as in the stored capture."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.neurosky.labels import is_count, start_cell, write_labels
from p300flow.neurosky.thinkgear import OFF_HEAD, RATE, Parser, quality, status_rate
from p300flow.neurosky.windows import window_quality

_LEAD = 2 * RATE  # samples, in which a headset's flat start and its spike pass


@dataclass(frozen=True)
class Window:
    """An ended window: `samples` (samples,) in counts, and an index into QUALITIES."""

    number: int  # from 0
    start_s: float
    samples: Array
    quality: int


class Pacer:
    """Times `n_windows` windows of `window_s` seconds end to end; with None, without end."""

    def __init__(self, window_s: float, n_windows: int | None) -> None:
        self.length, self.n_windows = round(window_s * RATE), n_windows
        self.start: int | None = None  # the first window's place, once the sensor touches skin
        self.n_ended = 0

    @property
    def is_done(self) -> bool:
        return self.n_ended == self.n_windows

    def running(self, stream: Parser) -> int | None:
        """The number of the window that is being recorded."""
        has_begun = self.start is not None and len(stream.samples) > self.start
        return self.n_ended if has_begun and not self.is_done else None

    def _find_start(self, stream: Parser) -> int | None:
        if not stream.statuses and len(stream.samples) > _LEAD:
            return 2 * _LEAD  # a device that does not report its contact
        return next((at + _LEAD for at, poor in stream.statuses if poor < OFF_HEAD), None)

    def _window(self, stream: Parser, first: int) -> Window:
        since = max(first - 2 * RATE, 0)
        found = quality(
            [(at - since, poor) for at, poor in stream.statuses[-200:] if at >= since],
            [at - since for at in stream.breaks if at >= since],
            len(stream.samples) - since,
        )
        own = slice(first - since, first - since + self.length)
        samples = np.array(stream.samples[first : first + self.length], float)
        judged = window_quality(samples, found.damaged[own], found.off_head[own])
        return Window(self.n_ended, first / RATE, samples, judged)

    def ended(self, stream: Parser) -> Iterator[Window]:
        """The windows that have ended since the last call."""
        if self.start is None:
            self.start = self._find_start(stream)
        while self.start is not None and not self.is_done:
            first = self.start + self.n_ended * self.length
            # One sample more, since the status of a second follows its last sample.
            if len(stream.samples) <= first + self.length:
                return
            if (rate := status_rate(stream.statuses[-60:], fewest=5)) not in (None, RATE):
                raise InputError(
                    f"only {rate} of each second's {RATE} samples arrive, so windows cannot be "
                    "timed. Change the battery, come closer, and close other Bluetooth links."
                )
            window = self._window(stream, first)
            self.n_ended += 1
            yield window


def instruction(name: str) -> str:
    """What the wearer is told to do for a class."""
    if not is_count(name):
        return name
    return {"0": "do not blink", "1": "blink once", "2": "blink twice"}.get(
        name, f"blink {name} times"
    )


class Cues:
    """The classes come equally often, in an order that the name of the labels seeds."""

    def __init__(self, classes: Sequence[str], n_windows: int, labels: Path) -> None:
        self.names = list(islice(cycle(classes), n_windows))
        random.Random(labels.name).shuffle(self.names)
        self.labels = labels
        self.rows: list[dict[str, str]] = []

    def record(self, window: Window) -> None:
        """Only ended windows are written, so the labels fit the capture whenever it stops."""
        name = self.names[window.number]
        self.rows.append({"start_s": start_cell(window.start_s), "label": name, "cue": name})
        write_labels(self.labels, self.rows)
