"""What one channel holds, by its stated type, its name and how it behaves."""

import re

import numpy as np

from p300flow.arrays import Array
from p300flow.recordings.recording import Verdict

_TRIGGER = re.compile(
    r"stim|mark|trig|event|flash|target|code|status|label|phase|digital|ttl|^(sti|trg)\W*\d*$"
    r"|^selected|feedback|displayresults"
)
_OTHERS = {
    "the eyes, heart or muscles": r"eog|ecg|ekg|emg|^[hv]eo\b|^eye|pupil|gaze",
    "a sensor": r"gsr|ppg|resp|photo|diode|acc(el|[^a-z]|[xyz]|$)|gyr|aux|analog|^mot\.|magnet"
    r"|^(eda|erg|plet\w*|temp(erature)?|spo2|pulse|audio|light|mag\W?[xyz])[ _]?\d*$",
    "the device's state": r"batter|valid|quality|interpol|impedanc|^other|^not used|buffer"
    r"|^cq|^eq(?![a-z])|raw_?cq|^hsi|headband|^sync$|sampling.?rate",
    "a time or a count": r"counter|packet|time|^epoch|^unnamed|index|^sample|^seq|serial"
    r"|trial|^(run|block|session|subject|rep(etition)?|char(acter)?|id)(?![a-z])",
    "a derived measure": r"^(pow|pm|mc|fe)\.|delta|theta|alpha|beta|gamma|attention|meditation",
}
_OTHER = {what: re.compile(pattern) for what, pattern in _OTHERS.items()}
_SPARE = re.compile(r"(exg|ext|dc|misc|x)[ _]?\d{1,3}|ext|cm")  # as BioSemi's EXG1 and DSI's X1
_ELECTRODE = re.compile(r"(eeg[\W_]?)?(fp|af|fc|ft|cp|tp|po|[fctpoi])(z|\d\d?h?)\b")
_NUMBERED = re.compile(r"(ch|e|eeg|(exg )?channel)?[ _-]?\d+")
_OTHER_TYPES = re.compile(
    r"[hv]?eog|ecg|ekg|emg|bio|gsr|ppg|resp\w*|temp\w*|sao2|light|sound|audio|pd|eye\w*|pupil"
    r"|gaze|sysclock|adc|dac|aux\w*|acc\w*|gyr\w*|meg\w*|mag|grad|ref_meg|chpi|syst|exci|ias"
)
_MICROVOLTS = {
    **dict.fromkeys(("uv", "μv", "muv", "microvolt", "microvolts"), 1.0),
    **dict.fromkeys(("mv", "millivolt", "millivolts"), 1e3),
    **dict.fromkeys(("v", "volt", "volts"), 1e6),
    "nv": 1e-3,
}
_MOST_LEVELS, _MOST_CHANGES, _FEWEST_PULSES, _FEWEST_LEVELS = 300, 0.3, 8, 5
_ENOUGH_SAMPLES = 64


def microvolts(unit: str) -> float | None:
    """How many microvolts the unit is, or None if it is no voltage."""
    return _MICROVOLTS.get(unit.strip().casefold())


def names_trigger(name: str) -> bool:
    """Markers, codes, flags and the like."""
    return bool(_TRIGGER.search(name.casefold())) and "time" not in name.casefold()


def names_other(name: str) -> str | None:
    """What a name such as `VEOG`, `GyroX` or `Counter` stands for; None if it may be EEG."""
    return next((what for what, own in _OTHER.items() if own.search(name.casefold())), None)


def names_electrode(name: str) -> bool:
    """A place of the 10-10 system."""
    return bool(_ELECTRODE.match(name.casefold()))


def is_numbered(name: str) -> bool:
    """A name such as `Ch3`, which says no more than the channel's place."""
    return bool(_NUMBERED.fullmatch(name.casefold()))


def stated_verdict(name: str, stated: str = "") -> Verdict | None:
    """What a channel's name and its `stated` type settle, if anything."""
    if stated in ("stim", "trig") or names_trigger(stated):
        return Verdict(name, "trigger", f"its type is {stated}")
    if names_trigger(name):
        return Verdict(name, "trigger", "its name is that of a trigger")
    if _OTHER_TYPES.fullmatch(stated) or names_other(stated):
        return Verdict(name, "other", f"its type is {stated}")
    if what := names_other(name):
        return Verdict(name, "other", f"its name is that of {what}")
    return Verdict(name, "bad", "it is marked as bad", True) if stated == "bad" else None


def behaviour_verdict(name: str, samples: Array, seams: Array) -> Verdict | None:
    """A verdict if a channel's `samples`, which are pieces that start anew at `seams`, cannot be
    EEG. An electrode is spared, as it may only be flat or saturated for a while."""
    steps = np.nan_to_num(np.delete(np.diff(samples.astype(float)), seams - 1))
    if names_electrode(name) or len(steps) < _ENOUGH_SAMPLES:
        return None
    values, moves = np.nan_to_num(samples), steps[steps != 0]
    is_slow = len(moves) < _MOST_CHANGES * len(steps)
    if not values.any() or (len(moves) == 0 and is_numbered(name)):
        return None  # flat, which cutting reports
    if len(moves) < _FEWEST_PULSES:
        return Verdict(name, "other", "it hardly ever changes", True)
    if is_slow and len(np.unique(values)) < _MOST_LEVELS:
        return Verdict(name, "trigger", "it moves in steps, as a trigger does", True)
    if np.mean(moves > 0) > 0.95:
        return Verdict(name, "other", "it keeps rising, as a time or a counter does", True)
    if len(np.unique(values[:_MOST_LEVELS])) < _FEWEST_LEVELS > len(np.unique(values)):
        return Verdict(name, "other", "it takes only a few values", True)
    return None


def doubt(name: str, stated: str, is_voltage: bool) -> tuple[int, str]:
    """How doubtful a channel is as EEG, from 0, and why. Only the least doubtful are taken."""
    if stated not in ("", "eeg"):
        return 3, f"its type is {stated}"
    if not is_voltage and not names_electrode(name):
        return 2, "it is no voltage, and other channels are"
    if _SPARE.fullmatch(name.casefold()):
        return 1, "its name is that of a spare input"
    return 0, "it is named as an electrode" if names_electrode(name) else "it behaves as EEG does"
