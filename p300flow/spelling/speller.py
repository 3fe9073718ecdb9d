"""A decoder with its fitted decisions: its folder, and the text that it makes of a recording."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from p300flow.cautions import Caution, prefixed
from p300flow.decoders.model import MODEL_FILE, Model, load_model, save_model
from p300flow.decoders.scores import Scores
from p300flow.decoders.scoring import score_flashes, score_held_out
from p300flow.errors import InputError, counted, located
from p300flow.files.storage import sha256
from p300flow.files.trust import is_made_here
from p300flow.paradigm.layout import Layout, lacks_levels
from p300flow.recordings.adapting import epochs_for
from p300flow.recordings.epochs import Epochs
from p300flow.recordings.labels.label import Labelled
from p300flow.recordings.recording import Recording
from p300flow.spelling.calibration import (
    decision_of,
    dropped_decisions,
    for_storage,
    read_decision,
    write_decision,
)
from p300flow.spelling.catalogue import DECISIONS, USERS_RULE
from p300flow.spelling.confidence import confidences
from p300flow.spelling.decisions import Decision
from p300flow.spelling.posterior import PosteriorStop
from p300flow.spelling.users_rule import unpacked


@dataclass(frozen=True, repr=False)
class Speller:
    """A fitted decoder and its decisions. Public are `decoder`, `decisions` and `channels`.

    Attributes:
        fitted: Each decision that learns, as from `calibrated_decision` or `read_decision`.
        trusted: The names of the stored rules whose code may be run.
    """

    model: Model
    fitted: dict[str, dict[str, Any]]
    trusted: list[str] = field(default_factory=list)

    @property
    def decoder(self) -> str:
        return self.model.training["decoder"]

    @property
    def channels(self) -> list[str]:
        return list(self.model.features.channels)

    @property
    def decisions(self) -> list[str]:
        """Those that it can spell with. The first is the default."""
        return ["erp_avg"] if self.model.counts else ["dv_avg", "erp_avg", *self.fitted]

    def __repr__(self) -> str:
        return f"<Speller {self.decoder} with {', '.join(self.decisions)}>"

    def rule(self, decision: str, layout: Layout) -> Decision:
        """The decision by that name, ready for a recording of `layout`."""
        entry = DECISIONS.get(decision, USERS_RULE)
        if not layout.has_levels and (self.model.counts or entry.needs_levels):
            method = self.decoder if self.model.counts else decision
            raise InputError(f"{lacks_levels(method)}. Use a decoder of flashes with `dv_avg`.")
        if decision not in self.decisions:
            raise InputError(
                f"this {self.decoder} model has no decision `{decision}`. Choose from "
                f"{', '.join(self.decisions)}, or list it under `decisions` and train again."
            )
        if decision not in self.fitted:
            return resolve_name(entry.rule)()
        stored = self.fitted[decision]
        is_other = stored["stimuli"] and tuple(stored["stimuli"]) != layout.sizes
        if is_other and layout.has_levels and entry.needs_levels:
            own, other = (" x ".join(map(str, s)) for s in (layout.sizes, stored["stimuli"]))
            raise InputError(
                f"it has {own} stimuli, but `{decision}` was fitted on {other}. Use `dv_avg`, or "
                "calibrate on this design."
            )
        if "packed" in stored["parameters"]:
            with located(f"the decision `{decision}`"):
                stored = unpacked(stored, decision in self.trusted)
        return decision_of(entry.rule, stored)

    def posterior(self, layout: Layout, idle: bool | None = None) -> PosteriorStop:
        """Its `posterior_stop`, with `idle` in place of the setting that it was fitted with."""
        if "posterior_stop" not in self.fitted:
            raise InputError(
                f"this {self.decoder} model has no `posterior_stop`, which typing and idle need. "
                "List it under `decisions`, with a decoder of single flashes, and train again."
            )
        rule = self.rule("posterior_stop", layout)
        assert isinstance(rule, PosteriorStop)
        return rule if idle is None else replace(rule, idle=idle)

    @property
    def idle(self) -> bool:
        """Whether it was fitted to type nothing when the person attends to nothing."""
        return bool(self.fitted.get("posterior_stop", {}).get("parameters", {}).get("idle"))


def save_speller(folder: Path, speller: Speller) -> None:
    """Write the decoder and its decisions into `folder`, in place of any earlier ones."""
    model = speller.model.for_storage()
    fitted = {name: for_storage(fit) for name, fit in speller.fitted.items()}
    reasons = [fit["warnings"][0] for fit in fitted.values() if "parameters" not in fit]
    if model.training.get("left_out"):
        reasons.append(model.training["left_out"])
    if reasons:
        raise InputError(f"{folder}: {reasons[-1]}. See docs/methods.md for what can be stored.")
    save_model(folder / MODEL_FILE, model)
    stamp = sha256(folder / MODEL_FILE)
    for name, fit in fitted.items():
        write_decision(folder / f"{name}.json", fit, stamp)
    for path in dropped_decisions(folder, kept=fitted):
        path.unlink()


def _stored_decisions(folder: Path) -> dict[str, dict[str, Any]]:
    """Read the decisions that we ship, and then any of the user's."""
    found = {}
    for name in DECISIONS:
        if (folder / f"{name}.json").exists():
            found[name] = read_decision(folder / f"{name}.json")
    for path in sorted(folder.glob("[!.]*.json")):
        if path.stem not in DECISIONS:
            with suppress(InputError):  # users may keep their own notes here
                found[path.stem] = read_decision(path)
    return found


def load_speller(folder: Path, trust: bool = False) -> Speller:
    """Open a model's folder. A decision that was fitted to an earlier decoder there is skipped.

    Args:
        trust: Run the user's code that the model needs. That is also done, without it, inside the
            study that has made the model.
    """
    folder = folder.parent if folder.name == MODEL_FILE else folder
    path = folder / MODEL_FILE
    if not path.is_file():
        raise InputError(
            f"{folder}: it is not a model's folder, as it has no {MODEL_FILE}. Give one such as "
            "results/DATASET/SUBJECT/CONDITION/models/DECODER."
        )
    model = load_model(path, trust or is_made_here(path))
    if model.training.get("left_out"):
        raise InputError(f"{folder}: {model.training['left_out']}. Use another decoder's folder.")
    stamp = sha256(path)
    fitted = {
        name: fit
        for name, fit in _stored_decisions(folder).items()
        if fit["decoder_sha256"] == stamp and "parameters" in fit
    }
    trusted = [name for name in fitted if trust or is_made_here(folder / f"{name}.json")]
    return Speller(model, fitted, trusted)


@dataclass(frozen=True)
class Spelled:
    """A recording's text, with how it was decided. An idle stretch is ∅."""

    text: str
    decoder: str
    decision: str
    characters: list[dict[str, Any]]  # character, symbol, confidence, repetitions
    warnings: list[str]
    simulated: bool


def spell_recording(
    speller: Speller,
    recording: Recording,
    labelled: Labelled,
    decision: str | None,
    idle: bool | None = None,
) -> Spelled:
    """Cut, score and decide a recording. `decision` and `idle` are as for `spell_scores`."""
    model, layout = speller.model, labelled.schedule.layout
    if not layout.n_symbols:
        raise InputError("its flashes have no stimulus codes, so it spells nothing. Set `markers`.")
    decision = decision or speller.decisions[0]
    speller.rule(decision, layout)  # a refusal should not wait for the epochs
    epochs = epochs_for(model.features, model.training["recorded_channels"], recording, labelled)
    if model.counts and epochs.schedule.repetitions.min() < min(model.counts):
        raise InputError(
            f"it has a character of fewer than the {min(model.counts)} repetitions that this model "
            "averages. Leave that character out, or train for fewer."
        )
    scores = (score_held_out if decision == "erp_avg" else score_flashes)(model, epochs)
    return spell_scores(speller, scores, decision, epoch_warnings(epochs), epochs.simulated, idle)


def epoch_warnings(epochs: Epochs) -> list[str]:
    """Return the epochs' warnings, and one for each loss of flashes."""
    warnings = list(epochs.warnings)
    for loss in epochs.lost:
        flashes = counted(loss["n_flashes"], "flash")
        text = f"character {loss['character']} lost {flashes} ({loss['reason']})"
        warnings.append(Caution("flashes_lost", text))
    return warnings


def spell_scores(
    speller: Speller,
    scores: Scores,
    decision: str | None,
    warnings: list[str],
    simulated: bool,
    idle: bool | None = None,
) -> Spelled:
    """The text of a recording's `scores`.

    Args:
        decision: By default the speller's first.
        warnings, simulated: Of the recording; those of the model are added.
        idle: Whether to type nothing where nobody attends; by default as the model was fitted.
    """
    model, layout, decision = (
        speller.model,
        scores.schedule.layout,
        decision or speller.decisions[0],
    )
    idle, seed = speller.idle if idle is None else idle, model.training["seed"]
    if decision == "posterior_stop":
        selections = speller.posterior(layout, idle).select(scores, seed)
    else:
        selections = speller.rule(decision, layout).select(scores, seed)
        if not model.counts:
            pairs = zip(selections, confidences(scores, selections).tolist(), strict=True)
            selections = [replace(own, confidence=confidence) for own, confidence in pairs]
        if idle:
            selections = speller.posterior(layout).silenced(scores, selections)
    fitting = [
        prefixed(decision, text) for text in speller.fitted.get(decision, {}).get("warnings", [])
    ]
    symbols = layout.symbols([selection.cell for selection in selections])
    return Spelled(
        text="".join(symbols),
        decoder=speller.decoder,
        decision=decision,
        characters=[
            {
                "character": character.number_in_file,
                "symbol": symbols[row],
                "confidence": selections[row].confidence,
                "repetitions": float(selections[row].repetitions),
            }
            for row, character in enumerate(scores.schedule.characters)
        ],
        warnings=[*model.training["warnings"], *fitting, *warnings],
        simulated=simulated or model.training["simulated"],
    )
