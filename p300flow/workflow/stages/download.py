"""Fetch a file of a public data set. It appears whole or not at all."""

import glob
import logging
import shutil
import sys
import time
import zipfile
import zlib
from pathlib import Path, PurePosixPath

import pooch

from p300flow.errors import InputError, located
from p300flow.files.limits import VALUES, refuse_beyond
from p300flow.files.storage import atomic, sha256
from p300flow.recordings.readers.matlab_file import check_matlab
from p300flow.recordings.readers.signatures import format_of
from p300flow.study.public import checksum_fault
from p300flow.study.settings.public import PUBLIC_SETS

logger = logging.getLogger(__name__)

_WAITS_S = (1, 4, 15)
_TIMEOUT_S = 60
_CHUNK = 2**16
_WORTH_RETRYING = (408, 429)


def _say(message: str) -> None:
    logger.info(message)
    print(message, file=sys.stderr, flush=True)


class _Progress:
    """A line for each tenth, which suits logs and parallel jobs. Pooch calls it as a tqdm bar."""

    def __init__(self, name: str) -> None:
        self.total, self._name, self._done, self._shown = 0, name, 0, 0

    def update(self, n_bytes: int) -> None:
        self._done += n_bytes
        step = min(10 * self._done // self.total, 10) if self.total else self._done // 50_000_000
        if step > self._shown:
            self._shown, of = step, f" of {self.total / 1e6:.1f}" if self.total else ""
            _say(f"{self._name}: {min(self._done, self.total or self._done) / 1e6:.1f}{of} MB")

    def reset(self) -> None:
        """Nothing is drawn."""

    close = reset


def _check(scratch: Path, is_archive: bool) -> None:
    """A cut file or a server's error page shows even where no checksum is known."""
    if not is_archive and format_of(scratch) == "matlab":
        return check_matlab(scratch)
    if not (is_archive and zipfile.is_zipfile(scratch)):
        raise InputError("what came is not the file, or not all of it")
    try:
        with zipfile.ZipFile(scratch) as archive:
            if member := archive.testzip():
                raise zipfile.BadZipFile(member)
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise InputError(f"the archive is damaged ({error})") from None
    return None


def _compare(scratch: Path, path: Path, address: str) -> None:
    """The set's own server must give the original. A mirror may hold files that were saved anew."""
    name, digest = path.parent.name, sha256(scratch)
    logger.info("SHA-256 %s", digest)
    if fault := checksum_fault(name, path, digest):
        if address.startswith(str(PUBLIC_SETS[name].address)):
            raise InputError(fault)
        _say(f"Warning: {address} is not the original file: {fault}.")


def download(file: str, address: str, credit: str, page: str) -> None:
    """Fetch `address` to `file`, which lies in a folder named after its set.

    Args:
        credit: The set's licence and citation, to print.
        page: Where a user can get the set by hand.
    """
    path = Path(file)
    _say(f"Downloading {address}\n{credit}")
    for left_over in path.parent.glob(f".*.{glob.escape(path.name)}"):  # by a killed run
        left_over.unlink(missing_ok=True)
    for wait_s in (*_WAITS_S, None):
        fetch = pooch.HTTPDownloader(_Progress(path.name), _CHUNK, timeout=_TIMEOUT_S)
        try:
            with atomic(path) as scratch:
                fetch(address, str(scratch), None)
                _check(scratch, path.suffix == ".zip")
                _compare(scratch, path, address)
            break
        except (OSError, ValueError) as error:  # those of requests are among them
            if isinstance(error, OSError) and error.errno:  # the disk, not the network
                raise
            status = getattr(getattr(error, "response", None), "status_code", 500)
            if wait_s is None or (400 <= status < 500 and status not in _WORTH_RETRYING):
                raise InputError(
                    f"{address}: the download failed ({error}). Run again later; or get the set "
                    f"from {page} and give the data set a `folder`; or give it a `mirror`."
                ) from None
            _say(f"{path.name}: {error}. Trying again in {wait_s} s.")
            time.sleep(wait_s)


def unpack(archive: str, file: str) -> None:
    """The archive's own paths never decide where anything is written."""
    name = Path(file).name.lower()
    with located(archive):
        try:
            with zipfile.ZipFile(archive) as packed, atomic(file) as scratch:
                own = [
                    m for m in packed.infolist() if PurePosixPath(m.filename).name.lower() == name
                ]
                if not own:
                    raise InputError(
                        f"it holds no {Path(file).name}. Remove it, and check `mirror`."
                    )
                refuse_beyond(own[0].file_size, 8 * VALUES, "bytes in one file")
                with packed.open(own[0]) as source, scratch.open("wb") as target:
                    shutil.copyfileobj(source, target)
        except (zipfile.BadZipFile, zlib.error, EOFError) as error:
            raise InputError(f"it is damaged ({error}). Remove it, and run again.") from None
