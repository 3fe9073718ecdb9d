"""The ZIP archives in which some public data sets come."""

import shutil
import zlib
from pathlib import Path, PurePosixPath
from zipfile import BadZipFile, ZipFile, ZipInfo

from p300flow.errors import InputError, located
from p300flow.files.limits import VALUES, refuse_beyond
from p300flow.files.storage import atomic

_DAMAGE = (BadZipFile, zlib.error, EOFError)


def check_archive(path: Path) -> None:
    """Raise InputError unless every member of the archive can be read."""
    try:
        with ZipFile(path) as archive:
            damaged_member = archive.testzip()
    except _DAMAGE as error:
        raise InputError(f"the archive is damaged ({error})") from None
    if damaged_member:
        raise InputError(f"the archive is damaged ({damaged_member})")


def _find_member(archive: ZipFile, name: str) -> ZipInfo:
    for member in archive.infolist():
        if PurePosixPath(member.filename).name.lower() == name.lower():
            return member
    raise InputError(f"it holds no {name}. Remove it, and check `mirror`.")


def unpack(archive: str | Path, file: str | Path) -> None:
    """Write `file` from the member of `archive` that has its name, in any folder and letter case.

    The paths inside the archive never decide where anything is written.
    """
    with located(archive):
        try:
            with ZipFile(archive) as packed, atomic(file) as scratch:
                member = _find_member(packed, Path(file).name)
                refuse_beyond(member.file_size, 8 * VALUES, "bytes in one file")
                with packed.open(member) as source, scratch.open("wb") as target:
                    shutil.copyfileobj(source, target)
        except _DAMAGE as error:
            raise InputError(f"it is damaged ({error}). Remove it, and run again.") from None
