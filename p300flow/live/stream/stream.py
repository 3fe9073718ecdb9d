"""The one object that hides a source's buffers and clocks."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from p300flow.arrays import Array
from p300flow.live.sources.source import Marker, Source
from p300flow.live.stream.channels import Channels
from p300flow.live.stream.clock import SampleClock
from p300flow.live.stream.recorder import Recorder
from p300flow.paradigm.layout import Layout
from p300flow.recordings.filtering import margin
from p300flow.recordings.labels.label import Labelled
from p300flow.recordings.recording import Recording

KEPT_S = 180.0  # of signal; a character must fit into it
_FLAT_S, _FLAT_SAMPLES = 0.1, 10
_RECOVERY_S = 1.0  # of sound signal, before a fault in the signal is over
_MOST_DRIFT = 0.02
_OTHER_CLOCK_S = 600.0  # no marker is so far from the samples that come with it
_MOST_WAITING = 100_000  # markers


@dataclass(frozen=True)
class Placed:
    """A marker, and the place of its sample."""

    marker: Marker
    place: int


class Stream:
    """Samples by their place, which counts from the first and includes lost ones.

    Call `step` again and again. Everything that passes is recorded, if there is a `recorder`.

    Attributes:
        count: The place after the newest sample.
        has_ended: The source has nothing more, or is to be asked no more.
    """

    def __init__(self, source: Source, channels: Channels, recorder: Recorder | None) -> None:
        self.source, self.channels, self.recorder = source, channels, recorder
        self.rate, self.count, self.has_ended = source.description.rate, 0, False
        self._clock = SampleClock(self.rate)
        self._values = np.zeros((round(KEPT_S * self.rate), len(channels.names)))
        self._is_sound = np.zeros(len(self._values), bool)
        self._gaps: deque[tuple[int, int]] = deque()
        self._held: tuple[Array, Array] | None = None  # samples and stamps that have no place yet
        self._waiting: list[Marker] = []
        self._placed: list[Placed] = []
        self._unchanged = np.zeros(len(channels.names), int)
        self._levels = np.zeros(len(channels.triggers))
        self._heard, self._is_silent, self._overflow_until = time.monotonic(), False, -1
        self._trouble, self._trouble_until, self._markers_ahead_s = "", 0, 0.0

    @classmethod
    @contextmanager
    def opened(cls, source: Source, channels: Channels, path: Path | None) -> Iterator["Stream"]:
        """A stream that is recorded to `path`, if there is one."""
        recorder = Recorder(path, source.description) if path else None
        stream = cls(source, channels, recorder)
        try:
            yield stream
            stream._place(is_last=True)
        finally:
            if recorder:
                recorder.close()

    @property
    def fault(self) -> str:
        """Why nothing may be typed just now, or ""."""
        if self.source.fault:
            return self.source.fault
        if self._is_silent:
            return f"no EEG is coming from {self.source.description.name!r}; check its sender"
        if self._trouble:
            return self._trouble
        if abs(self._markers_ahead_s) > _OTHER_CLOCK_S:
            return "the markers and the EEG are not both stamped by LSL's `local_clock`"
        if abs(self._clock.drift) > _MOST_DRIFT and self.count > 10 * self.rate:
            true_rate = self.rate / (1 + self._clock.drift)
            return f"the EEG is said to have {self.rate:g} Hz, but comes at {true_rate:.4g} Hz"
        return ""

    def mark(self, marker: Marker) -> None:
        """Add a marker of our own. `step` gives it back once its sample is there."""
        self._waiting.append(marker)

    def note(self, source: str, name: str) -> None:
        """Record something that happens now, such as a selection."""
        if self.recorder and self.count:
            self.recorder.marker(source, name, self._clock.origin + (self.count - 1) / self.rate)

    def step(self, timeout_s: float = 0.02) -> list[Placed]:
        """Take in what has come, and give the markers whose samples are now there."""
        if self.count >= self._trouble_until:  # not sooner, so that every fault is seen once
            self._trouble = ""
        arrival = None if self.has_ended else self.source.pull(timeout_s)
        self.has_ended = arrival is None
        if arrival is not None:
            self._waiting += arrival.markers
            if arrival.markers and self.count and not self._is_silent:
                newest = float(self._clock.stamp(self.count))
                self._markers_ahead_s = arrival.markers[-1].stamp - newest
            if arrival.overflowed:
                self._overflow_until = self.count + round(_RECOVERY_S * self.rate)
            if len(arrival.stamps):
                self._heard, new = time.monotonic(), (arrival.samples, arrival.stamps)
                if self._held:
                    new = np.vstack([self._held[0], new[0]]), np.append(self._held[1], new[1])
                self._held = new
            self._is_silent = time.monotonic() - self._heard > self.source.patience_s
        self._place(self.has_ended)
        placed, self._placed = self._placed, []
        return placed

    def _place(self, is_last: bool) -> None:
        while self._held:
            samples, stamps = self._held
            self._place_markers()  # by the clock as it ran before any gap
            lost, count = self._clock.take(stamps, is_last)
            if not count:
                break
            if lost:
                self._skip(lost)
            self._store(samples[:count])
            self._held = (samples[count:], stamps[count:]) if count < len(stamps) else None
        self._place_markers()

    def _place_markers(self) -> None:
        if not (self._waiting and self.count):
            return
        newest = float(self._clock.stamp(self.count)) - 0.5 / self.rate
        due = sorted((m for m in self._waiting if m.stamp < newest), key=lambda m: m.stamp)
        self._waiting = [m for m in self._waiting[-_MOST_WAITING:] if m.stamp >= newest]
        for marker in due:
            if (place := self._clock.place(marker.stamp)) >= 0:
                self._placed.append(Placed(marker, place))
                if self.recorder:
                    stamp = self._clock.origin + place / self.rate
                    self.recorder.marker(marker.source, marker.name, stamp)

    def _ring(self, start: int, stop: int) -> Array:
        return np.arange(max(start, stop - len(self._values)), stop) % len(self._values)

    def _troubled(self, reason: str) -> None:
        self._trouble, self._trouble_until = reason, self.count + round(_RECOVERY_S * self.rate)

    def _skip(self, lost: int) -> None:
        reason = f"{lost / self.rate:.3g} s of EEG are missing"
        if self.count <= self._overflow_until:
            reason += ", as this computer fell behind and LSL's buffer overflowed"
        ring = self._ring(self.count, self.count + lost)
        self._values[ring], self._is_sound[ring] = np.nan, False
        self._gaps.append((self.count, self.count + lost))
        self.count += lost
        while self._gaps[0][1] < self.count - len(self._values):
            self._gaps.popleft()
        self._troubled(reason)

    def _store(self, samples: Array) -> None:
        start, own = self.count, self.channels
        if self.recorder:
            stamps = self._clock.origin + (start + np.arange(len(samples))) / self.rate
            self.recorder.samples(samples, stamps)
        values = samples[:, own.places] * own.gains
        values[~np.isfinite(values)] = np.nan
        before = np.vstack([self._values[(start - 1) % len(self._values)], values[:-1]])
        self.count += len(values)
        ring = self._ring(start, self.count)
        self._values[ring], self._is_sound[ring] = values, True
        self._judge(start, values, before)
        for number, at in enumerate(own.triggers):
            levels = np.nan_to_num(samples[:, at]).round()
            rises = (np.diff(levels, prepend=self._levels[number]) != 0) & (levels != 0)
            source, self._levels[number] = self.source.description.channels[at], levels[-1]
            self._placed += [
                Placed(Marker(source, f"{levels[n]:.0f}", np.nan), start + int(n))
                for n in np.flatnonzero(rises)
            ]

    def _judge(self, start: int, values: Array, before: Array) -> None:
        """A sample is not sound where a needed channel is NaN or has stopped moving."""
        rows = np.arange(1, len(values) + 1)[:, None]
        moved = np.maximum.accumulate(np.where(values != before, rows, -self._unchanged))
        unchanged, shortest = rows - moved, max(_FLAT_SAMPLES, round(_FLAT_S * self.rate))
        self._unchanged = unchanged[-1]
        is_dead = ((unchanged >= shortest) | np.isnan(values)) & self.channels.needed
        if is_dead.any():
            dead = np.flatnonzero(is_dead.any(axis=1))
            self._is_sound[(start + dead) % len(self._values)] = False
            for row in np.flatnonzero(((unchanged == shortest) & is_dead).any(axis=1)).tolist():
                self._is_sound[self._ring(start + row - shortest, start + row)] = False
            names = ", ".join(np.array(self.channels.names)[is_dead.any(axis=0)])
            self._troubled(f"channel {names} is flat or not a number")

    def samples(self, start: int, stop: int) -> Array:
        """(samples, channels) at these places, which must still be kept; NaN where lost."""
        return self._values[self._ring(start, stop)]

    def sound_from(self, start: int, stop: int) -> int:
        """The earliest place from `start` on after which all samples before `stop` are sound."""
        start = max(start, 0, self.count - len(self._values))
        unsound = np.flatnonzero(~self._is_sound[self._ring(start, stop)])
        return start + (int(unsound[-1]) + 1 if len(unsound) else 0)

    def is_sound(self, start: int, stop: int) -> bool:
        """Whether all these samples are there, and none is flat or NaN."""
        return stop <= self.count and self.sound_from(start, stop) == start

    def as_file(self, like: Recording, own: Labelled, first: int) -> tuple[Recording, Labelled]:
        """One character as a file would hold it, with a segment for each unbroken stretch.

        Args:
            like, own: The `sample` of their events is a place. `like` has no samples yet.
            first: Where an epoch starts, in samples from its flash.
        """
        start = int(own.events["sample"].min()) + first - margin(np.inf, self.rate)
        start = min(max(start, 0, self.count - len(self._values)), self.count - 1)
        edges = [start, *(at for gap in self._gaps if gap[1] > start for at in gap), self.count]
        spans = [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]
        starts, both = np.array([at for at, _ in spans]), (like.events.copy(), own.events.copy())
        for events in both:
            events["segment"] = np.maximum(
                np.searchsorted(starts, events["sample"], "right") - 1, 0
            )
            events["sample"] -= starts[events["segment"]]
        segments = [self.samples(*span) for span in spans]
        return replace(like, segments=segments, events=both[0]), replace(own, events=both[1])

    def blank(self, layout: Layout | None) -> Recording:
        """A recording with this stream's channels and this layout, and nothing in it."""
        own, simulated = self.channels, self.source.description.simulated
        return Recording(
            "live", self.rate, own.names, own.unit, [], layout=layout, simulated=simulated
        )
