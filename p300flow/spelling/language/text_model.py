"""The next letter of running text, from word lists, a person's own phrases and a neural model."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Protocol

import numpy as np

from p300flow.arrays import Array
from p300flow.spelling.language.letters import CONTEXT, LetterModel
from p300flow.spelling.language.vocabulary import DAMPING, Folding

# The shares of the words that are in no list: plausible ones, and any run of symbols.
_UNLISTED, _ANYTHING = 0.03, 0.01
_NEURAL = 0.85  # of the rest, where there is a neural model
# Witten-Bell: how often own phrases must have a context, for each word seen to follow it.
_NOVELTY = {0: 8.0, 1: 2.0, 2: 1.0}  # by the words of context
_LONGEST_RUN = 60  # symbols without a space that are looked back on

_Source = Callable[[str], Array]  # from the start of a word to the next letter; zeros if none


class Neural(Protocol):
    """What a `NeuralModel` offers, without its imports."""

    def following(self, text: str) -> Array: ...
    def expect(self, text: str) -> None: ...


class WordList:
    """What follows the start of a word, among words with weights."""

    def __init__(self, words: Mapping[str, float], alphabet: Sequence[str]) -> None:
        self._alphabet, self._words = alphabet, sorted(word + " " for word in words)
        self._sums = np.cumsum([0, *(words[word[:-1]] for word in self._words)])

    def __call__(self, start: str) -> Array:
        low = bisect_left(self._words, start)
        high = bisect_left(self._words, start + "\U0010ffff", low)
        edges = [bisect_left(self._words, start + one, low, high) for one in self._alphabet]
        weights = np.diff(self._sums[[*edges, high]])
        return weights / (weights.sum() or 1)


class TextModel:
    """Each word comes from one of several sources, and its letters so far tell which."""

    def __init__(
        self,
        alphabet: Sequence[str],
        vocabulary: Mapping[str, float],
        phrases: Iterable[str] = (),
        neural: Neural | None = None,
    ) -> None:
        """
        Args:
            alphabet: The symbols that can be typed, sorted.
            vocabulary: Words with damped weights. With none, all symbols are equally likely.
            phrases: The person's own.
        """
        self.alphabet, self._neural, self._fold = alphabet, neural, Folding(alphabet)
        self._shares = [_ANYTHING]
        anything = np.full(len(alphabet), 1 / len(alphabet))
        self._sources: list[_Source] = [lambda _: anything]
        if vocabulary and " " in alphabet:
            words = defaultdict[str, float](float)
            for word, weight in vocabulary.items():
                if folded := self._fold.word(word):
                    words[folded] += weight ** (1 / DAMPING)
            letters = LetterModel(vocabulary, alphabet).following
            self._sources += [lambda start: letters(f" {start}"[-CONTEXT:])]
            self._sources += [lru_cache(1 << 16)(WordList(words, alphabet))]
            self._shares += [_UNLISTED, 1 - _NEURAL * bool(neural)]
        self._followers = defaultdict[tuple[str, ...], Counter[str]](Counter)
        self._state = lru_cache(1 << 16)(self._after)
        for phrase in phrases:
            self.learn(phrase)

    def learn(self, phrase: str) -> None:
        """Count the words of a phrase, and which follow which."""
        words = ["", *self._fold(phrase).split()] if " " in self.alphabet else []
        for place in range(1, len(words)):
            for length in range(min(place, max(_NOVELTY)) + 1):
                self._followers[tuple(words[place - length : place])][words[place]] += 1
        self._state.cache_clear()
        self._own: dict[tuple[str, ...], _Source] = {}

    def _sources_after(self, before: str) -> tuple[list[_Source], Array]:
        sources, shares = list(self._sources), np.array(self._shares)
        if neural := self._neural:
            sources.append(lambda start: neural.following(before + start))
            shares = np.append(shares, _NEURAL)
        shares /= shares.sum()
        words = ["", *before.split()]
        for length, novelty in _NOVELTY.items():
            context = tuple(words[len(words) - length :])
            if length <= len(words) and (seen := self._followers.get(context)):
                if context not in self._own:
                    self._own[context] = WordList(seen, self.alphabet)
                trust = seen.total() / (seen.total() + novelty * len(seen))
                sources.append(self._own[context])
                shares = np.append((1 - trust) * shares, trust)
        return sources, shares

    def _after(self, before: str, start: str) -> tuple[list[_Source], Array, Array]:
        """The sources, the joint (sources, letters) of the next letter, and its sum."""
        if start:
            sources, joint, _ = self._state(before, start[:-1])
            shares = joint[:, self.alphabet.index(start[-1])]
        else:
            sources, shares = self._sources_after(before)
        joint = np.zeros((len(sources), len(self.alphabet)))
        for place in np.flatnonzero(shares):
            joint[place] = shares[place] * sources[place](start)
        joint /= joint.sum()
        joint[0] = joint[0].clip(1e-12)  # so that nothing becomes impossible
        return sources, joint, joint.sum(axis=0)

    def following(self, text: str) -> Array:
        """The probability of each symbol of the alphabet after `text`, which is made of them."""
        cut = text.rfind(" ") + 1
        before = text[:cut] if self._neural or self._followers else ""
        return self._state(before, text[cut:][-_LONGEST_RUN:])[2]

    def expect(self, text: str) -> None:
        """Prepare for a search among the words that complete `text`."""
        if self._neural:
            self._neural.expect(text)
