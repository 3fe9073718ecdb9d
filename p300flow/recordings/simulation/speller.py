"""A simulated copy-spelling run, written as a raw BCI2000 file."""

import zlib
from pathlib import Path

import numpy as np

from p300flow.arrays import Array
from p300flow.files.storage import atomic
from p300flow.paradigm.layout import STANDARD_MATRIX, Layout
from p300flow.recordings.simulation.eeg import POSITIONS, Head

RATE = 256
_FLASH, _INTERVAL, _HALF_PAUSE = 16, 48, 2 * RATE  # samples
_GAIN_UV = 0.02
_LAYOUT = Layout.matrix(STANDARD_MATRIX)


def _header(text: str, repetitions: int) -> bytes:
    n = len(POSITIONS)
    cells = " ".join(f"{cell} {cell} 1 % %" for cell in _LAYOUT.cells)
    lines = [
        "[ State Vector Definition ]",
        "StimulusCode 8 0 0 0",
        "StimulusType 1 0 1 0",
        "PhaseInSequence 2 0 1 1",
        "[ Parameter Definition ]",
        f"Source int SourceCh= {n}",
        "Source int SampleBlockSize= 16",
        f"Source int SamplingRate= {RATE}Hz",
        f"Source list ChannelNames= {n} {' '.join(POSITIONS)}",
        f"Source floatlist SourceChOffset= {n}{' 0' * n}",
        f"Source floatlist SourceChGain= {n}{f' {_GAIN_UV}muV' * n}",
        "Storage int Simulated= 1 // simulated by p300flow: not a recording of a person",
        "Application int InterpretMode= 2",
        f"Application int NumberOfSequences= {repetitions}",
        f"Application intlist NumMatrixRows= 1 {_LAYOUT.sizes[0]}",
        f"Application intlist NumMatrixColumns= 1 {_LAYOUT.sizes[1]}",
        f"Application matrix TargetDefinitions= {len(_LAYOUT.cells)} 5 {cells}",
        f"Application string TextToSpell= {text}",
        "",
    ]
    first = "BCI2000V= 1.1 HeaderLen= {:6} SourceCh= {} StatevectorLen= 2 DataFormat= int16\r\n"
    body = "".join(line + "\r\n" for line in lines)
    return (first.format(len(first.format(0, n)) + len(body), n) + body).encode()


def _states(text: str, repetitions: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """The code, target flag and phase at each sample."""
    flashing = repetitions * _LAYOUT.n_stimuli * _INTERVAL
    phase = np.tile(np.repeat([1, 2, 3], [_HALF_PAUSE, flashing, _HALF_PAUSE]), len(text))
    shown = np.tile(np.arange(_LAYOUT.n_stimuli), (len(text) * repetitions, 1))
    stimuli = rng.permuted(shown, axis=1).reshape(len(text), -1)
    targets = _LAYOUT.choices[[_LAYOUT.cells.index(symbol) for symbol in text]] + _LAYOUT.offsets
    lit = np.flatnonzero(phase == 2).reshape(-1, _INTERVAL)[:, :_FLASH]
    code, flag = np.zeros_like(phase), np.zeros_like(phase)
    code[lit] = stimuli.reshape(-1, 1) + 1
    flag[lit] = (stimuli[..., None] == targets[:, None]).any(axis=-1).reshape(-1, 1)
    return code, flag, phase


def simulate(
    recording: str | Path,
    text: str,
    repetitions: int,
    amplitude_uv: float,
    jitter_s: float,
    subject_seed: str,
    run_seed: str,
) -> None:
    seeds = [zlib.crc32(seed.encode()) for seed in (subject_seed, run_seed)]
    head, rng = Head(np.random.default_rng(seeds[0])), np.random.default_rng(seeds)
    code, flag, phase = _states(text, repetitions, rng)
    eeg, times = head.background(rng, len(code), RATE), np.arange(RATE) / RATE
    visual = head.visual_response(times)
    for onset in np.flatnonzero(np.diff(code) > 0) + 1:
        eeg[onset : onset + RATE] += visual
        if flag[onset]:
            height = amplitude_uv * rng.gamma(8, 1 / 8)
            eeg[onset : onset + RATE] += height * head.target_response(
                times - rng.normal(0, jitter_s)
            )
    samples = np.empty((len(code), len(POSITIONS) + 1), "<i2")
    samples[:, :-1] = np.round(eeg / _GAIN_UV).clip(-(2**15), 2**15 - 1)
    samples[:, -1] = code | flag << 8 | phase << 9
    with atomic(recording) as scratch:
        scratch.write_bytes(_header(text, repetitions) + samples.tobytes())
