"""Stretches in which a recorder had no samples, and wrote zeros or held its last ones."""

from functools import cached_property

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import counted
from p300flow.recordings.judge import probe
from p300flow.recordings.recording import Fault, Recording
from p300flow.recordings.timeline import LONGEST_BRIDGE_S

_FEWEST_HELD, _FEWEST_ZEROS = 5, 6  # samples, and values: fewer can be chance
_NEAR_ZERO = 0.01  # of a channel's level
_LIVE_S = 5.0


def _runs(mask: Array) -> Array:
    """(runs, 2): the start and the stop of each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def _silences(stretch: Array, rate: float) -> Array:
    """The runs (runs, 2) in which all channels of (samples, channels) stand still or at zero."""
    near = _NEAR_ZERO * np.abs(np.median(stretch[:: max(1, len(stretch) // 15)], axis=0))
    # One channel rules out most samples, and costs little.
    first = stretch[:, np.argmax(stretch[0] != stretch[-1])]
    held, zero = (
        np.flatnonzero(first[1:] == first[:-1]),
        np.flatnonzero(np.abs(first) <= near.max()),
    )
    is_held, is_zero = np.zeros((2, len(stretch)), bool)
    is_held[held] = np.all(stretch[held] == stretch[held + 1], axis=1)
    is_zero[zero] = np.all(np.abs(stretch[zero]) <= near, axis=1)
    silent = np.zeros(len(stretch), bool)
    for runs, fewest in (
        (_runs(is_held) + np.array([0, 1]), max(_FEWEST_HELD, LONGEST_BRIDGE_S * rate + 1)),
        (_runs(is_zero), _FEWEST_ZEROS / stretch.shape[1]),
    ):
        for start, stop in runs[runs[:, 1] - runs[:, 0] >= fewest]:
            silent[start:stop] = True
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
            edges = np.concatenate([[0], _silences(piece, self._rate).ravel(), [len(piece)]])
            if len(edges) == 2 or np.diff(edges)[::2].max() > _LIVE_S * self._rate:
                return True
        return False

    def find(self, stretch: Array) -> Array:
        """Two masks (2, samples) of a stretch (samples, channels): of all its dropouts, and of
        those that are too long to be bridged."""
        masks, runs = np.zeros((2, len(stretch)), bool), _silences(stretch, self._rate)
        for start, stop in runs if len(runs) and self._is_live else ():
            masks[: 1 + (stop - start > LONGEST_BRIDGE_S * self._rate), start:stop] = True
            self._lengths.append(stop - start)
        return masks

    def faults(self) -> tuple[Fault, ...]:
        """The fault, if any, of all that `find` has seen."""
        count, seconds = len(self._lengths), sum(self._lengths) / self._rate
        said = f"all channels drop out in {counted(count, 'place')}, for {seconds:.3g} s in all"
        return (Fault("dropout", count, said),) if count else ()
