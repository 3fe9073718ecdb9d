"""Time and memory from a file to its epochs on disk, on simulated recordings.

python benchmarks/reading.py [scaling] [memory] [FORMAT ...]
"""

import multiprocessing
import re
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np
from shared import ROOT, show

from p300flow.recordings.epochs import write_epochs
from p300flow.recordings.splits import Source, SplitFiles

sys.path.append(str(ROOT / "tests"))
import builders
import layouts

RATE, REPETITIONS, USUAL_CHARACTERS, USUAL_CHANNELS = 256, 10, 35, 8  # as the ALS set
# The name of the file, and about how many bytes it takes for a value.
FORMATS = {
    "BCI2000": ("a.dat", 2),
    "EDF": ("a.edf", 2),
    "BrainVision": ("a.vhdr", 4),
    "EEGLAB": ("a.set", 4),
    "FIF": ("a_raw.fif", 4),
    "XDF": ("a.xdf", 4),
    "MATLAB": ("a.mat", 8),
    "CSV": ("a.csv", 5),
    "stamped": ("stamped.csv", 5),  # with jittering times, and 1% of its rows lost
}


def stamped(rows: list[bytes]) -> bytes:
    """No row with a marker is lost."""
    rng = np.random.default_rng(0)
    times = np.arange(len(rows)) / RATE + rng.uniform(0, 0.001, len(rows))
    return b"".join(
        b"%.4f,%s" % (time, row)
        for time, row, draw in zip(
            times.tolist(), rows, rng.random(len(rows)).tolist(), strict=True
        )
        if draw > 0.01 or not row.endswith(b",\n")
    )


def write(path: Path, n_characters: int, n_channels: int) -> None:
    """One character over and over, which is quick to make."""
    layouts.NAMES[:] = [f"E{number}" for number in range(n_channels)]
    one = builders.make_run("A", REPETITIONS, n_channels=n_channels, rate=RATE)
    if path.suffix == ".csv":
        layouts.write_csv(path, one.signal, RATE, layouts.offset_markers(one), None)
        header, _, rows = path.read_bytes().partition(b"\n")
        rows *= n_characters
        if path.stem == "stamped":
            header, rows = b"time," + header, stamped(rows.splitlines(keepends=True))
        path.write_bytes(header + b"\n" + rows)
        return
    run = replace(
        one,
        signal=np.tile(
            one.signal.astype("f8" if path.suffix == ".mat" else "f4"), (n_characters, 1)
        ),
        onsets=np.add.outer(len(one.code) * np.arange(n_characters), one.onsets).ravel(),
        text="A" * n_characters,
        **{name: np.tile(getattr(one, name), n_characters) for name in ("code", "flag", "phase")},
    )
    if path.suffix == ".dat":
        builders.write_bci2000(path, run, ChannelNames=None, TextToSpell=None)
    elif path.suffix == ".mat":
        layouts.write_bnci(path, [run])
    else:
        layouts.GENERAL[path.name](path, run.signal, RATE, layouts.offset_markers(run))


def cut(path: Path) -> float:
    """The CPU seconds of the workflow's own step, with the default preprocessing."""
    source = Source(str(path), {"sampling_rate": RATE}, checksums={str(path): "known"})
    start = process_time()
    write_epochs(path.with_name("epochs.parquet"), SplitFiles("train", [source]).cut({}))
    return process_time() - start


def peak_gb() -> float:
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    assert peak
    return int(peak[1]) * 1024 / 1e9


def cut_with_peak(path: Path) -> tuple[float, float]:
    return cut(path), peak_gb()


def cut_both(tiny: Path, usual: Path, large: Path) -> list[float]:
    """The CPU seconds of both sizes, and the GB by which each raises the peak."""
    cut(tiny)  # imports
    idle = peak_gb()
    # Around the long run, so that both sizes meet the same load on the machine.
    runs = [cut_with_peak(large if place == 2 else usual) for place in range(5)]
    seconds, peak = runs.pop(2)
    return [float(np.mean([run[0] for run in runs])), seconds, runs[0][1] - idle, peak - idle]


def apart(work: Any, *arguments: Any) -> Any:
    """In a process of its own, whose memory is its alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def scaling(name: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        paths = []
        for count in (2, USUAL_CHARACTERS, 10 * USUAL_CHARACTERS):
            paths.append(Path(tempfile.mkdtemp(dir=folder), FORMATS[name][0]))
            write(paths[-1], count, USUAL_CHANNELS)
        small, big, *peaks = apart(cut_both, *paths)
    times = f"{small:.2f}", f"{big:.2f}", f"{big / small:.1f}"
    return [name, *times, *(f"{1000 * peak:.0f}" for peak in peaks)]


def memory(name: str) -> list[str]:
    file, n_bytes = FORMATS[name]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, file)
        apart(write, path, int(1.02e9 / (n_bytes * 60 * RATE * (3 * REPETITIONS + 3))), 60)
        size = sum(part.stat().st_size for part in Path(folder).iterdir()) / 1e9
        seconds, peak = apart(cut_with_peak, path)
    return [name, f"{size:.2f}", f"{seconds:.0f}", f"{peak:.2f}"]


if __name__ == "__main__":
    names = [name for name in FORMATS if name in sys.argv] or list(FORMATS)
    if "scaling" in sys.argv or "memory" not in sys.argv:
        show(
            ["format", "usual, CPU s", "ten times", "ratio", "usual, MB", "ten times"],
            map(scaling, names),
        )
    if "memory" in sys.argv or "scaling" not in sys.argv:
        show(["format", "file, GB", "CPU s", "peak memory, GB"], map(memory, names))
