"""Open the screen, and run a task on it to its end."""

import sys
import time
import webbrowser
from dataclasses import dataclass
from threading import Thread

from p300flow.errors import InputError, counted
from p300flow.live.screen.pages import Browser, Unseen
from p300flow.live.screen.session import Session, Task, Timing
from p300flow.live.stream.stream import Stream

_FAREWELL_S = 2.0  # for the page to fetch its last view


def tell(line: str) -> None:
    """For the helper. Standard output is kept for what is typed."""
    print(line, file=sys.stderr, flush=True)


@dataclass(frozen=True)
class Screen:
    """`port` 0 takes a free one. With `opens`, the page is opened in the user's browser."""

    timing: Timing
    port: int = 0
    opens: bool = True

    def run(self, stream: Stream, task: Task) -> None:
        """A source that runs as fast as it can has no page."""
        if not stream.source.speed:
            session = Session(stream, task, Unseen(stream.source), self.timing, tell)
            while not task.is_done:
                session.step()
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
                while not task.is_done:
                    session.step()
                deadline = time.monotonic() + _FAREWELL_S
                while page.served is not page.view and time.monotonic() < deadline:
                    stream.step()
            finally:
                page.shutdown()
                tell(f"The screen dropped {counted(session.n_dropped, 'frame')} while flashing.")
