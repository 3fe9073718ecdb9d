"""Tell lost samples from jitter, by the time stamps and the counter that came with them.

A sample's lag is its stamp less the time that counting gives it. Jitter moves the lag both ways,
and a late sample is soon caught up with; a loss raises the lag for good.
"""

from dataclasses import dataclass

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError

_SHORTEST_BREAK_S, _ROUNDING_S = 0.1, 0.0011
_LATEST_S = 1e12
_SPAN = 16  # samples: short enough to hold no loss, long enough to outweigh rounding
_WIDTHS = (1, 8, 64, 512)  # the rougher the stamps, the more samples it takes to see a loss
_NEIGHBOURHOOD, _LONGEST_STRAY = 2048, 64
_DRIFT = 0.01  # a lag that falls faster than this is catching up
_CLEAR_OF_JITTER = 2.5
_HIDDEN_LOSS = (0.005, 0.1)  # shares of the samples; less may be a slow clock


@dataclass(frozen=True)
class Clock:
    """What the stamps of a recording's rows say."""

    times_s: Array  # (rows,), with bad stamps replaced and resets taken out
    lost: Array  # (rows,), the samples that are missing before each
    resets: Array  # the rows at which the clock was set back
    period_s: float
    n_unstamped: int


def counted_losses(counter: Array) -> Array | None:
    """The samples lost before each row (rows,), by a counter that may wrap; None if it is none."""
    counter = counter[np.maximum.accumulate(np.arange(len(counter)) * ~np.isnan(counter))]
    steps = np.diff(counter)
    step = np.median(steps)
    if not (step in (1, 2) and np.mean(steps == step) > 0.8):
        return None
    skipped = np.where(steps < 0, steps + np.ptp(counter) + step, steps) // step - 1
    return np.concatenate([[0], skipped.clip(0, 2**40)]).astype(np.int64)


def _longest_usual(steps: Array) -> float:
    """Stamps often come in bursts, so a break is a step well beyond the usual ones."""
    forward = steps[steps > 0]
    if len(forward) == 0 or np.mean(steps < 0) > 0.75:
        raise InputError("its times do not advance. Export it with the time of each sample.")
    return max(_SHORTEST_BREAK_S, 3 * float(np.quantile(forward, 0.995, method="lower")))


def _completed(stamps_s: Array) -> tuple[Array, int, float]:
    """Missing stamps, and stray ones that leap away and back, lie between their neighbours."""
    is_bad = ~(np.abs(stamps_s) < _LATEST_S)
    is_bad |= (stamps_s == 0) & (stamps_s[len(stamps_s) // 2] > 1e6)  # among Unix times
    known = np.flatnonzero(~is_bad)
    steps = np.diff(stamps_s[known]) / np.diff(known)
    longest = _longest_usual(steps)
    leaps = np.flatnonzero(np.abs(steps) > longest)
    returns = np.abs(steps[leaps[:-1]] + steps[leaps[1:]]) < longest
    for at in np.flatnonzero(returns & (np.diff(leaps) <= _LONGEST_STRAY)):
        is_bad[known[leaps[at] + 1 : leaps[at + 1] + 1]] = True
    if not is_bad.any():
        return stamps_s, 0, longest
    known, rows = np.flatnonzero(~is_bad), np.arange(len(stamps_s))
    beyond = (rows - rows.clip(known[0], known[-1])) * np.median(steps)
    return np.interp(rows, known, stamps_s[known]) + beyond, int(is_bad.sum()), longest


def _first_period(times_s: Array, longest_s: float, lost: Array) -> float:
    steps = np.diff(times_s)
    unbroken = steps <= longest_s
    mean = steps[unbroken].sum() / (1 + lost[1:][unbroken]).sum()
    if not mean > 0:
        raise InputError("its times do not advance. Export it with the time of each sample.")
    if len(steps) < 4 * _SPAN or np.mean(steps < mean / 2) > 0.3:  # in bursts
        return float(mean)
    spans = (times_s[_SPAN:] - times_s[:-_SPAN]) / _SPAN
    usual = np.quantile(spans, 0.5, method="lower")
    return float(spans[np.abs(spans - usual) < 0.6 * mean / _SPAN].mean()) or float(mean)


def _rises(lag: Array, width: int) -> tuple[Array, Array]:
    """The rows at which the lag, in samples, rises for good, and by how much."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    ahead = minimum_filter1d(lag, width, origin=-(width // 2), mode="nearest")
    behind, ahead = ahead[: -2 * width + 1], ahead[width : len(lag) - width + 1]
    slope = _DRIFT * np.arange(len(lag))
    floor = np.minimum.accumulate((lag + slope)[::-1])[::-1] - slope
    usual = max(float(np.median((ahead - behind)[:: max(1, len(lag) // 10_000)])), 0)
    floor = floor[width : len(lag) - width + 1]
    falls = np.maximum(behind - ahead + usual, ahead - floor)
    jitter = maximum_filter1d(falls, max(_NEIGHBOURHOOD, 32 * width))
    rise = np.minimum(ahead, floor) - behind - usual
    is_loss = rise > np.maximum(0.5, _CLEAR_OF_JITTER * jitter)
    firsts = np.flatnonzero(np.diff(is_loss, prepend=False) & is_loss if width > 1 else is_loss)
    sizes = np.maximum.reduceat(rise * is_loss, firsts) if len(firsts) else rise[:0]
    return firsts + width, np.round(sizes.clip(0, 2**40)).astype(np.int64)


def _period(times_s: Array, lost: Array, first_s: float) -> float:
    """By long spans, with the gaps taken out. Clipping ignores a clock that settles at first."""
    in_gaps = np.cumsum(lost * (lost * first_s > _SHORTEST_BREAK_S))
    elapsed = times_s - times_s[0] - in_gaps * first_s
    counted = np.arange(len(lost)) + np.cumsum(lost) - in_gaps
    half, every = len(elapsed) // 2, max(1, len(elapsed) // 20_000)
    spans = [(own[half:] - own[: len(own) - half])[::every] for own in (elapsed, counted)]
    low, high = np.quantile(slopes := spans[0] / spans[1], (0.25, 0.75))
    period = slopes.clip(low, high).mean()
    return float(period) if period > 0 else first_s


def _spread(times_s: Array, lost: Array, period_s: float) -> Array:
    """Losses too small to be seen one by one in the jitter, placed where the lag has grown."""
    from scipy.ndimage import uniform_filter1d

    lag = (times_s - times_s[0]) / period_s - np.arange(len(lost)) - np.cumsum(lost)
    grown = np.round(np.maximum.accumulate(uniform_filter1d(lag, _WIDTHS[2], mode="nearest")))
    return np.diff(grown, prepend=grown[0]).astype(np.int64)


def read_clock(stamps_s: Array, counted: Array | None = None, rate: float | None = None) -> Clock:
    """Find the losses and the true rate.

    Args:
        stamps_s: (rows,), with NaN where a row has none.
        counted: (rows,), the losses by a counter. Those count that the stamps leave room for.
        rate: the nominal one in Hz, if it is known.
    """
    times_s, n_unstamped, longest_s = _completed(stamps_s)
    steps, n = np.diff(times_s), len(times_s)
    resets, lost = np.flatnonzero(steps < -longest_s) + 1, np.zeros(n, np.int64)
    if len(resets):
        steps[resets - 1] = np.median(steps)
        times_s = times_s[0] + np.append(0, np.cumsum(steps))
    period_s = _first_period(times_s, longest_s, lost)
    if counted is not None and len(rows := np.flatnonzero(counted)):
        before, after = np.maximum(rows - _SPAN, 0), np.minimum(rows + _SPAN, n - 1)
        room_s = times_s[after] - times_s[before] + np.quantile(np.abs(steps), 0.995) * 3
        lost[rows] = counted[rows] * ((counted[rows] + after - before) * period_s <= room_s)
        period_s = _first_period(times_s, longest_s, lost)
    for width in (width for width in _WIDTHS if width == 1 or 8 * width <= n):
        slots = np.arange(n) + np.cumsum(lost)
        lag = (times_s - times_s[0]) / period_s - slots
        if np.ptp(lag - lag[-1] * slots / slots[-1]) < 0.5:  # no loss could hide in it
            break
        rows, sizes = _rises(lag, width)
        lost[rows] += sizes
    period_s = _period(times_s, lost, period_s)
    if rate and _HIDDEN_LOSS[0] < period_s * rate - 1 < _HIDDEN_LOSS[1]:
        is_rough = np.ptp(steps[lost[1:] == 0]) > max(period_s / 2, _ROUNDING_S)
        if is_rough:
            lost += _spread(times_s, lost, 1 / rate)
            period_s = 1 / rate
    return Clock(times_s, lost, resets, period_s, n_unstamped)
