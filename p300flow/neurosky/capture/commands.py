"""Each window's class on standard output, for another program to act on."""

import sys
from collections import deque

import numpy as np

from p300flow.arrays import Array
from p300flow.neurosky.capture.pacing import Window
from p300flow.neurosky.models.model import BlinkModel
from p300flow.neurosky.thinkgear import RATE
from p300flow.neurosky.windows import OK, QUALITIES

UNUSABLE = "?"
_RECENT = 15  # windows, from which the counter takes the background and the polarity


class Commands:
    """Classifies live windows with a model that fits the headset."""

    def __init__(self, model: BlinkModel) -> None:
        self._model = model
        self._recent: deque[Array] = deque(maxlen=_RECENT)

    def record(self, window: Window) -> None:
        """Print the window's class, or `?` if it is unusable."""
        if window.quality == OK:
            self._recent.append(window.samples)
            print(self._model.predict(np.array(self._recent), RATE)[-1], flush=True)
        else:
            print(UNUSABLE, flush=True)
            print(f"Window {window.number + 1}: {QUALITIES[window.quality]}", file=sys.stderr)
