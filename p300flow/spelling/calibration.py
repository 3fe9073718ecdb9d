"""Fit a decision on calibration scores, and keep it as a JSON file beside its decoder."""

from collections.abc import Mapping
from functools import cache, lru_cache, partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np

from p300flow.decoders.scores import Scores
from p300flow.files.storage import Format
from p300flow.paradigm.layout import Layout
from p300flow.spelling.catalogue import DECISIONS
from p300flow.spelling.decisions import Decision
from p300flow.spelling.language.prior import LanguagePrior
from p300flow.spelling.language.vocabulary import (
    NOTICE,
    fit_to_keyboard,
    of_language,
    of_text,
    read_phrases,
)

DECISION = Format("decision", 2)
_MOST_PHRASES = 10_000


def _language(
    layout: Layout, code: str | None, text: str | None, checksum: str | None, own: str | None
) -> tuple[dict[str, Any], list[str]]:
    """The words and phrases, which are stored so that the model's folder needs nothing else, and
    warnings of those that do not suit the keyboard."""
    content: dict[str, Any] = {}
    texts = {path: read_phrases(Path(path)) for path in (text, own) if path}
    if texts:
        content["phrases"] = [line for lines in texts.values() for line in lines[-_MOST_PHRASES:]]
    if text:
        content |= {"language": f"text {checksum}", "vocabulary": of_text(Path(text))}
    elif code:
        content |= {"language": code, "notice": NOTICE, "vocabulary": of_language(code)}
        texts[f"language {code}"] = list(content["vocabulary"])[:1000]
    misfits = (fit_to_keyboard(lines, layout.cells, name) for name, lines in texts.items())
    return content, [warning for own in misfits for warning in own]


def calibrated_decision(
    folds: Mapping[int, Scores],
    decision: str,
    calibrator: str,
    arguments: dict[str, Any],
    language: str | None = None,
    text: str | None = None,
    text_checksum: str | None = None,
    own_phrases: str | None = None,
    own_checksum: str | None = None,
    language_model: str | None = None,
) -> dict[str, Any]:
    """What is stored of a decision.

    Args:
        folds: The calibration scores of the saved model, as fold 0, and of any other folds.
        calibrator, arguments: From the registry and the decision's settings.
        language, text: A language code, or else the path of the user's text.
        own_phrases: The path of the person's phrases.
        text_checksum, own_checksum: Of those files, so that a change reruns the job.
        language_model: A hub name or a folder, for typists.
    """
    layout, entry = folds[0].schedule.layout, DECISIONS[decision]
    is_defined = layout.n_symbols and (layout.has_levels or not entry.needs_levels)
    # A decoder that was left out has no scores.
    is_defined = is_defined and not np.isnan(folds[0].values).any()
    fit = resolve_name(calibrator)
    fits: dict[int, dict[str, Any]] = {
        fold: fit(own if entry.learns_idle else own.of_known_text(), **arguments)
        if is_defined
        else {}
        for fold, own in folds.items()
    }
    content = {"decision": decision, "stimuli": layout.sizes, **fits.pop(0), "folds": fits}
    words, warnings = _language(layout, language, text, text_checksum, own_phrases)
    content |= {"warnings": content.get("warnings", []) + warnings} if warnings else {}
    return content | ({"language_model": language_model} if language_model else {}) | words


def fits_of(stored: dict[str, Any]) -> dict[int, dict[str, Any]]:
    """What was calibrated for the saved model (fold 0), and in each fold of cross-validation."""
    return {0: stored} | {int(fold): fit for fold, fit in stored["folds"].items()}


@lru_cache(2)  # a study's subjects have the same
def _prior(words: tuple[tuple[str, float], ...], floor: float, layout: Layout) -> LanguagePrior:
    return LanguagePrior(dict(words), layout, floor)


def write_decision(path: str | Path, stored: dict[str, Any], decoder_sha256: str) -> None:
    """Stamped with its decoder's file. Indenting a vocabulary would take longer than the fit."""
    indent = None if "vocabulary" in stored else 1
    DECISION.write_json(path, stored | {"decoder_sha256": decoder_sha256}, indent)


def decisions_of(rule: str, stored: dict[str, Any]) -> dict[int, Decision]:
    """The decision of each fold. `rule` comes from the registry, never from the file."""
    shared = {}
    if vocabulary := stored.get("vocabulary"):
        words, floor = tuple(vocabulary.items()), stored["language_floor"]
        shared["prior_for"] = cache(partial(_prior, words, floor))
    return {
        fold: resolve_name(rule)(**fit["parameters"], **shared)
        for fold, fit in fits_of(stored).items()
    }
