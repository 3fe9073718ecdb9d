"""The preset `rusanu`, from recordings to report, in build/. Usage: blink_rusanu.py [PART...]

`blinker` is the whole search on a real recording. `mixtures` and `networks` are two slices of it
on simulated captures of the paper's size. `whole` is all of it on those, in an hour or more.
"""

import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from time import sleep

import numpy as np
import psutil
import yaml
from shared import DATA, ROOT, show

from p300flow.files.tsv import read_tsv, write_tsv
from p300flow.neurosky.mixtures import FIFTY
from p300flow.neurosky.simulation import N_WINDOWS, cued_signal, stream
from p300flow.neurosky.thinkgear import RATE
from p300flow.study.presets import preset_text

HEIGHT = 400  # counts: the weakest of usual blinks
BEST_NETWORK = {"hidden": 20, "activation": "tanh", "output": "softmax", "cost": "cross_entropy"}
BEST_MIXTURE = "raw_beta_gamma-ten"


def blinker(folder: Path) -> list[dict[str, object]]:
    """The first two thirds of the session train, and the last third tests."""
    labels, rows = read_tsv(DATA / "blinker" / "labels.tsv"), []
    for split, own in {"train": labels[:24], "test": labels[24:]}.items():
        write_tsv(folder / f"{split}.tsv", ["start_s", "label"], own)
        path = DATA / "blinker" / "session.csv"
        rows.append({"subject": "01", "split": split, "path": path, "labels": f"{split}.tsv"})
    return rows


def simulated(folder: Path) -> list[dict[str, object]]:
    """120 captures of one class each."""
    rng, rows = np.random.default_rng(0), []
    for number in range(120):
        signal = cued_signal([number % 4] * N_WINDOWS, HEIGHT, 2, rng)[-2 * RATE * N_WINDOWS :]
        (folder / f"{number}.bin").write_bytes(stream(signal))
        split = "train" if number < 100 else "test"
        rows.append({"subject": "s", "split": split, "path": f"{number}.bin", "label": number % 4})
    return rows


def write_study(folder: Path, part: str) -> None:
    rows = (blinker if part == "blinker" else simulated)(folder)
    write_tsv(folder / "recordings.tsv", list(rows[0]), rows)
    config = yaml.safe_load(preset_text("rusanu"))
    name, window_s = ("blinker", 3) if part == "blinker" else ("simulated", 2)
    config["blinks"] = {name: {"recordings": "recordings.tsv", "window_s": window_s}}
    if part == "mixtures":
        config["blink_settings"]["mlp"] |= BEST_NETWORK
    if part == "networks":
        config["blink_settings"]["mixtures"] = {BEST_MIXTURE: FIFTY[BEST_MIXTURE]}
    (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))


def cost(process: psutil.Popen) -> tuple[float, float]:
    """CPU seconds and peak megabytes of the process and all below it together."""
    peak, used = 0, {}
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            used |= {member.pid: sum(member.cpu_times()[:2]) for member in family}
            peak = max(peak, sum(member.memory_info().rss for member in family))
        sleep(0.2)
    return sum(used.values()), peak / 1e6


for part in sys.argv[1:] or ["blinker", "mixtures", "networks"]:
    folder = ROOT / "build" / f"rusanu-{part}"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    write_study(folder, part)
    command = [sys.executable, "-m", "p300flow", "run", "--cores", "1"]
    run = psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    cpu_s, memory = cost(run)
    assert run.returncode == 0
    show(["part", "CPU, s", "peak, MB"], [[part, round(cpu_s), round(memory)]])
    for name in ("figure_15", "section_4"):
        rows = read_tsv(folder / "results" / "papers" / "rusanu" / f"{name}.tsv")
        show([name, "ours", "published"], [[r["row"], r["ours"], r["published"]] for r in rows])
