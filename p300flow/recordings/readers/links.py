"""The names of other files that an EEGLAB set or a FIF file holds inside.

Planning a study calls this for each recording, so it reads only headers, with the standard
library. A damaged file names nothing here; its reader says what is wrong.
"""

import os
import re
import struct
import zlib
from collections.abc import Iterator
from io import BufferedReader
from pathlib import Path

_LONGEST_NAME = 4096  # bytes
_CHUNK = 2**16

_MATLAB_HEADER = 128
_COMPRESSED = 15  # a type of element
_STRUCT, _CHAR = 2, 4  # classes of array
_WIDE_TYPES = (4, 17)  # of elements that hold text in 16 bits
_LONGEST_FIELD_LIST = 2**16  # bytes

_FIF_ROLE, _FIF_FILE_NUMBER, _FIF_FILE_NAME = 115, 117, 118  # kinds of tag
_FIF_NEXT_FILE = 2  # a role


class _Variable:
    """One variable of a MATLAB file of version 5 to 7, read from its start.

    Args:
        file: Open, and placed at the variable's tag.
        order: The byte order, as `struct` writes it.
    """

    def __init__(self, file: BufferedReader, order: str) -> None:
        self._file = file
        self._order = order
        kind, length = struct.unpack(f"{order}II", file.read(8))
        self.end = file.tell() + length
        self._inflater = zlib.decompressobj() if kind == _COMPRESSED else None
        if self._inflater:
            self._read(8)  # the tag of the array inside

    def _read(self, count: int) -> bytes:
        if self._inflater is None:
            return self._file.read(count)
        content = b""
        while len(content) < count:
            packed = self._inflater.unconsumed_tail or self._file.read(_CHUNK)
            more = self._inflater.decompress(packed, count - len(content))
            if not more and (not packed or self._inflater.eof):
                raise ValueError("the variable ends early")
            content += more
        return content

    def _element(self, longest: int = _LONGEST_NAME) -> tuple[int, bytes]:
        """Read the type and the bytes of the next element."""
        tag = self._read(8)
        kind, length = struct.unpack(f"{self._order}II", tag)
        if kind >> 16:  # up to four bytes are kept in the tag itself
            return kind & 0xFFFF, tag[4 : 4 + (kind >> 16)]
        if length > longest:
            raise ValueError("the element is too long")
        padding = -length % 8
        return kind, self._read(length + padding)[:length]

    def header(self) -> tuple[int, bytes]:
        """Read the class and the name of an array."""
        flags = self._element()[1]
        self._element()  # the shape
        name = self._element()[1]
        return struct.unpack_from(f"{self._order}I", flags)[0] & 0xFF, name

    def text(self) -> str:
        """Read the content of a character array, after its header."""
        kind, content = self._element()
        if kind in _WIDE_TYPES:
            return content.decode("utf-16-le" if self._order == "<" else "utf-16-be")
        return content.decode()

    def text_field(self, wanted: bytes) -> str:
        """Read a field of a struct, after the struct's header. It is empty unless it is text."""
        (width,) = struct.unpack(f"{self._order}I", self._element()[1])
        names = self._element(_LONGEST_FIELD_LIST)[1]
        for start in range(0, len(names), width):
            (length,) = struct.unpack(f"{self._order}4xI", self._read(8))
            if names[start : start + width].rstrip(b"\0") == wanted:
                is_text = length > 0 and self.header()[0] == _CHAR
                return self.text() if is_text else ""
            for done in range(0, length, _CHUNK):
                self._read(min(_CHUNK, length - done))
        return ""


def _samples_name(file: BufferedReader, order: str) -> str:
    """EEGLAB saves a set as one struct, or with each of its fields as a variable."""
    while file.peek(1):
        variable = _Variable(file, order)
        kind, name = variable.header()
        if name == b"data" and kind == _CHAR:
            return variable.text()
        if name in (b"EEG", b"ALLEEG") and kind == _STRUCT:
            return variable.text_field(b"data")
        file.seek(variable.end)
    return ""


def _samples_name_in_hdf5(path: Path) -> str:
    if path.suffix.lower() != ".set" and not any(path.parent.glob("*.fdt")):
        return ""  # other MATLAB files need not wait for h5py
    import h5py

    with h5py.File(path) as file:
        data = file.get("EEG", file).get("data")
        if data is None or data.attrs.get("MATLAB_class") not in (b"char", "char"):
            return ""
        return "".join(map(chr, data[:_LONGEST_NAME].ravel()))


def eeglab_samples(path: Path) -> Path | None:
    """Find the file that holds the samples of a MATLAB file, if that is an EEGLAB set with one.

    As in MNE, the name inside the set comes first, and then the set's own name with `.fdt`.
    """
    try:
        with path.open("rb") as file:
            version = file.read(_MATLAB_HEADER)[-4:]
            if 2 in version[:2]:
                name = _samples_name_in_hdf5(path)
            else:
                name = _samples_name(file, "<" if version[2:] == b"IM" else ">")
    except Exception:  # struct, zlib and h5py raise many kinds on damaged bytes
        return path.with_suffix(".fdt")
    if not name:
        return None
    named = path.parent / name
    return named if os.path.isfile(named) else path.with_suffix(".fdt")


def _fif_references(path: Path) -> Iterator[tuple[int, bytes]]:
    """Yield the kind and the bytes of each tag that refers to another file."""
    with path.open("rb", buffering=0) as file:
        place = 0
        while True:
            file.seek(place)
            header = file.read(16)
            if len(header) < 16:
                return
            kind, length, following = struct.unpack(">i4xIi", header)
            if kind in (_FIF_ROLE, _FIF_FILE_NUMBER, _FIF_FILE_NAME):
                yield kind, file.read(min(length, _LONGEST_NAME))
            if following != 0 and following <= place:
                return
            place = following or place + 16 + length


def _next_fif(path: Path) -> Path | None:
    role = None
    tags: dict[int, bytes] = {}
    for kind, content in _fif_references(path):
        if kind == _FIF_ROLE:
            role = int.from_bytes(content)
        elif role == _FIF_NEXT_FILE:
            tags[kind] = content
    if _FIF_FILE_NAME in tags:
        return path.parent / tags[_FIF_FILE_NAME].decode("latin1")
    if _FIF_FILE_NUMBER not in tags:
        return None
    stem, _, ending = path.name.partition(".")
    unnumbered = re.sub(r"-\d+$", "", stem)
    return path.with_name(f"{unnumbered}-{int.from_bytes(tags[_FIF_FILE_NUMBER])}.{ending}")


def later_fif_parts(path: Path) -> list[Path]:
    """List the files in which a FIF file goes on. Each part names the next."""
    parts = [path]
    while True:
        try:
            following = _next_fif(parts[-1])
        except OSError:
            following = None
        if following is None or following in parts or not os.path.isfile(following):
            return parts[1:]
        parts.append(following)
