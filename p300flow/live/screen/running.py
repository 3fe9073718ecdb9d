"""Open the screen, and run a task on it to its end."""

import signal
import sys
import time
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Event, Thread

from p300flow.errors import InputError, counted
from p300flow.live.screen.pages import Browser, Unseen
from p300flow.live.screen.session import Session, Task, Timing
from p300flow.live.stream.stream import Stream

_FAREWELL_S = 2.0  # for the page to fetch its last view


def tell(line: str) -> None:
    """For the helper. Standard output is kept for what is typed."""
    print(line, file=sys.stderr, flush=True)


@contextmanager
def stop_signals() -> Iterator[Event]:
    """Ctrl-C or a polite kill sets the event, so that a run ends between two steps. A second
    one interrupts."""
    stop = Event()

    def handle(kind: int, frame: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    kinds = [signal.SIGINT, signal.SIGTERM, *([signal.SIGHUP] if sys.platform != "win32" else [])]
    before = {kind: signal.signal(kind, handle) for kind in kinds}
    try:
        yield stop
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)


def _to_its_end(session: Session, task: Task) -> None:
    with stop_signals() as stop:
        while not (task.is_done or stop.is_set()):
            session.step()
    session.finish()


@dataclass(frozen=True)
class Screen:
    """`port` 0 takes a free one. With `opens`, the page is opened in the user's browser."""

    timing: Timing
    port: int = 0
    opens: bool = True

    def run(self, stream: Stream, task: Task) -> None:
        """A source that runs as fast as it can has no page."""
        if not stream.source.speed:
            _to_its_end(Session(stream, task, Unseen(stream.source), self.timing, tell), task)
            return
        try:
            page = Browser(stream.source, self.port)
        except OSError as error:
            raise InputError(f"port {self.port}: {error.strerror}. Leave out --port.") from None
        session = Session(stream, task, page, self.timing, tell)
        with page:
            Thread(target=page.serve_forever, args=[0.05], daemon=True).start()
            try:
                tell(f"The screen is at {page.url}\nCtrl-C ends.")
                if self.opens:  # a browser in the terminal would keep the session from starting
                    Thread(target=webbrowser.open, args=[page.url], daemon=True).start()
                _to_its_end(session, task)
                deadline = time.monotonic() + _FAREWELL_S
                while (
                    page.served is not page.view and time.monotonic() < deadline and not page.fault
                ):
                    stream.step()
            finally:
                page.shutdown()
                tell(f"The screen dropped {counted(session.n_dropped, 'frame')} while flashing.")
