"""Rusanu's study at its full size, simulated: 120 captures of one class each, fifty mixtures."""

import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from time import perf_counter, sleep

import numpy as np
import psutil
from shared import show

from p300flow.files.tsv import read_tsv, write_tsv
from p300flow.neurosky.simulation import N_WINDOWS, cued_signal, stream
from p300flow.neurosky.thinkgear import RATE

HEIGHT = 400  # counts: the weakest of usual blinks


def write_study(folder: Path) -> None:
    rng, rows = np.random.default_rng(0), []
    for number in range(120):
        signal = cued_signal([number % 4] * N_WINDOWS, HEIGHT, 2, rng)[-2 * RATE * N_WINDOWS :]
        (folder / f"{number}.bin").write_bytes(stream(signal))
        split = "train" if number < 100 else "test"
        rows.append({"subject": "s", "split": split, "path": f"{number}.bin", "label": number % 4})
    write_tsv(folder / "recordings.tsv", list(rows[0]), rows)
    (folder / "config.yaml").write_text("blinks: {simulated: {recordings: recordings.tsv}}")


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


with tempfile.TemporaryDirectory() as name:
    write_study(Path(name))
    start = perf_counter()
    command = [sys.executable, "-m", "p300flow", "run", "blink_tables", "--cores", "2"]
    run = psutil.Popen(command, cwd=name, stdout=subprocess.DEVNULL)
    (cpu_s, memory), wall_s = cost(run), perf_counter() - start
    assert run.returncode == 0
    show(["wall, s", "CPU, s", "peak, MB"], [[round(wall_s), round(cpu_s), round(memory)]])
    columns = ["model", "n_windows", "accuracy"]
    rows = read_tsv(Path(name, "results", "tables", "blinks.tsv"))
    show(columns, [[row[column] for column in columns] for row in rows])
