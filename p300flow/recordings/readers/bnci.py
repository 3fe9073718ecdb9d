"""The layouts of the BNCI Horizon 2020 collection."""

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.paradigm.layout import STANDARD_MATRIX, UNKNOWN, Layout
from p300flow.recordings.readers.matlab_file import Struct, numbers, state, stated_rate, texts
from p300flow.recordings.readers.states import events_from_states, joined_runs, refuse_fractions
from p300flow.recordings.reading import Reading
from p300flow.recordings.recording import Recording, new_events, numbered_channels

GUGER_RUNS = ("train", "test")
_GUGER_CHANNELS = ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8")
_MATRIX_RATE = 256.0
_GROUPS = ("ABCDE", "FGHIJ", "KLMNO", "PQRST", "UVWXY", "Z_.,<")


def read_guger(struct: Struct) -> Recording:
    """003-2015. Its s1 and s2 flash single characters, which are taken to count row by row."""
    runs = [numbers(struct, name) for name in GUGER_RUNS if name in struct]
    if not all(run.ndim == 2 and len(run) == 11 for run in runs):
        raise InputError(
            "`train` and `test` must each be 11 x samples: time, 8 channels, code and target "
            "flag. Export it again in that layout."
        )
    steps = np.array([np.median(np.diff(run[0])) for run in runs])
    if not (np.all((steps > 1e-6) & (steps < 1)) and np.allclose(steps, steps[0])):
        raise InputError("its time rows do not rise at one rate. Export it again.")
    rate = round(float(1 / steps[0]), 3)
    events = [events_from_states(rate, run[9], run[10]) for run in runs]
    cells = tuple("".join(STANDARD_MATRIX))
    is_single = np.array_equal(np.unique(events[0]["code"]), np.arange(len(cells)) + 1)
    return Recording(
        format="guger",
        sampling_rate=rate,
        channels=_GUGER_CHANNELS,
        unit="uV",
        segments=[run[1:9].T for run in runs],
        events=joined_runs(events, [run.shape[1] / rate for run in runs]),
        first_codes="columns",
        layout=Layout((len(cells),), cells) if is_single else None,
    )


def _target_class(run: Struct, usual: int) -> int:
    classes = [name.lower() for name in texts(run, "classes")]
    return classes.index("target") + 1 if "target" in classes else usual


def _by_sample(run: Struct, n_samples: int, rate: float) -> Array:
    """008-2014 and 009-2014: states for each sample, and `trial` for each character."""
    code, kind = numbers(run, "y_stim"), state(run, "y", (n_samples,), "row of `X`")
    flag = None if kind is None else kind == _target_class(run, 2)
    events = events_from_states(rate, code, flag, None if kind is None else kind > 0)
    if "trial" in run and len(events) > 1:
        # A start that falls just after its first flash must not give that flash away.
        starts = np.sort(numbers(run, "trial"), None) - 1 - np.median(np.diff(events["sample"])) / 2
        blocks = np.searchsorted(starts, events["sample"], side="right")
        if np.unique(blocks, return_counts=True)[1].min() > len(np.unique(events["code"])):
            events["block"] = blocks
    return events


def _by_stimulus(run: Struct, n_samples: int, rate: float) -> Array:
    """The Berlin sets: `trial` is the onset of each stimulus."""
    onsets = numbers(run, "trial").ravel()
    of = "`trial`, or for each row of `X`"
    code, kind, block = (state(run, n, onsets.shape, of) for n in ("y_stim", "y", "y_trialIdx"))
    refuse_fractions("stimulus codes", code)
    if not np.all((onsets >= 1) & (onsets <= n_samples)):
        raise InputError(f"its `trial` points beyond the {n_samples} rows of `X`. Copy it again.")
    events = new_events(len(onsets))
    events["sample"], events["code"] = np.round(onsets) - 1, code
    events["onset_s"] = events["sample"] / rate
    if kind is not None and np.any(is_target := kind == _target_class(run, 1)):
        events["flag"] = np.where(np.isin(kind, (1, 2)), is_target, UNKNOWN)
    if block is not None and np.all(np.isfinite(block)):
        events["block"] = np.unique(block, return_inverse=True)[1]
    return events


def _has_two_steps(events: Array) -> bool:
    """A step shows its six stimuli over and over, where a matrix has twelve."""
    return len(np.unique(events["code"][: 2 * len(_GROUPS)])) == len(_GROUPS)


def read_runs(runs: list[Struct], reading: Reading) -> Recording:
    """Structs with `X` (samples x channels) and `y_stim`, one for each run."""
    signals = [numbers(run, "X") for run in runs]
    signals = [
        signal.reshape(len(signal), -1) if signal.ndim == 1 else signal for signal in signals
    ]
    names = texts(runs[0], "channels") or list(numbered_channels(signals[0].shape[1]))
    if any(s.shape[1:] != (len(names),) for s in signals) or any(
        texts(run, "channels") != texts(runs[0], "channels") for run in runs
    ):
        raise InputError(
            f"not every `X` is samples x the same {len(names)} `channels`. Export it again."
        )
    by_sample = numbers(runs[0], "y_stim").shape == (len(signals[0]),)
    rates = {stated_rate(run) or reading.sampling_rate or by_sample * _MATRIX_RATE for run in runs}
    if len(rates) > 1 or not (rate := rates.pop()):
        raise InputError("its runs state no rate, or several. Give each an `fs`, the same for all.")
    parts = []
    for run, signal in zip(runs, signals, strict=True):
        state(run, "y_stim", (len(signal),), "row of `X`") if by_sample else None
        parts.append((_by_sample if by_sample else _by_stimulus)(run, len(signal), rate))
    # Runs that share one `X` are one segment, so that no filter reaches from one into the other.
    is_shared = all(np.array_equal(signal, signals[0]) for signal in signals[1:])
    is_shared &= bool(np.all(np.diff(np.concatenate(parts)["sample"]) >= 0))
    events = joined_runs(parts, [0 if is_shared else len(signal) / rate for signal in signals])
    if is_shared:
        events["segment"], signals = 0, signals[:1]
    two_steps = not by_sample and _has_two_steps(events)
    return Recording(
        format="bnci" if by_sample else "bbci",
        sampling_rate=rate,
        channels=tuple(names),
        # 009-2014 is said to be in microvolts, but its amplitudes are too large for that.
        unit="unknown" if by_sample and len(runs) > 1 else "uV",
        segments=signals,
        events=events,
        layout=Layout.two_step(_GROUPS, len(_GROUPS)) if two_steps else None,
    )
