"""A prior over a speller's cells for recordings, whose words may have no spaces between them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from p300flow.arrays import Array
from p300flow.paradigm.layout import Layout
from p300flow.spelling.language.letters import BACKSPACE, CONTEXT, LetterModel, typed_by

_Contexts = dict[str, float]


class LanguagePrior:
    """Many subjects leave out the spaces, so a word may also end without one. The prior
    therefore tracks every place where the current word could have begun."""

    def __init__(self, vocabulary: Mapping[str, float], layout: Layout, floor: float) -> None:
        """`vocabulary` weighs words, and `floor` is the share that all symbols get equally."""
        self._layout, self._floor = layout, floor
        self._typed = [typed_by(cell) for cell in layout.cells]
        self._has_space = " " in "".join(self._typed)
        self._alphabet = sorted(set("".join(self._typed)) | {" "})
        self._space = self._alphabet.index(" ")
        self._following = LetterModel(vocabulary, self._alphabet).following
        self._prior = lru_cache(4096)(self._after)  # each threshold decodes much the same text

    def _read(self, contexts: _Contexts, letter: str, joined: float) -> tuple[_Contexts, float]:
        """The contexts after one more letter, and that letter's probability."""
        place, after = self._alphabet.index(letter), defaultdict[str, float](float)
        for context, weight in contexts.items():
            following = self._following(context)
            if letter == " ":
                after[" "] += weight * following[place] * (1 - joined)
                continue
            after[(context + letter)[-CONTEXT:]] += weight * following[place]
            new_word = following[self._space] * joined * self._following(" ")[place]
            after[" " + letter] += weight * new_word
        total = sum(after.values())
        return {context: weight / total for context, weight in after.items()}, total

    def _written(self, decoded: Sequence[int]) -> str:
        pieces: list[str] = []
        for cell in decoded:
            if self._layout.cells[cell].casefold() == BACKSPACE:
                del pieces[-1:]
            else:
                pieces.append(self._typed[cell])
        return "".join(pieces)

    def _after(self, word: str, joined: float) -> Array:
        contexts = {" ": 1.0}
        for letter in word:
            contexts, _ = self._read(contexts, letter, joined)
        following = sum(weight * self._following(context) for context, weight in contexts.items())
        ends = np.asarray(following)[self._space]
        letters = following + ends * joined * self._following(" ")
        letters[self._space] = ends * (1 - joined)
        likelihoods = np.zeros(len(self._typed))
        for cell, typed in enumerate(self._typed):
            state, likelihoods[cell] = contexts, bool(typed) / self._typed.count(typed)
            if len(typed) == 1:
                likelihoods[cell] *= letters[self._alphabet.index(typed)]
                continue
            for letter in typed:
                state, probability = self._read(state, letter, joined)
                likelihoods[cell] *= probability
        uniform = self._layout.selectable / self._layout.selectable.sum()
        if not likelihoods.any():
            return np.asarray(uniform)
        return np.asarray(
            (1 - self._floor) * likelihoods / likelihoods.sum() + self._floor * uniform
        )

    def __call__(self, decoded: Sequence[int]) -> Array:
        """The probability of each cell, after the cells that were `decoded` so far."""
        written = self._written(decoded)
        # Each space shows that this subject writes them.
        joined = 0.5 / (1 + written.count(" ")) if self._has_space else 1.0
        return self._prior(written.rpartition(" ")[2], joined)
