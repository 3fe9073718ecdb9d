"""How a script begins: it hands its job to a warm worker, or else does it itself.

Every job imports this file, so it imports next to nothing.
"""

import json
import os
import signal
import socket
import sys
from types import SimpleNamespace
from typing import Any

WORKERS_VARIABLE = "P300FLOW_WORKERS"  # the workers' Python environment, and their socket
PREFIX_KEY = "p300flow_prefix"  # in the config of a module


class Job(SimpleNamespace):
    """The files and settings of one job.

    Attributes:
        input, output: Paths, or lists of paths, by their names in the rule.
        settings: The rule's `settings`, as plain JSON.
        threads: The number of cores that the job may use.
    """


def _request(snakemake: Any, script: str) -> dict[str, Any]:
    """Return all that `running.run` needs of a job, as plain JSON."""
    params = snakemake.params
    return {
        "script": os.path.abspath(script),
        "rule": snakemake.rule,
        "wildcards": dict(snakemake.wildcards.items()),
        "input": dict(snakemake.input.items()),
        "output": dict(snakemake.output.items()),
        "log": snakemake.log[0],
        "settings": params.settings,
        "untracked": params.get("untracked", {}),
        "code": params.code,
        "threads": snakemake.threads,
        "gpu": bool(snakemake.resources.get("gpu")),
        "prefix": snakemake.config.get(PREFIX_KEY, ""),
        "folder": os.getcwd(),
        "environment": dict(os.environ),
    }


def _status_from_worker(request: str) -> int | None:
    """Have a worker do the job, and return its exit status. Return None if there is no worker."""
    prefix, _, address = os.environ.get(WORKERS_VARIABLE, "").partition("\n")
    if prefix != sys.prefix:  # such as in a Conda environment, whose libraries are the job's own
        return None
    with socket.socket(socket.AF_UNIX) as workers:
        try:
            workers.connect(address)
        except OSError:
            return None
        try:
            workers.sendall(request.encode() + b"\n")
            return int(workers.makefile("rb").readline() or 1)
        except ConnectionError:
            return 1


def start(snakemake: Any, script: str) -> Job:
    """Run `script` as a job, with its log and its plain errors, and end this process.

    The script is run again from its top, and there this function returns the job.
    """
    if isinstance(snakemake, Job):
        return snakemake
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # no traceback on Ctrl-C
    request = _request(snakemake, script)
    text = json.dumps(request)
    # Libraries choose their threads and devices once, when they are loaded.
    is_plain = request["threads"] == 1 and not request["gpu"]
    status = _status_from_worker(text) if is_plain else None
    if status == 0:
        os._exit(0)  # it has nothing to lose, and a usual exit would take time
    from p300flow.workflow import running

    if status is None:
        status = running.run(json.loads(text))
    elif status < 0:
        running.report_signal(request["log"], -status)
    sys.exit(1 if status else 0)
