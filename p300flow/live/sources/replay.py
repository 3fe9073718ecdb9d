"""A recording, played as if it came from an amplifier and another program's screen."""

import time
from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.live.sources.source import (
    CELLS,
    CHARACTER,
    LONGEST_PULL_S,
    Arrival,
    Description,
    Marker,
    Source,
)
from p300flow.recordings.labels.label import Labelled
from p300flow.recordings.reading import Markers
from p300flow.recordings.recording import Recording

_STIMULUS = "stimulus"
_CHUNK_S = 0.04
_SHORTEST_BREAK_S = 0.5  # between two stretches, so that they cannot pass for one


def _starts_s(recording: Recording) -> Array:
    """Of each segment."""
    rate, events = recording.sampling_rate, recording.events
    lengths_s = np.array([len(segment) for segment in recording.segments]) / rate
    stated = np.full(len(lengths_s), np.nan)
    stated[events["segment"]] = events["onset_s"] - events["sample"] / rate
    breaks_s = np.fmax(np.diff(stated) - lengths_s[:-1], _SHORTEST_BREAK_S)
    return np.cumsum([0, *(lengths_s[:-1] + breaks_s)])


class Replay(Source):
    """Sends the samples, a marker for each flash, and one at the start of each character.

    The `flat` channels are not in the recording, and are sent as zeros.

    Attributes:
        mapping: What its markers mean.
        codes: The recording's stimulus code for each of the mapping's stimuli.
        pause_s: More than any rest within a character.
    """

    def __init__(
        self, recording: Recording, labelled: Labelled, speed: float, flat: Sequence[str] = ()
    ) -> None:
        if recording.is_cut:
            raise InputError(
                "it holds ready-cut epochs, and no running signal to replay. Use `p300flow spell`."
            )
        self._recording, self.speed, self._began = recording, speed, time.monotonic()
        rate, events = recording.sampling_rate, recording.events
        channels = (*recording.channels, *flat)
        kinds = ("EEG",) * len(channels)
        units = ("microvolts" if recording.unit == "uV" else "",) * len(channels)
        self.description = Description(
            "replay", rate, channels, kinds, units, recording.simulated, tuple(flat)
        )
        self._starts_s = _starts_s(recording)

        def stamps(own: Array) -> Array:
            return self._starts_s[own["segment"]] + own["sample"] / rate

        characters = [stamps(labelled.events[span]) for span in labelled.schedule.spans]
        characters = [own for own in characters if len(own)]
        self.pause_s = 1 + max(np.diff(own).max(initial=0) for own in characters)
        # A stray flash in a pause would count as a character of its own.
        firsts, lasts = np.array([own[[0, -1]] for own in characters]).T
        before = np.searchsorted(firsts, stamps(events), side="right") - 1
        events = events[(before >= 0) & (stamps(events) < lasts[before] + 1)]
        source = CELLS if recording.lights else _STIMULUS
        self.codes = [] if recording.lights else np.unique(events["code"]).tolist()
        self.mapping = Markers(
            stimuli=[f"{_STIMULUS}={code}" for code in self.codes], character=[f"{CHARACTER}=start"]
        )
        flashes = [
            Marker(source, " ".join(recording.lights.get(code, [str(code)])), stamp)
            for code, stamp in zip(events["code"].tolist(), stamps(events).tolist(), strict=True)
        ]
        starts = [Marker(CHARACTER, "start", stamp) for stamp in firsts.tolist()]
        self._markers = deque(sorted(starts + flashes, key=lambda marker: marker.stamp))
        self._arrivals, self._played_s = self._play(), 0.0

    def _play(self) -> Iterator[Arrival]:
        recording, rate = self._recording, self.description.rate
        size = max(1, int(rate * min(LONGEST_PULL_S, _CHUNK_S * (self.speed or np.inf))))
        for segment, start_s in zip(recording.segments, self._starts_s, strict=True):
            for at in range(0, len(segment), size):
                samples = recording.physical(segment[at : at + size])
                samples = np.pad(samples, [(0, 0), (0, len(self.description.left_out))])
                stamps, markers = start_s + (at + np.arange(len(samples))) / rate, []
                while self._markers and self._markers[0].stamp <= stamps[-1] + 0.5 / rate:
                    markers.append(self._markers.popleft())
                self._played_s += len(samples) / rate
                yield Arrival(samples, stamps, markers)

    def now(self) -> float:
        return (time.monotonic() - self._began) * self.speed

    def pull(self, timeout_s: float) -> Arrival | None:
        if self.speed:
            time.sleep(max(0, (self._played_s - self.now()) / self.speed))
        return next(self._arrivals, None)
