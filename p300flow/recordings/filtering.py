"""The filters that files and live streams share."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.recordings.preprocessing import Preprocessing

_NOTCH_QUALITY = 30.0
_PADDING_S = 2.0
_MARGIN_S = 2.0


class Filter:
    """The filters of `settings` at one rate. `skipped` names those that it is too slow for."""

    def __init__(self, settings: Preprocessing, rate: float) -> None:
        from scipy import signal  # it takes a second to load, and ready-cut epochs do without

        self._causal, self._padding = settings.causal, round(_PADDING_S * rate)
        self.skipped = []
        low, high = settings.band_hz or (None, None)
        if low and low >= rate / 2:
            raise InputError(f"at {rate:g} Hz it holds nothing above {low:g} Hz. Lower `band_hz`.")
        if high and high >= rate / 2:
            self.skipped.append(f"the {high:g} Hz low-pass")
            high = None
        sections = [np.empty((0, 6))]
        if low or high:
            kind = "bandpass" if low and high else "highpass" if low else "lowpass"
            edges = [low, high] if low and high else low or high
            sections.append(
                signal.butter(settings.filter_order, edges, kind, fs=rate, output="sos")
            )
        if settings.notch_hz and settings.notch_hz >= rate / 2:
            self.skipped.append(f"the {settings.notch_hz:g} Hz notch")
        elif settings.notch_hz:
            notch = signal.iirnotch(settings.notch_hz, _NOTCH_QUALITY, fs=rate)
            sections.append(signal.tf2sos(*notch))
        notch_hz = settings.notch_hz if (settings.notch_hz or rate) < rate / 2 else None
        self.applied = {"band_hz": [low or None, high], "notch_hz": notch_hz}
        self._sections, self._passes_offset = np.concatenate(sections), not low

    def __call__(self, stretch: Array) -> Array:
        """Filter (samples, channels). A constant channel comes out exactly constant."""
        from scipy import signal

        if len(self._sections) == 0:
            return stretch
        start, padding = stretch[0], min(self._padding, len(stretch) - 1)
        if self._causal:
            return self.running(start)(stretch)
        # As sosfiltfilt with even padding, which would work out the resting state at every call.
        filtered = np.pad((stretch - start).T, [(0, 0), (padding, padding)], "reflect")
        for _ in ("forward", "back"):
            state = self._resting[:, None] * filtered[:, :1]
            filtered = signal.sosfilt(self._sections, filtered, zi=state)[0][:, ::-1]
        filtered = filtered[:, padding : padding + len(stretch)].T
        return np.asarray(filtered + start if self._passes_offset else filtered)

    @cached_property
    def _resting(self) -> Array:
        from scipy import signal

        return np.asarray(signal.sosfilt_zi(self._sections))

    def running(self, first: Array) -> Callable[[Array], Array]:
        """The forward filter for a stretch that starts with `first` (channels,) and comes in
        pieces of (samples, channels)."""
        from scipy import signal

        state = np.zeros((len(self._sections), 2, len(first)))

        def piece(samples: Array) -> Array:
            if len(self._sections) == 0:
                return samples
            filtered, state[:] = signal.sosfilt(self._sections, samples - first, axis=0, zi=state)
            return np.asarray(filtered + first if self._passes_offset else filtered)

        return piece


def margin(free: float, rate: float) -> int:
    """The samples that are filtered beside a character, of the `free` ones before the next."""
    return int(min(round(_MARGIN_S * rate), max(0, min(free, 2**40) // 3)))
