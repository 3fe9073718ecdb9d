"""Draft the rows of a sheet from recordings and their names."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from p300flow.cli.inspect import describe, is_for_blinks
from p300flow.errors import InputError
from p300flow.recordings.readers.signatures import format_of
from p300flow.study.settings.public import PUBLIC_SETS
from p300flow.study.settings.reading import Reading

COLUMNS = ("subject", "condition", "split", "path", "text", "characters")
BLINK_COLUMNS = ("subject", "condition", "split", "path", "label", "labels")

_SPLIT = re.compile(r"(?:^|[-_ .])(train(?:ing)?|calibration|calib|test|online)(?![a-z])", re.I)
_RUN = re.compile(r"(?:S?\d{3}R\d{2,}|[-_ ](?:run|ses|day)[-_ ]?\w+)$")
_ENDING = re.compile(r"[-_](epo|raw|eeg)$")
# By format, runs and characters.
_PUBLIC_SHAPES: dict[tuple[Any, ...], str] = {
    ("guger", 2, 10): "guger",
    ("bnci", 1, 35): "als",
    ("bnci", 3, 18): "bnci2014_009",
    ("bbci", 2, None): "amuse",
}

Row = dict[str, str]


@dataclass
class Draft:
    rows: list[Row] = field(default_factory=list)
    blink_rows: list[Row] = field(default_factory=list)
    unclear: dict[Path, dict[str, Any]] = field(default_factory=dict)  # the facts of each file
    n_without_text: int = 0
    skipped: list[str] = field(default_factory=list)


def path_in_study(path: Path, folder: Path) -> str:
    """A path that leaves the study is more likely to stay right if it is absolute."""
    path, folder = path.parent.resolve() / path.name, folder.resolve()
    return os.path.relpath(path, folder) if path.is_relative_to(folder.parent) else str(path)


def _files(given: Path) -> Iterator[Path]:
    for path in sorted(given.rglob("*")):
        is_part = (
            re.fullmatch(r".*-\d\.fif", path.name)
            and path.with_name(path.name[:-6] + ".fif").exists()
        )
        if path.is_file() and not is_part and (format_of(path) or is_for_blinks(path)):
            yield path


def _subject_and_split(path: Path) -> tuple[str, str | None]:
    """Guessed from names such as ACSS001R01, AAS010R01, FSZ_test-epo and sub-01_task-test_eeg."""
    name = _ENDING.sub("", path.stem)
    # In AAS010R01 the S may belong to either side; labs' initials mostly have three letters.
    if run := re.fullmatch(r"(.{3,}?)S?\d{3}R\d{2,}", name):
        return run[1], None
    split, bids = _SPLIT.search(name), re.match(r"sub-([^_]+)", name)
    subject = bids[1] if bids else _RUN.sub("", name[: split.start()] if split else name)
    return subject or path.resolve().parent.name, split and (
        "test" if split[1].lower() in ("test", "online") else "train"
    )


def _split_as_published(facts: dict[str, Any], row: Row) -> list[Row]:
    """A file with the layout and size of a public set's holds both splits."""
    shape = facts["format"], facts.get("n_runs"), facts["n_characters"]
    name = _PUBLIC_SHAPES.get(shape) or _PUBLIC_SHAPES.get((*shape[:2], None))
    parts = PUBLIC_SETS[name].parts if name else ()
    return [row | {"split": p.split, "characters": p.characters, "text": ""} for p in parts]


def _add(draft: Draft, path: Path, folder: Path, reading: Reading) -> None:
    subject, split = _subject_and_split(path)
    row = {"subject": subject, "split": split or "train", "path": path_in_study(path, folder)}
    if is_for_blinks(path):
        draft.blink_rows.append(dict.fromkeys(BLINK_COLUMNS, "") | row)
        return
    facts = describe(path, reading)
    mapping = facts.get("draft_mapping", {})
    has_targets = facts.get("n_targets") or mapping.keys() & {"target", "target_stimuli"}
    is_free = facts["format"] in ("bci2000", "competition2", "competition3") and not has_targets
    row = dict.fromkeys(COLUMNS, "") | row
    row |= {
        "subject": facts["subject"] or subject,
        "split": split or ("test" if is_free and not facts["text"] else "train"),
        "text": (facts["text"] or "").replace(" ", "_") if "groups" not in facts else "",
    }
    if "draft_mapping" in facts:
        draft.unclear[path] = facts
    draft.n_without_text += row["split"] == "train" and not (has_targets or facts["text"])
    draft.rows += _split_as_published(facts, row) or [row]


def drafted(given: list[Path], folder: Path, reading: Reading) -> Draft:
    """In a folder, a file that cannot be read may be anything, and is only named."""
    draft, seen = Draft(), set[Path]()
    for one in given:
        paths, n_skipped = list(_files(one)) if one.is_dir() else [one], len(draft.skipped)
        for path in paths:
            try:
                if path.resolve() not in seen:
                    _add(draft, path, folder, reading)
                seen.add(path.resolve())
            except InputError as error:
                if path == one:
                    raise
                draft.skipped.append(str(error))
        if len(draft.skipped) - n_skipped == len(paths):
            nothing = f"{one}: it holds no recording that p300flow reads. Check the path."
            raise InputError(draft.skipped[n_skipped] if paths else nothing)
    return draft
