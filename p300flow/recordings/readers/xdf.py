"""XDF files of the Lab Streaming Layer, through pyxdf."""

import logging
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyxdf
from scipy.ndimage import uniform_filter1d

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.files.limits import CHANNELS, HEADER_BYTES, refuse_beyond
from p300flow.recordings.readers.bids import event_marks
from p300flow.recordings.readers.claims import damaged, refuse_overclaim, refuse_oversize
from p300flow.recordings.recording import Columns, Recording, numbered_channels
from p300flow.recordings.signals import holds_trigger, microvolts, names_other, names_trigger
from p300flow.recordings.timeline import Timeline, stretches
from p300flow.study.settings.reading import Reading

Stream = dict[str, Any]

_STREAM_HEADER, _SAMPLES = 2, 3
_SMOOTHING_S = 5.0
_RATE_TOLERANCE = 0.02


def _count(file: BinaryIO) -> int:
    width = file.read(1)
    if width not in (b"\1", b"\4", b"\x08"):
        raise damaged(f"a chunk near byte {file.tell()} has no length")
    return int.from_bytes(file.read(width[0]), "little")


def _is_whole(path: Path) -> bool:
    """False if it ends inside a chunk, as after a crash. pyxdf would believe any count."""
    size, at, widths = path.stat().st_size, 4, {}
    with path.open("rb") as file:
        while at < size:
            file.seek(at)
            length = _count(file)
            at = file.tell() + length
            if at > size:
                refuse_overclaim(at, size + HEADER_BYTES)
                return False
            tag, stream = int.from_bytes(file.read(2), "little"), file.read(4)
            if length < 2:
                raise damaged("an empty chunk")
            if tag == _STREAM_HEADER:
                refuse_beyond(length, HEADER_BYTES, "bytes of header")
                text = file.read(length).partition(b"<channel_count>")[2].partition(b"<")[0]
                widths[stream] = int(text) if text.strip().isdigit() and len(text) < 20 else 0
                refuse_beyond(widths[stream], CHANNELS, "channels")
            elif tag == _SAMPLES:
                refuse_overclaim(_count(file) * (1 + widths.get(stream, 0)), length)
    return True


def _streams(path: Path, is_whole: bool) -> list[Stream]:
    """pyxdf skips what it cannot read, and only logs that."""
    log, errors = logging.getLogger("pyxdf"), BufferingHandler(2**31)
    errors.setLevel(logging.ERROR)
    log.addHandler(errors)
    try:
        with path.open("rb") as file, np.errstate(all="ignore"):
            streams: list[Stream] = pyxdf.load_xdf(file, dejitter_timestamps=False)[0]
    except Exception as error:  # it raises many kinds on damaged bytes
        raise damaged(error) from None
    finally:
        log.removeHandler(errors)
    if len(errors.buffer) > (not is_whole):
        raise damaged(errors.buffer[0].getMessage())
    return [stream for stream in streams if len(stream["time_stamps"])]


def _text(node: Any, *names: str) -> Any:
    """The first child at each step, or "" if there is none."""
    for name in names:
        node = (node.get(name) or [""])[0] if isinstance(node, dict) else ""
    return node or ""


def _described(stream: Stream, field: str) -> list[str]:
    """A field of each channel."""
    listed = _text(stream["info"], "desc", "channels")
    channels = listed.get("channel", []) if isinstance(listed, dict) else []
    width = len(stream["time_series"][0])
    return (
        [str(_text(c, field)).strip() for c in channels] if len(channels) == width else [""] * width
    )


def _rate(stream: Stream) -> float:
    return float(_text(stream["info"], "nominal_srate"))


def _name(stream: Stream) -> str:
    return str(_text(stream["info"], "name"))


def _eeg_stream(streams: list[Stream], wanted: str | None, warnings: list[str]) -> Stream:
    regular = [s for s in streams if isinstance(s["time_series"], np.ndarray) and _rate(s) > 0]
    typed = [s for s in regular if str(_text(s["info"], "type")).lower() == "eeg"] or regular
    options = [s for s in regular if _name(s) == wanted] if wanted else typed
    if not options:
        raise InputError(
            f"it has no EEG stream{f' named {wanted}' if wanted else ''}; its streams are: "
            f"{', '.join(map(_name, streams)) or 'none'}. Check the file, and `stream`."
        )
    chosen = max(options, key=lambda stream: stream["time_series"].shape[1])
    if len(options) > 1:
        others = ", ".join(_name(s) for s in options if s is not chosen)
        warnings.append(f"the stream {_name(chosen)} was read, not {others}; `stream` chooses")
    return chosen


def _on_sample_clock(times_s: Array, stamps_s: Array, timeline: Timeline) -> Array:
    """Times by the stream's stamps, as times by counting its samples at the nominal rate."""
    counted, smooth = [], []
    for start_s, stamps in zip(
        timeline.starts_s, np.split(stamps_s, timeline.starts[1:]), strict=True
    ):
        counted.append(start_s + np.arange(len(stamps)) / timeline.rate)
        width = round(_SMOOTHING_S * timeline.rate)
        smooth.append(uniform_filter1d(stamps - counted[-1], max(width, 1), mode="reflect"))
    lags = np.concatenate(smooth)
    return np.asarray(times_s - np.interp(times_s, np.concatenate(counted) + lags, lags))


def read(path: Path, reading: Reading) -> Recording:
    is_whole, warnings = _is_whole(path), list[str]()
    streams = _streams(path, is_whole)
    eeg = _eeg_stream(streams, reading.stream, warnings)
    values, stamps, rate = eeg["time_series"], eeg["time_stamps"], _rate(eeg)
    refuse_oversize(*values.shape)
    starts, measured = stretches(stamps)
    if not abs(measured / rate - 1) <= _RATE_TOLERANCE:
        raise InputError(
            f"its stream {_name(eeg)} states {rate:g} Hz, but has {measured:.4g} samples a second. "
            "Check the recorder for lost samples."
        )
    # By their stamps, drift could start a stretch before the one before it has ended.
    gaps = np.concatenate([[0], stamps[starts[1:]] - stamps[starts[1:] - 1] - 1 / rate])
    timeline = Timeline(rate, starts, starts / rate + np.cumsum(gaps))
    numbered = numbered_channels(values.shape[1])
    names = [label or n for label, n in zip(_described(eeg, "label"), numbered, strict=True)]
    marks = event_marks(path, timeline)
    for stream in streams:
        if stream is not eeg and (_rate(stream) == 0 or isinstance(stream["time_series"], list)):
            times_s = _on_sample_clock(stream["time_stamps"], stamps, timeline)
            for place, label in enumerate(labels := _described(stream, "label")):
                source = _name(stream) + (f".{label or place + 1}" if len(labels) > 1 else "")
                cells = [str(row[place]) for row in stream["time_series"]]
                marks[source + "'" * (source in marks)] = timeline.at_times(times_s, cells)
    picks = []
    for place, (name, kind) in enumerate(zip(names, _described(eeg, "type"), strict=True)):
        if names_trigger(kind) or holds_trigger(name, values[:, place]):
            marks[name] = timeline.of_trigger(values[:, place])
        elif not (names_other(name) or names_other(kind)):
            picks.append(place)
    gains = [microvolts(_described(eeg, "unit")[place]) for place in picks]
    if len(starts) > 1:
        warnings.append(f"its samples break off {len(starts) - 1} times")
    return Recording(
        format="xdf",
        sampling_rate=rate,
        channels=tuple(names[place] for place in picks),
        unit="unknown" if None in gains else "uV",
        segments=[Columns(part, picks) for part in np.split(values, starts[1:])],
        gain=1.0 if None in gains else np.array(gains),
        marks=marks,
        other_channels=tuple(name for place, name in enumerate(names) if place not in picks),
        cut_short=not is_whole,
        warnings=tuple(warnings),
    )
