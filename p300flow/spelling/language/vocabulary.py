"""Words with their weights and whole phrases, from a language's frequency list or a user's text."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path

from p300flow.cautions import Caution
from p300flow.errors import InputError
from p300flow.files.text import read_text
from p300flow.spelling.language.letters import fold_letter, typed_by

NOTICE = (
    "The vocabulary is adapted from the word lists of wordfreq (Robyn Speer, "
    "https://github.com/rspeer/wordfreq, which credits their sources). It is licensed under "
    "CC BY-SA 4.0 (https://creativecommons.org/licenses/by-sa/4.0/): keep this notice with it."
)
# Subjects spell names of things more often than running text has them, so the commonest
# words must not take all the weight.
DAMPING = 0.5
_MOST_WORDS = 30_000
_APOSTROPHES = "'\u2019"
_NEARLY_ALL = 0.98


def _is_written(symbol: str) -> bool:
    """Letters, their marks and digits, unlike punctuation."""
    return unicodedata.category(symbol)[0] in "LMN"


class Folding:
    """Text as a keyboard with this `alphabet` of lower-case symbols can type it."""

    def __init__(self, alphabet: Sequence[str]) -> None:
        self._alphabet = alphabet
        self._known: dict[str, str | None] = {}

    def symbol(self, symbol: str) -> str | None:
        """Punctuation that it lacks parts words. None is a letter or digit that it lacks."""
        if symbol not in self._known:
            lower = symbol.lower() if symbol.lower() in self._alphabet else symbol.casefold()
            folded: str | None = "".join(fold_letter(one, self._alphabet) for one in lower)
            if not folded and symbol not in _APOSTROPHES:
                folded = None if _is_written(symbol) else " "
            self._known[symbol] = folded
        return self._known[symbol]

    def word(self, word: str) -> str | None:
        """None if it cannot be typed whole."""
        symbols = [self.symbol(symbol) for symbol in word]
        return None if None in symbols else "".join(filter(None, symbols))

    def __call__(self, text: str) -> str:
        """With single spaces, and without the words that cannot be typed."""
        return " ".join(" ".join(self.word(word) or "" for word in text.split()).split())


def fit_to_keyboard(texts: Iterable[str], cells: Iterable[str], name: object) -> list[str]:
    """A warning, if `cells` cannot type nearly all letters and digits of the `texts` of `name`."""
    folding = Folding(sorted(set("".join(map(typed_by, cells)))))
    counts = Counter(symbol for text in texts for symbol in text if _is_written(symbol))
    lacking = Counter({one: n for one, n in counts.items() if folding.symbol(one) is None})
    share = 1 - lacking.total() / max(counts.total(), 1)
    if share >= _NEARLY_ALL:
        return []
    examples = " ".join(symbol for symbol, _ in lacking.most_common(5))
    text = (
        f"{name}: {share:.0%} of its letters and digits can be typed on this keyboard, which lacks "
        f"{examples}, for example. Use text in the keyboard's alphabet"
    )
    return [Caution("untypeable_text", text)]


def _damped(frequencies: list[tuple[str, float]]) -> dict[str, float]:
    rarest = frequencies[-1][1]
    return {word: round((frequency / rarest) ** DAMPING, 3) for word, frequency in frequencies}


@cache
def of_language(code: str) -> dict[str, float]:
    """The commonest words of a language, with damped weights. They come under `NOTICE`."""
    import wordfreq

    frequencies = wordfreq.get_frequency_dict(code, "small")
    # The lists write every number as zeros.
    words = [(word, frequency) for word, frequency in frequencies.items() if word.isalpha()]
    return _damped(words[:_MOST_WORDS])


def read_phrases(path: Path) -> list[str]:
    """One a line. A file of a single line is cut at its commas, semicolons and tabs instead."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Give a text file with a phrase a line.")
    text = unicodedata.normalize("NFC", read_text(path))
    if text.lstrip().startswith("{\\rtf"):
        raise InputError(f"{path}: this is an RTF file. Save it as plain text.")
    lines = [line for line in text.splitlines() if line.strip()]
    if len(lines) == 1:
        lines = re.split("[,;\t]", lines[0])
    phrases = [" ".join(line.replace("_", " ").split()) for line in lines]
    if not any(map(_is_written, text)):
        raise InputError(f"{path}: it holds no words. Put in text like that which will be spelled.")
    return [phrase for phrase in phrases if any(map(_is_written, phrase))]


def of_text(path: Path) -> dict[str, float]:
    """The commonest words of a text file, with damped weights."""
    text = " ".join(read_phrases(path)).casefold()
    counts = Counter(re.sub(r"([,;])(?=[^\W\d])", r"\1 ", text).split())
    return _damped([(word, float(count)) for word, count in counts.most_common(_MOST_WORDS)])
