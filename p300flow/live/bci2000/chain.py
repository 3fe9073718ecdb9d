"""What BCI2000 computes online: TransmitChList, SpatialFilter, P3TemporalFilter and
LinearClassifier, and the speller's choice of the largest row and column."""

from dataclasses import dataclass

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.paradigm.schedule import Schedule
from p300flow.recordings.readers.bci2000_header import Header, quantity
from p300flow.recordings.recording import Recording

_PLAIN = {"": 1.0}


def number(header: Header, name: str, default: float = 0) -> float:
    """A parameter that has no unit."""
    values = header.values(name)
    return quantity(name, values[0], _PLAIN) if values and values[0] else default


def transmitted(header: Header) -> list[int]:
    """The channels of TransmitChList, from 0 among those that are stored."""
    names, listed = header.values("ChannelNames"), header.values("TransmitChList")
    if not all(entry in names or entry.isdecimal() for entry in listed):  # such as * or 1:8
        return []
    places = [names.index(entry) if entry in names else int(entry) - 1 for entry in listed]
    return places if all(0 <= place < header.n_channels for place in places) else []


def _spatial_filter(header: Header, n_channels: int) -> Array:
    """(outputs, inputs). The oldest versions have no type, and always a full matrix."""
    kind = number(header, "SpatialFilterType", 1)
    if kind not in (0, 1):
        raise InputError("only a SpatialFilterType of 0 or 1 can be replayed.")
    return np.array(header.parameter("SpatialFilter"), float) if kind else np.eye(n_channels)


@dataclass(frozen=True)
class Chain:
    """All its steps are linear, so they come to one weight for each sample of a stored channel.

    Attributes:
        weights: (samples from the flash, stored channels), for microvolts.
    """

    weights: Array

    @classmethod
    def of(cls, header: Header, rate: float) -> "Chain":
        """The chain that these parameters set up, at `rate` Hz."""
        channels = transmitted(header)
        spatial = _spatial_filter(header, len(channels))
        samples = {"": number(header, "SampleBlockSize", 1), "ms": rate / 1000, "s": rate}
        length = quantity("EpochLength", header.values("EpochLength")[0], samples)
        inputs, elements, outputs, values = np.array(header.parameter("Classifier"), float).T
        filtered = np.zeros((int(np.ceil(length)), len(spatial)))
        places = elements.astype(int) - 1, inputs.astype(int) - 1
        np.add.at(filtered, places, values * (outputs == 1))
        return cls(filtered @ spatial @ np.eye(header.n_channels)[channels])

    def outputs(self, run: Recording, onsets: Array) -> Array:
        """The classifier's output for the flash at each sample of `onsets`, in a run with all
        its stored channels. It is NaN where the run ends too soon."""
        used, count = self.weights.any(axis=0), len(self.weights)
        epochs = (run.physical(run.segments[0][onset : onset + count]) for onset in onsets)
        return np.array(
            [np.sum((e * self.weights)[:, used]) if len(e) == count else np.nan for e in epochs]
        )


def selected_text(schedule: Schedule, outputs: Array) -> str:
    """The text that the speller makes of one output for each flash."""
    known = ~np.isnan(outputs)
    sums = [np.nan_to_num(outputs[own]) @ schedule.lit[own] for own in schedule.spans]
    counts = [1.0 * known[own] @ schedule.lit[own] for own in schedule.spans]
    means = np.where(np.array(counts) > 0, sums / np.maximum(counts, 1), -np.inf)
    return schedule.layout.text(means.argmax(axis=1))
