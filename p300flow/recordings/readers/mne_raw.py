"""EDF, BDF, GDF, BrainVision, EEGLAB and FIF recordings, through MNE."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from p300flow.arrays import Array
from p300flow.errors import InputError, counted
from p300flow.recordings.readers.bids import channel_types, event_marks
from p300flow.recordings.readers.claims import (
    check_brainvision,
    check_edf,
    check_gdf,
    damaged,
    fif_blocks,
    refuse_oversize,
)
from p300flow.recordings.readers.mne_epochs import positions_of, read_epochs
from p300flow.recordings.readers.signatures import first_bytes, format_of
from p300flow.recordings.recording import Recording
from p300flow.recordings.signals import holds_trigger, microvolts, names_other
from p300flow.recordings.timeline import Timeline
from p300flow.study.settings.reading import Reading

_CHECKS = {
    "edf": check_edf,
    "bdf": check_edf,
    "gdf": check_gdf,
    "brainvision": check_brainvision,
}
_JOIN = re.compile(r"(edge |bad )?boundary|new segment/?|bad_acq_skip", re.IGNORECASE)
_FINEST_STATUS = 0.01  # a finer step means that another program scaled its codes
_PROBE_S, _CHUNK = 120, 100_000
_MOST_STRAY_MARKERS = 3  # recorders put their last markers just after the last sample


@contextmanager
def _guarded() -> Iterator[list[warnings.WarningMessage]]:
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        try:
            yield caught
        except InputError:
            raise
        except Exception as error:  # MNE raises many kinds on damaged bytes
            raise damaged(str(error).split("\n")[0] or type(error).__name__) from None


@dataclass(frozen=True)
class _OnDisk:
    """As MNE's 64-bit numbers, a whole 16-bit recording would take four times its size."""

    raw: Any
    picks: list[int]
    span: range

    def __len__(self) -> int:
        return len(self.span)

    def __getitem__(self, span: slice) -> Array:
        own = self.span[span]
        with _guarded():
            return np.asarray(self.raw.get_data(self.picks, own.start, own.stop).T)


def _open(path: Path, kind: str) -> Any:
    if kind in ("fif", "brainvision", "eeglab"):
        return getattr(mne.io, f"read_raw_{kind}")(path)
    # MNE cuts the fractions off a trigger channel, which turns a scaled 2.9999 into 2.
    options: dict[str, Any] = {"stim_channel": None}
    options |= {} if kind == "gdf" else {"infer_types": True}
    reader = getattr(mne.io, f"read_raw_{kind}")

    def opened(**more: Any) -> Any:
        if path.suffix.lower() == f".{kind}":
            return reader(path, **options, **more)
        with path.open("rb") as file:  # MNE trusts a path's ending
            return reader(file, preload=True, **options, **more)

    try:
        return opened()
    except Exception as error:
        if "latin1" not in str(error):
            raise
        return opened(encoding="latin1")


def _gains(raw: Any, kind: str) -> tuple[Array, Array]:
    """For each channel, microvolts (or NaN) and the file's own units in one unit of MNE's."""
    stated = [microvolts(raw._orig_units.get(name, "")) or np.nan for name in raw.ch_names]
    if kind not in ("edf", "bdf", "gdf"):
        in_volts = [channel["unit"] == FIFF.FIFF_UNIT_V for channel in raw.info["chs"]]
        return np.where(in_volts, 1e6, np.nan), 1e6 / np.nan_to_num(stated, nan=1.0)
    scales = np.asarray(raw._raw_extras[0]["units"], float)  # 1 where MNE did not know the unit
    return np.where(scales == 1, stated, 1e6), 1 / scales


def _sorted_channels(raw: Any, path: Path, gains: Array) -> tuple[list[int], list[int]]:
    """The places of the EEG channels, and of those that may hold triggers."""
    stated = channel_types(path)
    types = [stated.get(n, t) for n, t in zip(raw.ch_names, raw.get_channel_types(), strict=True)]
    half = round(_PROBE_S * min(raw.info["sfreq"], 1000) / 2)
    probe = raw.get_data(None, max(0, raw.n_times // 2 - half), raw.n_times // 2 + half)
    triggers = [
        place
        for place, name in enumerate(raw.ch_names)
        if types[place] in ("stim", "trig") or holds_trigger(name, probe[place])
    ]
    rest = [p for p, name in enumerate(raw.ch_names) if p not in triggers and not names_other(name)]
    eeg = [p for p in rest if types[p] == "eeg"] or [p for p in rest if types[p] == "misc"]
    # Beside voltages, a channel in another unit is a sensor.
    return [p for p in eeg if not np.isnan(gains[p])] or eeg, triggers


def _trigger(raw: Any, place: int, scale: float, kind: str) -> Array:
    chunks = range(0, raw.n_times, _CHUNK)
    values = np.concatenate([raw.get_data([place], at, at + _CHUNK)[0] for at in chunks])
    if kind == "bdf" and raw.ch_names[place].lower() == "status":
        # BioSemi gives it any physical range, keeps its own state above bit 16, and leaves
        # unused inputs high.
        step, offset = (raw._raw_extras[0][name][place] for name in ("cal", "offsets"))
        stored = (values * scale - offset) / step if step > _FINEST_STATUS else values * scale
        levels = np.round(stored).astype(np.int64) & 0xFFFF
        return np.asarray(levels & ~np.bitwise_and.reduce(levels))
    return values if np.abs(np.nan_to_num(values)).max() > 0.5 else values * scale


def read_raw(path: Path, kind: str) -> Recording:
    with _guarded() as caught:
        raw = _open(path, kind)
        rate, n_samples = float(raw.info["sfreq"]), int(raw.n_times)
        refuse_oversize(n_samples, len(raw.ch_names))
        raw.get_data(None, n_samples - 1)
        gains, scales = _gains(raw, kind)
        eeg, triggers = _sorted_channels(raw, path, gains)
        onsets_s = raw.annotations.onset - raw.first_time
        names = np.array(raw.annotations.description.tolist(), object)
        joins = np.array([bool(_JOIN.fullmatch(name)) for name in names], bool)
        starts = np.unique([0, *np.round(onsets_s[joins] * rate).astype(int).clip(0)])
        timeline = Timeline(rate, starts[starts < n_samples - 1])
        marks = event_marks(path, timeline)
        marks["annotations"] = timeline.at_times(onsets_s[~joins], names[~joins])
        for place in triggers:
            values = _trigger(raw, place, scales[place], kind)
            marks[raw.ch_names[place]] = timeline.of_trigger(values)
    notes = " ".join(str(warning.message) for warning in caught)
    n_stray = sum(map(int, re.findall(r"Omitted (\d+) annotation", notes)))
    channels = tuple(raw.ch_names[place] for place in eeg)
    bad = ", ".join(name for name in raw.info["bads"] if name in channels)
    is_known = not np.isnan(gains[eeg]).any()
    return Recording(
        format=kind,
        sampling_rate=rate,
        channels=channels,
        unit="uV" if is_known else "unknown",
        segments=[_OnDisk(raw, eeg, range(*s)) for s in pairwise([*timeline.starts, n_samples])],
        gain=gains[eeg] if is_known else 1.0,
        marks=marks,
        other_channels=tuple(name for name in raw.ch_names if name not in channels),
        positions=positions_of(raw.info),
        cut_short=n_stray > _MOST_STRAY_MARKERS,
        simulated="simulated" in (raw.info["description"] or "").lower(),
        warnings=(
            *([f"it marks {bad} as bad; set `channels` to leave that out"] if bad else []),
            *([f"it has {counted(n_stray, 'marker')} beyond its end"] if n_stray else []),
        ),
    )


def read(path: Path, reading: Reading) -> Recording:
    kind = str(format_of(path))
    if kind != "fif":
        _CHECKS[kind](path, first_bytes(path))
    elif FIFF.FIFFB_MNE_EPOCHS in fif_blocks(path):
        return read_epochs(path)
    return read_raw(path, kind)
