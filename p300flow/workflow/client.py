"""The command of every job. It hands the job to a warm worker, or else does it itself.

Usage: python -S client.py SCRIPT LOG THREADS [GPUS], with the files and settings as its input.
Most jobs take less time than a usual start of Python, so this file imports next to nothing.
"""

import os
import socket
import sys

WORKERS_VARIABLE = "P300FLOW_WORKERS"  # the path of the workers' socket


def _status_from_worker(request: str) -> int | None:
    """Have a worker do the job, and return its exit status. Return None if there is no worker."""
    with socket.socket(socket.AF_UNIX) as workers:
        try:
            workers.connect(os.environ[WORKERS_VARIABLE])
        except (KeyError, OSError):
            return None
        try:
            workers.sendall(request.encode() + b"\n")
            return int(workers.makefile("rb").readline() or 1)
        except ConnectionError:
            return 1


def main(script: str, log: str, threads: str, gpus: str = "0") -> int:
    """Return the job's exit status."""
    request = ascii([os.getcwd(), script, log, int(threads), gpus != "0", sys.stdin.read()])
    # Libraries choose their threads and devices once, when they are loaded.
    status = _status_from_worker(request) if (threads, gpus) == ("1", "0") else None
    if status is not None and status >= 0:
        return status

    import site

    site.main()
    # A Conda environment has the libraries, but not p300flow itself.
    sys.path.append(os.path.dirname(os.path.dirname(os.path.dirname(__file__))))
    from p300flow.workflow import running

    if status is None:
        return running.run(request)
    running.report_signal(log, -status)
    return 1


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
