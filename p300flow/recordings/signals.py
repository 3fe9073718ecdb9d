"""Which channels of a recording hold EEG, with their unit, names and positions."""

import re
from dataclasses import replace

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.recordings.channels import channel_key
from p300flow.recordings.recording import Recording

_TRIGGER = re.compile(r"stim|mark|trig|event|flash|target|code|status|label|phase|^sti\W*\d*$")
_OTHER = re.compile(
    r"eog|ecg|ekg|emg|gsr|ppg|resp|photo|diode|batter|counter|valid|quality|interpol|packet|time"
    r"|acc(el|[^a-z]|[xyz]|$)|gyr|aux|analog|digital|^other|^cq|^epoch|^unnamed|index|^sample"
)
_ELECTRODE = re.compile(r"(eeg\W?)?(fp|af|fc|ft|cp|tp|po|[fctpoi])(z|\d\d?h?)\b")
_MICROVOLTS = {
    **dict.fromkeys(("uv", "μv", "muv", "microvolt", "microvolts"), 1.0),
    **dict.fromkeys(("mv", "millivolt", "millivolts"), 1e3),
    **dict.fromkeys(("v", "volt", "volts"), 1e6),
    "nv": 1e-3,
}
_MOST_LEVELS, _MOST_CHANGES = 300, 0.3

_PLACEHOLDER = re.compile(r"(?:ch|e|eeg|channel)?[ _-]?\d+", re.IGNORECASE)


def microvolts(unit: str) -> float | None:
    """How many microvolts the unit is, or None if it is no voltage."""
    return _MICROVOLTS.get(unit.strip().casefold())


def names_trigger(name: str) -> bool:
    return bool(_TRIGGER.search(name.casefold())) and "time" not in name.casefold()


def names_other(name: str) -> bool:
    """Eyes, muscles, motion, counters and the like."""
    return bool(_OTHER.search(name.casefold()))


def names_electrode(name: str) -> bool:
    return bool(_ELECTRODE.match(name.casefold()))


def holds_trigger(name: str, values: Array) -> bool:
    """A trigger among the features would give the answers away, so its steps count as well."""
    if names_trigger(name) or names_electrode(name):
        return names_trigger(name)
    values = np.nan_to_num(values)
    n_changes = int(np.count_nonzero(values[1:] != values[:-1]))
    return 8 <= n_changes < _MOST_CHANGES * len(values) and len(np.unique(values)) < _MOST_LEVELS


def with_electrodes(
    recording: Recording, names: list[str] | None, locations: dict[str, tuple[float, float, float]]
) -> Recording:
    """A locations file also names the channels, in its order, if they are only numbered."""
    keys = {channel_key(name) for name in locations}
    numbered = all(_PLACEHOLDER.fullmatch(name) for name in recording.channels)
    if names is None and locations and not keys & set(map(channel_key, recording.channels)):
        if not numbered:
            raise InputError("none of its channels is in the `locations` file. Correct that file.")
        names = list(locations)
    if names is not None and len(names) != len(recording.channels):
        raise InputError(
            f"it has {len(recording.channels)} channels, but `channel_names` or `locations` "
            f"names {len(names)}. Name each one, in the file's order."
        )
    channels = tuple(names or recording.channels)
    given = {channel_key(name): position for name, position in locations.items()}
    positions = {
        new: position
        for old, new in zip(recording.channels, channels, strict=True)
        if (position := given.get(channel_key(new), recording.positions.get(old)))
    }
    return replace(recording, channels=channels, positions=positions)
