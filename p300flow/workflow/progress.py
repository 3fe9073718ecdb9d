"""What a run shows of Snakemake's events: bars on a terminal, and a few plain lines in a log."""

import logging
import os
import sys
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from time import monotonic
from typing import Any, ClassVar

from p300flow.errors import counted, some
from p300flow.workflow.receipts import job_key
from p300flow.workflow.running import causes, fault_of, has_said_why

# By the beginnings of the rules' names. Any other rule is a stage by itself.
_STAGES = {
    "recordings": ("download", "unpack", "simulate", "epoch", "check"),
    "channels": ("select_",),
    "networks": ("plots", "test_plots", "pngs", "train_network", "explain"),
    "decoders": ("fit", "score", "cross_validate", "out_of_fold", "pool", "cohort", "calibration_"),
    "decisions": ("calibrate", "solve_", "export_program", "decide"),
    "blinks": ("blink_",),
    "tables": ("tables",),
    "report": ("report",),
}
# Said while a run is set up, or of a failure whose cause is shown in its place.
_CHATTER = (
    "Assuming ",
    "Building DAG",
    "host: ",
    "Complete log",
    "CalledProcessError",
    "At least one job did not",
)
_NEWS = ("Nothing to be done", "Creating conda", "Will exit after", "Terminating", "Trying to rest")
_NEWER = "newer or other inputs"
_LINES_IN_A_LOG = 3
_LONGEST_SILENCE_S = 600


def _stage(rule: str) -> str:
    return next((stage for stage, starts in _STAGES.items() if rule.startswith(starts)), rule)


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


class Tally:
    """How far a run is. `jobs` has the number of jobs of each rule."""

    def __init__(self, jobs: dict[str, int], now: float) -> None:
        self.jobs, self.done, self.began = Counter(jobs), Counter[str](), now
        self._running: dict[int, tuple[str, float]] = {}
        self._seconds: dict[str, float] = dict.fromkeys(jobs, 0.0)

    def start(self, job: int, rule: str, now: float) -> None:
        self._running[job] = rule, now

    def finish(self, job: int, now: float) -> None:
        rule, began = self._running.pop(job, ("all", now))
        if rule != "all":
            self.done[rule] += 1
            self.jobs[rule] = max(self.jobs[rule], self.done[rule])  # a checkpoint adds jobs
            self._seconds[rule] = self._seconds.get(rule, 0) + now - began

    def stages(self) -> dict[str, tuple[int, int]]:
        """Each stage's finished jobs, and all of them."""
        found = dict.fromkeys(_STAGES, (0, 0))
        for rule, n_jobs in self.jobs.items():
            done, total = found.get(_stage(rule), (0, 0))
            found[_stage(rule)] = done + self.done[rule], total + n_jobs
        return {stage: counts for stage, counts in found.items() if counts[1]}

    def seconds_left(self, now: float) -> float | None:
        """A job takes as long as those of its rule have, or else as the mean job."""
        if not (spent := sum(self._seconds.values())):
            return None
        means = {rule: self._seconds[rule] / n_done for rule, n_done in self.done.items()}
        usual = spent / self.done.total()
        waiting = sum(n * means.get(rule, usual) for rule, n in (self.jobs - self.done).items())
        return waiting * (now - self.began) / spent


def _why(job: Mapping[str, Any], reasons: Mapping[str, str]) -> str:
    if not all(map(os.path.exists, job["output"])):
        return "not made yet"
    key = job_key("", job["rule_name"], job["wildcards"])
    return reasons.get(key, "forced" if "Forced" in str(job["reason"]) else _NEWER)


def _foretold(jobs: Sequence[Mapping[str, Any]]) -> list[str]:
    """Return the lines of a dry run: one for each reason, with its subjects, models and rules."""
    groups = defaultdict(list)
    for job in jobs:
        groups[job["why"]].append(job)
    lines = [f"A run would do {counted(len(jobs), 'job')}:"]
    for why, group in sorted(groups.items(), key=lambda item: item[0] == _NEWER):
        for kind in ("subject", "decoder", "model"):
            names = {job["wildcards"][kind] for job in group if kind in job["wildcards"]}
            if names:
                why += f"; {kind}{'s' if len(names) > 1 else ''} {some(names)}"
        rules = Counter(job["rule_name"] for job in group)
        lines += [f"  {why}:", "    " + ", ".join(f"{r} ({n})" for r, n in sorted(rules.items()))]
    if any(job["rule_name"] == "plots" for job in jobs):
        lines.append("Networks of single channels are counted once their plots are drawn.")
    return [*lines, "Nothing was run. `p300flow run --dry-run --verbose` lists each job."]


class Display:
    """The logger plugin makes one, and shows it each of Snakemake's records."""

    _latest: ClassVar["Display | None"] = None

    @classmethod
    def conclude(cls, closing: Sequence[str], reasons: Mapping[str, str]) -> None:
        """End the display, and print a run's last lines, or what a dry run would do.

        Args:
            reasons: Why jobs are due, by their `job_key`.
        """
        display = cls._latest
        if display:
            display.close()
            closing = [line for line in closing if fault_of(line) not in display._shown]
            if display._foreseen:
                closing = _foretold(
                    [job | {"why": _why(job, reasons)} for job in display._foreseen]
                )
        if closing:
            print(*closing, sep="\n", flush=True)

    def __init__(self, is_dry_run: bool) -> None:
        self._is_dry_run = is_dry_run
        Display._latest = self
        self._foreseen: list[dict[str, Any]] = []
        self._tally: Tally | None = None
        self._bars: Any = None
        self._shown: set[str] = set()
        self._executing = self._exiting = False
        self._n_lines, self._last_line = 0, monotonic()

    def _say(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)  # the display puts it above itself

    def _begin(self, stats: dict[str, int], now: float) -> None:
        jobs = {rule: n for rule, n in stats.items() if rule not in ("all", "total")}
        self._tally = Tally(jobs, now)
        stages = self._tally.stages()
        if not sys.stderr.isatty():
            counts = ", ".join(f"{stage} {total}" for stage, (_, total) in stages.items())
            self._say(f"Running {counted(sum(jobs.values()), 'job')}: {counts}.")
            return
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress

        columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), "{task.fields[note]}")
        self._bars = Progress(*columns, console=Console(stderr=True), refresh_per_second=2)
        self._rows = {name: self._bars.add_task(name, note="") for name in (*stages, "in all")}
        self._advance(self._tally, now)
        self._bars.start()

    def _advance(self, tally: Tally, now: float) -> None:
        done, total = tally.done.total(), tally.jobs.total()
        left = tally.seconds_left(now)
        note = f"about {_duration(left)} left" if left else ""
        if self._bars:
            self._bars.update(self._rows["in all"], completed=done, total=total, note=note)
            for stage, (own, out_of) in tally.stages().items():
                if stage in self._rows:
                    self._bars.update(self._rows[stage], completed=own, total=out_of)
        elif done < total:
            share = done * (_LINES_IN_A_LOG + 1) // total
            if share > self._n_lines or now - self._last_line > _LONGEST_SILENCE_S:
                self._n_lines, self._last_line = share, now
                self._say(f"{done} of {total} jobs done, {note}.")

    def _show_failure(self, what: str, logs: list[str]) -> None:
        for cause in causes():
            if fault_of(cause) not in self._shown:
                self._shown.add(fault_of(cause))
                self._say(cause)
        if not (self._exiting or any(map(has_said_why, logs))):
            self._say(what + "".join(f", with the log {log}" for log in logs))

    def show(self, record: logging.LogRecord) -> None:
        with suppress(OSError):  # a closed pipe or a full disk must not end the run
            self._show(record)

    def _show(self, record: logging.LogRecord) -> None:
        fields, text, now = record.__dict__, str(record.msg), monotonic()
        event = str(fields.get("event") or "")
        if event == "workflow_started":
            self._executing = True
        elif event == "job_info" and self._is_dry_run:
            if fields["output"]:
                self._foreseen.append(fields)
        elif event == "run_info" and not (self._tally or self._is_dry_run):
            self._begin(fields["stats"], now)
        elif event == "job_info" and self._tally:
            self._tally.start(fields["jobid"], fields["rule_name"], now)
        elif event == "job_finished" and self._tally:
            self._tally.finish(fields["job_id"], now)
            self._advance(self._tally, now)
        elif text.startswith("Exiting because a job"):
            self._exiting = True  # older releases now tell every failure again
        elif text.startswith("Error in group "):  # and give this one no event
            group = text.removeprefix("Error in group ")
            self._show_failure(f"The group {group} failed", fields.get("aux_logs", []))
        elif event == "job_error":
            if not fields.get("indent"):  # each of a group's jobs gets the blame
                detail = str(fields.get("rule_msg") or "").partition("\n")[0].rstrip(":. ")
                what = f"A job of {fields['rule_name']} failed" + f" ({detail})" * bool(detail)
                self._show_failure(what, fields["log"])
        elif event in ("", "error"):
            news = record.levelno > logging.INFO or not self._executing or text.startswith(_NEWS)
            if news and not any(words in text for words in _CHATTER):
                self._say(text)

    def close(self) -> None:
        if self._bars:
            self._bars.stop()
            self._bars = None
