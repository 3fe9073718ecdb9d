"""Studies made for timing, and what a command costs."""

import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter
from typing import Any

import psutil
import yaml
from shared import DATA, ROOT, Rows

from p300flow.files.tsv import read_tsv, write_tsv

RUN = (sys.executable, "-m", "p300flow", "run")


def akimpech(n_subjects: int = 18) -> Rows:
    """The rows of the first subjects. Beyond the 18 that there are, they return under new names."""
    rows = read_tsv(DATA / "akimpech" / "recordings.tsv")
    names = list(dict.fromkeys(row["subject"] for row in rows))
    return [
        row | {"subject": f"{row['subject']}{n}", "path": str(DATA / "akimpech" / row["path"])}
        for n in range(n_subjects)
        for row in rows
        if row["subject"] == names[n % len(names)]
    ]


def new_study(name: str, rows: Rows, **config: Any) -> Path:
    folder = ROOT / "build" / name
    shutil.rmtree(folder, ignore_errors=True)
    write_tsv(folder / "sheet.tsv", list(rows[0]), rows)
    content = {"datasets": {"akimpech": {"recordings": "sheet.tsv"}}, "report": False} | config
    (folder / "config.yaml").write_text(yaml.safe_dump(content))
    return folder


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    own_mb: float  # the most that the command itself held
    job_mb: float  # and that any process under it did


def cost(folder: Path, command: Sequence[str | Path], code: Path | None = None) -> Cost:
    """`code` is a checkout whose library runs in place of this one."""
    variables = os.environ | ({"PYTHONPATH": str(code.resolve())} if code else {})
    start, before, peaks = perf_counter(), os.times(), {}
    with (folder / "output.txt").open("w") as output:
        process = psutil.Popen(
            command, cwd=folder, env=variables, stdout=output, stderr=subprocess.STDOUT
        )
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                for each in (process, *process.children(recursive=True)):
                    # Until it has started its own program, a child shows its parent's memory.
                    if each is process or each.cmdline() != process.cmdline():
                        peaks[each.pid] = max(peaks.get(each.pid, 0), each.memory_info().rss / 1e6)
            with suppress(psutil.TimeoutExpired):
                process.wait(0.25)
    if process.returncode:
        sys.exit(f"It failed: see {folder / 'output.txt'}")
    after = os.times()
    cpu_s = sum(after[2:4]) - sum(before[2:4])
    return Cost(
        perf_counter() - start, cpu_s, peaks.pop(process.pid), max(peaks.values(), default=0)
    )
