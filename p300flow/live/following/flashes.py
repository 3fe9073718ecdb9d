"""From markers as they come to flashes, through the mapping that files use."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.live.sources.source import CELLS
from p300flow.live.stream.stream import Placed
from p300flow.recordings.markers.events import MarkerError, with_flashes
from p300flow.recordings.markers.guess import guess
from p300flow.recordings.markers.names import expanded, key
from p300flow.recordings.reading import Markers
from p300flow.recordings.recording import MARK, Recording

_RECENT, _NAMES = 100, 1000  # the markers that are kept, and the older ones of other names
_PATIENCE, _MOST_HELD = 300, 3000  # markers with no flash: before saying so, and kept


@dataclass(frozen=True)
class Shown:
    """A flash at a place of the stream. It has a stimulus `code`, or else names its `cells`.

    Attributes:
        is_first: Whether a marker says that it starts a character; None if there are no such.
    """

    place: int
    code: int
    cells: tuple[str, ...]
    is_first: bool | None


class FlashReader:
    """With no `mapping`, it waits until the markers plainly stand for `n_stimuli` stimuli; or,
    if that is 0 for unknown, until so many have come that all stimuli should be among them.

    Attributes:
        fault: Why the markers give no flashes, or "".
    """

    def __init__(self, rate: float, mapping: Markers | None, n_stimuli: int) -> None:
        self._rate, self._mapping, self._n_stimuli = rate, mapping, n_stimuli
        self._placed: list[Placed] = []
        self._last_place, self._unused, self.fault = -1, 0, ""

    def _marks(self) -> dict[str, Array]:
        by_source: dict[str, list[tuple[int, str]]] = {}
        for one in self._placed:
            by_source.setdefault(one.marker.source, []).append((one.place, one.marker.name))
        marks = {source: np.zeros(len(own), MARK) for source, own in by_source.items()}
        for source, own in marks.items():
            own["sample"], own["name"] = zip(*by_source[source], strict=True)
            own["onset_s"] = own["sample"] / self._rate
        return marks

    def _guessed(self, marks: dict[str, Array]) -> Markers | None:
        # A guess wants to see each marker twice, and a character's start has come only once.
        guessed = guess({source: np.tile(own, 2) for source, own in marks.items()})
        count = sum(len(expanded(key(entry))) for entry in guessed.roles.get("stimuli", ()))
        is_all = count == self._n_stimuli if self._n_stimuli else len(self._placed) >= _RECENT
        if not (guessed.is_plain and count and is_all):
            return None
        return Markers.model_construct(**guessed.roles)  # type: ignore[arg-type]

    def _forget(self) -> None:
        """A mapping refuses markers that lack one of its names, so the latest of each stay."""
        older, seen = list[Placed](), Counter[tuple[str, str]]()
        for one in reversed(self._placed[:-_RECENT]):
            seen[name := (one.marker.source, one.marker.name)] += 1
            if seen[name] == 1 and len(older) < _NAMES and key(name[0]) != CELLS:
                older.append(one)
        self._placed = older[::-1] + self._placed[-_RECENT:]

    def _recording(self) -> Recording:
        marks = self._marks()
        if not self._mapping and CELLS not in map(key, marks):
            self._mapping = self._guessed(marks)
        endless = [np.broadcast_to(0, 2**40)]
        recording = with_flashes(
            Recording("", self._rate, (), "", endless, marks=marks), self._mapping
        )
        if not (self._mapping or recording.lights):
            raise InputError("they do not stand for the stimuli of the model.")
        return replace(recording, segments=[])

    def add(self, placed: list[Placed]) -> list[Shown]:
        """The flashes that these markers complete, in order."""
        if not placed:
            return []
        self._placed = sorted(self._placed + placed, key=lambda one: one.place)[-_MOST_HELD:]
        self._unused += len(placed)
        try:
            recording = self._recording()
        except InputError as error:
            if self._unused > _PATIENCE and not self.fault:
                cause = error.cause if isinstance(error, MarkerError) else str(error)
                self.fault = f"the markers give no flashes: {cause} Set `--mapping`"
            return []
        events = recording.events
        firsts = np.diff(events["block"], prepend=-2) != 0
        flashes = [
            Shown(
                int(event["sample"]),
                int(event["code"]),
                recording.lights.get(event["code"], ()),
                bool(is_first) if event["block"] >= 0 else None,
            )
            for event, is_first in zip(events, firsts, strict=True)
            if event["sample"] > self._last_place
        ]
        if flashes:
            self._last_place, self._unused, self.fault = flashes[-1].place, 0, ""
        self._forget()
        return flashes
