"""How fast a simulated person types with one decoder's held-out scores: rows of typing.tsv."""

from pathlib import Path
from typing import Any

from p300flow.cautions import Caution
from p300flow.errors import counted
from p300flow.evaluation.deciding import Fit, Scored
from p300flow.paradigm.layout import Layout
from p300flow.spelling.calibration import DecisionMethod
from p300flow.spelling.language.vocabulary import (
    Folding,
    fit_to_keyboard,
    of_language,
    read_phrases,
)
from p300flow.spelling.posterior import PosteriorStop
from p300flow.spelling.thresholds import USUAL_PAUSE_S
from p300flow.spelling.typing.keyboards import alphabet_of, has_letters, with_keys
from p300flow.spelling.typing.person import Person
from p300flow.spelling.typing.phrases import BUILT_IN, drawn_phrases
from p300flow.spelling.typing.simulation import Simulation
from p300flow.spelling.typing.typist import text_models

_LEAST_TYPEABLE = 0.5


def typeable_phrases(
    path: str | None, fit: Fit, layout: Layout, seed: int
) -> tuple[list[str], list[str]]:
    """Return the phrases as this keyboard types them, and warnings.

    There are no phrases if the keyboard cannot type half of their text.

    Args:
        path: A file of phrases, or None for the built-in ones of the language.
        fit: A calibrated `posterior_stop`, with its language.
    """
    warnings: list[str] = []
    lines = read_phrases(Path(path)) if path else BUILT_IN.get(fit.get("language", "en"), [])
    if not path and not lines:
        lines = drawn_phrases(fit["vocabulary"], seed)
        text = (
            "the phrases are words drawn from the model's own vocabulary, so the speed is "
            "optimistic. Set `typing.phrases`"
        )
        warnings.append(Caution("optimistic_typing", text))
    warnings += fit_to_keyboard(lines, layout.cells, path or "the built-in phrases")
    fold = Folding(alphabet_of(with_keys(layout)))
    phrases = [phrase for phrase in map(fold, lines) if phrase]
    if len("".join(phrases)) < _LEAST_TYPEABLE * len("".join(lines)):
        return [], warnings
    learnt = set(phrases) & set(map(fold, fit.get("phrases", [])))
    if learnt:
        text = (
            f"the model has learnt {counted(len(learnt), 'phrase')} of those that are copied, so "
            "new text will be slower"
        )
        warnings.append(Caution("optimistic_typing", text))
    return phrases, warnings


def simulation_of(
    scored: Scored, fits: dict[int, Fit], pause_s: float | None, **settings: Any
) -> Simulation:
    """Return the simulation of the person whose scores these are.

    Args:
        fits: `posterior_stop` as each fold has calibrated it.
        pause_s: The pause between characters, in place of the measured one.
        settings: The further fields of `Simulation`.
    """
    folds = {
        fold: scores.of_known_text()
        for fold, scores in scored.held_out.items()
        if max(scores.schedule.truth) >= 0
    }
    out_of_fold = scored.training("out_of_fold")
    schedule = next(iter(scored.held_out.values())).schedule
    fit = next(iter(fits.values()))
    models = text_models(
        fit.get("vocabulary") or of_language("en"),
        fit.get("phrases", []),
        fit.get("language_model"),
        fit.get("language", "en"),
    )
    pauses_s = (pause_s, schedule.pause_s, USUAL_PAUSE_S)
    return Simulation(
        Person(folds),
        {fold: PosteriorStop(**fit["parameters"]) for fold, fit in fits.items()},
        {fold: scores.of_known_text() for fold, scores in out_of_fold.items()},
        models,
        interval_s=max(character.flash_interval_s for character in schedule.characters),
        pause_s=next(pause for pause in pauses_s if pause is not None),
        **settings,
    )


def _left_out(reason: str) -> Caution:
    return Caution("typing_left_out", f"it is left out, as {reason}")


def typing_rows(
    scored: Scored,
    posterior: DecisionMethod,
    phrases: str | None,
    n_phrases: int | None,
    **settings: Any,
) -> tuple[list[dict[str, Any]], list[str]]:
    """Simulate typing under one protocol, and return the rows and the warnings.

    Args:
        posterior: The study's `posterior_stop`.
        phrases, n_phrases: As in the settings of `typing`.
        settings: As for `simulation_of`.
    """
    fits = scored.fits(posterior)
    fit = next(iter(fits.values()))
    layout = next(iter(scored.held_out.values())).schedule.layout
    if "parameters" not in fit or not has_letters(layout):
        return [], [_left_out("it needs scores of single flashes and a keyboard of letters")]
    lines, warnings = typeable_phrases(phrases, fit, layout, settings["seed"])
    if not lines:
        return [], [*warnings, _left_out("this keyboard cannot type the phrases")]
    simulation = simulation_of(scored, fits, **settings)
    if not simulation.person.folds:
        return [], [_left_out("no held-out character has a known text")]
    return simulation.rows(lines[:n_phrases]), warnings
