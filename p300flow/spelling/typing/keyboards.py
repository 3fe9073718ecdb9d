"""Keys, the text that they write, and how probable each is."""

from collections import Counter
from collections.abc import Callable
from math import ceil, sqrt

import numpy as np

from p300flow.arrays import Array
from p300flow.paradigm.layout import Layout, is_spare
from p300flow.spelling.language.letters import BACKSPACE, typed_by
from p300flow.spelling.language.text_model import TextModel
from p300flow.spelling.posterior import Prior
from p300flow.spelling.typing.intent import Intent

_WORD = "<word>"
_PRIVATE = 0xF0000  # from here on, code points stand for cells of several letters
_FLOOR = 0.02  # the share of the prior that all keys get equally
_LAPSE = 0.01  # of selections: the person looked at a key that they did not mean
_OVERLOOKED = 0.1  # of the words on offer: the person spells on


def as_matrix(layout: Layout) -> Layout:
    """The same cells in rows and columns that flash together; a menu stays one."""
    if layout.has_levels and layout.together:
        return layout
    width = layout.sizes[-1] if layout.has_levels else ceil(sqrt(len(layout.cells)))
    return _in_rows(["" if is_spare(cell) else cell for cell in layout.cells], width)


def _in_rows(cells: list[str], width: int) -> Layout:
    cells = cells + [""] * (-len(cells) % width)
    return Layout((len(cells) // width, width), tuple(cells))


def has_letters(layout: Layout) -> bool:
    """Whether words are spelled on it, unlike on a menu of commands."""
    return sum(len(own) == 1 and own.isalpha() for own in map(typed_by, layout.cells)) > 1


def with_keys(layout: Layout, n_words: int = 0) -> Layout:
    """With a space and a backspace where it lacks them, and word keys. Its cells keep their
    places, and the new ones follow."""
    layout = as_matrix(layout)
    added = ["_"] * (has_letters(layout) and " " not in map(typed_by, layout.cells))
    added += [BACKSPACE.upper()] * (BACKSPACE not in map(str.casefold, layout.cells))
    cells = [*layout.cells, *added, *[_WORD] * n_words]
    if len(layout.sizes) == 1:
        return Layout((len(cells),), tuple(cells))
    return _in_rows(cells, layout.sizes[-1]) if len(cells) > len(layout.cells) else layout


def _symbols(layout: Layout) -> list[str]:
    """One symbol for each cell that writes, and else none."""
    typed = [typed_by(cell) for cell in layout.cells]
    return [own if len(own) < 2 else chr(_PRIVATE + typed.index(own)) for own in typed]


def alphabet_of(layout: Layout) -> list[str]:
    """The symbols of its texts, sorted, as a `TextModel` takes them."""
    return sorted(set(_symbols(layout)) - {""})


class Keyboard:
    """Each key writes its symbol, and <BS> undoes the last key that wrote.

    Attributes:
        labels: What each key shows.
        written: The text in the symbols of `alphabet_of`.
        text: The text as the person sees it.
    """

    def __init__(self, layout: Layout, prior: Prior) -> None:
        """`prior` takes the cells that were pressed."""
        self.layout, self.labels = layout, list(layout.cells)
        self._prior, self._symbols = prior, _symbols(layout)
        self._backspaces = [at for at, own in enumerate(self.labels) if own.casefold() == BACKSPACE]
        self.clear()

    def clear(self) -> None:
        """Begin a new text."""
        self.written, self.text = "", ""
        self._pressed: list[int] = []
        self._earlier: list[tuple[str, str]] = []

    def learn(self) -> None:
        """Take the text as one of the person's phrases."""

    def prior(self) -> Array:
        """How probable each key is, up to a factor."""
        return self._prior(self._pressed)

    def outcomes(self) -> dict[int, str]:
        """What `written` would be after each key that writes."""
        return {cell: self.written + own for cell, own in enumerate(self._symbols) if own}

    def key_for(self, text: str) -> int:
        """The key that brings `written` furthest towards `text`, or else the backspace."""
        useful = {cell: len(own) for cell, own in self.outcomes().items() if text.startswith(own)}
        return max(useful, key=useful.__getitem__) if useful else self._backspaces[0]

    def _shown(self, cell: int) -> str:
        return self.text + (" " if self._symbols[cell] == " " else self.labels[cell])

    def press(self, cell: int, posterior: Array) -> None:
        """Select `cell`. `posterior` is how probable each key had become."""
        if cell in self._backspaces:
            self.written, self.text = self._earlier.pop() if self._earlier else ("", "")
        elif written := self.outcomes().get(cell):
            self._earlier.append((self.written, self.text))
            self.written, self.text = written, self._shown(cell)
        self._pressed.append(cell)


class PredictiveKeyboard(Keyboard):
    """A key is as probable as the texts that call for it. For the backspace those are all that
    do not begin with what was typed. A word key writes a word in place of the unfinished one."""

    def __init__(self, layout: Layout, model_for: Callable[[tuple[str, ...]], TextModel]) -> None:
        """`layout` is from `with_keys`, and `model_for` takes its alphabet."""
        self._model = model_for(tuple(alphabet_of(layout)))
        self._word_keys = [at for at, own in enumerate(layout.cells) if own == _WORD]
        self._cases = dict(zip(_symbols(layout)[::-1], layout.cells[::-1], strict=True))
        super().__init__(layout, lambda _: self._key_prior)

    def clear(self) -> None:
        super().clear()
        self._intent = Intent(self._model)
        self._offer()

    def learn(self) -> None:
        self._model.learn(self.text)

    def outcomes(self) -> dict[int, str]:
        return self._outcomes

    def _shown(self, cell: int) -> str:
        if cell not in self._word_keys:
            return super()._shown(cell)
        return f"{self.text[: self.text.rfind(' ') + 1]}{self.labels[cell]} "

    def _offer(self) -> None:
        """Label the word keys, and share out the texts among the keys."""
        written, keys = self.written, self._word_keys
        words = sorted(self._intent.words(written, len(keys))) if keys else []
        self._outcomes = super().outcomes()
        letters, before = dict(self._outcomes), written[: written.rfind(" ") + 1]
        for cell, word in zip(keys, words + [""] * len(keys), strict=False):
            self.labels[cell] = "".join(self._cases[symbol] for symbol in word[:-1])
            self._outcomes |= {cell: before + word} if word else {}
        # Which keys the person would choose, for the texts with each longest start.
        places = {start: at for at, start in enumerate({"": 0} | dict.fromkeys(letters.values()))}
        self._starts = [*places, *(before + word for word in words)]
        self._choices = np.zeros((len(self._starts), len(self.labels)))
        self._choices[0, self._backspaces] = 1 / len(self._backspaces)
        twins = Counter(letters.values())
        for cell, start in letters.items():
            self._choices[places[start], cell] = 1 / twins[start]
        known = self._intent.probabilities(self._starts)
        masses = np.array([known[start] for start in self._starts])
        masses[0] -= known[written]
        for place, cell in enumerate(keys[: len(words)], len(places)):
            otherwise = places.get(self._starts[place][: len(written) + 1], 0)
            masses[otherwise] -= masses[place]
            self._choices[place] = _OVERLOOKED * self._choices[otherwise]
            self._choices[place, cell] = 1 - _OVERLOOKED
        self._masses = masses.clip(0) @ self._choices
        usable = np.array([bool(label) for label in self.labels])
        self._key_prior = (1 - _FLOOR) * self._masses + _FLOOR * usable / usable.sum()

    def press(self, cell: int, posterior: Array) -> None:
        # Not against the prior with its floor, so that a change of mind is believed as well.
        ratios = (1 - _LAPSE) * posterior / posterior.sum() / self._masses.clip(1e-9) + _LAPSE
        self._intent.weigh(dict(zip(self._starts, (self._choices @ ratios).tolist(), strict=True)))
        super().press(cell, posterior)
        self._offer()
