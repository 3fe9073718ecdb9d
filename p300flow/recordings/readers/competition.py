"""The layouts of BCI Competition II, set IIb, and of Competition III, set II."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.errors import InputError
from p300flow.paradigm.layout import IDLE_SYMBOL, Layout
from p300flow.recordings.readers.matlab_file import Struct, numbers, state, stated_rate
from p300flow.recordings.readers.states import ends_while_flashing, events_from_states, joined_runs
from p300flow.recordings.reading import Reading
from p300flow.recordings.recording import Recording, numbered_channels

_RATE = 240.0
_CHANNELS = (
    "FC5 FC3 FC1 FCz FC2 FC4 FC6 C5 C3 C1 Cz C2 C4 C6 CP5 CP3 CP1 CPz CP2 CP4 CP6 Fp1 Fpz Fp2 "
    "AF7 AF3 AFz AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FT8 T7 T8 T9 T10 TP7 TP8 P7 P5 P3 P1 Pz "
    "P2 P4 P6 P8 PO7 PO3 POz PO4 PO8 O1 Oz O2 Iz"
)
_STATES = ("StimulusType", "Flashing", "PhaseInSequence")


def _stretches(variables: Struct, name: str) -> tuple[Array, list[Array | None]]:
    """The signal as (stretches, samples, channels), and the states as (stretches, samples)."""
    signal, code = numbers(variables, name), numbers(variables, "StimulusCode")
    signal = signal[..., None] if signal.shape == code.shape else signal
    if signal.shape[:-1] != code.shape or code.ndim > 2:
        raise InputError(
            f"`StimulusCode` does not have one value for each sample of `{name}`. Export it "
            f"again, with the channels along the last axis of `{name}`."
        )
    states = [code, *(state(variables, key, code.shape, "sample") for key in _STATES)]
    signal = signal[None] if code.ndim == 1 else signal
    return signal, [None if values is None else np.atleast_2d(values) for values in states]


def _words(value: Any) -> list[str] | None:
    """Those of a cell array, in which an empty one comes as an empty array."""
    if not isinstance(value, list | np.ndarray):
        return None
    words = [word if isinstance(word, str) or np.size(word) else "" for word in value]
    return [word.strip() for word in words] if all(isinstance(w, str) for w in words) else None


def _commands(words: Sequence[str], runs: list[Array]) -> tuple[Layout | None, str | None]:
    """The menu and the text, where `TargetChar` has a word for each stretch of a menu. The flags
    tell each word's code, and a stretch with none is idle."""
    flagged = [set(events["code"][events["flag"] == 1].tolist()) for events in runs]
    if len(words) != len(runs) or max(map(len, flagged)) != 1:
        return None, None
    names = {min(codes): word for word, codes in zip(words, flagged, strict=True) if codes and word}
    size = max(int(events["code"].max(initial=0)) for events in runs)
    menu = Layout((size,), tuple(names.get(code, f"({code})") for code in range(1, size + 1)))
    pairs = zip(words, flagged, strict=True)
    return menu, "".join(
        menu.cells[min(codes) - 1] if codes else IDLE_SYMBOL * bool(word) for word, codes in pairs
    )


def read_competition(variables: Struct, reading: Reading) -> Recording:
    """`signal` is samples x channels; `Signal` has one such stretch for each character."""
    is_third = "Signal" in variables
    signal, states = _stretches(variables, "Signal" if is_third else "signal")
    names, rate = tuple(_CHANNELS.split()), stated_rate(variables) or reading.sampling_rate
    is_original = signal.shape[2] == len(names)
    guessed = f"it states no rate, and {_RATE:g} Hz was assumed; set `sampling_rate`"
    warnings = () if rate or is_original else (Caution("rate_assumed", guessed),)
    rate = rate or _RATE
    runs = []
    for place in range(len(signal)):
        code, flag, flashing, phase = (None if s is None else s[place] for s in states)
        runs.append(events_from_states(rate, np.asarray(code), flag, flashing, phase))
    events = joined_runs(runs, [signal.shape[1] / rate] * len(signal))
    if is_third and states[-1] is None and signal.shape[0] > 1:
        events["block"] = events["segment"]
    layout, text = None, variables.get("TargetChar")
    is_blank = np.zeros(len(events), bool)
    if words := _words(text):
        layout, text = _commands(words, runs)
    if words and layout:
        events["flag"] = np.maximum(events["flag"], 0)
        # With neither a word nor a target, a stretch stands for no selection at all.
        blank = [not (word or 1 in own["flag"]) for word, own in zip(words, runs, strict=True)]
        is_blank = np.array(blank)[events["segment"]]
    return Recording(
        format="competition3" if is_third else "competition2",
        sampling_rate=rate,
        channels=names if is_original else numbered_channels(signal.shape[2]),
        unit="unknown",
        segments=list(signal),
        events=events[~is_blank],
        unusable={"stretch with no command": events["onset_s"][is_blank]},
        first_codes="columns",
        layout=layout,
        text=text if isinstance(text, str) else None,
        cut_short=ends_while_flashing(phase, runs[-1]),
        warnings=warnings,
    )
