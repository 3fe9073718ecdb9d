"""A subject's epochs to the characters that deserve a second look."""

import logging

from p300flow.decoders.flags import check_characters
from p300flow.errors import InputError
from p300flow.recordings.epochs import conform, read_epochs
from p300flow.recordings.twins import character_prints
from p300flow.reporting.tables import Row, write_outcome

logger = logging.getLogger(__name__)


def check(
    train: str, outcome: str, names: dict[str, str], n_folds: int, test: str | None = None
) -> None:
    """Write the rows of `flagged_characters`, and `character_prints` for `twin_warnings`."""
    splits = {"train": read_epochs(train)} | ({"test": read_epochs(test)} if test else {})
    prints = [
        names
        | {"split": split, "scored": split == "test" or not test, "file": one.file, "prints": own}
        for split, schedule in ((split, epochs.schedule) for split, epochs in splits.items())
        for one, own in zip(schedule.characters, character_prints(schedule), strict=True)
    ]
    rows: list[Row] = []
    try:
        held_out = conform(splits["test"], splits["train"].features, train) if test else None
        rows = check_characters(splits["train"], held_out, n_folds)
    except InputError as error:  # the decoders' own jobs refuse what they cannot work with
        logger.warning("No character was checked: %s", error)
    tables = {"flagged_characters": [names | row for row in rows], "character_prints": prints}
    write_outcome(outcome, tables)
