"""The typing engine: it says what to flash, takes the scores, and types."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.files.storage import write_text
from p300flow.files.text import read_text
from p300flow.paradigm.layout import IDLE, IDLE_SYMBOL, UNKNOWN, Layout
from p300flow.paradigm.schedule import Character
from p300flow.spelling.catalogue import Typing
from p300flow.spelling.language.text_model import TextModel
from p300flow.spelling.language.vocabulary import read_phrases
from p300flow.spelling.likelihood import lag_terms
from p300flow.spelling.posterior import Posterior, PosteriorStop
from p300flow.spelling.speller import Speller
from p300flow.spelling.typing.flashing import REST, adaptive_group, repetition_lights
from p300flow.spelling.typing.keyboards import (
    Keyboard,
    PredictiveKeyboard,
    as_matrix,
    has_letters,
    with_keys,
)


@dataclass(frozen=True)
class Flash:
    """A flash that was shown, whose score is yet to come."""

    lit: Array  # (cells,)
    slot: int  # its place in its step, from 0
    step: int
    selection: int  # counts the selections begun


@dataclass(frozen=True)
class Typed:
    """A selection, and the whole `text` after it. `cell` is IDLE where nothing was typed."""

    cell: int
    label: str
    confidence: float
    repetitions: float
    text: str


class Typist:
    """Call `next_flash` to show a flash, and `observe` once its score is there, which may be some
    flashes later. `observe` returns what was typed, and the next selection has then begun."""

    def __init__(
        self,
        rule: PosteriorStop,
        keyboard: Keyboard,
        adaptive: bool = False,
        repetitions: int = 15,
        seed: int = 0,
        phrases: Path | None = None,
    ) -> None:
        """
        Args:
            adaptive: Light groups chosen from the posterior, not rows and columns.
            repetitions: The most that a selection takes, or as many flashes as those have.
            phrases: The file to which `end_phrase` adds the text.
        """
        self.rule, self.keyboard, self.adaptive = rule, keyboard, adaptive
        self.layout = layout = keyboard.layout
        self._seed, self._rng, self._phrases = seed, np.random.default_rng(seed), phrases
        self._lights = [repetition_lights(layout, step) for step in range(len(layout.steps))]
        self._most = int(self._lights[0].sum(axis=1).max())
        size = None if layout.has_levels else len(self._lights[0])
        self._usual = Character(0, "", 0, UNKNOWN, repetitions, 0.0, 0, size)
        self._selection = 0
        self.restart()

    @property
    def labels(self) -> list[str]:
        """What each key shows now; "" for one that is not in use."""
        return list(self.keyboard.labels)

    @property
    def text(self) -> str:
        """What has been typed, with " " for a space."""
        return self.keyboard.text

    @property
    def posterior(self) -> Array:
        """Of each key: (cells,). What is missing from 1 is `idle_probability`."""
        return self._posterior.probabilities[:-1]

    @property
    def idle_probability(self) -> float:
        """That the person attends to nothing; 0 unless the rule has `idle`."""
        return float(self._posterior.probabilities[-1])

    @property
    def confidence(self) -> float:
        """The probability of the leading key."""
        return float(self.posterior.max())

    def restart(self) -> None:
        """Begin the selection anew. Scores that are still to come will be passed over."""
        self.begin(replace(self._usual, tie_key=self._selection))
        self._is_announced = False

    def begin(self, character: Character) -> None:
        """As `restart`, for a character of a recording, which only `finish` ends undecided."""
        self._selection += 1
        self._repetitions, self._is_announced = character.repetitions, True
        prior = self.keyboard.prior()
        self._posterior = Posterior(self.rule, self.layout, prior, character, self._seed)
        self._begin_step()

    def _begin_step(self) -> None:
        self._shown: list[Array] = []
        self._order: list[int] = []
        self._scored = np.zeros((0, len(self.layout.cells)), bool), np.zeros(0, int)
        self._budget = round(self._repetitions * self._posterior.sizes[self._posterior.step])

    def plan(self, count: int) -> list[Flash]:
        """The next `count` flashes, or as many as the repetitions have left."""
        step, flashes = self._posterior.step, []
        for _ in range(min(count, self._budget - len(self._shown))):
            if self.adaptive:
                lit = adaptive_group(self.posterior, self._shown, self._most, REST, self._rng)
            else:
                self._order = self._order or self._rng.permutation(len(self._lights[step])).tolist()
                lit = self._lights[step][self._order.pop()]
            flashes.append(self.shown(lit, step=step))
        return flashes

    def next_flash(self) -> Flash | None:
        """What to light now. None once all repetitions are shown: their scores will decide."""
        return next(iter(self.plan(1)), None)

    def shown(self, lit: Array, slot: int | None = None, step: int = 0) -> Flash:
        """Note a flash that something else chose. `slot` and `step` are as in a `Schedule`."""
        self._shown.append(lit)
        return Flash(lit, len(self._shown) - 1 if slot is None else slot, step, self._selection)

    def observe(self, flash: Flash, score: float) -> Typed | None:
        """Take the score of a flash, in the order shown; NaN if it was lost."""
        return self.observe_all([flash], np.array([score]))

    def observe_all(self, flashes: list[Flash], scores: Array) -> Typed | None:
        """As `observe`, for a run of flashes of one step. Those after a stop are passed over."""
        posterior, last = self._posterior, flashes[-1]
        if last.selection != self._selection or last.step < posterior.step:
            return None
        if last.step > posterior.step:  # the flashes of the step before have run out
            posterior.end_step()
            self._begin_step()
            if posterior.selection:
                return self._after_step()
        kept = np.isfinite(scores)
        n_lags, n_new = len(self.rule.model.refractory), int(kept.sum())
        lit = np.concatenate([self._scored[0], np.array([flash.lit for flash in flashes])[kept]])
        slots = np.concatenate([self._scored[1], np.array([one.slot for one in flashes])[kept]])
        first, keep = len(slots) - n_new, max(len(slots) - n_lags, 0)
        self._scored = lit[keep:], slots[keep:]
        terms = lag_terms(lit, slots, n_lags)[first:]
        ratios = self.rule.model.log_ratios(terms, scores[kept], self.rule.idle)
        if not posterior.add(ratios, slots[first:]):
            if self._is_announced or last.slot + 1 < self._budget:
                return None
            posterior.end_step()
        return self._after_step()

    def _after_step(self) -> Typed | None:
        if (selection := self._posterior.selection) is None:
            self._begin_step()
            return None
        label = IDLE_SYMBOL
        if selection.cell != IDLE:
            label = self.keyboard.labels[selection.cell]
            self.keyboard.press(selection.cell, self.posterior)
        self.restart()
        confidence = selection.confidence or 0.0
        return Typed(selection.cell, label, confidence, selection.repetitions, self.text)

    def finish(self) -> Typed:
        """Select the likeliest key now, as when the flashes have run out."""
        typed = None
        while typed is None:
            self._posterior.end_step()
            typed = self._after_step()
        return typed

    def end_phrase(self) -> None:
        """Learn the text as one of the person's phrases, and begin a new one."""
        if phrase := self.text.strip():
            self.keyboard.learn()
            if path := self._phrases:
                lines = read_text(path).splitlines() if path.exists() else []
                write_text(path, "\n".join([*lines, phrase, ""]))
        self.keyboard.clear()
        self.restart()


def text_models(
    vocabulary: dict[str, float],
    phrases: list[str],
    language_model: str | None,
    language: str = "en",
) -> Callable[[tuple[str, ...]], TextModel]:
    """From an alphabet to its model of running text. `language_model` names a neural one, and
    `language` is the code of the vocabulary."""

    @cache
    def model_for(alphabet: tuple[str, ...]) -> TextModel:
        if not language_model or " " not in alphabet:
            return TextModel(alphabet, vocabulary, phrases)
        from p300flow.spelling.language.neural import load_neural

        neural = load_neural(language_model, alphabet, language)
        return TextModel(alphabet, vocabulary, phrases, neural)

    return model_for


def make_typist(
    speller: Speller,
    layout: Layout | None = None,
    *,
    backspace: bool = False,
    words: bool = False,
    adaptive: bool = False,
    idle: bool | None = None,
    threshold: float | None = None,
    repetitions: int = 15,
    phrases: Path | None = None,
    language_model: str | None = None,
    seed: int | None = None,
) -> Typist:
    """A typist for a model that has `posterior_stop`. With no options it decides as that does.

    Args:
        layout: The keyboard; by default that of the calibration.
        backspace: Add that key, and predict running text with spaces.
        words: Add word keys as well.
        idle, threshold, language_model, seed: In place of the model's own.
        adaptive, repetitions: As for `Typist`.
        phrases: A file of the person's own phrases, which need not exist yet.
    """
    layout = layout or Layout.from_json(speller.model.training["layout"])
    rule = speller.posterior(layout, idle)
    stored = speller.fitted["posterior_stop"]
    typing = stored.get("typing", {})  # the keys of `typing` that the study's config has set
    if threshold is None and (words or backspace):
        threshold = typing.get("threshold")
    rule = rule if threshold is None else replace(rule, threshold=threshold)
    seed = speller.model.training["seed"] if seed is None else seed
    own = read_phrases(phrases) if phrases and phrases.exists() and phrases.stat().st_size else []
    language = (
        stored.get("vocabulary", {}) if has_letters(layout) else {},
        stored.get("phrases", []) + own,
        language_model or stored.get("language_model"),
    )
    if words and not (has_letters(layout) and any(language)):
        raise InputError(
            "word keys need a keyboard of letters and a language. Set `language` in config.yaml, "
            "and train again."
        )
    if words or backspace:
        layout = with_keys(layout, Typing(**typing).word_keys if words else 0)
        models = text_models(*language, stored.get("language", "en"))
        keyboard: Keyboard = PredictiveKeyboard(layout, models)
    else:
        layout = as_matrix(layout) if adaptive and not layout.together else layout
        keyboard = Keyboard(layout, rule.prior(layout))
    return Typist(rule, keyboard, adaptive, repetitions, seed, phrases)
