"""Score each flash as soon as its epoch is there, with the epochs that a file would give."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.model import Model
from p300flow.errors import InputError
from p300flow.live.stream.stream import Stream
from p300flow.recordings.filtering import Filter, margin
from p300flow.recordings.preprocessing import Preprocessing
from p300flow.recordings.sampling import Sampling

LOOK_AHEAD_S = 0.5  # what a zero-phase filter is given beyond an epoch
_LOOK_BACK_S = 6.0


class FlashScorer:
    """As in a file, the filter starts anew a little before each character.

    A causal one then runs on with its state, and gives the scores of `spell`. A zero-phase one
    needs the future: each flash waits for LOOK_AHEAD_S more, and its score comes close to that.
    """

    def __init__(self, model: Model, stream: Stream) -> None:
        if model.counts:
            raise InputError(
                f"{model.training['decoder']} scores only averages of whole repetitions, and no "
                "single flash. Use a decoder such as `auto`."
            )
        self._model, self._stream = model, stream
        self._settings = Preprocessing(**model.features.preprocessing)
        self._filter = Filter(self._settings, stream.rate)
        self._sampling = Sampling.of(model.features, stream.rate)
        self._ahead = 0 if self._settings.causal else round(LOOK_AHEAD_S * stream.rate)
        self._flashes: deque[tuple[int, int, Any]] = deque()  # onset, its character's start, flash
        self._last_onset: float = -np.inf
        self._character_start = 0
        self._running: Callable[[Array], Array] | None = None
        self._start = self._stop = -1  # the filter has run over these places
        self._tail = np.zeros((0, len(stream.channels.names)))

    def add(self, onset: int, is_first: bool, flash: Any) -> None:
        """Queue the flash at the place `onset`, which may be the first of a character."""
        if is_first:
            start = onset + self._sampling.start
            free = start - self._last_onset - (self._sampling.stop - 1)
            self._character_start = start - margin(free, self._stream.rate)
        self._last_onset = onset
        self._flashes.append((onset, self._character_start, flash))

    def _causal(self, character_start: int, stop: int) -> Array:
        stream = self._stream
        if character_start != self._start:
            self._start, self._stop, self._running = character_start, character_start, None
        if (start := stream.sound_from(self._stop, stop)) > self._stop or not self._running:
            self._running = self._filter.running(np.nan_to_num(stream.samples(start, start + 1)[0]))
        if start < stop:
            fresh = self._running(np.nan_to_num(stream.samples(start, stop)))
            self._tail = np.vstack([self._tail, fresh])[-len(self._sampling.weights) :]
        self._stop = stop
        return self._tail

    def _zero_phase(self, character_start: int, stop: int) -> Array:
        stream, end = self._stream, stop + self._ahead
        start = max(character_start, stop - round(_LOOK_BACK_S * stream.rate))
        stretch = np.nan_to_num(stream.samples(stream.sound_from(start, end), end))
        return self._filter(stretch)[-self._ahead - len(self._sampling.weights) : -self._ahead]

    def _score(self, onset: int, character_start: int) -> float:
        start, stop = onset + self._sampling.start, onset + self._sampling.stop
        if not self._stream.is_sound(start, stop + self._ahead):
            return np.nan
        epoch = (self._zero_phase if self._ahead else self._causal)(character_start, stop)
        if np.abs(epoch).max() > (self._settings.artifact_limit or np.inf):
            return np.nan
        features = epoch[:, : len(self._model.features.channels)].T @ self._sampling.weights
        return float(self._model.score(features[None].astype(np.float32))[0])

    def scores(self) -> Iterator[tuple[Any, float]]:
        """Each queued flash whose samples have come, with its score; NaN if it is lost."""
        newest = self._stream.count - self._sampling.stop - self._ahead
        while self._flashes and self._flashes[0][0] <= newest:
            onset, character_start, flash = self._flashes.popleft()
            yield flash, self._score(onset, character_start)
