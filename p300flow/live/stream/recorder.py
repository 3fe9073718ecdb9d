"""Write a live run to an XDF file as it goes."""

import itertools
import os
import struct
import time
from collections import Counter
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.live.sources.source import Description

_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _STREAM_FOOTER = 1, 2, 3, 4, 6
_EEG = 1
_STAMP_BYTES = 8


def dated(folder: Path, prefix: str = "") -> Path:
    """A free name in `folder` for a recording that starts now."""
    stem = f"{prefix}{time.strftime('%Y-%m-%d-%H%M%S')}"
    paths = (folder / f"{stem}{f'-{n}' * (n > 1)}.xdf" for n in itertools.count(1))
    return next(path for path in paths if not path.exists())


def _length(count: int) -> bytes:
    return struct.pack("<BI", 4, count)


def _fields(parent: Element, **values: object) -> Element:
    for name, value in values.items():
        SubElement(parent, name).text = "".join(filter(str.isprintable, str(value)))
    return parent


def _xml(info: Element) -> bytes:
    return b'<?xml version="1.0"?>' + tostring(info)


class Recorder:
    """Each chunk is written whole and at once, so the file is readable after a kill.

    It never replaces a file.
    """

    def __init__(self, path: Path, description: Description) -> None:
        self.path, self._description = path, description
        self._streams: dict[str, int] = {}
        self._counts: Counter[int] = Counter()
        self._sample: np.dtype[np.void] | None = None
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            self._file = path.open("xb", buffering=0)
        except FileExistsError:
            raise InputError(f"{path} exists, and is left as it is. Name a new file.") from None
        self._write(b"XDF:")
        self._chunk(_FILE_HEADER, _xml(_fields(Element("info"), version="1.0")))

    def _write(self, content: bytes) -> None:
        whole = self._file.tell()
        try:
            while content:
                content = content[self._file.write(content) :]
        except OSError as error:  # a full disk must not cost what is already there
            self._file.truncate(self._file.seek(whole))
            raise OSError(error.errno, error.strerror, str(self.path)) from None

    def _chunk(self, tag: int, content: bytes, stream: int | None = None) -> None:
        head = struct.pack("<H", tag) + (b"" if stream is None else struct.pack("<I", stream))
        self._write(_length(len(head) + len(content)) + head + content)

    def _begin(self, stream: int, info: Element, stamp: float) -> None:
        self._chunk(_STREAM_HEADER, _xml(info), stream)
        self._chunk(_CLOCK_OFFSET, struct.pack("<dd", stamp, 0), stream)  # all are on one clock

    def samples(self, samples: Array, stamps: Array) -> None:
        """(samples, channels) as they came, and their stamps."""
        if self._sample is None:
            own, is_single = self._description, np.can_cast(samples.dtype, np.float32)
            values = ("values", "<f4" if is_single else "<f8", (len(own.channels),))
            self._sample = np.dtype([("width", "u1"), ("stamp", "<f8"), values])
            info = _fields(
                Element("info"),
                name=own.name,
                type="EEG",
                channel_count=len(own.channels),
                nominal_srate=own.rate,
                channel_format="float32" if is_single else "double64",
            )
            details = _fields(SubElement(info, "desc"), **{"simulated": 1} if own.simulated else {})
            channels = SubElement(details, "channels")
            for label, kind, unit in zip(own.channels, own.kinds, own.units, strict=True):
                _fields(SubElement(channels, "channel"), label=label, type=kind, unit=unit)
            self._begin(_EEG, info, stamps[0])
        rows = np.empty(len(samples), self._sample)
        rows["width"], rows["stamp"], rows["values"] = _STAMP_BYTES, stamps, samples
        self._chunk(_SAMPLES, _length(len(rows)) + rows.tobytes(), _EEG)
        self._counts[_EEG] += len(rows)

    def marker(self, source: str, name: str, stamp: float) -> None:
        """Each source becomes a stream of its own."""
        if source not in self._streams:
            self._streams[source] = _EEG + 1 + len(self._streams)
            facts = {"channel_count": 1, "nominal_srate": 0, "channel_format": "string"}
            info = _fields(Element("info"), name=source, type="Markers", **facts)
            self._begin(self._streams[source], info, stamp)
        text = name.encode(errors="replace")
        sample = struct.pack("<Bd", _STAMP_BYTES, stamp) + _length(len(text)) + text
        self._chunk(_SAMPLES, _length(1) + sample, self._streams[source])
        self._counts[self._streams[source]] += 1

    def close(self) -> None:
        """A file that got no samples is removed."""
        with self._file:
            for stream, count in self._counts.items():
                footer = _fields(Element("info"), sample_count=count)
                self._chunk(_STREAM_FOOTER, _xml(footer), stream)
            os.fsync(self._file.fileno())
        if self._sample is None:
            self.path.unlink()
