"""Epochs in memory and as Parquet, and how those of several files are joined."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import read_warnings, stored_warnings
from p300flow.errors import InputError
from p300flow.files.parquet import read_columns, read_header, write_parquet
from p300flow.files.storage import Format
from p300flow.paradigm.schedule import Character, Schedule
from p300flow.recordings.channels import channel_key, pick_channels

EPOCHS = Format("epochs", 3)
_RECORD = ("lost", "simulated", "sources", "positions", "filters", "left_out")

_SAME_DEVICE = 0.01  # how far the rates of its runs may differ
_APART = "Give the files different conditions in the sheet"


@dataclass(frozen=True)
class Features:
    """What the axes of an epoch mean. A model fits only epochs with the same features."""

    channels: list[str]
    times_s: list[float]  # the middle of each decimated sample, from the flash
    sampling_rate: float
    recorded_rate: float
    unit: str
    preprocessing: dict[str, Any]

    @classmethod
    def from_json(cls, header: dict[str, Any]) -> "Features":
        return cls(**{name: header[name] for name in cls.__dataclass_fields__})

    def is_near_rate(self, recorded_rate: float) -> bool:
        """Whether a recording at that rate may be from the same device."""
        return bool(np.isclose(recorded_rate, self.recorded_rate, rtol=_SAME_DEVICE))

    def fits(self, other: "Features") -> bool:
        """Whether `conform` can take its epochs to the times of `other`."""
        if self.recorded_rate != other.recorded_rate:
            return other.is_near_rate(self.recorded_rate)
        is_as_long = len(self.times_s) == len(other.times_s)
        return is_as_long and np.allclose(self.times_s, other.times_s, atol=1e-4)


@dataclass(frozen=True)
class Epochs:
    data: Array  # (flashes, channels, times), float32
    schedule: Schedule
    features: Features
    lost: list[dict[str, Any]]  # file, character, reason, n_flashes
    warnings: list[str]
    simulated: bool = False
    sources: list[dict[str, Any]] = field(default_factory=list)  # file, sha256
    positions: dict[str, Any] = field(default_factory=dict)  # x, y, z of the channels that have any
    filters: list[dict[str, Any]] = field(default_factory=list)  # as applied to each file
    left_out: list[str] = field(default_factory=list)  # channels that another run may have

    def select(self, rows: Iterable[int]) -> "Epochs":
        """The epochs of the characters at these places."""
        schedule, mask = self.schedule.select(rows)
        return replace(self, data=self.data.compress(mask, axis=0), schedule=schedule)

    def with_flat(self, names: Iterable[str]) -> "Epochs":
        """With channels of zeros for those of `names` that are `left_out`."""
        keys = set(map(channel_key, names))
        if not (more := [name for name in self.left_out if channel_key(name) in keys]):
            return self
        return replace(
            self,
            data=np.pad(self.data, [(0, 0), (0, len(more)), (0, 0)]),
            features=replace(self.features, channels=self.features.channels + more),
            left_out=[name for name in self.left_out if name not in more],
        )


def with_channels(epochs: Epochs, names: list[str]) -> Epochs:
    """Return the epochs of only these channels, in this order."""
    if names == epochs.features.channels:
        return epochs
    data = epochs.data[:, pick_channels(epochs.features.channels, names)]
    return replace(epochs, data=data, features=replace(epochs.features, channels=names))


def write_epochs(path: str | Path, epochs: Epochs) -> None:
    """A row for each flash, and a column `eeg_NAME` of (times,) for each channel."""
    header = asdict(epochs.features) | epochs.schedule.to_json()
    header |= {name: getattr(epochs, name) for name in _RECORD}
    header |= stored_warnings(epochs.warnings)
    signals = {
        f"eeg_{name}": epochs.data[:, place] for place, name in enumerate(epochs.features.channels)
    }
    lit = {"lit": epochs.schedule.lit.astype(np.uint8)}  # in any design, for users' own scripts
    write_parquet(path, EPOCHS, header, epochs.schedule.to_columns() | lit | signals)


def read_epochs(path: str | Path) -> Epochs:
    """Open what `write_epochs` wrote, in this version or an earlier one."""
    header, columns = read_header(path, EPOCHS), read_columns(path, EPOCHS)
    with EPOCHS.opening(path):
        return Epochs(
            data=np.stack([columns[f"eeg_{name}"] for name in header["channels"]], axis=1),
            schedule=Schedule.from_stored(header, columns),
            features=Features.from_json(header),
            warnings=read_warnings(header),
            **{name: header[name] for name in _RECORD if name in header},
        )


def _file(epochs: Epochs) -> str:
    return epochs.schedule.characters[0].file


def _at_times(epochs: Epochs, features: Features) -> Array | None:
    """The data at the times of `features`; None if it does not cover them. A slightly different
    rate shifts the samples, and may make one more or fewer."""
    own, wanted = np.array(epochs.features.times_s), np.array(features.times_s)
    if own.shape == wanted.shape and np.allclose(own, wanted, atol=1e-4):
        return epochs.data
    beyond_s = max(own[0] - wanted[0], wanted[-1] - own[-1])
    is_same_rate = epochs.features.recorded_rate == features.recorded_rate
    if is_same_rate or len(own) < 2 or beyond_s > 1.5 / features.sampling_rate:
        return None
    from scipy.interpolate import CubicSpline  # it is slow to load

    weights = CubicSpline(own, np.eye(len(own)))(wanted.clip(own[0], own[-1]))
    return np.asarray(epochs.data @ weights.T.astype(np.float32))


def conform(epochs: Epochs, features: Features, other: str, spare: bool = True) -> Epochs:
    """`epochs` with the channels and times of `features`, which come from the file `other`.
    With `spare`, further channels are dropped; without it, they are refused."""
    epochs = epochs.with_flat(features.channels)
    own, file = epochs.features, _file(epochs)
    if not features.is_near_rate(own.recorded_rate):
        raise InputError(
            f"{file} is sampled at {own.recorded_rate:g} Hz, but {other} at "
            f"{features.recorded_rate:g} Hz. {_APART}, or resample one."
        )
    keys = [{channel_key(name) for name in side.channels} for side in (own, features)]
    odd = [n for n in own.channels + features.channels if channel_key(n) in keys[0] ^ keys[1]]
    if keys[1] - keys[0] or (odd and not spare):
        raise InputError(
            f"{file} and {other} have different channels: only one has {', '.join(odd)}. "
            "List the shared ones as `channels` under `preprocessing`."
        )
    if own.unit != features.unit:
        raise InputError(
            f"the unit of {file} is {own.unit}, but that of {other} is {features.unit}. {_APART}."
        )
    if (data := _at_times(epochs, features)) is None:
        raise InputError(
            f"the epochs of {file} and {other} cover different times. "
            "Set a `window_s` that both hold."
        )
    order = pick_channels(own.channels, features.channels)
    data = data if order == list(range(len(own.channels))) else data[:, order]
    return replace(epochs, data=data, features=features)


def refuse_shared_flashes(schedule: Schedule, earlier: Schedule, consequence: str) -> None:
    """Raise if a character of `schedule` is mostly made of flashes that `earlier` has too."""
    prints, earlier_prints = schedule.flashes["fingerprint"], earlier.flashes["fingerprint"]
    shared = (prints != 0) & np.isin(prints, earlier_prints)
    for row in np.unique(schedule.rows[shared]):
        character, own = schedule.characters[row], schedule.rows == row
        if 2 * shared[own].sum() > own.sum():
            twin = earlier.characters[earlier.rows[earlier_prints == prints[own & shared][0]][0]]
            raise InputError(
                f"character {character.number_in_file} of {character.file} has the same recorded "
                f"flashes as character {twin.number_in_file} of {twin.file}, {consequence}. "
                "Remove one row of the sheet, or give them `characters` that do not overlap."
            )


def stacked(parts: Sequence[Epochs], pause_s: float | None) -> Epochs:
    """Join epochs of one layout and the same features, and number their characters through.

    Args:
        pause_s: The time between characters, if it is known.
    """
    characters: list[Character] = []
    flashes = []
    for part in parts:
        flashes.append(part.schedule.flashes.copy())
        flashes[-1]["character"] = len(characters) + part.schedule.rows
        for character in part.schedule.characters:
            characters.append(replace(character, number=len(characters) + 1))
    first = parts[0]
    return Epochs(
        data=np.concatenate([part.data for part in parts]) if parts[1:] else first.data,
        schedule=Schedule(first.schedule.layout, (*characters,), np.concatenate(flashes), pause_s),
        features=first.features,
        lost=[loss for part in parts for loss in part.lost],
        warnings=list(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        simulated=any(part.simulated for part in parts),
        filters=[applied for part in parts for applied in part.filters],
        left_out=list(dict.fromkeys(name for part in parts for name in part.left_out)),
    )


def concatenate(parts: Sequence[Epochs], pause_s: float | None) -> Epochs:
    """Join the files of one subject, if they fit together and repeat no flashes.

    A channel that only some of them left out is flat in those. `pause_s` is as for `stacked`.
    """
    first = parts[0].with_flat(name for part in parts for name in part.features.channels)
    parts = [conform(part, first.features, _file(first), spare=False) for part in parts]
    if not all(part.schedule.layout.has_levels for part in parts):
        parts = [replace(part, schedule=part.schedule.without_levels()) for part in parts]
    for place, part in enumerate(parts):
        if part.schedule.layout != parts[0].schedule.layout:
            raise InputError(
                f"{_file(part)} and {_file(first)} use different matrices. {_APART}, "
                "or set `matrix` or `menu` for the data set."
            )
        for earlier in parts[:place]:
            refuse_shared_flashes(part.schedule, earlier.schedule, "so they would count twice")
    return stacked(parts, pause_s)
