"""The MATLAB files of g.tec's P300 systems, as its hackathons hand them out."""

import numpy as np

from p300flow.errors import InputError
from p300flow.recordings.readers.matlab_file import Struct, numbers, stated_rate
from p300flow.recordings.readers.states import refuse_fractions
from p300flow.recordings.reading import Reading
from p300flow.recordings.recording import Recording, numbered_channels
from p300flow.recordings.timeline import Timeline

GTEC_VARIABLES = {"y", "trig"}
_CLASSES = {"1": "target", "-1": "nontarget"}


def read_gtec(variables: Struct, reading: Reading) -> Recording:
    """`y` is samples x channels, or the reverse, and `trig` is 1 at a target and -1 at any other
    flash. A `trig` with other values gives markers, as any trigger channel does."""
    signal, trigger = numbers(variables, "y"), numbers(variables, "trig")
    signal = signal.reshape(len(signal), -1) if signal.ndim == 1 else signal
    signal = signal if len(signal) == len(trigger) else signal.T
    if trigger.ndim != 1 or signal.ndim != 2 or len(signal) != len(trigger):
        raise InputError("`trig` does not have one value for each sample of `y`. Export it again.")
    refuse_fractions("triggers", trigger)
    if not (rate := stated_rate(variables) or reading.sampling_rate):
        raise InputError("it has no `fs`. Set `sampling_rate` for the data set.")
    marks = Timeline(rate, np.array([0])).of_trigger(trigger)
    if set(marks["name"]) == set(_CLASSES):
        marks["name"] = [_CLASSES[name] for name in marks["name"]]
    return Recording(
        format="gtec",
        sampling_rate=rate,
        channels=numbered_channels(signal.shape[1]),
        unit="unknown",
        segments=[signal],
        marks={"trig": marks},
    )
