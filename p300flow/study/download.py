"""Fetch a file of a public data set. The file appears whole or not at all."""

import glob
import logging
import sys
import time
import zipfile
from pathlib import Path

import pooch

from p300flow.errors import InputError
from p300flow.files.storage import atomic, sha256
from p300flow.recordings.readers.matlab_file import check_matlab
from p300flow.recordings.readers.signatures import format_of
from p300flow.study.archives import check_archive
from p300flow.study.public import checksum_fault
from p300flow.study.settings.public import PUBLIC_SETS

logger = logging.getLogger(__name__)

_WAITS_S = (1, 4, 15)  # before each further attempt
_TIMEOUT_S = 60
_CHUNK = 2**16
_WORTH_RETRYING = (408, 429)  # a time-out, and too many requests
_BYTES_PER_LINE = 50_000_000  # where the server does not tell the file's size


def _say(message: str) -> None:
    logger.info(message)
    print(message, file=sys.stderr, flush=True)


class _Progress:
    """Prints a line for each tenth of a file, which suits logs and parallel jobs.

    Pooch uses it as a tqdm bar, and sets `total` to the size in bytes, or to 0 if it is unknown.
    """

    def __init__(self, name: str) -> None:
        self.total = 0
        self._name = name
        self._n_bytes = 0
        self._last_step = 0

    def update(self, n_bytes: int) -> None:
        self._n_bytes += n_bytes
        if self.total:
            done = min(self._n_bytes, self.total)  # Pooch counts the last chunk as a whole one
            step = 10 * done // self.total
            amount = f"{done / 1e6:.1f} of {self.total / 1e6:.1f}"
        else:
            step = self._n_bytes // _BYTES_PER_LINE
            amount = f"{self._n_bytes / 1e6:.1f}"
        if step > self._last_step:
            self._last_step = step
            _say(f"{self._name}: {amount} MB")

    def reset(self) -> None:
        """Do nothing, since no bar is drawn."""

    close = reset


def _check_content(scratch: Path, is_archive: bool) -> None:
    """Refuse a cut file or a server's error page, even where no checksum is known."""
    if is_archive and zipfile.is_zipfile(scratch):
        check_archive(scratch)
    elif not is_archive and format_of(scratch) == "matlab":
        check_matlab(scratch)
    else:
        raise InputError("what came is not the file, or not all of it")


def _check_checksum(scratch: Path, path: Path, address: str) -> None:
    """Require the original from the set's server. A mirror may hold a file that was saved again."""
    set_name = path.parent.name
    digest = sha256(scratch)
    logger.info("SHA-256 %s", digest)
    fault = checksum_fault(set_name, path, digest)
    if not fault:
        return
    if address.startswith(str(PUBLIC_SETS[set_name].address)):
        raise InputError(fault)
    _say(f"Warning: {address} is not the original file: {fault}.")


def _fetch(address: str, path: Path) -> None:
    downloader = pooch.HTTPDownloader(_Progress(path.name), _CHUNK, timeout=_TIMEOUT_S)
    with atomic(path) as scratch:
        downloader(address, str(scratch), None)
        _check_content(scratch, path.suffix == ".zip")
        _check_checksum(scratch, path, address)


def _is_final(error: Exception) -> bool:
    """Tell whether the server has refused the request in a way that waiting will not change."""
    response = getattr(error, "response", None)
    if response is None:
        return False
    return 400 <= response.status_code < 500 and response.status_code not in _WORTH_RETRYING


def download(file: str | Path, address: str, credit: str, page: str) -> None:
    """Fetch a file and check it. After a fault that may pass, try up to three more times.

    Args:
        file: The file to write, in a folder that is named after its data set.
        address: The URL of the file.
        credit: The set's licence and citation, to print.
        page: Where a user can get the set by hand.
    """
    path = Path(file)
    _say(f"Downloading {address}\n{credit}")
    for left_over in path.parent.glob(f".*.{glob.escape(path.name)}"):  # by a killed run
        left_over.unlink(missing_ok=True)
    for wait_s in (*_WAITS_S, None):
        try:
            _fetch(address, path)
            return
        except (OSError, ValueError) as error:  # the errors of `requests` are among them
            if isinstance(error, OSError) and error.errno:  # the disk, not the network
                raise
            if wait_s is None or _is_final(error):
                raise InputError(
                    f"{address}: the download failed ({error}). Run again later; or get the set "
                    f"from {page} and give the data set a `folder`; or give it a `mirror`."
                ) from None
            _say(f"{path.name}: {error}. Trying again in {wait_s} s.")
            time.sleep(wait_s)
