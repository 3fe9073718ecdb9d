"""The registry of readers by the first bytes of their files, and the files that go with each."""

import os
import re
from contextlib import suppress
from pathlib import Path

from p300flow.files.limits import HEADER_BYTES
from p300flow.files.sample_columns import Header, find_table, first_lines, is_number, split
from p300flow.recordings.readers.links import eeglab_samples, later_fif_parts

_MNE = "mne_raw"
# Named, not imported: MNE and SciPy are slow to load, and a job reruns only for its own reader.
_FORMATS = {
    "bci2000": (rb"BCI2000V=|HeaderLen=", "bci2000"),
    "matlab": (rb"MATLAB ", "matlab"),
    "fif": (rb"\x00\x00\x00\x64\x00\x00\x00\x1f", _MNE),
    # Emotiv writes a date for the version, so the date, time and size further on count as well.
    "edf": (rb"0 {7}|(?s:[ -~].{167}(\d\d[.:]\d\d[.:]\d\d){2}\d+ )", _MNE),
    "bdf": (rb"\xffBIOSEMI", _MNE),
    "gdf": (rb"GDF \d", _MNE),
    "brainvision": (rb"(\xef\xbb\xbf)?Brain ?Vision[^\n]* Header File", _MNE),
    "xdf": (rb"XDF:", "xdf"),
}
_EASY = re.compile(r"(-?\d+\t){9,37}\d{13}\s*")  # of Neuroelectrics: it ends in Unix time
_BCIPY_SAMPLES = "raw_data.csv"


def first_bytes(path: Path, count: int = 256) -> bytes:
    """At most `count` of them."""
    with path.open("rb") as file:
        return file.read(count)


def _table_format(lines: list[str], header: Header) -> str | None:
    rows = [split(line, header.delimiter) for line in lines[header.n_lines :][:2]]
    if _EASY.fullmatch(lines[0]):
        return "easy"
    if not any(header.names):
        return "numbers" if rows[1:] and all(any(map(is_number, row)) for row in rows) else None
    # Tables of events, sheets and BIDS's lists of subjects have numbers too.
    is_list = {"onset", "path", "participant_id"} & set(map(str.lower, header.names))
    return None if is_list or lines[0].startswith("StartDate") else "csv"


def recording_file(path: Path) -> Path:
    """`path`, or the samples in it if it is the folder of a BciPy session."""
    return path / _BCIPY_SAMPLES if os.path.isfile(path / _BCIPY_SAMPLES) else path


def bcipy_triggers(path: Path) -> Path | None:
    """The triggers of a BciPy session, if `path` holds its samples."""
    triggers = path.with_name("triggers.txt")
    is_session = os.path.isfile(triggers) and os.path.isfile(path)
    return triggers if is_session and b"daq_type" in first_bytes(path, 16) else None


def _marked_format(path: Path) -> str | None:
    """Name the format whose mark the file starts with. Tables have no mark."""
    start = first_bytes(path)
    return next((name for name, (mark, _) in _FORMATS.items() if re.match(mark, start)), None)


def format_of(path: Path) -> str | None:
    """Such as `edf` or `csv`; `numbers` for a table with no header; None for no recording."""
    path = recording_file(path)
    known = _marked_format(path)
    if known:
        return known
    lines, encoding = first_lines(path)
    header = find_table(lines, encoding)
    return _table_format(lines, header) if header else None


def reader_of(path: Path) -> str | None:
    """The name of the module that reads this file."""
    kind = format_of(path)
    return (
        kind and f"p300flow.recordings.readers.{_FORMATS[kind][1] if kind in _FORMATS else 'table'}"
    )


def _inherited(recording: Path, kind: str) -> Path | None:
    """BIDS lets a table higher up serve every recording whose name has all the parts of its own."""
    parts, folders = set(recording.stem.split("_")), Path(os.path.abspath(recording)).parents
    subject = next((at for at, f in enumerate(folders[:3]) if f.name.startswith("sub-")), -1)
    for folder in folders[: subject + 2] if recording.name.startswith("sub-") else ():
        tables = {table: table.stem.split("_") for table in sorted(folder.glob(f"*{kind}.tsv"))}
        fitting = [t for t, own in tables.items() if own[-1] == kind and set(own[:-1]) <= parts]
        if fitting:
            return max(fitting, key=lambda table: len(tables[table]))
    return None


def sidecar(recording: Path, kind: str) -> Path | None:
    """The table of `events` or `channels` that goes with a recording: `run_events.tsv` for
    `run.edf`, `run_eeg.edf` or `run_raw.fif`, or else one that it inherits in BIDS."""
    stems = recording.stem, re.sub(r"[-_](eeg|raw|epo)$", "", recording.stem)
    paths = (recording.with_name(f"{stem}{mark}{kind}.tsv") for stem in stems for mark in "_.")
    return next(filter(os.path.isfile, paths), None) or _inherited(recording, kind)


def brainvision_header(path: Path) -> dict[str, str]:
    """Its values by their names in lower case."""
    with path.open("rb") as file:
        raw = file.read(HEADER_BYTES)
    text = raw.decode("utf-8" if b"codepage=utf-8" in raw.lower() else "cp1252", errors="replace")
    pairs = re.findall(r"^(\w+) *=(.*)", text, re.MULTILINE)
    return {name.lower(): value.strip() for name, value in reversed(pairs)}


def _parts(path: Path) -> list[Path | None]:
    """List the files that the format of `path` may add. As for its reader, the content tells."""
    kind = _marked_format(path)
    if kind == "brainvision":
        header = brainvision_header(path)
        named = [path.parent / header.get(key, "") for key in ("datafile", "markerfile")]
        return [*named, path.with_suffix(".vmrk")]
    if kind == "matlab":
        return [eeglab_samples(path)]
    if kind == "fif":
        return [*later_fif_parts(path)]
    if kind is not None:
        return []
    triggers = bcipy_triggers(path)
    if triggers:
        return [triggers, path.with_name("parameters.json"), path.with_name("devices.json")]
    info = path.with_suffix(".info")
    return [info] if os.path.isfile(info) and format_of(path) == "easy" else []


def companions(path: Path) -> list[Path]:
    """List the other files that are read with a recording, so that a study can track them."""
    path = recording_file(path)
    found = [sidecar(path, "events"), sidecar(path, "channels")]
    with suppress(OSError):  # whoever reads the recording says why it cannot be opened
        found += _parts(path)
    present = [other for other in found if other and other != path and os.path.isfile(other)]
    return list(dict.fromkeys(present))
