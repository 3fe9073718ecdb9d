"""After a failure, the tables of the jobs that did finish, in a folder of their own."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from itertools import compress
from pathlib import Path
from typing import Any

from p300flow.errors import InputError
from p300flow.files.storage import write_text
from p300flow.neurosky.outcomes import COLUMNS as BLINK_COLUMNS
from p300flow.reporting.gathering import gather_tables, write_tables
from p300flow.reporting.tables import COLUMNS

PARTIAL = Path("results/tables.partial")  # no data set's folder can have this name
MISSING = PARTIAL / "MISSING.txt"


def _finished(
    settings: Mapping[str, Any], groups: Sequence[Sequence[str]], current: Collection[str]
) -> tuple[dict[str, Any], list[str]]:
    """Return some lists of `settings` as far as their files are current, and the other files.

    Args:
        groups: The keys of lists that run side by side. The first of each group holds the files.
    """
    kept: dict[str, Any] = {}
    missing = []
    for group in groups:
        files = settings[group[0]]
        is_current = [path in current for path in files]
        kept |= {key: list(compress(settings[key], is_current)) for key in group}
        missing += [path for path in files if path not in current]
    return kept, missing


def _write_speller_tables(settings: Mapping[str, Any], current: Collection[str]) -> list[str]:
    kept, missing = _finished(settings, [["outcomes"], ["epochs", "epoch_names"]], current)
    if not (missing and kept["outcomes"]):
        return []
    write_tables([PARTIAL / f"{name}.tsv" for name in COLUMNS], gather_tables(**kept))
    return missing


def _write_blink_tables(settings: Mapping[str, Any], current: Collection[str]) -> list[str]:
    groups = [["predictions", "rankings", "model_names"], ["windows", "window_names"]]
    kept, missing = _finished(settings, groups, current)
    if not (missing and kept["predictions"]):
        return []
    from p300flow.reporting.blink_tables import gather_blink_tables, write_blink_tables

    tables = gather_blink_tables(**{**settings, **kept})
    write_blink_tables(tables, [PARTIAL / f"{name}.tsv" for name in BLINK_COLUMNS])
    return missing


def write_partial_tables(
    spellers: Mapping[str, Any], blinks: Mapping[str, Any], current: Collection[str]
) -> None:
    """Write the rows of the `current` files. Any other file is outdated, even if it exists.

    Args:
        spellers, blinks: The settings of the rules `tables` and `blink_tables`.
    """
    with suppress(InputError, OSError):  # the run has its own error to show
        missing = _write_speller_tables(spellers, current) + _write_blink_tables(blinks, current)
        if missing:
            lines = ["These tables lack the rows from:", *sorted(missing)]
            write_text(MISSING, "\n".join(lines) + "\n")
