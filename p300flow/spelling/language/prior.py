"""A prior over a speller's cells, from an interpolated letter n-gram within words."""

import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from p300flow.arrays import Array
from p300flow.paradigm.layout import Layout

_SPACES = ("_", " ", "<space>")
_BACKSPACE = "<bs>"
_CONTEXT = 5  # letters
_NOVELTY = 3.0  # Witten-Bell: how many words a context needs for each letter seen to follow it


def _typed(cell: str) -> str:
    """What a cell writes, in lower case; nothing for a command such as <BS>."""
    cell = cell.casefold() if cell != "ß" else cell
    if cell in _SPACES:
        return " "
    return "" if len(cell) > 2 and cell[0] + cell[-1] == "<>" else cell.replace("_", " ")


class LanguagePrior:
    """Many subjects leave out the spaces, so a word may also end without one. The prior
    therefore tracks every place where the current word could have begun."""

    def __init__(self, vocabulary: Mapping[str, float], layout: Layout, floor: float) -> None:
        self._layout, self._floor = layout, floor
        self._typed = [_typed(cell) for cell in layout.cells]
        self._has_space = " " in "".join(self._typed)
        self._alphabet = sorted(set("".join(self._typed)) | {" "})
        self._space = self._alphabet.index(" ")
        folding = {ord(letter): self._fold(letter) for letter in set("".join(vocabulary))}
        words = {word: word.translate(folding) for word in vocabulary}
        entries = [(f" {folded} ", vocabulary[word]) for word, folded in words.items() if folded]
        codes = np.frombuffer("".join(text for text, _ in entries).encode("utf-32-le"), "<u4")
        self._text = np.searchsorted([ord(letter) for letter in self._alphabet], codes)
        lengths = np.array([len(text) for text, _ in entries], int)
        self._weights = np.repeat([weight for _, weight in entries], lengths)
        # Every place but a word's opening space can be predicted.
        self._places = {"": np.setdiff1d(np.arange(len(codes)), lengths.cumsum() - lengths)}
        self._known: dict[str, Array] = {}

    def _fold(self, letter: str) -> str:
        """A letter that the matrix lacks loses its accent, or else is left out."""
        plain = letter if letter in self._alphabet else unicodedata.normalize("NFKD", letter)
        return "".join(part for part in plain if part in self._alphabet and part != " ")

    def _following(self, context: str) -> Array:
        """The probability of each letter after `context`; a space ends the word."""
        if context not in self._known:
            size = len(self._alphabet)
            shorter = self._following(context[1:]) if context else np.full(size, 1 / size)
            if context:
                places = self._places[context[1:]]
                match = self._text[places - len(context)] == self._alphabet.index(context[0])
                self._places[context] = places[match]
            places = self._places[context]
            weights = np.bincount(self._text[places], self._weights[places], size)
            trust = len(places) / max(len(places) + _NOVELTY * np.count_nonzero(weights), 1)
            self._known[context] = trust * weights / max(weights.sum(), 1) + (1 - trust) * shorter
        return self._known[context]

    def _read(
        self, contexts: dict[str, float], letter: str, joined: float
    ) -> tuple[dict[str, float], float]:
        """The contexts after one more letter, and that letter's probability."""
        place, after = self._alphabet.index(letter), defaultdict[str, float](float)
        for context, weight in contexts.items():
            following = self._following(context)
            if letter == " ":
                after[" "] += weight * following[place] * (1 - joined)
                continue
            after[(context + letter)[-_CONTEXT:]] += weight * following[place]
            new_word = following[self._space] * joined * self._following(" ")[place]
            after[" " + letter] += weight * new_word
        total = sum(after.values())
        return {context: weight / total for context, weight in after.items()}, total

    def _written(self, decoded: Sequence[int]) -> str:
        pieces: list[str] = []
        for cell in decoded:
            if self._layout.cells[cell].casefold() == _BACKSPACE:
                del pieces[-1:]
            else:
                pieces.append(self._typed[cell])
        return "".join(pieces)

    def __call__(self, decoded: Sequence[int]) -> Array:
        """The probability of each cell, after the cells that were `decoded` so far."""
        written = self._written(decoded)
        # Each space shows that this subject writes them.
        joined = 0.5 / (1 + written.count(" ")) if self._has_space else 1.0
        contexts = {" ": 1.0}
        for letter in written.rpartition(" ")[2]:
            contexts, _ = self._read(contexts, letter, joined)
        likelihoods = np.zeros(len(self._typed))
        for cell, typed in enumerate(self._typed):
            state, likelihoods[cell] = contexts, bool(typed) / self._typed.count(typed)
            for letter in typed:
                state, probability = self._read(state, letter, joined)
                likelihoods[cell] *= probability
        uniform = self._layout.selectable / self._layout.selectable.sum()
        if not likelihoods.any():
            return np.asarray(uniform)
        return np.asarray(
            (1 - self._floor) * likelihoods / likelihoods.sum() + self._floor * uniform
        )
