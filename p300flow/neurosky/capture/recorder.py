"""Write a stream to disk as it arrives, and pass its windows on."""

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from io import FileIO
from pathlib import Path
from threading import Event
from time import monotonic

import serial

from p300flow.errors import InputError
from p300flow.neurosky.capture.display import Display
from p300flow.neurosky.capture.pacing import Pacer, Window
from p300flow.neurosky.capture.port import receive
from p300flow.neurosky.capture.watch import Watch

_SYNC_S = 1


@contextmanager
def _stop_requests() -> Iterator[Event]:
    """An exception could strike between reading bytes and writing them, so signals set a flag."""
    stop = Event()
    kinds = [kind for kind in signal.Signals if kind.name in ("SIGINT", "SIGTERM", "SIGHUP")]
    before = {kind: signal.signal(kind, lambda *_: stop.set()) for kind in kinds}
    try:
        yield stop
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)


@dataclass(frozen=True)
class Recorder:
    """Records to `path`, which must be new, and gives each ended window to all `takers`."""

    path: Path
    watch: Watch
    display: Display
    pacer: Pacer | None
    takers: Sequence[Callable[[Window], None]]
    n_samples: float  # at which a capture with no windows ends

    def _is_done(self) -> bool:
        if self.pacer:
            return self.pacer.is_done
        return len(self.watch.stream.samples) >= self.n_samples

    def record(self, port: serial.Serial, first: bytes) -> bool:
        """Whether it ran to its end. A file with no sample in it is not kept."""
        with _stop_requests() as stop:
            file = self.path.open("xb", buffering=0)
            try:
                with file:
                    data, synced = first, monotonic()
                    while True:
                        self._write(file, data)
                        if (now := monotonic()) - synced > _SYNC_S:
                            os.fsync(file.fileno())
                            synced = now
                        self._take(data, now)
                        if self._is_done() or stop.is_set():
                            return self._is_done()
                        self.watch.check(now)
                        data = receive(port)
            finally:
                if not self.watch.stream.samples:
                    self.path.unlink()

    def _write(self, file: FileIO, data: bytes) -> None:
        try:
            while data:
                data = data[file.write(data) :]
        except OSError as error:
            raise InputError(
                f"{self.path} cannot grow ({error.strerror}). Make room on the disk."
            ) from None

    def _take(self, data: bytes, now: float) -> None:
        self.watch.feed(data, now)
        for window in self.pacer.ended(self.watch.stream) if self.pacer else ():
            for take in self.takers:
                take(window)
        self.display.update(self.watch, now)
