"""Words with their weights, from a language's frequency list or from a user's text."""

import unicodedata
from collections import Counter
from pathlib import Path

from p300flow.errors import InputError
from p300flow.files.text import read_text

_MOST_WORDS = 30_000
# Subjects spell names of things more often than running text has them, so the commonest
# words must not take all the weight.
_DAMPING = 0.5


def _damped(frequencies: list[tuple[str, float]]) -> dict[str, float]:
    rarest = frequencies[-1][1]
    return {word: round((frequency / rarest) ** _DAMPING, 3) for word, frequency in frequencies}


def of_language(code: str) -> dict[str, float]:
    import wordfreq

    frequencies = wordfreq.get_frequency_dict(code, "small")
    # The lists write every number as zeros.
    words = [(word, frequency) for word, frequency in frequencies.items() if word.isalpha()]
    return _damped(words[:_MOST_WORDS])


def of_text(path: Path) -> dict[str, float]:
    text = unicodedata.normalize("NFC", read_text(path)).casefold()
    counts = Counter(text.replace("_", " ").split())
    if not counts:
        raise InputError(f"{path}: it holds no words. Put in text like that which will be spelled.")
    return _damped([(word, float(count)) for word, count in counts.most_common(_MOST_WORDS)])
