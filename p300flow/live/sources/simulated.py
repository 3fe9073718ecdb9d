"""A simulated person under a simulated cap, who responds to the flashes that were shown."""

import time
import zlib
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from p300flow import api
from p300flow.arrays import Array
from p300flow.live.sources.source import LONGEST_PULL_S, Arrival, Description, Source
from p300flow.recordings.simulation.eeg import POSITIONS, Head
from p300flow.recordings.simulation.speller import RATE, simulate
from p300flow.spelling.speller import Speller

_SUBJECT, _AMPLITUDE_UV, _JITTER_S = "live", 16.0, 0.02
_HALF_BLOCK = 8 * RATE  # the background is made in blocks that fade into one another
_UNSEEN_CHUNK_S = 0.1


class SimulatedPerson(Source):
    """Always the same head. With a `speed` of 0, its clock runs as samples are pulled.

    Attributes:
        seen_until: No sample after this stamp is sent, since a flash may yet be reported there.
    """

    patience_s = np.inf

    def __init__(self, speed: float = 1.0, seed: int | None = None) -> None:
        count = len(POSITIONS)
        self.description = Description(
            "simulated", RATE, tuple(POSITIONS), ("EEG",) * count, ("microvolts",) * count, True
        )
        self.speed, self.seen_until, self._began = speed, np.inf, time.monotonic()
        self._head = Head(np.random.default_rng(zlib.crc32(_SUBJECT.encode())))
        self._rng, self._sent = np.random.default_rng(seed), 0
        self._coming = self._block()[_HALF_BLOCK:]

    def _block(self) -> Array:
        fading = np.sin(np.pi * (np.arange(2 * _HALF_BLOCK) + 0.5) / (2 * _HALF_BLOCK))
        return self._head.background(self._rng, len(fading), RATE) * fading[:, None]

    def _prepare(self, count: int) -> None:
        while len(self._coming) < count + _HALF_BLOCK:
            self._coming = np.pad(self._coming, ((0, _HALF_BLOCK), (0, 0)))
            self._coming[-2 * _HALF_BLOCK :] += self._block()

    def see(self, stamp: float, is_target: bool) -> None:
        """Respond to a flash that began at `stamp`."""
        first = max(0, int(np.ceil(stamp * RATE)) - self._sent)
        self._prepare(first + RATE)
        times_s = (self._sent + first + np.arange(RATE)) / RATE - stamp
        response = self._head.visual_response(times_s)
        if is_target:
            late_s, height = self._rng.normal(0, _JITTER_S), self._rng.gamma(8, _AMPLITUDE_UV / 8)
            response += height * self._head.target_response(times_s - late_s)
        self._coming[first : first + RATE] += response

    def now(self) -> float:
        return (time.monotonic() - self._began) * self.speed if self.speed else self._sent / RATE

    def pull(self, timeout_s: float) -> Arrival:
        until = min(self.now(), self.seen_until) if self.speed else self.now() + _UNSEEN_CHUNK_S
        count = int(np.clip(until * RATE - self._sent, 0, LONGEST_PULL_S * RATE))
        if self.speed and count < LONGEST_PULL_S * RATE:
            time.sleep(timeout_s)
        self._prepare(count)
        samples, self._coming = self._coming[:count], self._coming[count:]
        self._sent += count
        return Arrival(samples.astype(np.float32), np.arange(self._sent - count, self._sent) / RATE)


def own_speller() -> Speller:
    """A model of the simulated person, from a calibration that is simulated on the spot."""
    with TemporaryDirectory() as folder:
        path = Path(folder) / "calibration.dat"
        simulate(path, "QUICK_BROWN", 8, _AMPLITUDE_UV, _JITTER_S, _SUBJECT, "calibration")
        flashes = api.epoch(api.read(path), causal=True)
        return api.fit(flashes, decisions=["posterior_stop"], language="en")
