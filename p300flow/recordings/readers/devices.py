"""What recording programs say above their tables, or beside them."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from p300flow.errors import InputError
from p300flow.files.limits import HEADER_BYTES
from p300flow.files.sample_columns import Header, is_number, split
from p300flow.files.text import read_bytes

_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|frequency)|sampling)(?: \(hz\))?\s*[=:,;\t]\s*(?:eeg_)?"
    r"(\d{2,6}(?:\.\d+)?)(?![\d.]|\s*k)|time:(\d{1,6})hz",  # the last is OpenViBE's
    re.IGNORECASE,
)
_ENOBIO_SIZES = (32, 20, 8)
_AXES = ["Accel X", "Accel Y", "Accel Z"]
NO_HEADER = "csv with no header"


@dataclass(frozen=True)
class Device:
    format: str
    header: Header  # with a name for each column
    rate: float | None  # in Hz, if the file states it


def _stated_rate(text: str) -> float | None:
    stated = _RATE.search(text)
    return stated and (float(stated[1] or stated[2]) or None)


def _neuroelectrics(path: Path, header: Header) -> Device:
    """Channels in nV, perhaps three axes and a sensor, a marker, and Unix time in ms."""
    beside, width = path.with_suffix(".info"), len(header.names) - 2
    info = read_bytes(beside, HEADER_BYTES).decode(errors="replace") if beside.is_file() else ""
    count = next(size for size in _ENOBIO_SIZES if size <= width)
    places = re.findall(r"Channel (\d+):\s*(?:Position:)?[ \t]*(?!Channel)(\S+)", info)
    if places and width - len(places) in (0, 1, 3, 4):
        count = len(places)
    named = {int(number): name for number, name in places}
    names = [f"{named.get(n, f'Ch{n}')} (nV)" for n in range(1, count + 1)]
    names += _AXES * (width - count >= len(_AXES))
    names += [f"Aux {n + 1}" for n in range(width - len(names))]
    rate = _stated_rate(info.partition("EEG sampling")[2].join(("sampling", "")))
    return Device("easy", replace(header, names=[*names, "marker", "time_ms"]), rate)


def _old_openbci(title: str, cells: list[str]) -> list[str]:
    """Before version 5, the GUI described its columns in words."""
    times = [at for at, cell in enumerate(cells) if ":" in cell or re.fullmatch(r"\d{13}", cell)]
    width = min(times, default=len(cells)) - 1
    stated = re.search(r"Number of channels = (\d{1,2})\b", title)
    count = int(stated[1]) if stated else next((n for n in (16, 8, 4) if n <= width), width)
    names = ["Sample Index", *(f"EXG Channel {n}" for n in range(count))]
    # Its pins take the place of the axes.
    names += [f"Accel or Aux {n}" for n in range(width - count)]
    return names + ["Timestamp" if is_number(cells[at]) else "Time" for at in times]


def described(
    path: Path, kind: str, lines: list[str], header: Header, names: list[str] | None
) -> Device:
    """The columns and the rate of a table of the format `kind` that starts with `lines`. The
    user's `names` serve if it has no header."""
    if kind == "easy":
        return _neuroelectrics(path, header)
    title, cells = (
        "\n".join(lines[: header.n_lines]),
        split(lines[header.n_lines], header.delimiter),
    )
    if "First Column = SampleIndex" in title:
        header = replace(header, names=_old_openbci(title, cells))
    elif labels := re.search(r"labels:(COUNTER [^,\n]*)", title):  # Emotiv's TestBench
        header = replace(header, names=labels[1].split())
    elif not any(header.names):
        if len(names or ()) != len(header.names):
            raise InputError(
                f"it has no header. Add a first line that names its {len(header.names)} columns, "
                "such as time,Fz,Cz,marker, or give those names as the data set's `channel_names`."
            )
        return Device(NO_HEADER, replace(header, names=names or []), _stated_rate(title))
    return Device("csv", header, _stated_rate(title))
