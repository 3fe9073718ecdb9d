"""A simulated copy-spelling run: a BCI2000 file for rows and columns, and else a CSV."""

import zlib
from pathlib import Path

import numpy as np

from p300flow.arrays import Array
from p300flow.files.storage import atomic
from p300flow.paradigm.designs import DESIGNS
from p300flow.paradigm.layout import IDLE_SYMBOL, STANDARD_MATRIX, Layout
from p300flow.recordings.simulation.eeg import POSITIONS, Head

RATE = 256
_FLASH, _INTERVAL, _RSVP_REST, _HALF_PAUSE = 16, 48, RATE, 2 * RATE  # samples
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
        f"Application string TextToSpell= {'%' if IDLE_SYMBOL in text else text}",
        "",
    ]
    first = "BCI2000V= 1.1 HeaderLen= {:6} SourceCh= {} StatevectorLen= 2 DataFormat= int16\r\n"
    body = "".join(line + "\r\n" for line in lines)
    return (first.format(len(first.format(0, n)) + len(body), n) + body).encode()


def _flashes(
    text: str, repetitions: int, design: str, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """The onset of each flash in samples, (flashes, cells) that it lit, and if it is a target."""
    onsets, lit, targets, at = [], [], [], 0
    for symbol in text:
        at += _HALF_PAUSE
        for _ in range(repetitions):
            lit.append(shown := DESIGNS[design](_LAYOUT, rng))
            onsets.append(at + _INTERVAL * np.arange(len(shown)))
            targets.append(shown @ (np.array(_LAYOUT.cells) == symbol))
            at += _INTERVAL * len(shown) + _RSVP_REST * (design == "rsvp")
        at += _HALF_PAUSE
    return np.concatenate(onsets), np.concatenate(lit), np.concatenate(targets)


def _as_bci2000(eeg: Array, onsets: Array, lit: Array, targets: Array, n_characters: int) -> bytes:
    flashing = len(eeg) // n_characters - 2 * _HALF_PAUSE
    phase = np.tile(np.repeat([1, 2, 3], [_HALF_PAUSE, flashing, _HALF_PAUSE]), n_characters)
    codes = (lit[:, None] == _LAYOUT.lights).all(axis=2).argmax(axis=1) + 1
    samples = np.empty((len(eeg), len(POSITIONS) + 1), "<i2")
    samples[:, :-1] = np.round(eeg / _GAIN_UV).clip(-(2**15), 2**15 - 1)
    samples[:, -1] = phase << 9
    samples[onsets[:, None] + np.arange(_FLASH), -1] += (codes + 256 * targets)[:, None]
    return samples.tobytes()


def _as_csv(eeg: Array, onsets: Array, lit: Array, targets: Array) -> bytes:
    events = [","] * len(eeg)
    for onset, own, target in zip(onsets, lit, targets, strict=True):
        events[onset] = f"{' '.join(np.array(_LAYOUT.cells)[own])},{target:d}"
    row = "%.8f" + ",%.2f" * len(POSITIONS) + ",%s"
    lines = [
        "# simulated by p300flow: not a recording of a person",
        ",".join(["time", *(f"{name} (uV)" for name in POSITIONS), "cells", "target"]),
        *(row % (at / RATE, *values, events[at]) for at, values in enumerate(eeg.tolist())),
    ]
    return "\n".join([*lines, ""]).encode()


def simulate(
    recording: str | Path,
    text: str,
    repetitions: int,
    amplitude_uv: float,
    jitter_s: float,
    subject_seed: str,
    run_seed: str,
    design: str = "rows_and_columns",
) -> None:
    """Write a run on the standard matrix to `recording`.

    Args:
        text: What is spelled, with the idle symbol for a stretch of attending to nothing.
        amplitude_uv: The mean height of the P300.
        jitter_s: The standard deviation of its latency.
        subject_seed: Runs that share it are of one simulated head.
        design: One of `DESIGNS`.
    """
    seeds = [zlib.crc32(seed.encode()) for seed in (subject_seed, run_seed)]
    head, rng = Head(np.random.default_rng(seeds[0])), np.random.default_rng(seeds)
    onsets, lit, targets = _flashes(text, repetitions, design, rng)
    eeg = head.background(rng, int(onsets[-1]) + _INTERVAL + _HALF_PAUSE, RATE)
    times = np.arange(RATE) / RATE
    visual = head.visual_response(times)
    for onset, is_target in zip(onsets, targets, strict=True):
        eeg[onset : onset + RATE] += visual
        if is_target:
            height = amplitude_uv * rng.gamma(8, 1 / 8)
            response = head.target_response(times - rng.normal(0, jitter_s))
            eeg[onset : onset + RATE] += height * response
    if design == "rows_and_columns":
        content = _header(text, repetitions) + _as_bci2000(eeg, onsets, lit, targets, len(text))
    else:
        content = _as_csv(eeg, onsets, lit, targets)
    with atomic(recording) as scratch:
        scratch.write_bytes(content)
