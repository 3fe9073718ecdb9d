"""A simulated person copies phrases under each keyboard and way of flashing: `typing.tsv`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from math import ceil
from typing import Any

import numpy as np

from p300flow.decoders.scores import Scores
from p300flow.paradigm.layout import Layout
from p300flow.spelling.language.letters import BACKSPACE, typed_by
from p300flow.spelling.language.text_model import TextModel
from p300flow.spelling.posterior import PosteriorStop
from p300flow.spelling.thresholds import tradeoffs
from p300flow.spelling.typing.keyboards import Keyboard, PredictiveKeyboard, as_matrix, with_keys
from p300flow.spelling.typing.person import Person
from p300flow.spelling.typing.typist import Typed, Typist

METHODS = ("fixed", "stopping", "letters", "words", "adaptive")
_PATIENCE = 8  # selections for each character of a phrase, after which it is given up
_MOST_FAILURES = 3  # phrases given up in a row, after which the method is
_AT_ONCE = 48  # flashes that are drawn together where they do not depend on the scores


def plain_keys(layout: Layout, phrases: Sequence[str]) -> Layout:
    """The matrix with a backspace and a space. They replace cells that the phrases have no use
    for, if there are any, so that the baselines pay for no further row."""
    matrix, wider, used = as_matrix(layout), with_keys(layout), set("".join(phrases)) | {" "}
    cells, added = list(matrix.cells), [one for one in wider.cells[len(matrix.cells) :] if one]
    spare = [
        place
        for place, cell in enumerate(cells)
        if typed_by(cell) not in used and cell.casefold() != BACKSPACE
    ]
    if len(spare) < len(added):
        return wider
    for cell in added:
        cells[spare.pop()] = cell
    return replace(matrix, cells=tuple(cells))


@dataclass
class Tally:
    """What one method has taken so far."""

    n_phrases: int = 0
    n_finished: int = 0
    n_characters: int = 0  # of the finished phrases
    n_selections: int = 0
    n_right: int = 0
    n_flashes: int = 0
    failures: int = 0  # in a row


@dataclass(frozen=True)
class Simulation:
    """One person with one decoder.

    Attributes:
        rules, calibration: For each fold of the person's scores, `posterior_stop` and the
            out-of-fold scores of known text that it was fitted on.
        model_for: From an alphabet to its model of text.
        interval_s: From one flash to the next.
        epoch_s: From a flash to the end of its epoch.
        word_keys, reading_s, threshold: As in the settings of `typing`.
    """

    person: Person
    rules: Mapping[int, PosteriorStop]
    calibration: Mapping[int, Scores]
    model_for: Callable[[tuple[str, ...]], TextModel]
    interval_s: float
    epoch_s: float
    pause_s: float
    word_keys: int
    reading_s: float
    threshold: float
    seed: int

    @property
    def late(self) -> int:
        """The flashes that are shown while a score is awaited."""
        return ceil(self.epoch_s / self.interval_s - 1e-6)

    def typists(self, fold: int, phrases: Sequence[str]) -> dict[str, Typist]:
        """By method. The baselines get the count and threshold that calibration finds fastest."""
        rule, scores = self.rules[fold], self.calibration[fold]
        layout, most = scores.schedule.layout, int(scores.schedule.repetitions.max())
        pause_s = self.pause_s + self.late * self.interval_s
        threshold, count = (own.fastest(pause_s) for own in tradeoffs(rule.model, scores))
        keys = plain_keys(layout, phrases)
        plain = Keyboard(keys, lambda _: keys.selectable * 1.0)
        letters = PredictiveKeyboard(with_keys(layout), self.model_for)
        words = PredictiveKeyboard(with_keys(layout, self.word_keys), self.model_for)
        predicting = replace(rule, threshold=self.threshold)
        typists = (
            Typist(rule.without_stopping(), plain, False, int(count), self.seed),
            Typist(replace(rule, threshold=threshold), plain, False, most, self.seed),
            Typist(predicting, letters, False, most, self.seed),
            Typist(predicting, words, False, most, self.seed),
            Typist(predicting, words, True, most, self.seed),
        )
        return dict(zip(METHODS, typists, strict=True))

    def select(self, typist: Typist, cell: int, fold: int, rng: np.random.Generator) -> Typed:
        """Attend to `cell` until something is typed."""
        scores_of = self.person.attend(cell, typist.layout, fold, rng)
        waiting, typed = typist.plan(self.late * typist.adaptive), None
        while typed is None:
            count = 1 if typist.adaptive else _AT_ONCE
            waiting += typist.plan(count)
            flashes, waiting = waiting[:count], waiting[count:]
            typed = typist.observe_all(flashes, scores_of(np.array([one.lit for one in flashes])))
        return typed

    def copy(
        self, typist: Typist, phrase: str, fold: int, tally: Tally, rng: np.random.Generator
    ) -> None:
        """Type `phrase` and correct every error. Nothing is learnt from it."""
        keyboard, is_finished = typist.keyboard, False
        keyboard.clear()
        typist.restart()
        for _ in range(_PATIENCE * len(phrase)):
            cell = keyboard.key_for(phrase + " ")
            meant = keyboard.labels[cell]
            typed = self.select(typist, cell, fold, rng)
            tally.n_selections += 1
            tally.n_right += typed.label == meant
            tally.n_flashes += round(typed.repetitions * typist.layout.n_stimuli)
            if is_finished := keyboard.written in (phrase, phrase + " "):
                break
        tally.n_phrases += 1
        tally.n_finished += is_finished
        tally.n_characters += is_finished * len(phrase)
        tally.failures = 0 if is_finished else tally.failures + 1

    def row(self, method: str, tally: Tally, typist: Typist) -> dict[str, Any]:
        """Of `typing.tsv`, from `method` on. Every selection waits for its last epoch."""
        reading_s = self.reading_s * (method in ("words", "adaptive"))
        flashes = tally.n_flashes / tally.n_selections
        seconds = (flashes + self.late) * self.interval_s + self.pause_s + reading_s
        return {
            "method": method,
            "selections_per_character": tally.n_selections / (tally.n_characters or np.nan),
            "correct_per_minute": 60 * tally.n_characters / (seconds * tally.n_selections),
            "accuracy": tally.n_right / tally.n_selections,
            "flashes_per_selection": flashes,
            "seconds_per_selection": seconds,
            "threshold": None if method == "fixed" else typist.rule.threshold,
            "pause_s": self.pause_s,
            "reading_s": reading_s,
            "n_phrases": tally.n_phrases,
            "n_finished": tally.n_finished,
            "simulated": True,
        }

    def rows(
        self, phrases: Sequence[str], methods: Sequence[str] = METHODS
    ) -> list[dict[str, Any]]:
        """A row for each method. The folds take the `phrases` in turn, which must be typeable."""
        folds, tallies = self.person.folds, {method: Tally() for method in methods}
        typists = {fold: self.typists(fold, phrases) for fold in folds}
        # Phrase by phrase, so that all methods share the answers of a neural model.
        for place, phrase in enumerate(phrases):
            fold = folds[place % len(folds)]
            for method, tally in tallies.items():
                if tally.failures < _MOST_FAILURES:
                    rng = np.random.default_rng([self.seed, place])
                    self.copy(typists[fold][method], phrase, fold, tally, rng)
        return [self.row(name, own, typists[folds[0]][name]) for name, own in tallies.items()]
