"""XDF files of the Lab Streaming Layer, through pyxdf."""

import logging
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyxdf

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.errors import InputError
from p300flow.files.limits import CHANNELS, HEADER_BYTES, refuse_beyond
from p300flow.recordings.readers.bids import event_marks
from p300flow.recordings.readers.claims import damaged, refuse_overclaim, refuse_oversize
from p300flow.recordings.reading import Reading
from p300flow.recordings.recording import Recording, numbered_channels
from p300flow.recordings.signals import microvolts, names_trigger
from p300flow.recordings.timeline import Timeline

Stream = dict[str, Any]

_STREAM_HEADER, _SAMPLES = 2, 3
_FASTEST_FLASHES_HZ = 30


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


def _is_even(stream: Stream) -> bool:
    """It has numbers at about the rate that it states. Markers, too, may state one."""
    stamps, rate = stream["time_stamps"], _rate(stream)
    if not (isinstance(stream["time_series"], np.ndarray) and rate > 0 and len(stamps) > 1):
        return False
    return bool(np.median(np.diff(stamps)) * rate < 1.5)


def _type(stream: Stream) -> str:
    return str(_text(stream["info"], "type"))


def _names_markers(stream: Stream) -> bool:
    kind = _type(stream)
    return names_trigger(kind) or (kind.lower() != "eeg" and names_trigger(_name(stream)))


def _eeg_stream(streams: list[Stream], wanted: str | None, warnings: list[str]) -> Stream:
    numeric = [s for s in streams if isinstance(s["time_series"], np.ndarray)]
    regular = [s for s in numeric if _is_even(s) and not _names_markers(s)]
    typed = [s for s in numeric if _type(s).lower() == "eeg" and len(s["time_stamps"]) > 1]
    options = [s for s in numeric if _name(s) == wanted] if wanted else typed or regular
    if not options:
        raise InputError(
            f"it has no EEG stream{f' named {wanted}' if wanted else ''}; its streams are: "
            f"{', '.join(map(_name, streams)) or 'none'}. Check the file, and `stream`."
        )
    chosen = max(options, key=lambda stream: stream["time_series"].shape[1])
    if len(options) > 1:
        others = ", ".join(_name(s) for s in options if s is not chosen)
        text = f"the stream {_name(chosen)} was read, not {others}; `stream` chooses"
        warnings.append(Caution("stream_guessed", text))
    return chosen


def _markers(stream: Stream) -> dict[str, tuple[Array, list[str]]]:
    """By source, the stamps and names of a stream's markers, if it holds any."""
    stamps, values, found = stream["time_stamps"], stream["time_series"], {}
    is_even = _is_even(stream)
    if is_even and not _names_markers(stream):
        return {}
    for place, label in enumerate(labels := _described(stream, "label")):
        source = _name(stream) + (f".{label or place + 1}" if len(labels) > 1 else "")
        rows = np.arange(len(stamps))
        if is_even and _rate(stream) > _FASTEST_FLASHES_HZ:  # a trigger line
            line = np.nan_to_num(values[:, place])
            rows = np.flatnonzero((np.diff(line, prepend=0) != 0) & (line != 0))
        found[source] = stamps[rows], [str(values[row][place]) for row in rows]
    return found


def _shares_clock(stream: Stream, eeg: Stream) -> bool:
    """Clock offsets tie the streams of two computers together."""
    hosts = {str(_text(own["info"], "hostname")) for own in (stream, eeg)} - {""}
    return len(hosts) < 2 or all(len(own.get("clock_times", ())) for own in (stream, eeg))


def _marks(
    streams: list[Stream], eeg: Stream, timeline: Timeline, warnings: list[str]
) -> dict[str, Array]:
    marks, astray = dict[str, Array](), []
    for stream in (own for own in streams if own is not eeg):
        for source, (stamps, names) in _markers(stream).items():
            held = timeline.holds(times_s := stamps - timeline.first_stamp_s)
            if len(held) and not (held.any() if _shares_clock(stream, eeg) else held.all()):
                astray.append(source)
                continue
            if not _shares_clock(stream, eeg):
                text = f"{source} is from another computer, and no clock offsets tie it to the EEG"
                warnings.append(Caution("clocks_untied", text))
            marks[source + "'" * (source in marks)] = timeline.at_times(times_s, names)
    said = f"the clock of {', '.join(astray)} is not that of {_name(eeg)}"
    if astray and not marks:
        raise InputError(
            f"{said}, and the file has no clock offsets that join them. Record with LabRecorder, "
            "and stamp both streams by LSL's own clock."
        )
    if astray:
        warnings.append(Caution("markers_left_out", f"{said}, so its markers were left out"))
    return marks


def read(path: Path, reading: Reading) -> Recording:
    """The EEG stream that `reading.stream` names, or the widest, with the markers of all others."""
    is_whole, warnings = _is_whole(path), list[str]()
    streams = _streams(path, is_whole)
    eeg = _eeg_stream(streams, reading.stream, warnings)
    values = eeg["time_series"]
    refuse_oversize(*values.shape)
    if len(values) < 2:
        raise InputError(f"its stream {_name(eeg)} holds no run of samples. Check `stream`.")
    timeline = Timeline.of_stamps(eeg["time_stamps"], _rate(eeg))
    numbered = numbered_channels(values.shape[1])
    names = [label or n for label, n in zip(_described(eeg, "label"), numbered, strict=True)]
    marks = event_marks(path, timeline, warnings)
    marks |= _marks(streams, eeg, timeline, warnings)
    return Recording(
        format="xdf",
        channels=tuple(names),
        unit="uV",
        segments=timeline.segments(values),
        gain=np.array([microvolts(unit) or np.nan for unit in _described(eeg, "unit")]),
        marks=marks,
        channel_types=dict(zip(names, map(str.lower, _described(eeg, "type")), strict=True)),
        as_triggers=lambda places: [timeline.of_trigger(values[:, at]) for at in places],
        cut_short=not is_whole,
        simulated=bool(_text(eeg["info"], "desc", "simulated")),
        warnings=tuple(warnings),
        **timeline.facts(),
    )
