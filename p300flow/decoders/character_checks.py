"""The rows that point to a subject's doubtful characters: wrongly labelled, or listed twice."""

import logging
from collections.abc import Mapping
from typing import Any

from p300flow.decoders.flags import check_characters
from p300flow.errors import InputError
from p300flow.recordings.epochs import Epochs, conform
from p300flow.recordings.twins import character_prints

logger = logging.getLogger(__name__)


def flagged_rows(splits: Mapping[str, Epochs], n_folds: int) -> list[dict[str, Any]]:
    """Return a subject's rows of flagged_characters.tsv.

    Args:
        splits: The epochs of `train`, of `test`, or of both. Without `train` there is nothing to
            learn from, so no character is checked.
        n_folds: The number of folds in which the calibration is scored.
    """
    if "train" not in splits:
        return []
    train = splits["train"]
    test = splits.get("test")
    try:
        if test is not None:
            test = conform(test, train.features, "the calibration")
        return check_characters(train, test, n_folds)
    except InputError as error:  # the decoders' jobs refuse what they cannot work with
        logger.warning("No character was checked: %s", error)
        return []


def print_rows(splits: Mapping[str, Epochs]) -> list[dict[str, Any]]:
    """Return a row with the fingerprints of each character, by which duplicates are found.

    Args:
        splits: The epochs of `train`, of `test`, or of both.
    """
    scored_split = "test" if "test" in splits else "train"
    rows = []
    for split, epochs in splits.items():
        schedule = epochs.schedule
        scored = split == scored_split
        for character, prints in zip(schedule.characters, character_prints(schedule), strict=True):
            row = {"split": split, "scored": scored, "file": character.file, "prints": prints}
            rows.append(row)
    return rows
