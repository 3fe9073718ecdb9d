"""Which stored files a study has made on this machine, and so may open without `--trust`.

A study marks each such file by its checksum. The mark holds what the file system knows of the
study's seal, which no copy keeps. So a study that comes from someone else vouches for nothing.
"""

from contextlib import suppress
from pathlib import Path

from p300flow.files.storage import sha256, write_text

_MARKS = Path(".snakemake/p300flow/made")
_SEAL = _MARKS / "seal"


def _seal_of(study: Path) -> str:
    status = (study / _SEAL).stat()
    return f"{status.st_ino} {status.st_ctime_ns}"


def mark_as_made_here(path: str | Path) -> None:
    """Note that the study in the working folder has made this file from its user's code."""
    _MARKS.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        _SEAL.touch(exist_ok=False)
    write_text(_MARKS / sha256(path), _seal_of(Path()))


def is_made_here(path: Path) -> bool:
    """Whether the working folder and the file lie in one study, which has made the file."""
    here = Path.cwd()
    for study in (here, *here.parents):
        if path.absolute().is_relative_to(study):
            with suppress(OSError):
                if (study / _MARKS / sha256(path)).read_bytes() == _seal_of(study).encode():
                    return True
    return False
