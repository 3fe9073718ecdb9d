"""The last guard: a channel that separates the targets as no brain could is no EEG.

It looks at labels, so it must see calibration epochs only. Test epochs then lose the same
channels, as a model takes only those that it was trained on.
"""

from dataclasses import replace

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.recordings.epochs import Epochs
from p300flow.recordings.recording import Verdict
from p300flow.recordings.signals import is_numbered, names_electrode

_EARLIEST_BRAIN_S, _BIN_S = 0.07, 0.05
# As distances between targets and the rest at one moment, in standard deviations.
_EARLY, _LATE, _LATE_AT_ELECTRODE = 1.0, 3.0, 8.0
_ALONE = 3  # times the next channel: what a brain does shows at its neighbours too
_CHANCE = 5  # standard errors
_FEWEST_FLASHES, _MOST_FLASHES = 8, 250  # of each class


def _distances(classes: list[Array]) -> Array:
    """(channels, times) from two (flashes, channels, times). Quartiles are blind to artifacts."""
    (low, middle, high), other = (np.quantile(own, (0.25, 0.5, 0.75), axis=0) for own in classes)
    spread, distance = (high - low + other[2] - other[0]) / 2.7, np.abs(middle - other[1])
    return np.asarray(distance / np.maximum(spread, 1e-3 * distance + 1e-30))


def _contrasts(epochs: Epochs, rows: Array) -> tuple[Array, Array] | None:
    """For each channel, the largest distance that is beyond chance: before a brain could respond,
    and at any time. None if `rows` (flashes,) hold too few of a class."""
    targets, times = epochs.schedule.flashes["target"], np.array(epochs.features.times_s)
    places = [np.flatnonzero(rows & (targets == kind)) for kind in (1, 0)]
    if min(map(len, places)) < _FEWEST_FLASHES:
        return None
    classes = [epochs.data[own[:: 1 + len(own) // _MOST_FLASHES]] for own in places]
    k = int(np.clip(round(_BIN_S * epochs.features.sampling_rate), 1, len(times)))
    starts = np.arange(0, len(times), k)
    classes = [np.add.reduceat(own, starts, axis=2) for own in classes]
    centred = [own - np.median(own, axis=2, keepdims=True) for own in classes]  # without drift
    distances = np.maximum(_distances(classes), _distances(centred))
    error = 1.25 * np.sqrt(sum(1 / len(own) for own in classes))
    distances = np.maximum(distances - _CHANCE * error, 0) / (1 + error)
    is_early = times[np.minimum(starts + k // 2, len(times) - 1)] < _EARLIEST_BRAIN_S
    is_live = np.ptp(classes[0], axis=(0, 2)) > 0
    early = distances[:, is_early].max(axis=1, initial=0)
    return np.where(is_live, early, np.nan), np.where(is_live, distances.max(axis=1), np.nan)


def _reasons(names: list[str], early: Array, late: Array) -> dict[str, str]:
    live = np.flatnonzero(~np.isnan(late))
    is_early = early[live] > _EARLY
    is_early &= not is_early.all()  # then the onsets are late, or the signal is made up
    said = "it separates the targets before a brain could respond"
    reasons = {names[at]: said for at in live[is_early]}
    rest = sorted(live[~is_early], key=lambda at: -late[at])
    are_numbered = 2 * sum(map(is_numbered, names)) > len(names)
    for count in range(1, len(rest) // 2 + 1):
        at = rest[count - 1]
        is_electrode = names_electrode(names[at]) or (are_numbered and is_numbered(names[at]))
        if late[at] < (_LATE_AT_ELECTRODE if is_electrode else _LATE):
            break
        if late[at] > _ALONE * late[rest[count]]:
            said = "it separates the targets far better than EEG can, and than other channels"
            reasons |= {names[at]: said for at in rest[:count]}
    return reasons


def giveaways(epochs: Epochs) -> list[Verdict]:
    """The channels that give the targets away, in all the epochs or in those of one file."""
    files = np.array([one.file for one in epochs.schedule.characters])[epochs.schedule.rows]
    parts = [files == file for file in np.unique(files)]
    reasons: dict[str, str] = {}
    for rows in parts + [np.ones(len(files), bool)] * (len(parts) > 1):
        if contrasts := _contrasts(epochs, rows):
            reasons |= _reasons(epochs.features.channels, *contrasts)
    if len(reasons) == len(epochs.features.channels):
        return []
    return [Verdict(name, "other", reason) for name, reason in reasons.items()]


def guarded(epochs: Epochs) -> Epochs:
    """Calibration epochs without their `giveaways`, unless `channels` asks for them by name.
    Either way, each gets a warning."""
    found, names = giveaways(epochs), epochs.features.channels
    is_asked = isinstance(epochs.features.preprocessing.get("channels"), list)
    outcome = "is used as asked, though" if is_asked else "was left out, as"
    file = epochs.schedule.characters[0].file
    warnings = [
        Caution("label_leak", f"{file}: channel {verdict.name} {outcome} {verdict.reason}")
        for verdict in found
    ]
    epochs = replace(epochs, warnings=epochs.warnings + warnings)
    if is_asked or not found:
        return epochs
    kept = [at for at, name in enumerate(names) if name not in {own.name for own in found}]
    features = replace(epochs.features, channels=[names[at] for at in kept])
    return replace(epochs, data=epochs.data[:, kept], features=features)
