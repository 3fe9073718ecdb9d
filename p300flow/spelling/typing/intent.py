"""The posterior over all texts that a person may mean, given every selection so far."""

import heapq
from collections.abc import Iterable, Mapping

import numpy as np

from p300flow.arrays import Array
from p300flow.spelling.language.text_model import TextModel

_LONGEST_WORD = 24
_RAREST_WORD = 1e-3  # a key for a word less probable than this is not worth reading


class Intent:
    """A tree of texts, a symbol to a branch. It starts as the language model, and no evidence is
    ever dropped: that against a deleted symbol stays, as does that against a word passed over.

    A *start* stands for all texts that begin with it.
    """

    def __init__(self, model: TextModel) -> None:
        self._model = model
        self._places = {symbol: place for place, symbol in enumerate(model.alphabet)}
        self._revised: dict[str, Array] = {}

    def following(self, start: str) -> Array:
        """The probability of each next symbol, if the text begins with `start`."""
        revised = self._revised.get(start)
        return self._model.following(start) if revised is None else revised

    def probabilities(self, starts: Iterable[str]) -> dict[str, float]:
        """That the text begins with each of `starts`, and with each beginning of those."""
        known = {"": 1.0}
        for start in starts:
            length = len(start)
            while start[:length] not in known:
                length -= 1
            for end in range(length, len(start)):
                branch = self.following(start[:end])[self._places[start[end]]]
                known[start[: end + 1]] = known[start[:end]] * float(branch)
        return known

    def weigh(self, likelihoods: Mapping[str, float]) -> None:
        """Multiply each text by the likelihood of the longest start that it has. "" needs one."""
        inherited = {"": likelihoods[""]}
        for start in sorted(likelihoods, key=len):
            length = len(start)
            while start[:length] not in inherited:
                length -= 1
            for end in range(length + 1, len(start) + 1):
                inherited[start[:end]] = likelihoods.get(start[:end], inherited[start[: end - 1]])
        factors: dict[str, Array] = {}
        for start in sorted(inherited, key=len, reverse=True):
            total = inherited[start]
            if start in factors:
                weighed = (self.following(start) * factors[start]).clip(1e-30)
                total = weighed.sum()
                self._revised[start] = weighed / total
            if start:
                if (parent := start[:-1]) not in factors:
                    factors[parent] = np.full(len(self._places), inherited[parent])
                factors[parent][self._places[start[-1]]] = total

    def words(self, text: str, count: int) -> list[str]:
        """The likeliest words for the one that `text` ends in, each with its space. They need not
        begin with what was typed of it, which may be wrong."""
        self._model.expect(text)
        before, alphabet = text[: text.rfind(" ") + 1], self._model.alphabet
        found: list[str] = []
        queue = [(-1.0, "")]
        while queue and len(found) < count:
            negative, word = heapq.heappop(queue)
            if word.endswith(" "):
                # The space key does as much for a word that is typed in full.
                found += [word] * (word != " " and before + word != text + " ")
            elif len(word) < _LONGEST_WORD:
                branches = negative * self.following(before + word)
                for place in (branches < -_RAREST_WORD).nonzero()[0].tolist():
                    heapq.heappush(queue, (branches.item(place), word + alphabet[place]))
        return found
