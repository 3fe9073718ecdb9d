"""Small simulated inputs, made without the code under test where a format is at stake."""

from dataclasses import dataclass
from urllib.parse import quote

import numpy as np
from hypothesis import strategies as st

from p300flow.decoders.scores import Scores
from p300flow.paradigm.layout import Layout
from p300flow.paradigm.schedule import FLASH, Character, Schedule
from p300flow.recordings.cutting import cut_epochs
from p300flow.recordings.epochs import concatenate
from p300flow.recordings.labels.design import Hints
from p300flow.recordings.labels.label import label
from p300flow.recordings.preprocessing import Preprocessing
from p300flow.recordings.readers.detect import read_recording

MATRIX = ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"]
STANDARD = Layout.matrix(MATRIX)
TWO_STEP = Layout(
    (6, 6),
    tuple(c for g in ["ABCDE", "FGHIJ", "KLMNO", "PQRST", "UVWXY", "Z_.,<"] for c in [*g, ""]),
    together=False,
)
MENU = Layout((4,), ("yes", "no", "water", "nurse"))
WIDE = Layout.matrix(["ABCDE", "FGHIJ"])

# Places are shares of the length, so that one strategy fits every file.
DAMAGE = st.tuples(
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 255)), max_size=4),
    st.one_of(st.just(1.0), st.floats(0, 1)),
)


def damaged(content, damage, within=None):
    """Alter a few of the first `within` bytes, and perhaps cut the end off."""
    changes, share = damage
    altered = bytearray(content)
    for place, value in changes:
        altered[int(place * (min(within or len(content), len(content)) - 1))] = value
    return bytes(altered[: int(share * len(content))])


@dataclass
class Run:
    signal: np.ndarray  # (samples, channels)
    code: np.ndarray
    flag: np.ndarray
    phase: np.ndarray
    onsets: np.ndarray
    text: str
    matrix: list
    rate: int


def make_run(text="CAT", repetitions=4, matrix=MATRIX, n_channels=3, rate=64, seed=0, height=25):
    """Flashes 0.25 s apart, 3 s between characters, rows first; targets add a box at 0.3 s."""
    rng = np.random.default_rng(seed)
    cells = [cell for row in matrix for cell in row]
    n_rows, n_columns, step = len(matrix), len(matrix[0]), rate // 4
    flashing = repetitions * (n_rows + n_columns) * step
    length = flashing + 3 * rate
    code, flag, phase = np.zeros((3, length * len(text)), int)
    signal, onsets = rng.normal(0, 20, (len(code), n_channels)), []
    for place, symbol in enumerate(text):
        row, column = divmod(cells.index(symbol), n_columns)
        at = place * length + rate
        phase[at - rate : at], phase[at : at + flashing] = 1, 2
        phase[at + flashing : (place + 1) * length] = 3
        for _ in range(repetitions):
            for shown in rng.permutation(n_rows + n_columns) + 1:
                code[at : at + step // 2] = shown
                if shown in (row + 1, n_rows + column + 1):
                    flag[at : at + step // 2] = 1
                    signal[at + int(0.3 * rate) : at + int(0.45 * rate)] += height
                onsets.append(at)
                at += step
    return Run(signal.round(), code, flag, phase, np.array(onsets), "".join(text), matrix, rate)


def write_bci2000(path, run, sample_type="int16", free=False, **parameters):
    """`sample_type=None` gives version 1.0. A parameter set to None is left out."""
    n = run.signal.shape[1]
    cells = [quote(cell, safe="") for row in run.matrix for cell in row]
    parameters = {
        "SamplingRate": f"int {run.rate}Hz 256 1 % // sample rate",
        "ChannelNames": f"list {n} " + " ".join(["Fz", "Cz", "Pz", "PO7", "PO8", "Oz"][:n]),
        "SourceChOffset": f"floatlist {n}" + " 0" * n,
        "SourceChGain": f"floatlist {n}" + " 1" * n,
        "NumMatrixRows": f"intlist 1 {len(run.matrix)}",
        "NumMatrixColumns": f"intlist 1 {len(run.matrix[0])}",
        "TargetDefinitions": f"matrix {len(cells)} {{ Display Enter Size }} "
        + " ".join(f"{cell} {cell} 1" for cell in cells),
        "InterpretMode": f"int {1 if free else 2}",
        "TextToSpell": f"string {quote('STALE' if free else run.text, safe='')}",
    } | parameters
    # The code straddles two bytes, as it does in real files.
    body = "[ State Vector Definition ]\r\nRunning 3 0 0 0\r\nStimulusCode 8 0 0 3\r\n"
    body += "StimulusType 1 0 1 3\r\nPhaseInSequence 2 0 1 4\r\n[ Parameter Definition ]\r\n"
    for name, value in parameters.items():
        if value is not None:
            body += "Section {} {}= {}\r\n".format(value.split()[0], name, value.split(" ", 1)[1])
    first = f"HeaderLen= #### SourceCh= {n} StatevectorLen= 2"
    if sample_type:
        first = f"BCI2000V= 1.1 {first} DataFormat= {sample_type}"
    header = f"{first}\r\n{body}\r\n"
    header = header.replace("####", f"{len(header):4}")
    states = (5 | run.code << 3 | run.flag * (not free) << 11 | run.phase << 12).astype("<u2")
    signal = np.ascontiguousarray(run.signal, sample_type or "int16")
    samples = np.hstack([signal.view("u1"), states[:, None].view("u1")])
    path.write_bytes(header.encode() + samples.tobytes())
    return path


def write_fif(path, run, keep=slice(None), onsets=None, names=None):
    import mne

    at = run.onsets[keep]
    data = run.signal[at[:, None] + np.arange(int(0.6 * run.rate))].transpose(0, 2, 1) * 1e-6
    events = np.column_stack([at if onsets is None else onsets[keep], 0 * at, run.code[at]])
    info = mne.create_info(names or data.shape[1], run.rate, "eeg")
    mne.EpochsArray(data, info, events, verbose="error").save(path, verbose="error", overwrite=True)
    return path


def labelled(path, **hints):
    return label(read_recording(path), Hints(**hints), path.name)


def text_of(result):
    return result.schedule.layout.text(result.schedule.truth)


def epochs_of(path, hints=None, **preprocessing):
    recording = read_recording(path)
    flashes = label(recording, Hints(**hints or {}), path.name)
    return concatenate([cut_epochs(recording, flashes, Preprocessing(**preprocessing))], None)


def make_schedule(layout, cells, repetitions, seed=0, shuffle=True):
    rng, flashes, characters = np.random.default_rng(seed), [], []
    counts = np.broadcast_to(repetitions, len(cells)).tolist()
    for place, (cell, count) in enumerate(zip(cells, counts, strict=True)):
        characters.append(Character(place + 1, "run", place + 1, int(cell), count, 0.25, place))
        for levels in layout.steps:
            stimuli = [(level, s) for level in levels for s in range(layout.sizes[level])]
            for repetition in range(count):
                order = rng.permutation(stimuli) if shuffle else stimuli
                for position, (level, stimulus) in enumerate(order):
                    target = stimulus == layout.choices[cell][level]
                    onset = 0.25 * len(flashes)
                    flashes.append((place, repetition, level, stimulus, position, onset, target, 0))
    return Schedule(layout, tuple(characters), np.array(flashes, FLASH), 4.0)


def make_scores(layout=STANDARD, n_characters=8, repetitions=6, separation=2.0, seed=0):
    rng = np.random.default_rng(seed)
    cells = rng.choice(np.flatnonzero(layout.selectable), n_characters)
    schedule = make_schedule(layout, cells, repetitions, seed)
    noise = rng.normal(-1, 1, len(schedule.flashes))
    return Scores(schedule, noise + separation * schedule.flashes["target"])
