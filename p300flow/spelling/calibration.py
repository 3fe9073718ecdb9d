"""Fit a decision on calibration scores, and keep it as a JSON file beside its decoder."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, lru_cache, partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np

from p300flow.cautions import read_warnings, stored_warnings
from p300flow.decoders.scores import Scores
from p300flow.errors import InputError
from p300flow.files.storage import Format
from p300flow.paradigm.layout import Layout
from p300flow.spelling.decisions import Decision
from p300flow.spelling.language.prior import LanguagePrior
from p300flow.spelling.language.vocabulary import (
    NOTICE,
    fit_to_keyboard,
    of_language,
    of_text,
    read_phrases,
)

DECISION = Format("decision", 3)
# It is named, and not imported, so that a change in it reruns only users' rules.
USERS_MODULE = "p300flow.spelling.users_rule"
_MOST_PHRASES = 10_000


@dataclass(frozen=True)
class DecisionMethod:
    """One decision of a study, or of a call to `p300flow.fit`.

    Attributes:
        name: Its name in tables and paths.
        rule: The "module:callable" that makes a `Decision` from the calibrated parameters.
        calibrator: The "module:function" that learns those, if there are any.
        arguments: What that function takes beside the scores.
        scores: What it learns from: the model's `calibration` scores, or `out_of_fold` ones.
        needs_levels: It is defined only for designs such as rows and columns.
        learns_idle: Its calibrator gets the idle stretches too.
        language: The arguments of `_language`, if it uses a language.
        for_typists: What is stored for typists as it is: `language_model` and `typing`.
    """

    name: str
    rule: str
    calibrator: str | None = None
    arguments: dict[str, Any] = field(default_factory=dict)
    scores: str = "calibration"
    needs_levels: bool = False
    learns_idle: bool = False
    language: dict[str, str] = field(default_factory=dict)
    for_typists: dict[str, Any] = field(default_factory=dict)

    @property
    def is_users(self) -> bool:
        return self.rule.startswith(USERS_MODULE)


@lru_cache(2)  # each fold asks again
def _language(
    cells: tuple[str, ...],
    code: str | None = None,
    text: str | None = None,
    text_checksum: str | None = None,
    phrases: str | None = None,
    phrases_checksum: str | None = None,
) -> tuple[dict[str, Any], list[str]]:
    """Return the words and phrases to store, and warnings of those that the keyboard cannot type.

    They are stored so that the model's folder needs nothing else.

    Args:
        code, text: A language code, or else the path of the user's text.
        phrases: The path of the person's phrases.
        text_checksum, phrases_checksum: Of those files, so that a change is seen.
    """
    content: dict[str, Any] = {}
    texts = {path: read_phrases(Path(path)) for path in (text, phrases) if path}
    if texts:
        content["phrases"] = [line for lines in texts.values() for line in lines[-_MOST_PHRASES:]]
    if text:
        content |= {"language": f"text {text_checksum}", "vocabulary": of_text(Path(text))}
    elif code:
        content |= {"language": code, "notice": NOTICE, "vocabulary": of_language(code)}
        texts[f"language {code}"] = list(content["vocabulary"])[:1000]
    warnings = []
    for name, lines in texts.items():
        warnings += fit_to_keyboard(lines, cells, name)
    return content, warnings


def calibrated_decision(method: DecisionMethod, scores: Scores) -> dict[str, Any]:
    """Fit a decision on the scores of training characters, and return all that is stored of it.

    It has no `parameters` if the design or the decoder leaves it nothing to learn from.
    """
    assert method.calibrator
    layout = scores.schedule.layout
    suits_design = layout.n_symbols and (layout.has_levels or not method.needs_levels)
    fit: dict[str, Any] = {}
    if suits_design and not np.isnan(scores.values).any():
        taught = scores if method.learns_idle else scores.of_known_text()
        fit = resolve_name(method.calibrator)(taught, **method.arguments)
    words, warnings = _language(layout.cells, **method.language)
    content = {"decision": method.name, "stimuli": layout.sizes, **fit}
    content["warnings"] = fit.get("warnings", []) + warnings
    return content | method.for_typists | words


@lru_cache(2)  # a study's subjects have the same
def _prior(words: tuple[tuple[str, float], ...], floor: float, layout: Layout) -> LanguagePrior:
    return LanguagePrior(dict(words), layout, floor)


def decision_of(rule: str, fit: dict[str, Any]) -> Decision:
    """Return the decision that `calibrated_decision` has fitted.

    Args:
        rule: As in `DecisionMethod`. It must never come from a stored file.
    """
    parameters = dict(fit["parameters"])
    if fit.get("vocabulary"):
        words = tuple(fit["vocabulary"].items())
        parameters["prior_for"] = cache(partial(_prior, words, fit["language_floor"]))
    decision: Decision = resolve_name(rule)(**parameters)
    return decision


def for_storage(fit: dict[str, Any]) -> dict[str, Any]:
    """Return a fitted decision as plain JSON. Only a user's rule is not that already."""
    if "rule" in fit.get("parameters", {}):
        return resolve_name(f"{USERS_MODULE}:packed")(fit)
    return fit


def write_decision(path: str | Path, fit: dict[str, Any], decoder_sha256: str) -> None:
    """Write a fitted decision, with the checksum of the decoder whose scores it has learnt."""
    content = for_storage(fit)
    content = content | stored_warnings(content["warnings"]) | {"decoder_sha256": decoder_sha256}
    # Indenting a vocabulary would take longer than the fit.
    DECISION.write_json(path, content, indent=None if "vocabulary" in content else 1)


def read_decision(path: str | Path) -> dict[str, Any]:
    """Open what `write_decision` wrote, with this release or an earlier one."""
    content = DECISION.read_json(path)
    with DECISION.opening(path):
        warnings = read_warnings(content)
    for key in ("format", "format_version", "warning_codes"):
        content.pop(key, None)
    return content | {"warnings": warnings}


def dropped_decisions(folder: Path, kept: Collection[str]) -> list[Path]:
    """Return the decisions in a model's folder but for those named, and no other file.

    They are to be deleted, as they would still steer `spell`, and may hold private phrases.
    """
    dropped = []
    for path in folder.glob("[!.]*.json"):  # a hidden one is being written
        if path.stem not in kept:
            with suppress(InputError):
                DECISION.read_json(path)
                dropped.append(path)
    return dropped
