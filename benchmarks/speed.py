"""A cold run of 18 subjects, against one lean process, against scripts, and against a release."""

import argparse
import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from shared import mean, show
from whole_runs import RUN, akimpech, cost, new_study

from p300flow.files.tsv import read_tsv

HERE = Path(__file__).resolve().parent
SEVEN = ["dv_avg", "erp_avg", "sbf", "osbf", "sbf_stop", "osbf_stop", "posterior_stop"]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--subjects", type=int, default=18)
parser.add_argument("--decoders", nargs="+", help="without it: the default study, and the scripts")
parser.add_argument("--decisions", nargs="+", default=SEVEN, help="for --decoders")
parser.add_argument("--cores", default=str(os.cpu_count()))
parser.add_argument("--release", type=Path, help="a checkout of an earlier release")
parser.add_argument("--rounds", type=int, default=1, help="of all commands; the least time counts")
options = parser.parse_args()
# More threads would only slow these small fits down, and flatter the workflow.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

config = {"decoders": options.decoders, "decisions": options.decisions} if options.decoders else {}
study = new_study("speed", akimpech(options.subjects), **config)
checkouts = {"release, ": options.release, "": None} if options.release else {"": None}
costs, areas = {}, {}


def timed(name: str, command: Sequence[str | Path], code: Path | None = None) -> None:
    """Other work on the machine only ever adds time, so the least is kept."""
    own = cost(study, command, code)
    costs[name] = min(own, costs.get(name, own), key=lambda one: one.cpu_s)


def measure(name: str, command: list[str | Path], tables: str, code: Path | None = None) -> None:
    timed(name, command, code)
    areas[name] = f"{mean(read_tsv(study / tables / 'auc.tsv'), 'auc'):.3f}"


for _ in range(options.rounds):
    for label, code in checkouts.items():
        for folder in ("results", ".snakemake"):
            shutil.rmtree(study / folder, ignore_errors=True)
        measure(f"{label}cold run", [*RUN, "--cores", options.cores], "results/tables", code)
        for _ in range(3):
            timed(f"{label}nothing to do", RUN, code)
    measure("one lean process", [sys.executable, HERE / "one_process.py"], ".")
    for table, column in (("accuracy", "block_accuracy"), ("spelled", "spelled"), ("auc", "auc")):
        ours, theirs = (read_tsv(at / f"{table}.tsv") for at in (study / "results/tables", study))
        assert [row[column] for row in ours] == [row[column] for row in theirs], "it did other work"
    if not options.decoders:
        for model in ("xdawn", "lda"):
            measure(f"script, {model}", [sys.executable, HERE / "plain_script.py", model], ".")

rows = []
for name, own in costs.items():
    run = costs["nothing to do" if name.endswith("nothing to do") else "cold run"]
    figures = own.wall_s, own.cpu_s, run.wall_s / own.wall_s, run.cpu_s / own.cpu_s
    rows.append([name, *(f"{figure:.2f}" for figure in figures), areas.get(name, "")])
show(["", "wall, s", "CPU, s", "ours to it, wall", "ours to it, CPU", "flash AUC"], rows)
