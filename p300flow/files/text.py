"""Text files as people save them."""

import codecs
import logging
import re
import unicodedata
from functools import cache
from pathlib import Path

from p300flow.errors import InputError

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
WESTERN = "cp1252"
CODE_PAGES = (WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp1257")
_LETTERS = "àáâãäåæçèéêëíîïñóôõöøùúûü"
_SIGNS = "ßµ°±×§©«»¿¡€…“”\u00a0\u2013\u2014\u2018\u2019"  # noqa: RUF001
# Other alphabets come out of Windows-1252 as rare signs, or as runs of accented letters.
_NOT_WESTERN = re.compile(
    f"[^\\x00-\\x7f{_LETTERS}{_LETTERS.upper()}{_SIGNS}]|[^\\W\\x00-\\x7f]{{4}}|[a-z][¿¡]"
)


def unicode_encoding(start: bytes) -> str:
    """The encoding that a byte-order mark or the place of the zero bytes tells; else UTF-8."""
    marked = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    even, odd = (start[at:1000:2].count(0) for at in (0, 1))
    if marked is None and max(even, odd) > min(len(start), 1000) / 3 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return marked or "utf-8"


@cache
def warn_once(message: str) -> None:
    """Log a warning, unless this process has given it before."""
    logging.getLogger(__name__).warning(message)


def _western(raw: bytes, path: Path) -> str | None:
    text = raw.decode(WESTERN, errors="replace")
    # Beside valid UTF-8, a stray byte is damage and no code page.
    if _NOT_WESTERN.search(text) or re.search(rb"[\xc2\xc3][\x80-\xbf]", raw):
        return None
    words = dict.fromkeys(word for word in re.split(r'[\s,;|"]+', text) if not word.isascii())
    warn_once(
        f"Warning: {path} is not UTF-8, and was read as Windows-1252: "
        f"{', '.join(list(words)[:3])}. If that is wrong, save it as UTF-8."
    )
    return text


def read_bytes(path: Path, most_bytes: int | None = None) -> bytes:
    """The file's bytes, or an InputError if it cannot be read or has more than `most_bytes`."""
    try:
        if most_bytes and path.stat().st_size > most_bytes:
            raise InputError(
                f"{path}: it is larger than the limit of {most_bytes // 2**20} MB for such a "
                "file. Check the path."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from None


def decoded(raw: bytes, path: Path, code_page: str | None = None) -> str:
    """Lines end in a line feed. `code_page` serves only if the bytes are not Unicode."""
    encoding = unicode_encoding(raw[:1000])
    text: str | None = None
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding == "utf-8" and b"\0" not in raw:
            text = raw.decode(code_page, errors="replace") if code_page else _western(raw, path)
        if text is None:
            line = raw[: error.start].count(b"\n") + 1
            raise InputError(
                f"{path}, line {line}: this is not {encoding.upper()} text, and its encoding "
                "cannot be told. Save it as UTF-8."
            ) from None
    if "\0" in text:
        raise InputError(f"{path}: this is not plain text. Save it as UTF-8 text.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def unfenced(text: str) -> str:
    """With empty lines for the Markdown fences that come along when text is copied from a page."""
    return re.sub(r"(?m)^```\w*[ \t]*$", "", text)


def keyword(text: str) -> str:
    """A word from a fixed list, whatever its case and width, and without a full stop after it."""
    return unicodedata.normalize("NFKC", text).strip().removesuffix(".").lower()


def read_text(path: Path, most_bytes: int | None = None) -> str:
    """The file's text, as `decoded` gives it."""
    return decoded(read_bytes(path, most_bytes), path)
