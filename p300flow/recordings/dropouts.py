"""Stretches in which a recorder had no samples, and wrote zeros or held its last ones."""

from functools import cached_property

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import counted
from p300flow.recordings.judge import probe
from p300flow.recordings.recording import Fault, Recording
from p300flow.recordings.timeline import LONGEST_BRIDGE_S

_FEWEST_HELD, _FEWEST_ZEROS = 5, 6  # samples, and values: fewer can be chance
_NEAR_ZERO, _FAR = 0.01, 10  # of a channel's level, and times its spread
_LIVE_S = 5.0


def _runs(mask: Array) -> Array:
    """(runs, 2): the start and the stop of each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def _silences(stretch: Array, rate: float) -> Array:
    """The runs (runs, 2) in which all channels of (samples, channels) stand still or at zero."""
    low, level, high = np.sort(stretch[np.linspace(0, len(stretch) - 1, 15).astype(int)], 0)[3::4]
    # One channel rules out most samples, and costs little.
    line = stretch[:, moving := np.argmax(high > low)]
    same, is_held = np.flatnonzero(line[1:] == line[:-1]), np.zeros(len(stretch), bool)
    is_held[same] = np.all(stretch[same] == stretch[same + 1], axis=1)
    held = _runs(is_held) + np.array([0, 1])
    near, lengths = _NEAR_ZERO * (np.abs(level) + high - low), held[:, 1] - held[:, 0]
    is_zero = np.all(np.abs(stretch[held[:, 0]]) <= near, axis=1)
    is_long = lengths >= max(_FEWEST_HELD, LONGEST_BRIDGE_S * rate + 1)
    runs = held[is_long | (is_zero & (lengths * stretch.shape[1] >= _FEWEST_ZEROS))]
    silent, far = np.zeros(len(stretch), bool), np.abs(level) > _FAR * (high - low)
    for start, stop in runs:
        silent[start:stop] = True
    if far.any():  # from a level so far away, even one leap to zero is no chance
        rows = np.flatnonzero(np.abs(line) <= near[moving])
        rows = rows[np.all(np.abs(stretch[rows]) <= near, axis=1)]
        sides = np.abs(stretch[(rows[:, None] + [-1, 1]).clip(0, len(stretch) - 1)][..., far])
        silent[rows[np.any(sides > np.abs(level[far]) / 2, axis=(1, 2))]] = True
    return _runs(silent)


class Dropouts:
    """Finds the dropouts in stretches of one recording, and counts them."""

    def __init__(self, recording: Recording) -> None:
        self._recording, self._rate = recording, recording.sampling_rate
        self._lengths: list[int] = []

    @cached_property
    def _is_live(self) -> bool:
        """A test signal with no noise stands still between its responses."""
        for piece in map(self._recording.physical, probe(self._recording)):
            runs = _silences(piece, self._rate)
            runs = runs[runs[:, 1] - runs[:, 0] > LONGEST_BRIDGE_S * self._rate]
            edges = np.concatenate([[0], runs.ravel(), [len(piece)]])
            if len(edges) == 2 or np.diff(edges)[::2].max() > _LIVE_S * self._rate:
                return True
        return False

    def find(self, stretch: Array) -> Array:
        """Two masks (2, samples) of a stretch (samples, channels): of all its dropouts, and of
        those that are too long to be bridged."""
        masks, runs = np.zeros((2, len(stretch)), bool), _silences(stretch, self._rate)
        for start, stop in runs if len(runs) and self._is_live else ():
            masks[: 1 + (stop - start > LONGEST_BRIDGE_S * self._rate), start:stop] = True
            if masks[1, start] or (start > 0 and stop < len(stretch)):  # else it is only padding
                self._lengths.append(stop - start)
        return masks

    def faults(self) -> tuple[Fault, ...]:
        """The fault, if any, of all that `find` has seen."""
        count, seconds = len(self._lengths), sum(self._lengths) / self._rate
        said = f"all channels drop out in {counted(count, 'place')}, for {seconds:.3g} s in all"
        return (Fault("dropout", count, said),) if count else ()
