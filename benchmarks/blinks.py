"""The blink models on real recordings, and the speed of the parser."""

import subprocess
import sys
from time import process_time

import numpy as np
import yaml
from scipy.stats import binomtest
from shared import DATA, ROOT, fractions, show

from p300flow.files.storage import write_text
from p300flow.files.tsv import read_tsv
from p300flow.neurosky.models.counter import THRESHOLD, candidates, count, find_blinks
from p300flow.neurosky.readers.read import read_trace
from p300flow.neurosky.settings import MODELS
from p300flow.neurosky.simulation import N_WINDOWS, cued_signal
from p300flow.neurosky.thinkgear import RATE, Parser


def times_real_time(data: bytes, size: int) -> str:
    parser, start = Parser(), process_time()
    for at in range(0, len(data), size):
        parser.feed(data[at : at + size])
    return f"{len(parser.samples) / RATE / (process_time() - start):.0f}"


def simulated_accuracy(counts: list[int], height: float) -> float:
    """Of the untrained counter, on ten captures with blinks of `height` counts."""
    rng = np.random.default_rng(0)
    signals = (cued_signal(counts, height, 2, rng).reshape(-1, 2 * RATE)[1:] for _ in range(10))
    return np.mean([count(candidates(windows, RATE), THRESHOLD) == counts for windows in signals])


def with_interval(accuracy: float, n_windows: int) -> list[str]:
    interval = binomtest(round(accuracy * n_windows), n_windows).proportion_ci()
    return [fractions([accuracy]), fractions(interval).replace("/", "to")]


stream = (DATA / "neurosky" / "stream.bin").read_bytes() * 10
show(
    ["bytes at a time", "times real time"],
    [[size, times_real_time(stream, size)] for size in (1, 64, len(stream))],
)

names = ("three-single-blinks.dat", "blink-bursts.dat", "rest.dat", "eyes-closed.dat")
found = {name: find_blinks(read_trace(DATA / "neurosky" / name).signal(), RATE) for name in names}
show(
    ["recording", "blinks", "the first, s"],
    [[name, len(times), times[:5].round(1).tolist()] for name, times in found.items()],
)

captures = {"0 to 3 blinks": [0, 1, 2, 3] * (N_WINDOWS // 4), "3 blinks": [3] * N_WINDOWS}
show(
    ["simulated windows", "accuracy at 400 / 300 / 200 counts"],
    [
        [name, fractions(simulated_accuracy(counts, height) for height in (400, 300, 200))]
        for name, counts in captures.items()
    ],
)

folder = ROOT / "build" / "blinks"
blinker = {"recordings": str(DATA / "blinker" / "recordings.tsv"), "window_s": 3}
config = {"blinks": {"blinker": blinker}, "blink_models": list(MODELS)}
write_text(folder / "config.yaml", yaml.safe_dump(config))
command = [sys.executable, "-m", "p300flow", "run", "blink_tables"]
subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
print("The counter's rules were made with this recording in view: its score is not held out.")
show(
    ["model", "windows", "accuracy", "95% interval"],
    [
        [
            row["model"],
            row["n_windows"],
            *with_interval(float(row["accuracy"]), int(row["n_windows"])),
        ]
        for row in read_tsv(folder / "results" / "tables" / "blinks.tsv")
    ],
)
