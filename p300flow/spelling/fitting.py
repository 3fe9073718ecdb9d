"""Fit a decoder and its decisions in one process, as the workflow does in several jobs."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from p300flow.decoders.linear.pool import pool_aids
from p300flow.decoders.networks.record import ARCHITECTURES
from p300flow.decoders.protocols import characters_key, first_characters, training_sets
from p300flow.decoders.training import Trainer, score_flashes
from p300flow.decoders.wavelets.selection import select_channels
from p300flow.errors import InputError
from p300flow.recordings.epochs import Epochs
from p300flow.spelling.calibration import calibrated_decision
from p300flow.spelling.catalogue import DECISIONS
from p300flow.spelling.speller import Speller
from p300flow.study.methods import calibration_settings, language_of, selects, trainer_fields
from p300flow.study.settings.config import Config


def fit_speller(
    config: Config, epochs: Epochs, selection_epochs: Callable[[], Epochs], reading: dict[str, Any]
) -> Speller:
    """For the config's one decoder. `selection_epochs` is called only if it selects channels."""
    (decoder,), count = config.decoders, config.calibration_characters
    if decoder in ARCHITECTURES:
        raise InputError(
            f"fit: {decoder} is trained only by a study, in jobs of its own. Run one and `load` "
            "its model, or fit plotnet."
        )
    learners = {n: DECISIONS[n].scores for n in config.decisions if DECISIONS[n].calibrator}
    needs_folds = "out_of_fold" in learners.values()
    language = language_of(config, Path())
    training = Trainer(**trainer_fields(config, decoder, reading))
    if selects(config, decoder):
        everything, uses = selection_epochs(), ["calibration", *["out_of_fold"] * needs_folds]
        selections = {
            characters_key(own): select_channels(own, config.channel_selection)["channels"]
            for use in uses
            for own in training_sets(everything, use, config.folds, count, False, None)
        }
        training = replace(training, selections=selections)
    if pool := getattr(getattr(config.decoder_settings, decoder), "pool", None):
        training = replace(training, aids=pool_aids(pool, {}, epochs, count))
    calibration = first_characters(epochs, count)
    model = training.fit(calibration)
    if reason := model.training.get("left_out"):
        raise InputError(f"fit: {reason}. Choose another decoder.")
    if not calibration.schedule.layout.has_levels:
        learners = {n: kind for n, kind in learners.items() if not DECISIONS[n].needs_levels}
    if model.counts or not calibration.schedule.layout.n_symbols:
        return Speller(model, {})
    scores = {"calibration": score_flashes(model, calibration)}
    if needs_folds:
        with_idle = epochs.select(epochs.schedule.rows_with_idle(calibration.schedule))
        scores["out_of_fold"] = training.out_of_fold(with_idle, config.folds)
    return Speller(
        model,
        {
            name: calibrated_decision(
                {0: scores[kind]}, **calibration_settings(config, name, language)
            )
            for name, kind in learners.items()
        },
    )
