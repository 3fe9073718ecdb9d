"""The one error that users are meant to see."""

import errno
from collections.abc import Collection, Iterator
from contextlib import contextmanager

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the fix, and needs no traceback."""


class UsersFault(InputError):
    """A fault in a user's own method. Its cause is the code, and not one of the recordings."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of any InputError raised inside."""
    try:
        yield
    except UsersFault:
        raise  # so that a run shows it once, and not for each subject's file
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def counted(number: int, noun: str) -> str:
    """Such as "1 character" or "5 characters"."""
    return f"{number} {noun}" + ("" if number == 1 else "es" if noun.endswith("sh") else "s")


def some(names: Collection[str], most: int = 3) -> str:
    """Such as "a, b, c and 2 more"."""
    listed = ", ".join(sorted(names)[:most])
    return listed if len(names) <= most else f"{listed} and {len(names) - most} more"


def disk_message(error: OSError, place: str) -> str:
    """`place` stands for the file, where the error names none."""
    remedy = "Check the path and the disk"
    if error.errno in NO_ROOM:
        remedy = "Make room on the disk"
    elif error.errno in (errno.EACCES, errno.EROFS):
        remedy = "Check the permissions of the path, or work in a copy that you may write to"
    return f"{error.filename or place}: {error.strerror or error}. {remedy}, and run again."
