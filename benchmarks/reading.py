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

from p300flow.workflow.stages.epoch import epoch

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
}


def write(path: Path, n_characters: int, n_channels: int) -> None:
    """One character over and over, which is quick to make."""
    layouts.NAMES[:] = [f"E{number}" for number in range(n_channels)]
    one = builders.make_run("A", REPETITIONS, n_channels=n_channels, rate=RATE)
    if path.suffix == ".csv":
        layouts.write_csv(path, one.signal, RATE, layouts.offset_markers(one), None)
        header, _, rows = path.read_bytes().partition(b"\n")
        path.write_bytes(header + b"\n" + rows * n_characters)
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
    source = {"path": str(path), "sha256": "known", "companions": {}}
    source |= {"reading": {"sampling_rate": RATE}} | dict.fromkeys(("text", "characters", "runs"))
    start = process_time()
    epoch(str(path.with_name("epochs.parquet")), "train", [source], {}, None, ["benchmark"])
    return process_time() - start


def cut_with_peak(path: Path) -> tuple[float, float]:
    seconds = cut(path)
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    assert peak
    return seconds, int(peak[1]) * 1024 / 1e9


def apart(work: Any, *arguments: Any) -> Any:
    """In a process of its own, whose memory is its alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def scaling(name: str) -> list[str]:
    with tempfile.TemporaryDirectory() as usual, tempfile.TemporaryDirectory() as large:
        paths = [Path(folder, FORMATS[name][0]) for folder in (usual, large)]
        for path, factor in zip(paths, (1, 10), strict=True):
            write(path, USUAL_CHARACTERS * factor, USUAL_CHANNELS)
        cut(paths[0])  # imports
        # Around the long run, so that both sizes meet the same load on the machine.
        seconds = [cut(paths[place == 3]) for place in range(7)]
        big, small = seconds.pop(3), np.mean(seconds)
    return [name, f"{small:.2f}", f"{big:.2f}", f"{big / small:.1f}"]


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
        show(["format", "usual, CPU s", "ten times, CPU s", "ratio"], map(scaling, names))
    if "memory" in sys.argv or "scaling" not in sys.argv:
        show(["format", "file, GB", "CPU s", "peak memory, GB"], map(memory, names))
