"""Calibration scores to fitted decisions."""

from collections.abc import Sequence
from typing import Any

from p300flow.decoders.scores import read_scores
from p300flow.files.storage import sha256
from p300flow.spelling.calibration import calibrated_decision, write_decision


def calibrate(
    model: str,
    calibrated: list[str],
    decisions: list[dict[str, Any]],
    calibration: Sequence[str] = (),
    out_of_fold: Sequence[str] = (),
) -> None:
    """Each of `decisions` names the scores that it learns from: `calibration` or `out_of_fold`."""
    folds = {
        kind: {fold: own for path in paths for fold, own in read_scores(path).items()}
        for kind, paths in {"calibration": calibration, "out_of_fold": out_of_fold}.items()
    }
    stamp = sha256(model)
    for path, decision in zip(calibrated, decisions, strict=True):
        content = calibrated_decision(folds[decision["scores"]], **decision["settings"])
        write_decision(path, content, stamp)
