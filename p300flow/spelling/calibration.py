"""Fit a decision on calibration scores, and keep it as a JSON file beside its decoder."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np

from p300flow.decoders.scores import Scores
from p300flow.files.storage import Format
from p300flow.spelling.decisions import Decision
from p300flow.spelling.language.prior import LanguagePrior
from p300flow.spelling.language.vocabulary import of_language, of_text
from p300flow.study.settings.decisions import DECISIONS

DECISION = Format("decision", 2)


def calibrated_decision(
    folds: Mapping[int, Scores],
    decision: str,
    calibrator: str,
    arguments: dict[str, Any],
    language: str | None = None,
    text: str | None = None,
    text_checksum: str | None = None,
) -> dict[str, Any]:
    """What is stored of it. `calibrator` comes from the registry."""
    layout = folds[0].schedule.layout
    is_defined = layout.n_symbols and (layout.has_levels or not DECISIONS[decision].needs_levels)
    # A decoder that was left out has no scores.
    is_defined = is_defined and not np.isnan(folds[0].values).any()
    fits: dict[int, dict[str, Any]] = {
        fold: resolve_name(calibrator)(scores.of_known_text(), **arguments) if is_defined else {}
        for fold, scores in folds.items()
    }
    content = {"decision": decision, "stimuli": layout.sizes, **fits.pop(0), "folds": fits}
    # The words go into the file, so that the model's folder needs nothing else.
    if text:
        return content | {"language": f"text {text_checksum}", "vocabulary": of_text(Path(text))}
    if language:
        return content | {"language": language, "vocabulary": of_language(language)}
    return content


def fits_of(stored: dict[str, Any]) -> dict[int, dict[str, Any]]:
    """What was calibrated for the saved model (fold 0), and in each fold of cross-validation."""
    return {0: stored} | {int(fold): fit for fold, fit in stored["folds"].items()}


def decisions_of(rule: str, stored: dict[str, Any]) -> dict[int, Decision]:
    """The decision of each fold. `rule` comes from the registry, never from the file."""
    shared = {}
    if vocabulary := stored.get("vocabulary"):
        floor = stored["language_floor"]
        shared["prior_for"] = cache(lambda layout: LanguagePrior(vocabulary, layout, floor))
    return {
        fold: resolve_name(rule)(**fit["parameters"], **shared)
        for fold, fit in fits_of(stored).items()
    }
