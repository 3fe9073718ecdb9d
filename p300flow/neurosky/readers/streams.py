"""Files that keep a ThinkGear stream: its bytes, or its samples and statuses in order."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from p300flow.errors import InputError, counted
from p300flow.files.text import read_text
from p300flow.neurosky.readers.trace import Trace, refuse_slow, timed_trace
from p300flow.neurosky.thinkgear import RATE, SIMULATED_ROW, Parser, parse, quality, status_rate

_STREAM_LINE = re.compile(r"(\d+(?:[.,]\d+)?):((?:\s*[0-9A-Fa-f]{2})*)")
_DATA_LINE = re.compile(r"(\d+(?:[.,]\d+)?):\s*\[([0-9A-Fa-f]{2})\]\s*(-?\d+)?(,?).*")


def _trace(layout: str, stream: Parser, times: list[float] | None = None) -> Trace:
    if not stream.samples:
        raise InputError(
            f"it holds {counted(stream.n_packets, 'packet')} and no raw EEG. A dongle sends none "
            "until a headset connects, and other programs only if raw output is on. Record again."
        )
    signals = np.array([stream.samples], float)
    n_samples, rate = signals.shape[1], status_rate(stream.statuses)
    if rate is None and times and times[-1] - times[0] > 2:
        trace = timed_trace(layout, signals, np.array(times))
    else:
        trace = Trace(
            layout, signals, float(RATE if rate is None else rate), np.zeros(n_samples, bool)
        )
        refuse_slow(trace.sampling_rate)
        if rate is None:
            trace.warnings.append(f"too few status packets to measure its rate; {RATE} is assumed")
        else:
            places = [place for place, _ in stream.statuses]
            trace.measured_rate = round(float(np.diff(places).mean()), 2)
        if rate not in (None, RATE):
            trace.warnings.append(f"it has {rate} samples a second, and not {RATE}")
        if rate and times and times[-1] > times[0]:
            trace.measured_rate = round(n_samples / (times[-1] - times[0]), 2)
            if trace.measured_rate < 0.9 * rate:
                trace.warnings.append(
                    f"only {trace.measured_rate:.0f} samples a second reached the recorder, so "
                    "far more may be lost than the status packets show"
                )
    found = quality(stream.statuses, stream.breaks, n_samples, round(trace.sampling_rate))
    trace.damaged |= found.damaged
    trace.n_status_packets, trace.n_damaged_places = len(stream.statuses), len(stream.breaks)
    if stream.statuses:
        trace.off_head = found.off_head
        trace.n_lost_samples = max(found.n_lost_samples, trace.n_lost_samples or 0)
    return trace


def _lines(path: Path, pattern: re.Pattern[str]) -> Iterator[re.Match[str]]:
    lines = read_text(path).rstrip().split("\n")
    for number, line in enumerate(lines, 1):
        if match := pattern.fullmatch(line.strip()):
            yield match
        elif line.strip() and number < len(lines):  # the last may be cut
            raise InputError(f'line {number}, "{line[:40]}", is not a line of the log. Remove it.')


def read_dump(path: Path) -> Trace:
    """The bytes of a serial port, as `p300flow capture` writes them."""
    data = path.read_bytes()
    stream = parse(data)
    trace = _trace("ThinkGear serial dump", stream)
    trace.n_bad_checksums, trace.simulated = stream.n_bad_checksums, SIMULATED_ROW in data[:64]
    return trace


def read_stream_log(path: Path) -> Trace:
    """The stream log of NeuroSky's driver: lines of a time and bytes in hexadecimal."""
    stream = Parser()
    times: list[float] = []
    for line in _lines(path, _STREAM_LINE):
        stream.feed(bytes.fromhex("".join(line[2].split())))
        times += [float(line[1].replace(",", "."))] * (len(stream.samples) - len(times))
    stream.finish()
    times += times[-1:] * (len(stream.samples) - len(times))
    trace = _trace("ThinkGear stream log", stream, times)
    trace.n_bad_checksums = stream.n_bad_checksums
    return trace


def read_data_log(path: Path) -> Trace:
    """The data log of NeuroSky's driver: lines of a time, a code and its value."""
    stream, times = Parser(), []
    for line in _lines(path, _DATA_LINE):
        time, code, value, is_whole = line.groups()
        stream.n_packets += 1
        if code == "80" and value and is_whole:
            # Some drivers print the 16 bits without their sign.
            stream.samples.append((int(value) + 2**15) % 2**16 - 2**15)
            times.append(float(time.replace(",", ".")))
        elif code == "02" and value:
            stream.statuses.append((len(stream.samples), int(value)))
    return _trace("ThinkGear data log", stream, times)


def read_connector(path: Path) -> Trace:
    """ThinkGear Connector's JSON, with one object in each line."""
    stream = Parser()
    lines = read_text(path).split("\n")
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        try:
            message = json.loads(line)
            if "rawEeg" in message:
                stream.samples.append(message["rawEeg"])
            if "poorSignalLevel" in message:
                stream.statuses.append((len(stream.samples), int(message["poorSignalLevel"])))
            stream.n_packets += 1
        except (ValueError, TypeError, OverflowError, RecursionError):
            if 1 < number < len(lines):  # a capture may start and end inside an object
                stream.breaks.append(len(stream.samples))
    # While it looks for a headset, the Connector sends statuses with no samples between them.
    stream.statuses = [status for status in stream.statuses if 0 < status[0] < len(stream.samples)]
    return _trace("ThinkGear Connector", stream)
