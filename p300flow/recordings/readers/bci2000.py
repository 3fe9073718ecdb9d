"""BCI2000 `.dat` files of the P3Speller."""

from pathlib import Path
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.paradigm.layout import Layout
from p300flow.recordings.readers.bci2000_header import Header, quantity, read_header
from p300flow.recordings.readers.claims import COPY_AGAIN, refuse_oversize
from p300flow.recordings.readers.states import ends_while_flashing, events_from_states
from p300flow.recordings.recording import Recording, numbered_channels
from p300flow.study.settings.reading import Reading

_HERTZ = {"": 1.0, "Hz": 1.0, "kHz": 1e3}
_MICROVOLTS = {"": 1.0, "muV": 1.0, "uV": 1.0, "µV": 1.0, "nV": 1e-3, "mV": 1e3, "V": 1e6}
_PLAIN = {"": 1.0}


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


def _menu(header: Header) -> tuple[int, list[list[Any]]]:
    """The place and the cells of the menu that the run starts with."""
    cells = header.parameter("TargetDefinitions")
    if (
        not isinstance(cells, list)
        or not cells
        or not all(isinstance(c, list) and c for c in cells)
    ):
        return 0, []
    if not isinstance(cells[0][0], list):
        return 0, cells
    first = (header.values("FirstActiveMenu") or ["1"])[0]
    place = int(quantity("FirstActiveMenu", first, _PLAIN)) - 1
    if not 0 <= place < len(cells):
        raise InputError(f"its FirstActiveMenu names no menu. {COPY_AGAIN}")
    return place, cells[place][0]


def _layout(header: Header) -> tuple[Layout | None, dict[str, str]]:
    place, cells = _menu(header)
    counts = [header.values(name)[place:] for name in ("NumMatrixRows", "NumMatrixColumns")]
    if not cells or not all(counts):
        return None, {}
    n_rows, n_columns = (int(quantity("matrix size", count[0], _PLAIN)) for count in counts)
    if min(n_rows, n_columns) < 1 or len(cells) != n_rows * n_columns:
        raise InputError(
            f"it defines {len(cells)} cells for a {n_rows} x {n_columns} matrix. {COPY_AGAIN}"
        )
    shown = [str(cell[0]) for cell in cells]
    typed = tuple(str(cell[1] if len(cell) > 1 and cell[1] else cell[0]) for cell in cells)
    return Layout((n_rows, n_columns), typed), dict(zip(shown, typed, strict=True))


def read(path: Path, reading: Reading) -> Recording:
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
    code, flag, begin, phase = (
        _state(header, samples["states"], name)
        for name in ("StimulusCode", "StimulusType", "StimulusBegin", "PhaseInSequence")
    )
    if code is None or not 0 < rate < np.inf:
        raise InputError(
            "it has no StimulusCode state or no sampling rate. Give a run of the P3Speller."
        )
    events = events_from_states(rate, code, flag, begin, phase)
    gain = _per_channel(header, "SourceChGain", _MICROVOLTS)
    offset = _per_channel(header, "SourceChOffset", _PLAIN)
    layout, shown_as = _layout(header)
    # Outside copy mode, TextToSpell is left over from some earlier run.
    mode = header.values("InterpretMode")
    copying = mode == ["2"] if mode else bool(np.any(events["flag"] == 1))
    switches = [cell for cell in shown_as.values() if cell.upper().startswith("<GOTO")]
    return Recording(
        format="bci2000",
        sampling_rate=rate,
        channels=_channels(header),
        unit="unknown" if gain is None else "uV",
        segments=[samples["signal"]],
        events=events,
        first_codes="rows",
        offset=0.0 if offset is None else offset,
        gain=1.0 if gain is None else gain,
        layout=layout,
        shown_as=shown_as,
        text=("".join(header.values("TextToSpell")) or None) if copying else None,
        subject="".join(header.values("SubjectName")) or None,
        cut_short=spare_bytes > 0 or ends_while_flashing(phase, events),
        simulated=header.values("Simulated") == ["1"],
        warnings=("it has several menus; all symbols are read from the first",) if switches else (),
    )
