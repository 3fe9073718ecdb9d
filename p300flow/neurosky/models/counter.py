"""Count blinks by their shape: a peak that rises and falls within a few tenths of a second.

Times are in seconds and heights in units of the recording's own background, so neither the rate
nor the unit matters. The polarity is the one under which the recording looks more like blinks.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d, median_filter
from scipy.signal import detrend, filtfilt, iirnotch

from p300flow.arrays import Array

THRESHOLD = 6.0  # a blink's fall, over the background
_MAINS_HZ, _NOTCH_QUALITY = (50, 60), 4
_SPIKE_S = 0.06  # a running median this long removes what is under half as wide
_JUMP_S = 0.01  # no eyelid is this fast
_SMOOTHING_S = 0.015
_DRIFT_S = 0.5
_FLANK_S = 0.15
_SLOW_S = 0.4
_REBOUND_S = 0.6
_CLOSEST_S = 0.22
_NEIGHBOUR_S = 1.5
_LEAST_SHARE = 0.15  # of a neighbour's strength; less is a twitch
# A recording of nothing but triple blinks leaves only a few short stretches of background.
_QUIET_S, _QUIET_PERCENTILE = 0.15, 5
_BACKGROUND_OVER_QUIET = 2.2  # in resting EEG, the swing of a calm 0.3 s over that of those

Peaks = tuple[Array, Array]  # times in seconds, and strengths


class _Peak(NamedTuple):
    strength: float
    time: float
    lead: float  # the strength less the trough before it, which is high if the polarity is right


def _despiked(window: Array, rate: float) -> Array:
    window = detrend(window - window[0])
    for hz in _MAINS_HZ:  # hum would let spikes through the median
        if hz < 0.45 * rate:
            window = filtfilt(*iirnotch(hz, _NOTCH_QUALITY, rate), window, method="gust")
    return median_filter(window, 2 * round(_SPIKE_S * rate / 2) + 1, mode="nearest")


def _smoothed(window: Array, rate: float) -> Array:
    smooth = gaussian_filter1d(window, _SMOOTHING_S * rate, mode="nearest")
    smooth -= gaussian_filter1d(smooth, _DRIFT_S * rate)
    return smooth - np.median(smooth)


def _background(windows: Sequence[Array], rate: float) -> float:
    length = round(_QUIET_S * rate)
    swings = np.concatenate(
        [np.ptp(sliding_window_view(window, length)[:: length // 3], axis=1) for window in windows]
    )
    live = swings[swings > 1e-3 * swings.max()]  # a flat start is no background
    if not live.size:
        return np.inf
    return _BACKGROUND_OVER_QUIET * float(np.percentile(live, _QUIET_PERCENTILE))


def _peaks(signal: Array, despiked: Array, rate: float, background: float) -> list[_Peak]:
    flank, slow, rebound = (round(s * rate) for s in (_FLANK_S, _SLOW_S, _REBOUND_S))
    slopes, span = np.diff(signal), max(round(_JUMP_S * rate), 1)
    jumps = (despiked[span:] - despiked[:-span]) * _JUMP_S * rate / span
    found = []
    for at in np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0)) + 1:
        top, rising = signal[at], slice(max(at - flank, 0), at)
        fall = top - signal[at : at + flank].min()
        if fall < background:
            continue
        is_sharp = fall >= 0.5 * (top - signal[at : at + slow].min())
        # The lobe after a hard blink, or after the eye opens, is smaller than the trough before.
        trough = -signal[max(at - rebound, 0) : at].min()
        is_jump = jumps[rising].max() > 0.6 * fall
        if is_sharp and not is_jump and fall >= 0.9 * trough and top > 0.15 * fall:
            size = min(fall, 3 * (top - signal[rising].min()))
            found.append(_Peak(size / background, at / rate, (size - trough) / background))
    return _apart(found)


def _apart(peaks: list[_Peak]) -> list[_Peak]:
    """In order of time, without those that belong to a stronger one."""
    kept: list[_Peak] = []
    for peak in sorted(peaks, reverse=True):
        if all(
            abs(peak.time - other.time)
            >= (_NEIGHBOUR_S if peak.strength < _LEAST_SHARE * other.strength else _CLOSEST_S)
            for other in kept
        ):
            kept.append(peak)
    return sorted(kept, key=lambda peak: peak.time)


def _evidence(windows: list[list[_Peak]]) -> float:
    """For one polarity. It is capped, so that one knock on the sensor cannot outvote blinks."""
    leads = np.array([peak.lead for peaks in windows for peak in peaks])
    return float(np.sum(np.clip(leads, 0, 5 * THRESHOLD) ** 2))


def candidates(windows: Sequence[Array] | Array, rate: float) -> list[Peaks]:
    """The blink-shaped peaks in each of one recording's `windows` (windows, samples).

    Returns:
        For each window, times in seconds from its start, and strengths over the background.
    """
    despiked = [_despiked(np.asarray(window, float), rate) for window in windows]
    if not despiked:
        return []
    smooth = [_smoothed(window, rate) for window in despiked]
    background = _background(smooth, rate)
    both = [
        [
            _peaks(sign * a, sign * b, rate, background)
            for a, b in zip(smooth, despiked, strict=True)
        ]
        for sign in (1, -1)
    ]
    return [
        (np.array([peak.time for peak in peaks]), np.array([peak.strength for peak in peaks]))
        for peaks in max(both, key=_evidence)
    ]


def find_blinks(signal: Array, rate: float, threshold: float = THRESHOLD) -> Array:
    """The time in seconds of each blink in `signal` (samples,) at `rate` Hz."""
    times, strengths = candidates([signal], rate)[0]
    return times[strengths >= threshold]


def count(peaks: Sequence[Peaks], threshold: float) -> Array:
    """The number (windows,) of each window's `candidates` that reach `threshold`."""
    return np.array([np.sum(strengths >= threshold) for _, strengths in peaks], int)


def tuned_threshold(peaks: Sequence[Peaks], counts: Array, default: float = THRESHOLD) -> float:
    """The default if no threshold gets more `counts` (windows,), else the middle of the best."""
    trials = default * 2.0 ** (np.arange(-12, 25) / 8)
    hits = np.array([np.sum(count(peaks, trial) == counts) for trial in trials])
    best = trials[hits == hits.max()]
    return default if default in best else float(best[len(best) // 2])
