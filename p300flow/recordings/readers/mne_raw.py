"""EDF, BDF, GDF, BrainVision, EEGLAB and FIF recordings, through MNE."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.errors import InputError, counted
from p300flow.recordings.judge import verdicts_of
from p300flow.recordings.readers.bids import event_marks
from p300flow.recordings.readers.claims import (
    check_brainvision,
    check_edf,
    check_gdf,
    damaged,
    fif_blocks,
    refuse_oversize,
)
from p300flow.recordings.readers.edf_gaps import with_gaps
from p300flow.recordings.readers.mne_epochs import (
    is_epoched_set,
    positions_of,
    read_eeglab_epochs,
    read_epochs,
    types_of,
)
from p300flow.recordings.readers.signatures import first_bytes, format_of
from p300flow.recordings.reading import Reading
from p300flow.recordings.recording import Recording, Verdict
from p300flow.recordings.signals import microvolts, names_electrode
from p300flow.recordings.timeline import Timeline

_CHECKS = {
    "edf": check_edf,
    "bdf": check_edf,
    "gdf": check_gdf,
    "brainvision": check_brainvision,
}
_JOIN = re.compile(r"(edge |bad )?boundary|new segment/?|bad_acq_skip", re.IGNORECASE)
_FINEST_STATUS = 0.01  # a finer step means that another program scaled its codes
_CHUNK, _TRIGGER_VALUES = 100_000, 2**24  # that are read at once
_KEY = re.compile(r".+_\d{1,2}_\d{1,2}")  # bigP3BCI has a channel for each, with its row and column
_MOST_STRAY_MARKERS = 3  # recorders put their last markers just after the last sample


@contextmanager
def guarded_mne() -> Iterator[list[warnings.WarningMessage]]:
    """Collect MNE's warnings, and turn its errors into one message."""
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
        with guarded_mne():
            return np.asarray(self.raw.get_data(self.picks, own.start, own.stop).T)

    def picked(self, places: list[int]) -> "_OnDisk":
        return replace(self, picks=[self.picks[at] for at in places])


def _open(path: Path, kind: str, **options: Any) -> Any:
    if kind in ("fif", "brainvision", "eeglab"):
        return getattr(mne.io, f"read_raw_{kind}")(path)
    # MNE cuts the fractions off a trigger channel, which turns a scaled 2.9999 into 2.
    options |= {"stim_channel": None}
    options |= {} if kind == "gdf" else {"infer_types": True, "exclude_after_unique": True}
    reader = getattr(mne.io, f"read_raw_{kind}")

    def opened(**more: Any) -> Any:
        if path.suffix.lower() == f".{kind}":
            return reader(path, **options, **more)
        with path.open("rb") as file:  # MNE trusts a path's ending
            return reader(file, preload=True, **options, **more)

    try:
        return opened()
    except Exception as error:  # MNE wraps the decoding error in a bare Exception
        if not isinstance(error.__cause__, UnicodeDecodeError):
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


def _types(raw: Any) -> dict[str, str]:
    types = types_of(raw.info)
    if "StimulusBegin" in types and any(name.startswith("EEG_") for name in types):
        rest = (name for name in types if not name.startswith("EEG_"))
        types |= {name: "stim" if _KEY.fullmatch(name) else "misc" for name in rest}
    return types


def _levels(raw: Any, place: int, values: Array, scale: float, kind: str) -> Array:
    """A trigger channel in the file's own numbers."""
    if kind == "bdf" and raw.ch_names[place].lower() == "status":
        # BioSemi gives it any physical range, keeps its own state above bit 16, and leaves
        # unused inputs high.
        step, offset = (raw._raw_extras[0][name][place] for name in ("cal", "offsets"))
        stored = (values * scale - offset) / step if step > _FINEST_STATUS else values * scale
        levels = np.round(stored).astype(np.int64) & 0xFFFF
        return np.asarray(levels & ~np.bitwise_and.reduce(levels))
    return values if np.abs(np.nan_to_num(values)).max() > 0.5 else values * scale


def _timeline(raw: Any, path: Path | None, kind: str) -> tuple[Timeline, Array]:
    """With the annotations, as marks."""
    rate, n_samples = float(raw.info["sfreq"]), int(raw.n_times)
    if path and kind in ("edf", "bdf"):
        gapped = with_gaps(path, rate, n_samples)
        if gapped:
            return gapped
    onsets_s = raw.annotations.onset - raw.first_time
    names = np.array(raw.annotations.description.tolist(), object)
    joins = np.array([bool(_JOIN.fullmatch(name)) for name in names], bool)
    starts = np.unique([0, *np.round(onsets_s[joins] * rate).astype(int).clip(0)])
    timeline = Timeline(rate, starts[starts < n_samples - 1])
    return timeline, timeline.at_times(onsets_s[~joins], names[~joins])


def _recording(raw: Any, path: Path | None, kind: str) -> tuple[Recording, Timeline]:
    """Of channels that share one rate."""
    n_samples, everything = int(raw.n_times), list(range(len(raw.ch_names)))
    refuse_oversize(n_samples, len(everything))
    raw.get_data(None, n_samples - 1)
    (gains, scales), (timeline, annotations) = _gains(raw, kind), _timeline(raw, path, kind)

    def as_triggers(places: list[int]) -> list[Array]:
        marks, count = [], max(1, _TRIGGER_VALUES // n_samples)
        for own in (places[at : at + count] for at in range(0, len(places), count)):
            lines = _OnDisk(raw, own, range(n_samples))
            values = np.hstack([lines[at : at + _CHUNK].T for at in range(0, n_samples, _CHUNK)])
            for place, line in zip(own, values, strict=True):
                marks.append(timeline.of_trigger(_levels(raw, place, line, scales[place], kind)))
        return marks

    spans = pairwise([*timeline.starts, n_samples])
    return Recording(
        format=kind,
        channels=tuple(raw.ch_names),
        unit="uV",
        segments=[_OnDisk(raw, everything, range(*span)) for span in spans],
        gain=gains,
        marks={"annotations": annotations},
        channel_types=_types(raw),
        as_triggers=as_triggers,
        positions=positions_of(raw.info),
        simulated="simulated" in (raw.info["description"] or "").lower(),
        **timeline.facts(),
    ), timeline


def _by_rate(raw: Any, path: Path, kind: str) -> list[Any]:
    """MNE resamples each piece that it reads of a slower channel, and so scrambles it."""
    if kind not in ("edf", "bdf", "gdf"):
        return [raw]
    lengths = raw._raw_extras[0]["n_samps"][raw._raw_extras[0]["sel"]]
    groups = [np.array(raw.ch_names)[lengths == own].tolist() for own in np.unique(lengths)[::-1]]
    return [_open(path, kind, include=names) for names in groups] if groups[1:] else [raw]


def _at_one_rate(parts: list[tuple[Recording, Timeline]]) -> tuple[Recording, Timeline]:
    """The part with most EEG, and the markers of the others' triggers."""
    judged = [verdicts_of(recording) for recording, _ in parts]
    eeg = [[own.name for own in verdicts if own.kind == "eeg"] for verdicts in judged]
    best = eeg.index(max(eeg, key=lambda names: (sum(map(names_electrode, names)), len(names))))
    (recording, timeline), verdicts = parts[best], list[Verdict]()
    marks = dict(recording.marks)
    for (other, _), found in (
        pair for at, pair in enumerate(zip(parts, judged, strict=True)) if at != best
    ):
        said = f"it is sampled at {other.sampling_rate:g} Hz, and the EEG at {timeline.rate:g}"
        verdicts += [
            Verdict(own.name, "other", said, True) if own.kind == "eeg" else own for own in found
        ]
        places = [at for at, own in enumerate(found) if own.kind == "trigger"]
        assert other.as_triggers
        for at, own in zip(places, other.as_triggers(places), strict=True):
            marks[other.channels[at]] = timeline.at_times(own["onset_s"], own["name"])
            marks[other.channels[at]]["held_s"] = own["held_s"]
    return replace(recording, marks=marks, verdicts=tuple(verdicts)), timeline


def from_raw(raw: Any) -> Recording:
    """Read an MNE `Raw` as the FIF file that it would be saved to."""
    return _recording(raw, None, "fif")[0]


def _count_omitted_markers(caught: list[warnings.WarningMessage]) -> int:
    """Count the markers that MNE dropped for lying outside the samples.

    MNE keeps no record of them but the text of a plain RuntimeWarning, so that text must be read.
    """
    notes = " ".join(str(warning.message) for warning in caught)
    return sum(int(count) for count in re.findall(r"Omitted (\d+) annotation", notes))


def read_raw(path: Path, kind: str) -> Recording:
    """A file of the format `kind`: edf, bdf, gdf, brainvision, eeglab or fif."""
    with guarded_mne() as caught:
        try:
            raw = _open(path, kind)
        except TypeError:  # MNE raises this for a set of epochs, among other faults
            if kind != "eeglab" or not is_epoched_set(path):
                raise
            return read_eeglab_epochs(path)
        n_omitted = _count_omitted_markers(caught)
        parts = [_recording(own, path, kind) for own in _by_rate(raw, path, kind)]
        recording, timeline = _at_one_rate(parts) if parts[1:] else parts[0]
    # MNE knows of no gaps, so it takes the markers after one for markers beyond the end.
    n_stray = 0 if timeline.faults else n_omitted
    warnings: list[str] = []
    if n_stray:
        text = f"it has {counted(n_stray, 'marker')} beyond its end"
        warnings.append(Caution("markers_beyond_end", text))
    return replace(
        recording,
        marks=event_marks(path, timeline, warnings) | recording.marks,
        cut_short=n_stray > _MOST_STRAY_MARKERS,
        warnings=tuple(warnings),
    )


def read(path: Path, reading: Reading) -> Recording:
    """Check what the header claims, then read. No key of `reading` applies."""
    kind = str(format_of(path))
    if kind != "fif":
        _CHECKS[kind](path, first_bytes(path))
    elif FIFF.FIFFB_MNE_EPOCHS in fif_blocks(path):
        return read_epochs(path)
    return read_raw(path, kind)
