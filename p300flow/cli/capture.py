"""`p300flow capture`: record from a NeuroSky headset."""

import math
import os
import sys
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from p300flow.errors import InputError, counted, located
from p300flow.neurosky.capture.commands import Commands
from p300flow.neurosky.capture.display import Display
from p300flow.neurosky.capture.pacing import Cues, Pacer
from p300flow.neurosky.capture.port import (
    BLUETOOTH_BAUD,
    DONGLE_BAUD,
    connected,
    open_port,
    port_names,
)
from p300flow.neurosky.capture.recorder import Recorder
from p300flow.neurosky.capture.watch import Watch
from p300flow.neurosky.labels import COUNTS, class_name, labels_beside
from p300flow.neurosky.models.counter import THRESHOLD
from p300flow.neurosky.models.model import COUNTER, BlinkModel
from p300flow.neurosky.readers.trace import THINKGEAR_UNIT
from p300flow.neurosky.settings import WINDOW_S
from p300flow.neurosky.thinkgear import RATE
from p300flow.study.sheet import add_row

_CUED_S = 80
_INTERRUPTED = 130
_NEEDS = {
    "headset": ["dongle"],
    "classes": ["cued"],
    "sheet": ["cued", "subject"],
    "subject": ["sheet"],
    "split": ["sheet"],
}


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@dataclass(frozen=True)
class _Capture:
    file: Path
    port: str
    dongle: bool
    headset: bytes | None
    baud: int | None
    timeout_s: float
    seconds: float | None
    cued: bool
    classes: list[str] | None
    window_s: float | None
    sound: bool
    sheet: Path | None
    subject: str
    split: str | None
    model: str | None

    def _sheet_row(self) -> dict[str, str | Path]:
        files = {"path": self.file, "labels": labels_beside(self.file)}
        return {"subject": self.subject, "split": self.split or "train", **files}

    def _check(self) -> None:
        """All that can be refused is refused before the wearer has sat through the cues."""
        for option, needed in _NEEDS.items():
            for other in needed:
                if getattr(self, option) and not str(getattr(self, other) or "").strip():
                    raise InputError(f"--{option} needs --{other}. Give both, or neither.")
        if not self.port:
            raise InputError("no port is given. Find it with --list-ports, and give it as --port.")
        for path in (self.file, labels_beside(self.file)):
            if os.path.lexists(path):
                raise InputError(f"{path}: it exists, and is never overwritten. Give a new name.")
        if self.sheet:
            add_row(self.sheet, self._sheet_row(), dry_run=True)
        self.file.parent.mkdir(parents=True, exist_ok=True)

    def _model(self) -> BlinkModel | None:
        if self.model is None:
            return None
        if self.model == COUNTER:
            return BlinkModel(COUNTER, WINDOW_S, {"threshold": THRESHOLD})
        model = BlinkModel.read(self.model)
        with located(self.model):
            model.check_source(RATE, THINKGEAR_UNIT)
            if model.kind != COUNTER and self.window_s not in (None, model.window_s):
                raise InputError(f"it needs windows of {model.window_s:g} s. Leave out --window.")
        if model.simulated:
            _say(f"Warning: {self.model} learnt from simulated data.")
        return model

    def _pacer(self, window_s: float) -> Pacer:
        seconds = self.seconds or (_CUED_S if self.cued else None)
        if seconds and seconds < window_s:
            raise InputError(f"--seconds is less than one window of {window_s:g} s. Give more.")
        return Pacer(window_s, int(seconds / window_s + 1e-9) if seconds else None)

    def _conclude(self, watch: Watch, cues: Cues | None) -> None:
        is_labelled = bool(cues and cues.rows)
        if self.sheet and is_labelled:
            add_row(self.sheet, self._sheet_row())
        if not watch.stream.samples:
            _say("Nothing was recorded.")
            return
        _say(f"Saved {self.file}: {watch.summary}.")
        if cues and is_labelled:
            listed = f", and a row in {self.sheet}" if self.sheet else ""
            _say(f"Saved {cues.labels}: {counted(len(cues.rows), 'cue')}{listed}.")

    def run(self) -> int:
        self._check()
        model, pacer, cues = self._model(), None, None
        if model or self.cued:
            pacer = self._pacer(self.window_s or (model.window_s if model else WINDOW_S))
        if self.cued and pacer and pacer.n_windows:
            classes = [class_name(name) for name in self.classes or COUNTS]
            cues = Cues(classes, pacer.n_windows, labels_beside(self.file))
        takers = [taker.record for taker in (cues, Commands(model) if model else None) if taker]
        # Charts would be drawn over the classes, or over what their reader prints.
        display = Display(pacer, cues.names if cues else [], charts=not model, sound=self.sound)
        baud = self.baud or (DONGLE_BAUD if self.dongle else BLUETOOTH_BAUD)
        watch = Watch(baud, self.timeout_s)
        n_samples = (self.seconds or math.inf) * RATE
        recorder = Recorder(self.file, watch, display, pacer, takers, n_samples)
        with open_port(self.port, baud) as port, located(self.port):
            link = (
                connected(port, self.headset, self.timeout_s) if self.dongle else nullcontext(b"")
            )
            try:
                with link as first:
                    is_whole = recorder.record(port, first)
            except BrokenPipeError:  # the reader of the classes has had enough
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                is_whole = False
            finally:
                self._conclude(watch, cues)
        return 0 if is_whole or not (self.seconds or self.cued) else _INTERRUPTED


def main(list_ports: bool, file: Path | None, **options: Any) -> int:
    """List the ports, or record with the command's `options`. Returns the exit status."""
    if not list_ports:
        named = file or Path(f"capture-{datetime.now():%Y%m%d-%H%M%S}.bin")
        return _Capture(named, **options).run()
    if names := port_names():
        print("\n".join(names))
    else:
        _say("There is no serial port. Plug in the dongle, or pair the headset.")
    return 0
