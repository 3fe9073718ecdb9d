"""The one error that users are meant to see."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the fix, and needs no traceback."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def counted(number: int, noun: str) -> str:
    """Such as "1 character" or "5 characters"."""
    return f"{number} {noun}" + ("" if number == 1 else "es" if noun.endswith("sh") else "s")
