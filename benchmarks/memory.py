"""Each job's peak memory against what it declares, on simulated recordings of many channels."""

import argparse
import re
from pathlib import Path

import mne
import numpy as np
from shared import show
from whole_runs import RUN, cost, new_study

from p300flow.paradigm.layout import STANDARD_MATRIX

RATE_HZ = 256
REPETITIONS = 10
CELLS = "".join(STANDARD_MATRIX)
TEXTS = {"train": "THE_QUICK_BROWN", "test": "JUMPS"}
DECODERS = ["auto", "blda", "swlda", "svm_l2", "pooled", "xdawn_ts"]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--channels", type=int, default=256)
parser.add_argument("--decoders", nargs="+", default=DECODERS)
options = parser.parse_args()


def write_simulated(path: Path, text: str, rng: np.random.Generator) -> None:
    """Write white noise with a box after each target, and flashes a quarter of a second apart."""
    step = RATE_HZ // 4
    length = REPETITIONS * 12 * step + 3 * RATE_HZ
    eeg = rng.normal(0, 20e-6, (options.channels, length * len(text))).astype(np.float32)
    codes = np.zeros((1, eeg.shape[1]))
    for place, symbol in enumerate(text):
        row, column = divmod(CELLS.index(symbol), 6)
        shown = np.concatenate([rng.permutation(12) + 1 for _ in range(REPETITIONS)])
        for number, code in enumerate(shown):
            onset = place * length + RATE_HZ + number * step
            codes[0, onset : onset + step // 2] = code
            if code in (column + 1, row + 7):
                eeg[:, onset + step : onset + 2 * step] += 1e-6
    names = [f"E{number}" for number in range(options.channels)]
    info = mne.create_info([*names, "STI"], RATE_HZ, ["eeg"] * len(names) + ["stim"])
    mne.io.RawArray(np.vstack([eeg, codes]), info).save(path)


mne.set_log_level("error")
rows = [
    {"subject": subject, "split": split, "path": f"{subject}-{split}_raw.fif", "text": text}
    for subject in ("a", "b")
    for split, text in TEXTS.items()
]
study = new_study(
    "memory",
    rows,
    datasets={"simulated": {"recordings": "sheet.tsv"}},
    decoders=options.decoders,
    decisions=["dv_avg", "osbf", "posterior_stop"],
    protocols=["test", "cv", "cross_subject"],
    folds=3,
    report=True,
)
for seed, row in enumerate(rows):
    write_simulated(study / row["path"], row["text"], np.random.default_rng(seed))
cost(study, [*RUN, "--verbose"])

fullest = {}
listing = (study / "output.txt").read_text()
for rule, log, declared in re.findall(r"rule (\w+):.*?log: (\S+).*?mem_mb=(\d+)", listing, re.S):
    peak = int(re.findall(r"Peak memory: (\d+)", (study / log).read_text())[0])
    job = peak / int(declared), peak, int(declared), Path(log).stem
    fullest[rule] = max(fullest.get(rule, job), job)
table = [[rule, *job[1:], f"{job[0]:.2f}"] for rule, job in fullest.items()]
show(["rule", "peak, MB", "declared, MB", "its fullest job", "share"], table)
