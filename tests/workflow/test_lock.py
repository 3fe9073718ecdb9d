"""The lock's view of processes that these tests cannot start: on other machines, or long gone."""

import json
import os
import threading

import pytest

from p300flow.errors import InputError
from p300flow.workflow import lock


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(lock, "_BEAT_S", 0.1)
    monkeypatch.setattr(lock, "_SILENCE_S", 0.2)
    monkeypatch.setenv(lock.RUN_VARIABLE, "ours")
    lock.PROCESSES.mkdir(parents=True)


def left_by(machine, pid):
    path = lock.PROCESSES / "earlier.run"
    path.write_text(json.dumps({"machine": machine, "pid": pid, "command": ["p300flow", "run"]}))
    return path


def test_a_run_on_another_machine_is_alive_while_it_renews_its_file(monkeypatch):
    monkeypatch.setattr(lock, "_SILENCE_S", 30)
    path, ended = left_by(["login2"], 7), threading.Event()
    threading.Thread(target=lock._beat, args=(path.absolute(), path.absolute(), ended)).start()
    try:
        with pytest.raises(InputError, match="process 7 on login2"):
            lock.begin_run()
    finally:
        ended.set()
    assert list(lock.PROCESSES.iterdir()) == [path]


@pytest.mark.parametrize("gone", ["silent machine", "id in use again", "damaged"])
def test_the_lock_of_a_dead_run_is_cleared(gone):
    path = left_by(["login2"] if gone == "silent machine" else lock._machine(), os.getppid())
    if gone == "damaged":
        path.write_bytes(b"\0" * 40)
    assert not lock.is_locked_by_dead_run()
    (lock.PROCESSES.parents[1] / "locks").mkdir()
    (lock.PROCESSES.parents[1] / "locks" / "0.output.lock").touch()
    assert lock.is_locked_by_dead_run()
    lock.end_dead_runs()
    assert not path.exists()
