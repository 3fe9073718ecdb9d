"""The blink models on real recordings, and the speed of the parser."""

import subprocess
import sys
from time import process_time

import yaml
from shared import DATA, ROOT, fractions, show

from p300flow.files.storage import write_text
from p300flow.files.tsv import read_tsv
from p300flow.neurosky.models.counter import find_blinks
from p300flow.neurosky.readers.read import read_trace
from p300flow.neurosky.thinkgear import RATE, Parser
from p300flow.study.settings.blinks import MODELS


def times_real_time(data: bytes, size: int) -> str:
    parser, start = Parser(), process_time()
    for at in range(0, len(data), size):
        parser.feed(data[at : at + size])
    return f"{len(parser.samples) / RATE / (process_time() - start):.0f}"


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

folder = ROOT / "build" / "blinks"
blinker = {"recordings": str(DATA / "blinker" / "recordings.tsv"), "window_s": 3}
config = {"blinks": {"blinker": blinker}, "blink_models": list(MODELS)}
write_text(folder / "config.yaml", yaml.safe_dump(config))
command = [sys.executable, "-m", "p300flow", "run", "blink_tables"]
subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
show(
    ["model", "windows", "accuracy / F1"],
    [
        [row["model"], row["n_windows"], fractions(float(row[key]) for key in ("accuracy", "f1"))]
        for row in read_tsv(folder / "results" / "tables" / "blinks.tsv")
    ],
)
