"""What every reader of blink recordings returns, also where only time stamps tell the rate."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.neurosky.thinkgear import RATE

THINKGEAR_UNIT = "ThinkGear counts"
LOWEST_RATE = 40  # a blink's peak lasts about 0.1 s
_FOREHEAD = ("fp1", "fp2", "fpz")
_SHORTEST_GAP_S = 0.25  # a serial port's bursts are closer than this
_CATCH_UP_S = 3
_CLOCK_SLACK = 0.03  # real headsets run up to 0.5% fast, and short logs start with a burst


def _plain(name: str) -> str:
    return name.casefold().removeprefix("eeg ").removesuffix("-ref").strip(". ")


@dataclass
class Trace:
    """A blink recording. Rates are in Hz, and a count is None where the file cannot tell."""

    format: str
    signals: Array  # (channels, samples); NaN where a value is missing
    sampling_rate: float
    damaged: Array  # (samples,)
    off_head: Array | None = None  # (samples,); None if the file does not say
    channels: Sequence[str] = ("raw",)
    unit: str | None = THINKGEAR_UNIT
    measured_rate: float | None = None
    n_lost_samples: int | None = None
    n_bad_checksums: int | None = None
    n_damaged_places: int | None = None
    n_status_packets: int | None = None
    simulated: bool = False
    warnings: list[str] = field(default_factory=list)
    unusable: str | None = None  # why no windows can be cut from it

    @property
    def n_samples(self) -> int:
        return self.signals.shape[1]

    def signal(self, wanted: Sequence[str] | None = None) -> Array:
        """The mean (samples,) of the wanted channels; else the only one, or the forehead's."""
        names, listed = [_plain(name) for name in self.channels], ", ".join(self.channels)
        # A ThinkGear sensor has no name that a config could get wrong.
        if len(names) == 1 and (not wanted or self.unit == THINKGEAR_UNIT):
            return self.signals[0]
        for name in wanted or ():
            if names.count(_plain(name)) != 1:
                raise InputError(
                    f'it has no single channel "{name}". Set `channel` to one of: {listed}.'
                )
        chosen = [_plain(name) for name in wanted or _FOREHEAD]
        picks = [at for at, name in enumerate(names) if name in chosen]
        if not picks:
            raise InputError(f"it has several channels. Set `channel` to one of: {listed}.")
        return self.signals[picks].mean(axis=0)


def refuse_slow(rate: float) -> None:
    """Raise if `rate` Hz cannot show a blink."""
    if rate < LOWEST_RATE:
        spacing = f", one every {1 / rate:.0f} s" if 0 < rate < 0.5 else ""
        raise InputError(
            f"it has {rate:.3g} samples a second{spacing}, so it is not raw EEG. Set the recorder "
            "to save every raw sample. If the times are not in seconds, name their unit in the "
            "header, as in `time_ms`."
        )


@dataclass(frozen=True)
class Clock:
    """What time stamps say of a recording. `rate` is in Hz."""

    rate: float  # between the gaps
    gaps: list[int]  # the first sample after each
    n_lost_samples: int


def _rate(times: Array, gaps: Array) -> float:
    """One least-squares slope for all stretches, since samples are stamped in bursts."""
    spread = covariance = 0.0
    for stretch in np.split(times, gaps):
        if np.ptp(stretch) >= 2 and (stretch == np.round(stretch)).all():
            # Whole seconds: only the moments at which the clock ticks are exact.
            places = np.flatnonzero(np.diff(stretch)) + 1
        else:
            places = np.arange(len(stretch))
        centred = places - places.mean()
        spread += centred @ centred
        covariance += centred @ (stretch[places] - stretch[0])
    if covariance <= 0:
        raise InputError("its times do not advance. Export it with the time of each sample.")
    return float(spread / covariance)


def read_clock(times: Array) -> Clock:
    """`times` are in seconds, one for each sample."""
    steps = np.diff(times)
    if len(steps) < 2:
        raise InputError("it has fewer than three samples. Record for longer.")
    if steps.min() < -_SHORTEST_GAP_S:
        raise InputError(
            f"its time runs backwards after sample {steps.argmin() + 1}. Keep the rows in order, "
            "and give each recording its own file."
        )
    usual = float(np.median(steps))
    is_even = usual > 0 and np.mean(np.abs(steps / usual - 1) < 0.1) > 0.95
    tick = float((times == np.round(times)).all())
    longest = 1.5 * usual if is_even else max(_SHORTEST_GAP_S, 5 * usual) + tick
    pauses = np.flatnonzero(steps > longest) + 1
    rate = _rate(times, pauses)
    # A pause is a gap only if the samples after it never catch up with the clock.
    lag, reach = times - np.arange(len(times)) / rate, max(round(_CATCH_UP_S * rate), 1)
    if is_even:
        lost = steps[pauses - 1] - usual
    else:
        lost = np.array([lag[at:][:reach].min() - lag[:at][-reach:].min() for at in pauses])
    is_gap = lost > (0 if is_even else _SHORTEST_GAP_S / 2)
    gaps = pauses[is_gap]
    return Clock(_rate(times, gaps), gaps.tolist(), round(lost[is_gap].sum() * rate))


def timed_trace(layout: str, signals: Array, times: Array, **facts: Any) -> Trace:
    """A trace whose rate and gaps come from time stamps.

    Args:
        layout: the format's name, for users.
        signals: (channels, samples).
        times: (samples,), in seconds.
        facts: further fields of the Trace.
    """
    clock = read_clock(times)
    refuse_slow(clock.rate)
    damaged = np.zeros(len(times), bool)
    for at in clock.gaps:
        damaged[at - 1 : at + 1] = True
    is_whole = abs(clock.rate / round(clock.rate) - 1) < 2e-5
    trace = Trace(
        layout,
        signals,
        float(round(clock.rate, 0 if is_whole else 3)),
        damaged,
        measured_rate=round(clock.rate, 2),
        n_lost_samples=clock.n_lost_samples,
        **facts,
    )
    if trace.unit != THINKGEAR_UNIT:
        return trace
    if abs(clock.rate / RATE - 1) <= _CLOCK_SLACK:
        trace.sampling_rate = float(RATE)
        return trace
    said = f"it has {clock.rate:.0f} samples a second, and not the headset's {RATE}"
    repeats = np.mean(np.diff(signals[0]) == 0)
    if repeats > 0.25:
        trace.unusable = (
            f"{said}, and {repeats:.0%} repeat the one before: the logger polled the headset. "
            "Record every sample, as `p300flow capture` does."
        )
    else:
        trace.warnings.append(f"{said}; the measured rate is used")
    return trace
