"""A process that runs one job's script after another, and so imports each library once.

Each line of its input names a script. It answers with a line if it can take another.
"""

import json
import os
import runpy
import signal
import sys
import warnings

import psutil

_MOST_IDLE_BYTES = 700e6


def _can_go_on() -> bool:
    # TensorFlow chooses its devices once, so where there is a GPU each job needs a new process.
    if (tf := sys.modules.get("tensorflow")) and tf.config.list_physical_devices("GPU"):
        return False
    memory = psutil.Process().memory_info()
    return memory.rss - getattr(memory, "shared", 0) < _MOST_IDLE_BYTES


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # no traceback on Ctrl-C
    answers = open(os.dup(sys.stdout.fileno()), "wb", buffering=0)  # noqa: SIM115
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    for line in sys.stdin:
        search_path = list(sys.path)
        with warnings.catch_warnings():  # or a warning would show in the first job's log alone
            runpy.run_path(json.loads(line), run_name="__main__")
        sys.path[:] = search_path
        sys.stdout.flush()
        if not _can_go_on():
            return
        try:
            answers.write(b"\n")
        except BrokenPipeError:  # the run was killed
            return


if __name__ == "__main__":
    serve()
