"""A process that runs one job's script after another, and so imports each library once.

It reads a script's path and its job from the run, and answers with a line if it can take another.
"""

import gc
import os
import pickle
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
    gc.set_threshold(50_000)  # the libraries' many objects are slow to search, and all alive
    while sys.stdin.buffer.peek():  # type: ignore[union-attr]
        script, job = pickle.load(sys.stdin.buffer)
        with warnings.catch_warnings():  # or a warning would show in the first job's log alone
            runpy.run_path(script, {"snakemake": job}, "__main__")
        sys.stdout.flush()
        if not _can_go_on():
            return
        try:
            answers.write(b"\n")
        except BrokenPipeError:  # the run was killed
            return


if __name__ == "__main__":
    serve()
