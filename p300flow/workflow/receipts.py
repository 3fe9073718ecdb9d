"""A receipt is what a job itself has noted of how it made its outputs.

Snakemake's own records miss some changes. It passes a job that has failed if older results from
it are still there, and it judges an output that has lost its record by its date alone.
"""

import hashlib
import json
import os
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from p300flow.files.storage import sha256

_RECEIPTS = Path(".snakemake/p300flow/receipts")
# A file that is named after its own date, and so shows when a copy has not kept dates.
_DATE_PROBE = Path(".snakemake/p300flow/date")


def digest(content: Any) -> str:
    """Return a short hash of plain JSON."""
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:24]


def job_key(prefix: str, name: str, wildcards: Mapping[str, str]) -> str:
    """Return the name of a job's receipt, from a module's prefix and the name of its recipe."""
    return digest([prefix, name, sorted(wildcards.items())])


def _paths(named: Mapping[str, Any]) -> list[str]:
    lists = [[paths] if isinstance(paths, str) else paths for paths in named.values()]
    return [path for paths in lists for path in paths]


def dated_file(output: str) -> str:
    """Return the file whose date Snakemake takes for that of an output, which may be a folder."""
    return os.path.join(output, ".snakemake_timestamp") if os.path.isdir(output) else output


@dataclass
class Receipt:
    """What one job has read and written, and by which settings and code.

    Attributes:
        key: As from `job_key`.
        settings, code: The `digest` of the job's settings, and the fingerprint of its code.
        ended: When the job finished, or None if it has not.
        tables: The checksum of each output that users open in a spreadsheet, and so may save.
        is_accepted: The user wants the outputs to pass for those of the next run's settings.
    """

    key: str
    settings: str
    code: str
    inputs: list[str] = field(default_factory=list)
    outputs: list[str] = field(default_factory=list)
    ended: float | None = None
    tables: dict[str, str] = field(default_factory=dict)
    is_accepted: bool = False

    @classmethod
    def begun(cls, described: Mapping[str, Any]) -> "Receipt":
        """Note that a job has begun, so that no earlier receipt vouches for its outputs."""
        files = _paths(described["input"]), _paths(described["output"])
        receipt = cls(described["key"], digest(described["settings"]), described["code"], *files)
        receipt.write()
        return receipt

    @classmethod
    def read(cls, key: str) -> "Receipt | None":
        """Return None if there is none, or if it is damaged."""
        with suppress(OSError, ValueError, TypeError):
            return cls(**json.loads((_RECEIPTS / key).read_bytes()))
        return None

    def write(self) -> None:
        _RECEIPTS.mkdir(parents=True, exist_ok=True)
        (_RECEIPTS / self.key).write_text(json.dumps(asdict(self)))

    def finish(self) -> None:
        """Note that the outputs, as they are now, follow from its settings and code."""
        tables = [path for path in self.outputs if Path(path).parent.name == "tables"]
        self.tables = {path: sha256(path) for path in tables if os.path.exists(path)}
        if self.ended is None:
            self.ended = max(map(os.path.getmtime, filter(os.path.exists, self.outputs)), default=0)
        self.is_accepted = False
        self.write()

    @property
    def has_outputs(self) -> bool:
        return self.ended is not None and all(map(os.path.exists, self.outputs))

    @property
    def has_edited_table(self) -> bool:
        return any(sha256(path) != checksum for path, checksum in self.tables.items())


def _all_receipts() -> Iterator[Receipt]:
    return filter(None, (Receipt.read(path.name) for path in _RECEIPTS.glob("*")))


def accept(outputs: list[str]) -> None:
    """Let the next run take the outputs of these files' jobs as they are."""
    wanted = set(map(os.path.abspath, outputs))
    for receipt in _all_receipts():
        if wanted.intersection(map(os.path.abspath, receipt.outputs)):
            receipt.is_accepted = True
            receipt.write()


def restore_dates() -> None:
    """A copy's dates follow the order of copying, so that old results could pass for new."""
    if any(path.name == str(path.stat().st_mtime_ns) for path in _DATE_PROBE.glob("*")):
        return
    for receipt in _all_receipts():
        for path in receipt.outputs if receipt.ended else ():
            with suppress(FileNotFoundError):
                os.utime(dated_file(path), (time.time(), receipt.ended or 0))
    shutil.rmtree(_DATE_PROBE, ignore_errors=True)
    _DATE_PROBE.mkdir(parents=True, exist_ok=True)
    probe = _DATE_PROBE / "new"
    probe.touch()
    probe.rename(_DATE_PROBE / str(probe.stat().st_mtime_ns))
