"""The letters that a keyboard has, and an interpolated n-gram of them within words."""

import unicodedata
from collections.abc import Mapping, Sequence

import numpy as np

from p300flow.arrays import Array

BACKSPACE = "<bs>"
CONTEXT = 5  # letters
_SPACES = ("_", " ", "<space>")
_NOVELTY = 3.0  # Witten-Bell: how many words a context needs for each letter seen to follow it


def typed_by(cell: str) -> str:
    """What a cell writes, in lower case; nothing for a command such as <BS>."""
    cell = cell.casefold() if cell != "ß" else cell
    if cell in _SPACES:
        return " "
    return "" if len(cell) > 2 and cell[0] + cell[-1] == "<>" else cell.replace("_", " ")


def fold_letter(letter: str, alphabet: Sequence[str]) -> str:
    """A letter that the `alphabet` lacks loses its accent, or else is left out."""
    plain = letter if letter in alphabet else unicodedata.normalize("NFKD", letter)
    return "".join(part for part in plain if part in alphabet and part != " ")


class LetterModel:
    """What follows a few letters in the words of a vocabulary, given with their weights."""

    def __init__(self, vocabulary: Mapping[str, float], alphabet: Sequence[str]) -> None:
        """`alphabet` is sorted, and has a space."""
        self._alphabet = alphabet
        folding = {ord(one): fold_letter(one, alphabet) for one in set("".join(vocabulary))}
        words = {word: word.translate(folding) for word in vocabulary}
        entries = [(f" {folded} ", vocabulary[word]) for word, folded in words.items() if folded]
        codes = np.frombuffer("".join(text for text, _ in entries).encode("utf-32-le"), "<u4")
        self._text = np.searchsorted([ord(letter) for letter in alphabet], codes)
        lengths = np.array([len(text) for text, _ in entries], int)
        self._weights = np.repeat([weight for _, weight in entries], lengths)
        # Every place but a word's opening space can be predicted.
        self._places = {"": np.delete(np.arange(len(codes)), lengths.cumsum() - lengths)}
        self._known: dict[str, Array] = {}

    def following(self, context: str) -> Array:
        """The probability of each letter after `context`; a space starts and ends a word."""
        if context not in self._known:
            size = len(self._alphabet)
            shorter = self.following(context[1:]) if context else np.full(size, 1 / size)
            if context:
                places = self._places[context[1:]]
                match = self._text[places - len(context)] == self._alphabet.index(context[0])
                self._places[context] = places[match]
            places = self._places[context]
            weights = np.bincount(self._text[places], self._weights[places], size)
            trust = len(places) / max(len(places) + _NOVELTY * np.count_nonzero(weights), 1)
            self._known[context] = trust * weights / max(weights.sum(), 1) + (1 - trust) * shorter
        return self._known[context]
