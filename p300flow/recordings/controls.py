"""Ail et al.'s controls: shuffled labels, and a template added to background EEG."""

from dataclasses import replace

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import located
from p300flow.paradigm.layout import UNKNOWN
from p300flow.paradigm.schedule import Schedule
from p300flow.recordings.channels import pick_channels
from p300flow.recordings.cutting import cut_epochs
from p300flow.recordings.epochs import Epochs, concatenate
from p300flow.recordings.labels.label import Labelled
from p300flow.recordings.preprocessing import Control, Preprocessing
from p300flow.recordings.recording import Recording

_WIDE = Preprocessing(band_hz=(0.1, 30), window_s=(0, 1), decimation=1)
_SIMULATED_HEIGHT, _SIMULATED_WIDTH_S = 0.5, 0.06  # the height in standard deviations
_AMPLITUDE_WINDOW_S = (0.148, 0.996)


def shuffled(schedule: Schedule, rng: np.random.Generator) -> Schedule:
    """Rename the stimuli in each repetition, so that labels no longer follow the responses.

    The renamings take turns. A free shuffle leaves real targets a little more common in one
    class, and from that a decoder of a strong subject still learns the response.
    """
    layout, flashes = schedule.layout, schedule.flashes.copy()
    for level, size in enumerate(layout.sizes or [len(layout.cells)]):
        own = (flashes["level"] == level) | (not layout.has_levels)
        turn = np.unique(flashes[["character", "repetition"]][own], return_inverse=True)[1]
        shifts = np.concatenate([rng.permutation(size) for _ in range(turn.max() // size + 1)])
        if layout.has_levels:
            flashes["stimulus"][own] = (flashes["stimulus"][own] + shifts[turn]) % size
        else:
            renamed = (np.arange(size) - shifts[turn, None]) % size
            flashes["lit"] = np.take_along_axis(flashes["lit"], renamed, axis=1)
    truth, lit = schedule.truth[schedule.rows], replace(schedule, flashes=flashes).lit
    is_target = lit[np.arange(len(truth)), np.maximum(truth, 0)] & (truth >= 0)
    # Flashes that belong to no known cell may still have flags, as in files without codes.
    flagged = (truth == UNKNOWN) & (flashes["target"] != UNKNOWN)
    flashes["target"][flagged] = rng.permutation(flashes["target"][flagged])
    flashes["target"][truth != UNKNOWN] = is_target[truth != UNKNOWN]
    return replace(schedule, flashes=flashes)


def redrawn(labelled: Labelled, rng: np.random.Generator) -> Labelled:
    """One file's labels, `shuffled`."""
    return replace(labelled, schedule=shuffled(labelled.schedule, rng))


class Template:
    """A response to add to background EEG, learnt from calibration recordings alone."""

    def __init__(self, calibration: list[tuple[Recording, Labelled]], control: Control) -> None:
        epochs: Epochs = concatenate([cut_epochs(*file, _WIDE) for file in calibration], None)
        self._control, self._channels = control, epochs.features.channels
        self._times = np.array(epochs.features.times_s)
        if control.template == "real":
            is_target = epochs.schedule.flashes["target"] == 1
            wave = epochs.data[is_target].mean(axis=0) - epochs.data[~is_target].mean(axis=0)
        else:
            peak = np.exp(
                -0.5 * ((self._times - control.template_latency_s) / _SIMULATED_WIDTH_S) ** 2
            )
            wave = _SIMULATED_HEIGHT * epochs.data.std(axis=(0, 2))[:, None] * peak
        self._wave = np.zeros_like(wave)
        with located(f"{epochs.schedule.characters[0].file}, `template_channels`"):
            picks = pick_channels(self._channels, control.template_channels or "all")
        self._wave[picks] = (control.boost or 0) * wave[picks]

    def _drawn(self, rng: np.random.Generator) -> tuple[float, Array]:
        """The lag and the (channels, times) of one response."""
        start, stop = _AMPLITUDE_WINDOW_S
        window = np.exp(-0.5 * ((self._times - (start + stop) / 2) / ((stop - start) / 5)) ** 2)
        window *= (self._times >= start) * self._control.amplitude_noise
        return rng.uniform(0, self._control.latency_noise_s), self._wave * (
            1 - rng.random() * window
        )

    def added(
        self, recording: Recording, labelled: Labelled, rng: np.random.Generator
    ) -> Recording:
        """The recording with a response at each target, before any filter. Overlaps add."""
        rate, events = recording.sampling_rate, labelled.events
        segments = [recording.physical(segment) for segment in recording.segments]
        # Ready-cut epochs overlap, so one response can fall into several segments.
        starts_s = events["onset_s"] - events["sample"] / rate
        used, firsts = np.unique(events["segment"], return_index=True)
        picks = pick_channels(recording.channels, self._channels)
        for onset_s in events["onset_s"][labelled.schedule.flashes["target"] == 1]:
            lag_s, wave = self._drawn(rng)
            firsts_at = np.round((onset_s + lag_s + self._times[0] - starts_s[firsts]) * rate)
            for place in np.flatnonzero(firsts_at > -wave.shape[1]):
                segment, at = segments[used[place]], int(firsts_at[place])
                if at < len(segment):
                    part = wave[:, max(0, -at) : len(segment) - at]
                    segment[max(0, at) : max(0, at) + part.shape[1], picks] += part.T
        return replace(recording, segments=segments, offset=0.0, gain=1.0, simulated=True)
