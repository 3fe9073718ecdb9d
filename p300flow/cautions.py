"""Warnings for the user. Each has a code, so that no program has to read its English."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

UNCODED = "other"  # the code of a library's warning, or of one that an earlier release stored


class Caution(str):
    """The text of a warning, with the `code` of its kind, such as `flat_channel`.

    It is a string, since the Python API and stored files give warnings as plain text.
    """

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        caution = super().__new__(cls, text)
        caution.code = code
        return caution

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)


def code_of(warning: str) -> str:
    """Return the code of a warning."""
    return warning.code if isinstance(warning, Caution) else UNCODED


def prefixed(place: object, warning: str) -> Caution:
    """Put `place` and a colon before a warning, and keep its code."""
    return Caution(code_of(warning), f"{place}: {warning}")


def stored_warnings(warnings: Iterable[str]) -> dict[str, list[str]]:
    """Return the two entries under which a file's header keeps warnings."""
    texts = list(warnings)
    return {"warnings": texts, "warning_codes": [code_of(text) for text in texts]}


def read_warnings(header: Mapping[str, Any]) -> list[str]:
    """Return the warnings that `stored_warnings` put into a header, each with its code."""
    texts = header.get("warnings", [])
    codes = header.get("warning_codes", [UNCODED] * len(texts))
    return [Caution(code, text) for code, text in zip(codes, texts, strict=True)]


def warning_row(warning: str, decoders: str) -> dict[str, str]:
    """Return the last columns of a row of warnings.tsv.

    Args:
        warning: The text, with its code if it has one.
        decoders: The names of the decoders that it concerns, with spaces between them.
    """
    return {"decoders": decoders, "warning": warning, "code": code_of(warning)}
