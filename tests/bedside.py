"""What the tests of live spelling share."""

from contextlib import contextmanager
from functools import cache
from time import monotonic

import numpy as np
from builders import make_run, write_bci2000

import p300flow
from p300flow.live.following.designs import as_calibrated
from p300flow.live.following.follower import Follower, Scored, Selected
from p300flow.live.sources.simulated import own_speller
from p300flow.live.sources.source import Arrival, Description, Marker, Source
from p300flow.live.stream.channels import Channels
from p300flow.live.stream.stream import Stream
from p300flow.recordings.adapting import epochs_for

simulated_speller = cache(own_speller)


def small_speller(folder, decoder="blda", decisions=("dv_avg", "posterior_stop"), **preprocessing):
    """Of the runs that `make_run` gives."""
    path = write_bci2000(folder / "calibration.dat", make_run("WATER", 5))
    flashes = p300flow.epoch(p300flow.read(path), decoder, **preprocessing)
    return p300flow.fit(flashes, decoder, decisions=list(decisions))


def file_scores(speller, path):
    """The score of each flash, as `spell` has them."""
    run = p300flow.read(path, **speller.model.training["reading"])
    epochs = epochs_for(speller.model.features, speller.channels, run._recording, run._labelled)
    return speller.model.score(epochs.data)


def description(rate=64, channels=("Fz", "Cz", "Pz")):
    count = len(channels)
    return Description("amplifier", rate, channels, ("EEG",) * count, ("microvolts",) * count)


class Scripted(Source):
    """Sends samples in uneven chunks, and each marker a little before or after its sample."""

    speed = 0

    def __init__(self, own, samples, stamps, markers=(), seed=0):
        self.description, self._rng = own, np.random.default_rng(seed)
        self._samples, self._stamps, self._at = samples, stamps, 0
        self._markers = sorted(markers, key=lambda marker: marker.stamp)

    @classmethod
    def of_run(cls, run, names=None, kept=slice(None)):
        """`names` gives the (seconds from the flash, name) of the markers for a stimulus code."""
        names, stamps = (
            names or (lambda code: [(0, str(code))]),
            1000 + np.arange(len(run.code)) / run.rate,
        )
        markers = [
            Marker("screen", name, stamps[at] + late_s)
            for at in run.onsets
            for late_s, name in names(run.code[at])
        ]
        return cls(description(run.rate), run.signal[kept], stamps[kept], markers)

    def now(self):
        return self._stamps[min(self._at, len(self._stamps) - 1)]

    def pull(self, timeout_s):
        if self._at >= len(self._stamps):
            return None
        span = slice(self._at, self._at + int(self._rng.integers(1, self.description.rate / 3)))
        self._at = span.stop
        until = self.now() + self._rng.uniform(-0.2, 0.5)
        due = [marker for marker in self._markers if marker.stamp <= until]
        self._markers = self._markers[len(due) :]
        return Arrival(self._samples[span], self._stamps[span], due)


@contextmanager
def following(speller, source, decision="dv_avg", path=None, **reading):
    channels = Channels.of(source.description, {}).for_model(speller.model)
    design = as_calibrated(speller.model, reading, "LSL", None)
    with Stream.opened(source, channels, path) as stream:
        yield stream, Follower(speller, stream, design, decision)


def followed(speller, source, decision="dv_avg", path=None, **reading):
    """All the news of a source that ends, and each fault on the way."""
    news, faults = [], {}
    with following(speller, source, decision, path, **reading) as (stream, follower):
        while not stream.has_ended:
            news += follower.step()
            faults[follower.fault] = None
    return news, [fault for fault in faults if fault]


def text_of(news):
    return "".join(one.label for one in news if isinstance(one, Selected))


def scores_of(news):
    return np.concatenate([one.scores.values for one in news if isinstance(one, Scored)])


def until(condition, step, patience_s=300):
    """The patience only keeps a failure from hanging."""
    deadline = monotonic() + patience_s
    while not condition():
        assert monotonic() < deadline, "it never happened"
        step()
