"""Files that appear whole or not at all, and that name their kind, version and checksum."""

import hashlib
import json
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from p300flow.errors import InputError

SCRATCH_PREFIX = ".partial-"


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which takes its place if the block succeeds."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    # Not the process id, which two nodes of a cluster may share.
    scratch = path.with_name(f"{SCRATCH_PREFIX}{os.urandom(4).hex()}.{path.name}")
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())  # a network disk may only now say that it is full
        scratch.replace(path)
    except OSError as error:
        if error.errno and error.filename in (None, str(scratch)):
            raise OSError(error.errno, os.strerror(error.errno), str(path)) from error
        raise
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    """As UTF-8, whole or not at all."""
    with atomic(path) as scratch:
        scratch.write_bytes(text.encode())


def sha256(path: str | Path) -> str:
    """Of the file's bytes, in hexadecimal."""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _crc32(content: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(content, allow_nan=False).encode())


@dataclass(frozen=True)
class Format:
    """A kind of stored file, and the newest version of it that can be read."""

    name: str
    version: int

    def dumps(self, content: dict[str, Any], indent: int | None = None) -> str:
        """`content` as JSON, with the format, its version and a checksum."""
        content = {"format": f"p300flow-{self.name}", "format_version": self.version} | content
        return json.dumps(content | {"crc32": _crc32(content)}, ensure_ascii=False, indent=indent)

    def loads(self, text: str | bytes, path: str | Path) -> dict[str, Any]:
        """What `dumps` gave, with its `format_version`. Call it inside `opening(path)`."""
        content: dict[str, Any] = json.loads(text)
        if content["format"] != f"p300flow-{self.name}":
            raise ValueError(f"it holds {content['format']}")
        if content["format_version"] > self.version:
            raise InputError(
                f"{path}: it has {self.name} format {content['format_version']}, and this "
                f"p300flow reads up to {self.version}. Upgrade p300flow."
            )
        if (recorded := content.pop("crc32", None)) is not None and recorded != _crc32(content):
            raise ValueError("its content does not match its checksum")
        return content

    @contextmanager
    def opening(self, path: str | Path) -> Iterator[None]:
        """Turn whatever a damaged file raises into one message."""
        try:
            yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # zipfile, NumPy and Arrow raise many kinds
            raise InputError(
                f"{path}: this is not a readable {self.name} file ({error}). "
                "Delete it and run again to have it made anew."
            ) from None

    def write_json(self, path: str | Path, content: dict[str, Any], indent: int | None = 1) -> None:
        """What `dumps` gives, whole or not at all."""
        write_text(path, self.dumps(content, indent) + "\n")

    def read_json(self, path: str | Path) -> dict[str, Any]:
        """The content, or an InputError if it is damaged, of another kind, or too new."""
        with self.opening(path):
            return self.loads(Path(path).read_bytes(), path)
