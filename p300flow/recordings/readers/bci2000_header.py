"""The text header of a BCI2000 file: its sizes, states and parameters."""

import re
from collections import deque
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote_to_bytes

from p300flow.errors import InputError
from p300flow.files.limits import CHANNELS, HEADER_BYTES, refuse_beyond
from p300flow.recordings.readers.claims import COPY_AGAIN

SAMPLE_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
PLAIN = {"": 1.0}  # the units of a bare number

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_QUANTITY = re.compile(rf"({_NUMBER})(?:/({_NUMBER}))?\s*(\D*)")
_CLOSERS = {"{": "}", "[": "]"}


@dataclass(frozen=True)
class State:
    bits: int
    first_bit: int


@dataclass(frozen=True)
class Header:
    """`length` is in bytes, and `state_bytes` follow the channels of each sample."""

    version: str
    length: int
    n_channels: int
    state_bytes: int
    sample_type: str
    states: dict[str, State]
    definitions: dict[str, tuple[str, str]]  # name: (type, values as written)

    def parameter(self, name: str) -> Any:
        """Text, a list, or a list of rows; None if absent. Only what is used gets parsed."""
        if name not in self.definitions:
            return None
        kind, written = self.definitions[name]
        try:
            return _value(kind, deque(token for token in written.split(" ") if token))
        except (IndexError, ValueError, RecursionError):
            raise InputError(f"the parameter {name} is damaged. {COPY_AGAIN}") from None

    def values(self, name: str) -> list[str]:
        """A parameter as a flat list, since versions differ in which ones are lists."""
        value = self.parameter(name)
        values = [] if value is None else value if isinstance(value, list) else [value]
        if not all(isinstance(entry, str) for entry in values):
            raise InputError(f"the parameter {name} is damaged. {COPY_AGAIN}")
        return values


def quantity(name: str, text: str, units: dict[str, float]) -> float:
    """A number such as `256Hz` or `1/2mV`, in the unit that has the factor 1."""
    match = _QUANTITY.fullmatch(text.strip())
    if not match or match[3] not in units or float(match[2] or 1) == 0:
        raise InputError(
            f'its {name} is "{text}", which is not a number in a known unit. '
            "Export the file with the value written out."
        )
    return float(match[1]) / float(match[2] or 1) * units[match[3]]


def _text(token: str) -> str:
    if token in ("%", "%0", "%00"):
        return ""
    raw = unquote_to_bytes(token.replace("%%", "%25").encode("latin-1"))
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def _length(tokens: deque[str]) -> int:
    """A count, or a list of labels in brackets."""
    first = tokens.popleft()
    if first[0] not in _CLOSERS:
        count = int(first)
        if not 0 <= count <= len(tokens) + 1000:
            raise ValueError(first)
        return count
    labels = [first[1:]]
    while not labels[-1].endswith(_CLOSERS[first[0]]):
        labels.append(tokens.popleft())
    return len(" ".join(labels)[:-1].split())


def _entry(tokens: deque[str]) -> Any:
    token = tokens.popleft()
    if token != "{" or not tokens or not tokens[0].endswith(("matrix", "list")):
        return _text(token)
    nested = _value(tokens.popleft(), tokens)
    while tokens.popleft() != "}":
        pass
    return nested


def _value(kind: str, tokens: deque[str]) -> Any:
    if kind.endswith("matrix"):
        n_rows, n_columns = _length(tokens), _length(tokens)
        return [[_entry(tokens) for _ in range(n_columns)] for _ in range(n_rows)]
    if kind.endswith("list"):
        return [_entry(tokens) for _ in range(_length(tokens))]
    return _text(tokens[0]) if tokens and tokens[0] != "//" else ""


def _sections(lines: list[str]) -> tuple[dict[str, State], dict[str, tuple[str, str]]]:
    states, definitions, section = {}, {}, ""
    for line in lines:
        if line.startswith("["):
            section = line.lower()
        elif "state vector" in section and line.strip():
            match = re.fullmatch(r"\s*(\S+)\s+(\d+)\s+\S+\s+(\d+)\s+(\d+)\s*", line, re.ASCII)
            if not match:
                raise InputError(f'the state definition "{line[:60]}" is damaged. {COPY_AGAIN}')
            states[match[1]] = State(int(match[2]), 8 * int(match[3]) + int(match[4]))
        elif match := re.match(r"\S+\s+(\S+)\s+([^\s=]+)=(.*)", line, re.ASCII):
            definitions[match[2]] = (match[1], match[3].replace("\t", " "))
    return states, definitions


def read_header(path: Path) -> Header:
    """Check the sizes in a file's first line against the file, and parse its sections."""
    size = path.stat().st_size
    with path.open("rb") as file:
        sizes = dict(re.findall(r"(\w+)=\s*(\S+)", file.readline(1000).decode("latin-1")))
        try:
            length, n_channels = int(sizes["HeaderLen"]), int(sizes["SourceCh"])
            state_bytes = int(sizes.get("StatevectorLen") or sizes["StateVectorLength"])
            sample_type = SAMPLE_TYPES[sizes.get("DataFormat", "int16")]
        except (KeyError, ValueError):
            raise InputError(f"the first line of its header is damaged. {COPY_AGAIN}") from None
        if min(length, n_channels, state_bytes) < 1 or length + n_channels + state_bytes > size:
            raise InputError(
                f"its header promises more than the {size} bytes that it holds. {COPY_AGAIN}"
            )
        refuse_beyond(length, HEADER_BYTES, "bytes of header")
        refuse_beyond(n_channels, CHANNELS, "channels")
        file.seek(0)
        text = file.read(length).decode("latin-1")
    # A wrong length would shift every sample, and nothing later could tell.
    if not text.endswith("\n"):
        raise InputError(
            "its header does not end where HeaderLen says, as after editing or a transfer in "
            f"text mode. {COPY_AGAIN}"
        )
    states, definitions = _sections(re.split(r"\r?\n", text)[1:])
    version = sizes.get("BCI2000V", "1.0")
    return Header(version, length, n_channels, state_bytes, sample_type, states, definitions)
