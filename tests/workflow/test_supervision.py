from threading import Lock, Semaphore
from types import SimpleNamespace

import snakemake.api  # noqa: F401  snakemake.workflow cannot be the first of its modules to load

from p300flow.workflow.runtime.supervision import _on_sigterm


def test_sigterm_waits_for_the_schedulers_lock_without_blocking_its_holder():
    scheduler = SimpleNamespace(_lock=Lock(), _open_jobs=Semaphore(0), _user_kill=None)
    with scheduler._lock:
        _on_sigterm(scheduler)
        assert scheduler._user_kill is None
    assert scheduler._open_jobs.acquire(timeout=30) and scheduler._user_kill == "graceful"
