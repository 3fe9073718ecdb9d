"""What every reader returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.paradigm.layout import UNKNOWN, Layout

# `sample` counts within `segment`, and `run` numbers the runs of a file that holds several.
# `code` counts from 1, and is 0 if the file has no codes. `flag` is 1 for a target, and `block`
# numbers the characters; either is UNKNOWN where the file does not say.
_PLACE = [("segment", "i4"), ("sample", "i8"), ("onset_s", "f8")]
EVENT = np.dtype([*_PLACE, ("run", "i4"), ("code", "i4"), ("flag", "i1"), ("block", "i4")])
# A marker, whose meaning is still open. A trigger channel holds its value for `held_s`.
MARK = np.dtype([*_PLACE, ("held_s", "f8"), ("name", "O")])

FirstCodes = Literal["rows", "columns"]

_FAULT_CODES = {
    "loss": "samples_lost",
    "gap": "gap",
    "reset": "clock_reset",
    "unstamped": "times_missing",
    "rate": "rate_differs",
    "jitter": "time_jitter",
    "dropout": "dropout",
}


class Samples(Protocol):
    """(samples, channels), which may stay on the disk until they are sliced."""

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> Array: ...


@dataclass(frozen=True)
class Fault:
    """Something amiss in a recording's timeline."""

    kind: Literal["loss", "gap", "reset", "unstamped", "rate", "jitter", "dropout"]
    count: int  # of places
    description: str

    @property
    def warning(self) -> Caution:
        """The description, with the code of this kind of fault."""
        return Caution(_FAULT_CODES[self.kind], self.description)


@dataclass(frozen=True)
class Verdict:
    """Whether a channel is taken for EEG, and why."""

    name: str
    kind: Literal["eeg", "trigger", "bad", "other"]
    reason: str
    is_of_run: bool = False  # another run with the same channels may get another verdict


@dataclass(frozen=True)
class Columns:
    """Some channels of a large array, without a copy of it."""

    values: Samples
    picks: list[int]

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, span: slice) -> Array:
        return self.values[span][:, self.picks]


def new_events(count: int) -> Array:
    """EVENT rows (count,), of which nothing is known yet."""
    events = np.zeros(count, EVENT)
    events["flag"] = events["block"] = UNKNOWN
    return events


@dataclass(frozen=True)
class Recording:
    """EEG and flash events, with whatever the file says about the speller.

    Each segment is an unbroken stretch of (samples, channels) as stored; (raw - offset) x gain
    gives `unit`. In a file of ready-cut epochs each epoch is a segment, and `is_cut` is true.
    A general format has `marks`, from which the events are made.

    A reader gives every channel, with a NaN `gain` for any whose unit it does not know. The judge
    then moves those that hold no EEG to `left_out`, and reads markers from the triggers.
    """

    format: str
    sampling_rate: float
    channels: tuple[str, ...]
    unit: str
    segments: Sequence[Samples]
    events: Array = field(default_factory=lambda: new_events(0))
    first_codes: FirstCodes = "rows"
    offset: Array | float = 0.0
    gain: Array | float = 1.0
    is_cut: bool = False
    marks: dict[str, Array] = field(default_factory=dict)  # by source, each in time order
    other_channels: tuple[str, ...] = ()  # left out, as they hold no EEG
    channel_types: dict[str, str] = field(default_factory=dict)  # as stated: eog, stim, bad...
    as_triggers: Callable[[list[int]], list[Array]] | None = None  # the marks of these channels
    verdicts: tuple[Verdict, ...] = ()  # on every channel of the file
    unusable: dict[str, Array] = field(default_factory=dict)  # onsets_s of flashes, by reason
    left_out: "Recording | None" = None  # the samples of `other_channels`, if they have any
    measured_rate: float | None = None  # in Hz, if the samples have time stamps
    faults: tuple[Fault, ...] = ()
    layout: Layout | None = None
    lights: dict[int, tuple[str, ...]] = field(default_factory=dict)  # the symbols of each code
    shown_as: dict[str, str] = field(default_factory=dict)  # a cell's label, and what it types
    positions: dict[str, tuple[float, float, float]] = field(default_factory=dict)  # by channel
    text: str | None = None
    subject: str | None = None
    cut_short: bool = False  # the file ends where no recording should
    simulated: bool = False
    warnings: tuple[str, ...] = ()

    @property
    def n_samples(self) -> int:
        return sum(len(segment) for segment in self.segments)

    def physical(self, raw: Samples) -> Array:
        """Stored values (..., channels) in `unit`, with NaN for any that is not finite."""
        with np.errstate(invalid="ignore", over="ignore"):
            values = (raw[:].astype(np.float64, order="C") - self.offset) * self.gain
        values[~np.isfinite(values)] = np.nan
        return values


def numbered_channels(count: int) -> tuple[str, ...]:
    """Ch1, Ch2 and so on, for a file that names none."""
    return tuple(f"Ch{number + 1}" for number in range(count))
