"""What the wearer sees and hears. It goes to standard error, which leaves standard output free."""

import os
import sys
from collections.abc import Sequence

import numpy as np

from p300flow.neurosky.capture.charts import rhythm_charts
from p300flow.neurosky.capture.pacing import Pacer, instruction
from p300flow.neurosky.capture.watch import Watch
from p300flow.neurosky.thinkgear import RATE

_FRAME_S, _STATUS_S = 0.1, 5
_SHOWN = 4 * RATE  # samples
_BELL = "\a"
_CLEAR, _HOME, _CLEAR_LINE, _CLEAR_BELOW = "\x1b[2J", "\x1b[H", "\x1b[K", "\x1b[J"
_INVERSE, _PLAIN = "\x1b[1;7m", "\x1b[0m"


class Display:
    """A screen that is drawn anew if `charts` is set, and else a line for each change."""

    def __init__(self, pacer: Pacer | None, cues: Sequence[str], charts: bool, sound: bool) -> None:
        self._pacer, self._cues, self._sound = pacer, cues, sound
        self._charts = charts and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._prompt, self._due = "", 0.0
        self._was_off_head: bool | None = None

    def _prompt_for(self, running: int | None) -> str:
        if self._pacer is None:
            return "Ctrl-C ends the recording"
        if self._pacer.is_done:
            return "Done"
        if self._pacer.start is None:
            return "Waiting for the sensor to touch the forehead"
        if running is None:
            return "Get ready" + "".join(f". First: {instruction(c)}" for c in self._cues[:1])
        if not self._cues:
            return f"Window {running + 1}"
        now, *later = map(instruction, self._cues[running : running + 2])
        place = f"{running + 1} of {len(self._cues)}"
        return f"{place}: {now.upper()}" + "".join(f"   (next: {name})" for name in later)

    def _screen(self, watch: Watch, status: str, is_flowing: bool) -> str:
        width, height = os.get_terminal_size(sys.stderr.fileno())
        width, height = width or 80, height or 24
        banner = self._prompt[: width - 1].center(width - 1)
        lines = [_INVERSE + banner + _PLAIN, status[: width - 1], ""]
        if is_flowing and len(watch.stream.samples) >= RATE:
            samples = np.array(watch.stream.samples[-_SHOWN:], float)
            dots = sys.stderr.encoding.lower().startswith("utf")
            lines += rhythm_charts(samples, RATE, (width, height - len(lines) - 1), dots)
        start = _HOME if self._due else _CLEAR + _HOME
        return start + "".join(f"{line}{_CLEAR_LINE}\n" for line in lines) + _CLEAR_BELOW

    def update(self, watch: Watch, now: float) -> None:
        """Draw or print if the prompt has changed or it is time. `now` is in seconds."""
        running = self._pacer.running(watch.stream) if self._pacer else None
        prompt = self._prompt_for(running)
        is_new, self._prompt = prompt != self._prompt, prompt
        is_due = now >= self._due or watch.is_off_head != self._was_off_head
        if not is_new and not is_due:
            return
        is_flowing = watch.is_flowing(now)
        status = "No samples are arriving"
        if is_flowing:
            status = f"{len(watch.stream.samples) / RATE:.0f} s: {watch.contact}, {watch.link}"
        if self._charts:
            text = self._screen(watch, status, is_flowing)
        else:
            text = f"{prompt}\n" * is_new + f"{status}\n" * (is_due and is_flowing)
        if is_due:
            self._due = now + (_FRAME_S if self._charts else _STATUS_S)
            self._was_off_head = watch.is_off_head
        rings = self._sound and is_new and running is not None
        print(_BELL * rings + text, end="", file=sys.stderr, flush=True)
