"""Check what a header claims against what the file holds, before a library acts on it."""

import os
import re
import struct
from pathlib import Path

import numpy as np

from p300flow.errors import InputError
from p300flow.files.limits import (
    CHANNELS,
    HEADER_BYTES,
    SAMPLES,
    VALUES,
    refuse_beyond,
)
from p300flow.recordings.readers.signatures import brainvision_header

COPY_AGAIN = "Copy the file again from where it was recorded."
_FIF_BLOCK_START = 104
_GDF_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8}


def damaged(cause: object) -> InputError:
    """The error for a file whose bytes make no sense."""
    return InputError(f"it is cut short or damaged ({cause}). {COPY_AGAIN}")


def refuse_overclaim(claimed: int, held: int) -> None:
    """Both are in bytes."""
    if claimed > held:
        raise InputError(
            f"it is cut short or damaged: it promises {claimed:,} bytes where it holds {held:,}. "
            + COPY_AGAIN
        )


def refuse_oversize(n_samples: int, n_channels: int) -> None:
    """Raise if the recording is beyond the limits of `files.limits`."""
    refuse_beyond(n_channels, CHANNELS, "channels")
    refuse_beyond(n_samples, SAMPLES, "samples")
    refuse_beyond(n_samples * n_channels, VALUES, "values (samples x channels)")


def _channel_headers(path: Path, n_channels: int) -> bytes:
    refuse_beyond(n_channels, CHANNELS, "channels")
    if n_channels < 1:
        raise damaged("no channels")
    refuse_overclaim(256 * (n_channels + 1), path.stat().st_size)
    with path.open("rb") as file:
        return file.read(256 * (n_channels + 1))[256:]


def edf_channels(path: Path, start: bytes) -> tuple[list[bytes], list[int]]:
    """Of EDF or BDF that begins with `start`: each channel's label, and its bytes in a record."""
    try:
        n = int(start[252:256].strip(b"\0"))
        fields = _channel_headers(path, n)
        lengths = [int(fields[216 * n + 8 * at :][:8].strip(b"\0")) for at in range(n)]
    except InputError:
        raise
    except ValueError:
        raise damaged("a size in its header is no number") from None
    if min(lengths) < 1:
        raise damaged("a channel has no samples")
    width = 3 if start[0] == 0xFF else 2
    return [fields[16 * at : 16 * at + 16] for at in range(n)], [width * own for own in lengths]


def check_edf(path: Path, start: bytes) -> None:
    """EDF and BDF. A count of -1 records means that the recorder never came back to it."""
    labels, sizes = edf_channels(path, start)
    if not (count := re.fullmatch(rb"[ \0]*(-?\d+)[ \0]*", start[236:244])):
        raise damaged("a size in its header is no number")
    claimed = 256 * (len(labels) + 1) + max(int(count[1]), 1) * sum(sizes)
    refuse_overclaim(claimed, path.stat().st_size)


def check_gdf(path: Path, start: bytes) -> None:
    """Versions 1 and 2, with their table of events. `start` is the first 256 bytes."""
    size, is_old = path.stat().st_size, start[4:7] < b"1.9"
    refuse_overclaim(256, size)
    n_records, n = struct.unpack_from("<q8xI" if is_old else "<q8xH", start, 236)
    lengths, types = np.frombuffer(_channel_headers(path, n), "<u4", 2 * n, 216 * n).reshape(2, n)
    record = sum(int(count) * _GDF_BYTES.get(t, 1) for count, t in zip(lengths, types, strict=True))
    table = 256 * (n + 1) + max(n_records, 1) * record
    refuse_overclaim(table, size)
    with path.open("rb") as file:
        file.seek(table)
        head = file.read(8)
    n_events = int.from_bytes(head[4:] if start[4:8] < b"1.94" else head[1:4], "little")
    if head:
        refuse_overclaim(table + 8 + n_events * (12 if head[0] == 3 else 6), size)


def fif_blocks(path: Path) -> set[int]:
    """The kinds of block that it has, if each of its tags is whole."""
    size, at, blocks = path.stat().st_size, 0, set()
    with path.open("rb") as file:
        while at < size:
            refuse_overclaim(at + 16, size)
            file.seek(at)
            kind, length, following = struct.unpack(">i4xIi", file.read(16))
            refuse_overclaim(at + 16 + length, size)
            if kind == _FIF_BLOCK_START:
                blocks.add(int.from_bytes(file.read(4)))
            if following < 0:
                return blocks
            if 0 < following <= at:
                raise damaged("its tags run in a circle")
            at = following or at + 16 + length
    raise damaged("its last tag is missing")


def check_brainvision(path: Path, start: bytes) -> None:
    """The header at `path` against the file of samples that it names."""
    refuse_beyond(path.stat().st_size, HEADER_BYTES, "bytes of header")
    header = brainvision_header(path)
    if path.suffix != ".vhdr":
        raise InputError("it is a BrainVision header. End its name in .vhdr.")
    data = path.parent / header.get("datafile", "")
    if not os.path.isfile(data):
        raise InputError(
            f'its samples should be in "{data.name}", which is not beside it. Put that there, or '
            "correct DataFile in the header."
        )
    n_channels, n_samples = (
        int(text) if re.fullmatch(r"[0-9]{1,18}", text := header.get(name, "")) else 0
        for name in ("numberofchannels", "datapoints")
    )
    refuse_oversize(n_samples, n_channels)
    if n_channels and header.get("dataformat", "").upper() == "BINARY":
        sample = n_channels * (2 if "16" in header.get("binaryformat", "") else 4)
        whole = -(-data.stat().st_size // sample)
        refuse_overclaim(max(n_samples, whole) * sample, data.stat().st_size)
