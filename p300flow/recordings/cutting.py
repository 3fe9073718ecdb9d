"""Filter one labelled recording, and cut its epochs."""

import hashlib
import logging
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import Caution, prefixed
from p300flow.errors import InputError
from p300flow.recordings.channels import channel_key, is_ten_twenty, pick_channels
from p300flow.recordings.dropouts import Dropouts
from p300flow.recordings.epochs import Epochs, Features
from p300flow.recordings.filtering import Filter, margin
from p300flow.recordings.judge import with_named
from p300flow.recordings.labels.label import Labelled
from p300flow.recordings.preprocessing import Preprocessing
from p300flow.recordings.recording import Recording

logger = logging.getLogger(__name__)

_FINGERPRINT_SAMPLES = 8


def _window(recording: Recording, settings: Preprocessing) -> tuple[Array, int]:
    """The samples of an epoch, counted from its flash, and the k of the decimation."""
    rate = recording.sampling_rate
    start, stop = (round(edge * rate) for edge in settings.window_s)
    if recording.is_cut:
        first = -int(recording.events["sample"][0])
        last = first + len(recording.segments[0])
        if start < first or stop > last:
            logger.info(
                "Window skipped beyond the stored %.3g to %.3g s.", first / rate, last / rate
            )
        start, stop = max(start, first), min(stop, last)
    k = settings.decimation or max(1, round(rate / settings.rate_hz))
    if k == 1 and settings.decimation is None:
        logger.info("Decimation skipped: the rate is only %.4g Hz.", rate)
    if stop - start < k:
        raise InputError(
            f"the window holds {max(stop - start, 0)} samples at {rate:g} Hz, and decimation "
            f"needs {k}. Correct `window_s`, or lower `decimation`."
        )
    return start + np.arange((stop - start) // k * k), k


def _filter(recording: Recording, settings: Preprocessing) -> Filter | None:
    if recording.is_cut:
        logger.info("Filters skipped: the file holds epochs that are already cut and filtered.")
        return None
    return Filter(settings, recording.sampling_rate)


def _skipped_filters(
    designed: Filter | None, settings: Preprocessing, is_band_asked: bool
) -> list[Caution]:
    """Warn of each filter that is not applied. `designed` is None for ready-cut epochs."""
    if designed is not None:
        names = designed.skipped
        reason = "its rate is too low"
    else:
        names = []
        reason = "its epochs are already cut"
        if is_band_asked and any(settings.band_hz or ()):
            names.append("the filter of `band_hz`")
        if settings.notch_hz:
            names.append("the notch")
    return [Caution("filter_skipped", f"{name} was skipped, as {reason}") for name in names]


def _stretch(recording: Recording, events: Array, others: Array, window: Array) -> tuple[int, int]:
    """The samples to filter for one character. `others` are the onsets of its whole segment.

    They reach at most a third of the way to the next character, so that nothing of a test
    character can leak into a calibration epoch through the filter.
    """
    first, last = events["sample"][0], events["sample"][-1]
    start, stop = first + window[0], last + window[-1] + 1
    earlier, later = np.searchsorted(others, first), np.searchsorted(others, last, side="right")
    rate = recording.sampling_rate
    before = margin(start - others[earlier - 1] - window[-1] if earlier else np.inf, rate)
    after = margin(others[later] - stop if later < len(others) else np.inf, rate)
    length = len(recording.segments[events["segment"][0]])
    return int(np.clip(start - before, 0, length - 1)), int(np.clip(stop + after, 1, length))


def _bridged(stretch: Array) -> Array:
    """Replace NaN by straight lines, so that a filter does not spread them."""
    for channel in stretch.T if np.isnan(stretch).any() else ():
        known = np.flatnonzero(~np.isnan(channel))
        channel[:] = np.interp(np.arange(len(channel)), known, channel[known]) if len(known) else 0
    return stretch


def _fingerprints(starts: Array, codes: Array) -> Array:
    """A hash of each flash's first raw (samples, channels), to recognise it in any other file."""
    with np.errstate(over="ignore", invalid="ignore"):
        starts = starts.astype(np.float32, order="C")
        moves = np.any(np.abs(np.diff(starts, axis=1)) > 0, axis=(1, 2))
    hashes = np.zeros(len(codes), np.int64)
    for place in np.flatnonzero(moves):  # flat stretches are all alike
        content = starts[place].tobytes() + bytes([codes[place] % 256])
        hashes[place] = int.from_bytes(hashlib.blake2b(content, digest_size=7).digest())
    return hashes


@dataclass(frozen=True)
class _Cutter:
    recording: Recording
    window: Array
    picks: list[int]
    apply_filter: Filter | None  # ready-cut epochs need none
    dropouts: Dropouts

    @cached_property
    def _onsets(self) -> dict[int, Array]:
        """Of all flashes, by segment."""
        events = np.sort(self.recording.events[["segment", "sample"]])
        segments, firsts = np.unique(events["segment"], return_index=True)
        return dict(
            zip(segments.tolist(), np.split(events["sample"].copy(), firsts[1:]), strict=True)
        )

    @cached_property
    def _by_name(self) -> list[int]:
        return sorted(self.picks, key=lambda pick: channel_key(self.recording.channels[pick]))

    def cut(self, events: Array) -> tuple[Array, Array, Array, Array, Array]:
        """Filtered epochs (flashes, samples, channels), where they had NaN (flashes, channels),
        which of them run over an end of their segment, which meet a dropout, and their
        fingerprints."""
        recording, window, segment = self.recording, self.window, events["segment"][0]
        if self.apply_filter is None:
            stored = np.stack([recording.segments[own][:] for own in events["segment"]])
            epochs = recording.physical(stored[:, events["sample"][0] + window])
            silent = self.dropouts.find(epochs.reshape(-1, epochs.shape[2]))[1]
            epochs, silent = epochs[..., self.picks], silent.reshape(len(events), -1).any(axis=1)
            starts = stored[:, max(events["sample"][0], 0) :][:, :_FINGERPRINT_SAMPLES]
            holes: Array = np.asarray(np.isnan(epochs).any(axis=1))
            prints = _fingerprints(starts[..., self._by_name], events["code"])
            return np.nan_to_num(epochs), holes, np.zeros(len(events), bool), silent, prints
        start, stop = _stretch(recording, events, self._onsets[segment], window)
        raw, onsets = recording.segments[segment][start:stop], events["sample"] - start
        stretch = recording.physical(raw)
        (filled, silent), stretch = self.dropouts.find(stretch), stretch[:, self.picks]
        samples = onsets[:, None] + window
        outside = (samples[:, 0] < 0) | (samples[:, -1] >= len(stretch))
        samples = samples.clip(0, len(stretch) - 1)
        is_nan = np.isnan(stretch)
        holes = is_nan[samples if is_nan.any() else samples[:, :1]].any(axis=1)
        starts = raw[(onsets[:, None] + np.arange(_FINGERPRINT_SAMPLES)).clip(0, len(raw) - 1)]
        prints = _fingerprints(starts[..., self._by_name], events["code"])
        stretch[filled] = np.nan
        epochs = self.apply_filter(_bridged(stretch))[samples]
        return epochs, holes, outside, silent[samples].any(axis=1), prints


def _portions(labelled: Labelled, is_cut: bool) -> list[slice]:
    """The flashes that are filtered together: those of one character in one segment."""
    ends = np.diff(labelled.schedule.flashes["character"]) != 0
    if not is_cut:
        ends |= np.diff(labelled.events["segment"]) != 0
    edges = [0, *(np.flatnonzero(ends) + 1).tolist(), len(labelled.events)]
    return [slice(start, stop) for start, stop in pairwise(edges)]


def _at_gaps(recording: Recording, events: Array, window: Array) -> Array:
    """Whether the end of a segment that each flash may run over is at a gap in the recording."""
    is_inner = np.where(
        events["sample"] + window[0] < 0,
        events["segment"] > 0,
        events["segment"] < len(recording.segments) - 1,
    )
    return is_inner & any(fault.kind in ("gap", "reset") for fault in recording.faults)


def _applied(recording: Recording, designed: Filter | None) -> dict[str, Any]:
    """What was done to the signal, for the report's methods."""
    done = designed.applied if designed else {"band_hz": [None, None], "notch_hz": None}
    is_bridged = any(fault.kind == "loss" for fault in recording.faults)
    steps = {"steps": ["interpolated linearly over short losses of samples"]} if is_bridged else {}
    return {"ready_cut": recording.is_cut} | done | steps


def _is_wanted(name: str, settings: Preprocessing) -> bool:
    return settings.channels == "all" or (settings.channels == "10-20" and is_ten_twenty(name))


def cut_epochs(
    recording: Recording,
    labelled: Labelled,
    settings: Preprocessing,
    *,
    is_band_asked: bool = False,
) -> Epochs:
    """Cut an epoch for each flash of `labelled`. Those that cannot be cut are counted as lost.

    Args:
        recording: The EEG, continuous or as ready-cut epochs. Those are not filtered again.
        labelled: Its flashes.
        settings: A channel that they name is taken, whatever its verdict.
        is_band_asked: Whether the user chose `band_hz`, so that skipping it deserves a warning.
            Otherwise the band is a decoder's default.

    Returns:
        Epochs whose `filters` say what was applied. Their `features.preprocessing` holds
        `settings` as they were given, since those are what a later recording is cut by.
    """
    recording = with_named(recording, settings.channels)
    schedule, warnings = labelled.schedule, [*recording.warnings, *labelled.warnings]
    picks = pick_channels(recording.channels, settings.channels)
    names = np.array(recording.channels)[picks]
    window, k = _window(recording, settings)
    dropouts = Dropouts(recording)
    designed = _filter(recording, settings)
    warnings += _skipped_filters(designed, settings, is_band_asked)
    cutter = _Cutter(recording, window, picks, designed, dropouts)

    count = len(schedule.flashes)
    data = np.empty((count, len(picks), len(window) // k), np.float32)
    holes, (outside, silent) = np.empty((count, len(picks)), bool), np.empty((2, count), bool)
    too_large, flat = np.zeros(holes.shape, bool), np.full(len(picks), len(window) > 1)
    flashes = schedule.flashes.copy()
    for own in _portions(labelled, recording.is_cut):
        epochs, holes[own], outside[own], silent[own], flashes["fingerprint"][own] = cutter.cut(
            labelled.events[own]
        )
        if settings.artifact_limit:
            too_large[own] = np.abs(epochs).max(axis=1) > settings.artifact_limit
        flat[flat] = np.all(epochs[..., flat] == epochs[:, :1, flat], axis=(0, 1))
        data[own] = epochs.reshape(len(epochs), -1, k, len(picks)).mean(axis=2).transpose(0, 2, 1)

    # A channel with no usable epoch costs itself, not every flash.
    dead = holes.all(axis=0)
    data[:, dead] = 0
    flat &= ~dead
    if np.all(dead | flat):
        raise InputError("every channel is flat or NaN. Check the recording, or leave it out.")
    for name in names[dead]:
        text = f"channel {name} is NaN throughout, and counts as flat"
        warnings.append(Caution("flat_channel", text))
    warnings += [Caution("flat_channel", f"channel {name} is flat") for name in names[flat]]
    warnings += [fault.warning for fault in dropouts.faults()]

    faults = {
        "gap in the recording": outside & _at_gaps(recording, labelled.events, window),
        "window beyond the recording": outside,
        "dropout": silent,
        "NaN samples": holes[:, ~dead].any(axis=1),
        "artifact": too_large[:, ~dead].any(axis=1),
    }
    lost, kept = Counter(labelled.lost), np.ones(count, bool)
    numbers = np.array([one.number_in_file for one in schedule.characters])[schedule.rows]
    for reason, mask in faults.items():
        lost.update((int(number), reason) for number in numbers[mask & kept])
        kept &= ~mask
    if not kept.any():
        reasons = ", ".join(reason for reason, mask in faults.items() if mask.any())
        raise InputError(
            f"all its flashes are lost ({reasons}). Check the recording, `window_s` and "
            "`artifact_limit`."
        )
    rate, file = recording.sampling_rate, schedule.characters[0].file
    return Epochs(
        data=data if kept.all() else data[kept],
        schedule=replace(schedule, flashes=flashes[kept]),
        features=Features(
            channels=names.tolist(),
            times_s=(window.reshape(-1, k).mean(axis=1) / rate).tolist(),
            sampling_rate=rate / k,
            recorded_rate=rate,
            unit=recording.unit,
            preprocessing=settings.model_dump(mode="json"),
        ),
        lost=[
            {"file": file, "character": number, "reason": reason, "n_flashes": n_flashes}
            for (number, reason), n_flashes in sorted(lost.items())
        ],
        warnings=[prefixed(file, warning) for warning in warnings],
        simulated=recording.simulated,
        filters=[_applied(recording, cutter.apply_filter)],
        left_out=[
            v.name for v in recording.verdicts if v.is_of_run and _is_wanted(v.name, settings)
        ],
    )
