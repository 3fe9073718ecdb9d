"""A cold run with the linear decoders and all decisions, against the same work in one process."""

import argparse
import os
import sys
from pathlib import Path

from shared import show
from whole_runs import RUN, akimpech, cost, new_study

from p300flow.files.tsv import read_tsv
from p300flow.study.settings.decisions import DECISIONS

LINEAR = ["blda", "swlda", "svm_l1", "svm_l2", "msvm"]
HERE = Path(__file__).resolve().parent

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--subjects", type=int, default=18)
parser.add_argument("--decoders", nargs="+", default=LINEAR)
parser.add_argument("--folds", type=int, default=5)
parser.add_argument("--cores", default=str(os.cpu_count()))
options = parser.parse_args()
# More threads would only slow these small fits down, and flatter the workflow.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

config = {"decoders": options.decoders, "decisions": list(DECISIONS), "folds": options.folds}
study = new_study("speed", akimpech(options.subjects), **config)
commands = {
    "cold run": [*RUN, "--cores", options.cores],
    "nothing to do": RUN,
    "one process": [sys.executable, HERE / "one_process.py"],
    "plain script": [sys.executable, HERE / "plain_script.py"],
}
costs = {name: cost(study, command) for name, command in commands.items()}
ours, theirs = (
    [row["accuracy"] for row in read_tsv(folder / "accuracy.tsv")]
    for folder in (study / "results" / "tables", study)
)
assert ours == theirs, "the one process did other work"
base = costs["one process"]
rows = []
for name, own in costs.items():
    ratios = f"{own.wall_s / base.wall_s:.2f}", f"{own.cpu_s / base.cpu_s:.2f}"
    rows.append([name, f"{own.wall_s:.1f}", f"{own.cpu_s:.1f}", *ratios])
show(["", "wall, s", "CPU, s", "wall ratio", "CPU ratio"], rows)
