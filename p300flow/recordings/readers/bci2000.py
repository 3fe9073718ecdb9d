"""BCI2000 `.dat` files: their samples and states."""

from functools import cache, partial
from pathlib import Path

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.recordings.readers.bci2000_header import PLAIN, Header, quantity, read_header
from p300flow.recordings.readers.bci2000_tasks import as_run
from p300flow.recordings.readers.claims import COPY_AGAIN, refuse_oversize
from p300flow.recordings.readers.states import ends_while_flashing, events_from_states
from p300flow.recordings.reading import Reading
from p300flow.recordings.recording import Recording, numbered_channels

_HERTZ = {"": 1.0, "Hz": 1.0, "kHz": 1e3}
_MICROVOLTS = {"": 1.0, "muV": 1.0, "uV": 1.0, "µV": 1.0, "nV": 1e-3, "mV": 1e3, "V": 1e6}


def _state(header: Header, state_bytes: Array, name: str) -> Array | None:
    if name not in header.states:
        return None
    state = header.states[name]
    if not 0 < state.bits <= 32 or state.first_bit + state.bits > 8 * header.state_bytes:
        raise InputError(f"the state {name} lies outside the state vector. {COPY_AGAIN}")
    first, shift = divmod(state.first_bit, 8)
    packed: Array = np.zeros(len(state_bytes), np.int32 if state.bits <= 16 else np.int64)
    for byte in range((shift + state.bits + 7) // 8):
        packed |= state_bytes[:, first + byte].astype(packed.dtype) << (8 * byte)
    return (packed >> shift) & ((1 << state.bits) - 1)


def _per_channel(header: Header, name: str, units: dict[str, float]) -> Array | None:
    values = header.values(name)
    if not values or values[0] == "auto":
        return None
    if len(values) < header.n_channels:
        raise InputError(
            f"its {name} has {len(values)} values for {header.n_channels} channels. {COPY_AGAIN}"
        )
    return np.array([quantity(name, value, units) for value in values[: header.n_channels]])


def _channels(header: Header) -> tuple[str, ...]:
    names = header.values("ChannelNames")
    numbered = numbered_channels(header.n_channels)
    if names == ["auto"]:
        return numbered
    return tuple(
        names[index] if index < len(names) and names[index] else fallback
        for index, fallback in enumerate(numbered)
    )


def read(path: Path, reading: Reading) -> Recording:
    """The samples stay on the disk."""
    header = read_header(path)
    sample = np.dtype(
        [
            ("signal", header.sample_type, (header.n_channels,)),
            ("states", "u1", (header.state_bytes,)),
        ]
    )
    n_samples, spare_bytes = divmod(path.stat().st_size - header.length, sample.itemsize)
    if n_samples == 0:
        raise InputError(f"it holds a header and no samples. {COPY_AGAIN}")
    refuse_oversize(n_samples, header.n_channels)
    samples = np.asarray(np.memmap(path, sample, "r", header.length, (n_samples,)))
    rate = quantity("SamplingRate", (header.values("SamplingRate") or [""])[0], _HERTZ)
    states = cache(partial(_state, header, samples["states"]))
    code, flag, begin, phase = map(
        states, ("StimulusCode", "StimulusType", "StimulusBegin", "PhaseInSequence")
    )
    if code is None or not 0 < rate < np.inf:
        raise InputError(
            "it has no StimulusCode state or no sampling rate. Give a run with stimuli."
        )
    events = events_from_states(rate, code, flag, begin, phase)
    gain = _per_channel(header, "SourceChGain", _MICROVOLTS)
    offset = _per_channel(header, "SourceChOffset", PLAIN)
    recording = Recording(
        format="bci2000",
        sampling_rate=rate,
        channels=_channels(header),
        unit="unknown" if gain is None else "uV",
        segments=[samples["signal"]],
        events=events,
        first_codes="rows",
        offset=0.0 if offset is None else offset,
        gain=1.0 if gain is None else gain,
        subject="".join(header.values("SubjectName")) or None,
        cut_short=spare_bytes > 0 or ends_while_flashing(phase, events),
        simulated=header.values("Simulated") == ["1"],
    )
    return as_run(recording, header, states)
