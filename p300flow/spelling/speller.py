"""A decoder with its fitted decisions: its folder, and the text that it makes of a recording."""

from dataclasses import dataclass, replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from p300flow.decoders.model import MODEL_FILE, Model, load_model, save_model
from p300flow.decoders.scores import Scores
from p300flow.decoders.training import score_flashes, score_held_out
from p300flow.errors import InputError, counted
from p300flow.files.storage import sha256
from p300flow.paradigm.layout import Layout, lacks_levels
from p300flow.recordings.adapting import epochs_for
from p300flow.recordings.epochs import Epochs
from p300flow.recordings.labels.label import Labelled
from p300flow.recordings.recording import Recording
from p300flow.spelling.calibration import DECISION, decisions_of, write_decision
from p300flow.spelling.catalogue import DECISIONS
from p300flow.spelling.confidence import confidences
from p300flow.spelling.decisions import Decision
from p300flow.spelling.posterior import PosteriorStop

_FITTED = [name for name, entry in DECISIONS.items() if entry.calibrator]


@dataclass(frozen=True, repr=False)
class Speller:
    """A fitted decoder and its decisions. Public are `decoder`, `decisions` and `channels`."""

    model: Model
    fitted: dict[str, dict[str, Any]]  # the stored form of each decision that learns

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
        entry = DECISIONS.get(decision)
        if not layout.has_levels and (self.model.counts or (entry and entry.needs_levels)):
            method = self.decoder if self.model.counts else decision
            raise InputError(f"{lacks_levels(method)}. Use a decoder of flashes with `dv_avg`.")
        if decision not in self.decisions:
            raise InputError(
                f"this {self.decoder} model has no decision `{decision}`. Choose from "
                f"{', '.join(self.decisions)}, or list it under `decisions` and train again."
            )
        if decision not in self.fitted:
            return resolve_name(DECISIONS[decision].rule)()
        stored = self.fitted[decision]
        is_other = stored["stimuli"] and tuple(stored["stimuli"]) != layout.sizes
        if is_other and layout.has_levels and DECISIONS[decision].needs_levels:
            own, other = (" x ".join(map(str, s)) for s in (layout.sizes, stored["stimuli"]))
            raise InputError(
                f"it has {own} stimuli, but `{decision}` was fitted on {other}. Use `dv_avg`, or "
                "calibrate on this design."
            )
        return decisions_of(DECISIONS[decision].rule, stored)[0]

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
    """Write the decoder and each fitted decision into `folder`."""
    save_model(folder / MODEL_FILE, speller.model)
    stamp = sha256(folder / MODEL_FILE)
    for name, stored in speller.fitted.items():
        write_decision(folder / f"{name}.json", stored, stamp)


def load_speller(folder: Path) -> Speller:
    """A decision that was fitted to an earlier decoder in this folder is passed over."""
    folder = folder.parent if folder.name == MODEL_FILE else folder
    path = folder / MODEL_FILE
    if not path.is_file():
        raise InputError(
            f"{folder}: it is not a model's folder, as it has no {MODEL_FILE}. Give one such as "
            "results/DATASET/SUBJECT/CONDITION/models/DECODER."
        )
    model, stamp = load_model(path), sha256(path)
    if reason := model.training.get("left_out"):
        raise InputError(f"{folder}: {reason}. Use another decoder's folder.")
    files = {name: folder / f"{name}.json" for name in _FITTED}
    stored = {name: DECISION.read_json(file) for name, file in files.items() if file.exists()}
    return Speller(
        model,
        {
            n: own
            for n, own in stored.items()
            if own["decoder_sha256"] == stamp and "parameters" in own
        },
    )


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
    """Their own, and one for each loss of flashes."""
    return epochs.warnings + [
        f"character {one['character']} lost {counted(one['n_flashes'], 'flash')} ({one['reason']})"
        for one in epochs.lost
    ]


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
    fitting = [f"{decision}: {own}" for own in speller.fitted.get(decision, {}).get("warnings", [])]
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
        warnings=model.training["warnings"] + fitting + warnings,
        simulated=simulated or model.training["simulated"],
    )
