"""The variables of a MATLAB file of version 5 to 7.3."""

import math
import struct
import warnings
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.files.limits import VALUES, refuse_beyond
from p300flow.recordings.readers.claims import damaged, refuse_overclaim

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_SPARSE, _OPAQUE = 5, 17
_MOST_PACKING, _DEEPEST, _CHUNK = 1100, 50, 2**20  # zlib packs at most 1032 to 1

Struct = dict[str, Any]

_RATE_NAMES = ("fs", "srate", "samplingrate", "sampling_rate", "samplerate", "sfreq")


class _Elements:
    """Walks one variable. SciPy believes each size and type, and can crash on a false one."""

    def __init__(self, file: BinaryIO, order: str, packed_bytes: int | None) -> None:
        self._file, self._order, self._left = file, order, packed_bytes
        self._inflater = zlib.decompressobj()

    def _read(self, count: int) -> bytes:
        if self._left is None:
            return self._file.read(count)
        content = b""
        while len(content) < count:
            packed = self._inflater.unconsumed_tail
            if not packed:
                packed = self._file.read(min(self._left, _CHUNK // 16))
                self._left -= len(packed)
            more = self._inflater.decompress(packed, count - len(content))
            if not more and (not packed or self._inflater.eof):
                raise damaged("a variable ends early")
            content += more
        return content

    def _skip(self, count: int) -> None:
        if self._left is None:
            self._file.seek(count, 1)
        else:
            for at in range(0, count, _CHUNK):
                self._read(min(_CHUNK, count - at))

    def walk(self, room: int, depth: int = 0, keep: bool = False) -> tuple[int, bytes]:
        """Check an element of at most `room` bytes. Gives its length, and with `keep` its data."""
        refuse_overclaim(8, room)
        tag = self._read(8)
        kind, length = struct.unpack(f"{self._order}II", tag)
        if kind >> 16 and kind >> 16 <= 4 and kind & 0xFFFF in _PLAIN_TYPES:  # data in the tag
            return 8, tag[4 : 4 + (kind >> 16)]
        refuse_overclaim(8 + length, room)
        if kind in _PLAIN_TYPES:
            padded = min(length + -length % 8, room - 8)
            kept = self._read(min(length, 256)) if keep else b""
            self._skip(padded - len(kept))
            return 8 + padded, kept
        if kind != _MATRIX or depth > _DEEPEST:
            raise damaged(f"an element of type {kind}")
        used, parts = 0, list[bytes]()
        while used < length:
            size, content = self.walk(length - used, depth + 1, len(parts) < 2)
            used += size
            parts += [content] * (len(parts) < 2)
        if length:
            self._check_shape(parts, length)
        return 8 + length, b""

    def _check_shape(self, parts: list[bytes], length: int) -> None:
        if len(parts) < 2 or len(parts[0]) != 8:
            raise damaged("an array has no shape")
        kind = struct.unpack(f"{self._order}II", parts[0])[0] & 0xFF
        shape = struct.unpack_from(f"{self._order}{len(parts[1]) // 4}I", parts[1])
        if kind not in (_SPARSE, _OPAQUE):
            refuse_beyond(math.prod(shape), VALUES, "values in one array")
            refuse_overclaim(math.prod(shape), length)


def _check_elements(path: Path, order: str) -> None:
    size, at = path.stat().st_size, _HEADER_BYTES
    with path.open("rb") as file:
        while at < size:
            refuse_overclaim(at + 8, size)
            file.seek(at)
            kind, length = struct.unpack(f"{order}II", file.read(8))
            refuse_overclaim(at + 8 + length, size)
            if kind == _COMPRESSED:
                _Elements(file, order, length).walk(_MOST_PACKING * length)
            else:
                file.seek(at)
                _Elements(file, order, None).walk(8 + length)
            at += 8 + length


def _check_hdf5(path: Path) -> None:
    import h5py

    def check(name: str, node: Any) -> None:
        if isinstance(node, h5py.Dataset):
            refuse_beyond(node.size, VALUES, "values in one array")
            refuse_overclaim(node.nbytes // _MOST_PACKING - _CHUNK, path.stat().st_size)

    with h5py.File(path) as file:
        file.visititems(check)


def _is_hdf5(path: Path) -> tuple[bool, str]:
    """Whether it is of version 7.3, and its byte order."""
    with path.open("rb") as file:
        version = file.read(_HEADER_BYTES)[124:]
    if version[2:] not in (b"IM", b"MI"):
        raise damaged("its header is not whole")
    return 2 in version[:2], "<" if version[2:] == b"IM" else ">"


def check_matlab(path: Path) -> None:
    is_hdf5, order = _is_hdf5(path)
    try:
        _check_hdf5(path) if is_hdf5 else _check_elements(path, order)
    except InputError:
        raise
    except Exception as error:  # zlib and h5py raise many kinds on damaged bytes
        raise damaged(error) from None


def read_variables(path: Path, unless: set[str]) -> dict[str, Any] | None:
    """Structs become dicts, and cells lists; axes of length 1 are dropped. None if it has a
    variable named in `unless`."""
    from pymatreader import read_mat, whosmat
    from scipy.io import loadmat

    check_matlab(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            if unless & {name for name, _, _ in whosmat(path)}:
                return None
            # pymatreader would keep three copies of an older file's signal.
            found = read_mat(path) if _is_hdf5(path)[0] else loadmat(path, simplify_cells=True)
            return {name: value for name, value in found.items() if not name.startswith("__")}
    except Exception as error:  # SciPy raises many kinds on damaged bytes
        raise damaged(error) from None


def numbers(struct: Struct, name: str) -> Array:
    value = struct.get(name)
    if isinstance(value, int | float | np.number):
        value = np.array([value])
    if not (isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and value.size):
        raise InputError(f"its `{name}` is missing, or holds no numbers. Export it again.")
    return np.atleast_1d(value)


def state(struct: Struct, name: str, shape: tuple[int, ...], of: str) -> Array | None:
    """A value for each of `of`, if the struct has this one."""
    if name not in struct:
        return None
    if (values := numbers(struct, name)).shape != shape:
        raise InputError(f"`{name}` does not have one value for each {of}. Export it again.")
    return values


def texts(struct: Struct, name: str) -> list[str]:
    value = struct.get(name, [])
    items = value if isinstance(value, list) else np.ravel(value).tolist()
    return [item.strip() for item in items] if all(isinstance(i, str) for i in items) else []


def stated_rate(struct: Struct) -> float | None:
    for name in struct:
        if name.lower() in _RATE_NAMES:
            rate = float(numbers(struct, name).flat[0])
            if not 1 <= rate < np.inf:
                raise InputError(f"its `{name}` is {rate:g}, which is no rate. Export it again.")
            return rate
    return None
