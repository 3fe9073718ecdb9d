"""Held-out scores to one subject's rows of `typing.tsv`."""

from pathlib import Path
from typing import Any

from p300flow.decoders.model import read_model_header
from p300flow.decoders.scores import read_scores
from p300flow.errors import counted
from p300flow.paradigm.layout import Layout
from p300flow.reporting.tables import write_outcome
from p300flow.spelling.calibration import DECISION, fits_of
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
    path: str | None, stored: dict[str, Any], layout: Layout, seed: int
) -> tuple[list[str], list[str]]:
    """The phrases of the file at `path`, or built-in ones, as this keyboard types them, and
    warnings. There are none if it cannot type half of their text."""
    language, warnings = stored.get("language", "en"), []
    if path:
        lines = read_phrases(Path(path))
    elif not (lines := BUILT_IN.get(language, [])):
        lines = drawn_phrases(stored["vocabulary"], seed)
        warnings.append(
            "the phrases are words drawn from the model's own vocabulary, so the speed is "
            "optimistic. Set `typing.phrases`"
        )
    warnings += fit_to_keyboard(lines, layout.cells, path or "the built-in phrases")
    fold = Folding(alphabet_of(with_keys(layout)))
    phrases = [phrase for phrase in map(fold, lines) if phrase]
    if len("".join(phrases)) < _LEAST_TYPEABLE * len("".join(lines)):
        return [], warnings
    if known := set(phrases) & set(map(fold, stored.get("phrases", []))):
        warnings.append(
            f"the model has learnt {counted(len(known), 'phrase')} of those that are copied, so "
            "new text will be slower"
        )
    return phrases, warnings


def simulation_of(
    scores: str,
    out_of_fold: str,
    stored: dict[str, Any],
    model: str,
    pause_s: float | None,
    **settings: Any,
) -> Simulation:
    """From a decoder's files and its `stored` posterior_stop. `settings` are further fields."""
    everything = read_scores(scores)
    folds = {
        f: own.of_known_text() for f, own in everything.items() if max(own.schedule.truth) >= 0
    }
    schedule = next(iter(everything.values())).schedule
    vocabulary = stored.get("vocabulary") or of_language("en")
    phrases, language = stored.get("phrases", []), stored.get("language", "en")
    return Simulation(
        Person(folds),
        {fold: PosteriorStop(**fit["parameters"]) for fold, fit in fits_of(stored).items()},
        {fold: own.of_known_text() for fold, own in read_scores(out_of_fold).items()},
        text_models(vocabulary, phrases, stored.get("language_model"), language),
        interval_s=max(character.flash_interval_s for character in schedule.characters),
        epoch_s=read_model_header(model)["times_s"][-1],
        pause_s=next(one for one in (pause_s, schedule.pause_s, USUAL_PAUSE_S) if one is not None),
        **settings,
    )


def _rows(
    stored: dict[str, Any], phrases: str | None, n_phrases: int | None, **arguments: Any
) -> tuple[list[dict[str, Any]], list[str]]:
    layout = Layout.from_json(read_model_header(arguments["model"])["training"]["layout"])
    if "parameters" not in stored or not has_letters(layout):
        return [], [
            "it is left out, as it needs scores of single flashes and a keyboard of letters"
        ]
    lines, warnings = typeable_phrases(phrases, stored, layout, arguments["seed"])
    if not lines:
        return [], [*warnings, "it is left out, as this keyboard cannot type the phrases"]
    simulation = simulation_of(stored=stored, **arguments)
    if not simulation.person.folds:
        return [], ["it is left out, as no held-out character has a known text"]
    return simulation.rows(lines[:n_phrases]), warnings


def simulate_typing(
    calibrated: str, outcome: str, names: dict[str, str], checksum: str | None, **arguments: Any
) -> None:
    """`checksum` is that of the phrases, so that a change reruns the job. `arguments` are
    `phrases`, `n_phrases` and those of `simulation_of`."""
    rows, warnings = _rows(DECISION.read_json(calibrated), **arguments)
    notes = [{"decoders": names["decoder"], "warning": f"simulated typing: {w}"} for w in warnings]
    tables = {"typing": rows, "warnings": notes}
    write_outcome(outcome, {name: [names | row for row in own] for name, own in tables.items()})
