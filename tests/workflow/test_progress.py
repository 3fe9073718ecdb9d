"""What a run shows, given Snakemake's events."""

import io
import logging
import re
from pathlib import Path
from types import SimpleNamespace

import pytest

from p300flow.workflow import outcome
from p300flow.workflow.progress import Display, Tally
from snakemake_logger_plugin_p300flow import LogHandler


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def play(n_jobs):
    """Half of the jobs cut epochs and half fit. The last fails, with no word of its own."""
    handler = LogHandler(SimpleNamespace(dryrun=False), None)
    events = [
        {"event": "workflow_started"},
        {"msg": "Select jobs to execute..."},
        {"event": "run_info", "stats": {"epoch": n_jobs // 2, "fit": n_jobs // 2, "all": 1}},
    ]
    for job in range(n_jobs):
        rule = "epoch" if 2 * job < n_jobs else "fit"
        events.append({"event": "job_info", "jobid": job, "rule_name": rule})
        events.append({"event": "job_finished", "job_id": job})
    events[-1] = {"event": "job_error", "rule_name": "fit", "log": ["fit.log"]}
    for fields in events:
        handler.handle(logging.makeLogRecord({"levelno": logging.INFO} | fields))
    Display.conclude(["The end."], {})


def test_a_log_gets_a_few_lines_however_many_jobs_there_are(capsys):
    play(2000)
    shown = capsys.readouterr()
    assert re.sub(r"about \d+ s", "some", shown.err).splitlines() == [
        "Running 2000 jobs: recordings 1000, decoders 1000.",
        *(f"{done} of 2000 jobs done, some left." for done in (500, 1000, 1500)),
        "A job of fit failed, with the log fit.log",
    ]
    assert shown.out == "The end.\n"


def test_a_terminal_gets_each_stage_and_its_cursor_back(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr("sys.stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    play(6)
    text = re.sub(r"\x1b\[[\d;?]*\w", "", terminal.getvalue())
    assert re.search(
        r"recordings .* 3/3 .*\ndecoders .* 2/3 .*\nin all .* 5/6 about 1 s left", text
    )
    assert terminal.getvalue().rindex("\x1b[?25h") > terminal.getvalue().rindex("\x1b[?25l")


def test_time_left_follows_each_rules_own_jobs_and_the_cores():
    tally = Tally({"epoch": 3, "fit": 4, "tables": 1}, now=0)
    assert tally.seconds_left(0) is None
    for job, (rule, start, end) in enumerate([("epoch", 0, 2), ("epoch", 2, 10), ("fit", 0, 10)]):
        tally.start(job, rule, start)
        tally.finish(job, end)
    # One epoch of 5 s, three fits of 10 s and a mean job of 20/3 s, two at a time.
    assert tally.seconds_left(10) == pytest.approx((5 + 30 + 20 / 3) / 2)


def test_a_long_summary_keeps_its_first_result_and_its_warnings():
    Path("results").mkdir()
    paragraphs = [f"set {n}\n" + "  row\n" * 5 for n in range(9)]
    Path(outcome.SUMMARY).write_text("\n".join([*paragraphs, "3 warnings.\n"]))
    lines = outcome.succeed([outcome.SUMMARY, outcome.REPORT], possible=[])
    assert [line for line in lines if line.strip() not in "row"] == [
        "set 0",
        "set 1",
        "The rest of this summary is in results/summary.txt.",
        "3 warnings.",
        "The report is results/report.html.",
    ]
