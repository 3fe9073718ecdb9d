"""Tell a blink recording's layout from its first bytes, never from its name."""

import re
from pathlib import Path

from p300flow.files.sample_columns import TIME, find_header, is_number
from p300flow.files.text import unicode_encoding
from p300flow.neurosky.thinkgear import RATE, parse

_START = 32_768  # holds a row of LabVIEW's 512 numbers, in UTF-16 too
_EDF = re.compile(rb"(0 {7}|\xffBIOSEMI).{160}\d\d\D\d\d\D\d\d", re.DOTALL)
_LINES = {
    "data_log": r"\d+[.,]?\d*:\s*\[[0-9A-F]{2}\].*",
    "stream_log": r"\d+[.,]?\d*:(\s+[0-9A-F]{2})+",
    "connector": r'\{.*"(rawEeg|poorSignalLevel|eSense|eegPower)".*',
    "mindwave": r"\d{9,}[.,]?\d*\s+\d{1,2}\s+-?\d+(\s+\d+){3}",
}


def layout_of(path: Path) -> str | None:
    """A speller's run can be `edf` too, or `plain`: a table with markers or with no times."""
    with path.open("rb") as file:
        start = file.read(_START)
    if _EDF.match(start):
        return "edf"
    if parse(start).n_packets >= (3 if len(start) < 1024 else 16):
        return "dump"
    text = start.decode(unicode_encoding(start), errors="replace")
    if "\0" in text:
        return None
    lines = text.splitlines()
    filled = [line.strip() for line in lines if line.strip()][:10]
    for layout, pattern in _LINES.items():
        if 2 * sum(bool(re.fullmatch(pattern, line, re.I)) for line in filled) > len(filled):
            return layout
    if filled and (mark := next((mark for mark in "\t;, " if mark in filled[0]), None)):
        cells = filled[0].strip(mark).split(mark)
        if len(cells) == RATE and all(map(is_number, cells)):
            return "labview"
    if (header := find_header(lines)) is None:
        return None
    if header.raw is not None:
        return "logger"
    return "plain" if header.has_markers or header.find(TIME) is None else "timed"
