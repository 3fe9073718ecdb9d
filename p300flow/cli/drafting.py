"""Draft the rows of a sheet from recordings and their names."""

import os
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from p300flow.cautions import code_of
from p300flow.cli.inspect import describe, is_for_blinks
from p300flow.cli.naming import Owner, above_sessions, owners, session_of
from p300flow.errors import InputError
from p300flow.neurosky.readers.read import read_trace
from p300flow.recordings.readers.links import later_fif_parts
from p300flow.recordings.readers.signatures import format_of, recording_file
from p300flow.recordings.reading import Reading
from p300flow.study.settings.public import PUBLIC_SETS

COLUMNS = ("subject", "condition", "session", "split", "path", "text", "characters")
BLINK_COLUMNS = ("subject", "condition", "split", "path", "label", "labels")

_COPIES = {"derivatives", "sourcedata"}  # in BIDS, of the recordings beside them
_NO_NAMES = (None, "Name")  # BCI2000's default
# The warnings that a key of the config would settle.
_NEED_A_KEY = ("symbols_unknown", "rate_assumed", "not_labelled")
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
    """The rows of the two sheets, and what the user should be told about their files."""

    rows: list[Row] = field(default_factory=list)
    blink_rows: list[Row] = field(default_factory=list)
    blink_rate: float | None = None  # for the files that state none
    unclear: dict[Path, dict[str, Any]] = field(default_factory=dict)  # the facts of each file
    n_without_text: int = 0
    skipped: list[str] = field(default_factory=list)
    advice: dict[str, Path] = field(default_factory=dict)  # with the first file that needs it

    @property
    def columns(self) -> tuple[str, ...]:
        """Those of the speller's sheet. It has `session` only if a name states one."""
        if any(row["session"] for row in self.rows):
            return COLUMNS
        return tuple(column for column in COLUMNS if column != "session")


def path_in_study(path: Path, folder: Path) -> str:
    """A path that leaves the study is more likely to stay right if it is absolute."""
    path, folder = path.parent.resolve() / path.name, folder.resolve()
    return os.path.relpath(path, folder) if path.is_relative_to(folder.parent) else str(path)


def _files(given: Path) -> list[Path]:
    """List the recordings in a folder, without the later parts of those that have several."""
    copies = _COPIES if (given / "dataset_description.json").exists() else set()
    recordings = []
    later_parts: set[Path] = set()
    for path in sorted(given.rglob("*")):
        parts = path.relative_to(given).parts
        if parts[0] in copies or any(part.startswith(".") for part in parts) or not path.is_file():
            continue
        kind = format_of(path)
        if kind == "fif":
            later_parts.update(later_fif_parts(path))
        if kind or is_for_blinks(path):
            recordings.append(path)
    return [path for path in recordings if path not in later_parts]


def _split_as_published(facts: dict[str, Any], row: Row) -> list[Row]:
    """A file with the layout and size of a public set's holds both splits."""
    shape = facts["format"], facts.get("n_runs"), facts["n_characters"]
    name = _PUBLIC_SHAPES.get(shape) or _PUBLIC_SHAPES.get((*shape[:2], None))
    parts = PUBLIC_SETS[name].parts if name else ()
    return [row | {"split": p.split, "characters": p.characters, "text": ""} for p in parts]


def _states_rate(blinks: Path) -> bool:
    with suppress(InputError):
        return bool(read_trace(blinks).sampling_rate)
    return False


def _add(
    draft: Draft, path: Path, owner: Owner, session: str, folder: Path, reading: Reading
) -> None:
    subject, split = owner.subject, owner.split
    row = {"subject": subject, "condition": owner.condition, "split": split or "train"}
    row["path"] = path_in_study(path, folder)
    if is_for_blinks(path):
        draft.blink_rows.append(dict.fromkeys(BLINK_COLUMNS, "") | row)
        if reading.sampling_rate and not _states_rate(path):
            draft.blink_rate = reading.sampling_rate
        return
    facts = describe(path, reading)
    mapping = facts.get("draft_mapping", {})
    has_targets = facts.get("n_targets") or mapping.keys() & {"target", "target_stimuli"}
    is_free = facts["format"] in ("bci2000", "competition2", "competition3") and not has_targets
    row = dict.fromkeys(COLUMNS, "") | row
    row |= {
        "subject": subject
        if facts["subject"] in _NO_NAMES or path.name.startswith("sub-")
        else facts["subject"],
        "session": session,
        "split": split or ("test" if is_free and not facts["text"] else "train"),
        "text": (facts["text"] or "").replace(" ", "_") if "groups" not in facts else "",
    }
    if "draft_mapping" in facts:
        draft.unclear[path] = facts
    for warning in facts["warnings"]:
        if code_of(warning) in _NEED_A_KEY and "draft_mapping" not in facts:
            draft.advice.setdefault(warning.removeprefix(f"{path}: "), path)
    draft.n_without_text += row["split"] == "train" and not (has_targets or facts["text"])
    draft.rows += _split_as_published(facts, row) or [row]


def drafted(given: list[Path], folder: Path, reading: Reading) -> Draft:
    """In a folder, a file that cannot be read may be anything, and is only named."""
    draft, seen = Draft(), set[Path]()
    found = {
        one: list(_files(one)) if recording_file(one).is_dir() else [recording_file(one)]
        for one in given
    }
    paths = [path for own in found.values() for path in own]
    absolute = {path: Path(os.path.abspath(path)) for path in (*given, *paths)}
    tops = [absolute[one] if one.is_dir() else absolute[one].parent for one in given]
    root = above_sessions(Path(os.path.commonpath(tops or [folder])))
    guessed = dict(zip(paths, owners([absolute[path] for path in paths], root), strict=True))
    for one, paths in found.items():
        n_skipped = len(draft.skipped)
        for path in paths:
            try:
                if path.resolve() not in seen:
                    session = session_of(absolute[path], root)
                    _add(draft, path, guessed[path], session, folder, reading)
                seen.add(path.resolve())
            except InputError as error:
                if path == one:
                    raise
                draft.skipped.append(str(error))
        if len(draft.skipped) - n_skipped == len(paths):
            nothing = f"{one}: it holds no recording that p300flow reads. Check the path."
            raise InputError(draft.skipped[n_skipped] if paths else nothing)
    return draft
