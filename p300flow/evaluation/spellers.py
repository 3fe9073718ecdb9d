"""Fit a method and its decisions in one process, by the same steps as a study's jobs."""

from collections.abc import Sequence

from p300flow.errors import InputError
from p300flow.evaluation.characters import Training
from p300flow.evaluation.training import Trainer
from p300flow.spelling.calibration import DecisionMethod, calibrated_decision
from p300flow.spelling.speller import Speller


def fit_speller(
    trainer: Trainer, training: Training, decisions: Sequence[DecisionMethod], n_folds: int
) -> Speller:
    """Return the fitted decoder, with those of `decisions` that learn and that suit the design.

    Args:
        n_folds: The folds of the out-of-fold scores, for the decisions that learn from such.
    """
    model = trainer.fit(training)
    if model.training.get("left_out"):
        raise InputError(f"fit: {model.training['left_out']}. Choose another decoder.")
    scores = {"calibration": trainer.training_scores(model, training)}
    if model.counts or not scores["calibration"].schedule.layout.n_symbols:
        return Speller(model, {})
    fitted = {}
    for decision in decisions:
        if not decision.calibrator:
            continue
        if decision.scores not in scores:
            scores[decision.scores] = trainer.out_of_fold_scores(training, n_folds)
        fit = calibrated_decision(decision, scores[decision.scores])
        if "parameters" in fit:
            fitted[decision.name] = fit
    return Speller(model, fitted)
