"""Checksums of users' files, which are read again only if their size or dates have changed."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from p300flow.errors import InputError
from p300flow.files.storage import sha256, write_text

_CACHES = Path(".snakemake/p300flow/checksums")


def checksums(paths: Iterable[Path], kind: str) -> dict[Path, str]:
    """Return the SHA-256 of each file. Each `kind` of file has a cache in the working folder."""
    cache = _CACHES / f"{kind}.json"
    known: dict[str, str] = {}
    with suppress(OSError, ValueError):
        known = json.loads(cache.read_bytes())
    current: dict[str, str] = {}
    found = {}
    for path in paths:
        try:
            status = path.stat()
            key = f"{path} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
            found[path] = current[key] = current.get(key) or known.get(key) or sha256(path)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Make the file readable.") from None
    if current != known:
        with suppress(OSError):  # the cache only saves time
            write_text(cache, json.dumps(current))
    return found
