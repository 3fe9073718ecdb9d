"""Guess whose recordings these are, and for what, from their names and folders."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

_START, _END = r"(?:^|[-_ .])", r"(?![a-z])"
_SPLIT = re.compile(rf"{_START}(train(?:ing)?|calibration|calib|test(?:ing)?|online){_END}", re.I)
_PERSON = r"(?:s|su|sub|subj|subject|p|pt|pat|patient|participant|vp|user)"
_NUMBERED_PERSON = re.compile(rf"{_START}({_PERSON}[-_ ]?\d+){_END}", re.I)
# From any of these on, a name tells the run and no longer the person.
_RUN = re.compile(
    rf"{_START}(?:(?:run|ses|sess|session|se|day|block|part|trial|take|visit|r)[-_ ]?\d+{_END}"
    rf"|(?:run|ses|day|task)-|\d{{4}}-?\d\d-?\d\d)|(?:(?<=\d)run|(?-i:Run|Session))\d",
    re.I,
)
_BIDS_SESSION = re.compile(r"(?:^|_)ses-([^\W_]+)")
_NUMBERED_SESSION = re.compile(
    rf"(?:{_START}|(?<=\d)|(?-i:(?<=[a-z])(?=Session|Day)))"
    rf"((session|sess|ses|se|day|visit|week)[-_ ]?\d+)(?!\d){_END}",
    re.I,
)
_DATE = re.compile(r"(?<!\d)(?:19|20)\d\d(-?)(?:0[1-9]|1[0-2])\1[0-3]\d(?!\d)")
_GENERIC = re.compile(
    r"(?:[-_ .\d]|eeg|raw|epo|data|rec(?:ord(?:ing)?s?)?|runs?|sessions?|speller|p300|oddball"
    r"|openbci|files?)*",
    re.I,
)
_ENDING = re.compile(r"[-_](epo|raw|eeg)$")
_FARTHEST = 5  # folders above a file


@dataclass(frozen=True)
class Owner:
    """`split` is None, and `condition` empty, where no name tells."""

    subject: str
    split: str | None
    condition: str = ""


def _person(name: str) -> str:
    """What a file's or folder's name says of the person; empty if it says nothing."""
    if bids := re.match(r"sub-([^_]+)", name):
        return bids[1]
    # In AAS010R01 the S may belong to either side; labs' initials mostly have three letters.
    if bci2000 := re.fullmatch(r"(.{3,}?)S?\d{3}R\d{2,}", name):
        return bci2000[1]
    if numbered := _NUMBERED_PERSON.search(name):
        return name[: numbered.end()].strip("-_ .")
    # The sessions come first, as `_RUN` would leave the label of ses-pre behind.
    patterns = (_BIDS_SESSION, _NUMBERED_SESSION, _SPLIT, _RUN)
    matches = [pattern.search(name) for pattern in patterns]
    rest = name[: min((match.start() for match in matches if match), default=len(name))]
    if not rest:  # a run may also come first, as in train_anna
        rest = name
        for pattern in patterns:
            rest = pattern.sub("", rest)
    rest = rest.strip("-_ .")
    if (run := re.fullmatch(r"(.*[^\W\d_])[-_ ][1-9]", rest)) and not _GENERIC.fullmatch(rest):
        return run[1]
    return "" if _GENERIC.fullmatch(rest) and not rest.isdigit() else rest


def _split(names: Sequence[str]) -> str | None:
    match = next(filter(None, map(_SPLIT.search, names)), None)
    return match and ("test" if match[1].lower().startswith(("test", "online")) else "train")


def _folders(path: Path, root: Path) -> list[str]:
    """List the names of the folders that hold `path`, from the nearest up to `root`."""
    return [folder.name for folder in path.parents[:_FARTHEST] if folder.is_relative_to(root)]


def session_of(path: Path, root: Path) -> str:
    """Find the session that a file's name or its folders up to `root` state; empty if none does.

    In BIDS it is the label, such as `01` for `ses-01`. Otherwise it is the words as they stand,
    such as `day3`, or `week1_day3` for nested folders. The last resort is a date in a folder's
    name. A date in a file's name mostly tells only the run.
    """
    folders = _folders(path, root)
    names = [path.stem, *folders]
    for name in names:
        bids = _BIDS_SESSION.search(name)
        if bids:
            return bids[1]
    # A file's name often repeats its folder's, so each kind of word counts once.
    by_kind: dict[str, str] = {}
    for name in reversed(names):
        for words, noun in _NUMBERED_SESSION.findall(name):
            kind = "session" if noun.lower().startswith("se") else noun.lower()
            by_kind.setdefault(kind, words)
    if by_kind:
        return "_".join(by_kind.values())
    dates = filter(None, map(_DATE.search, folders))
    return next((date[0] for date in dates), "")


def above_sessions(folder: Path) -> Path:
    """Go up from a folder whose name states a session and no person, such as anna/day1."""
    while session_of(folder / "_", folder) and not _person(folder.name):
        folder = folder.parent
    return folder


def _owner(path: Path, root: Path) -> tuple[Owner, str]:
    """From the name and the folders from `root` down; and the person that the folders name."""
    name = _ENDING.sub("", path.stem)
    folders = _folders(path, root)
    marked = [own for own in folders if _NUMBERED_PERSON.match(own) or own.startswith("sub-")]
    people = [*filter(None, map(_person, marked + folders)), ""]
    # The folder of a session may begin with the name of the person's folder above it.
    by_folder = next((own for own in people if people[0].startswith(f"{own}_")), people[0])
    named = _person(name)
    is_certain = name.startswith("sub-") or _NUMBERED_PERSON.search(name)
    is_run = named.isdigit() and by_folder and path.parent != root
    subject = named if is_certain or not (marked or is_run) else ""
    task = re.search(r"_task-([^_]+)", name)
    condition = task[1] if task and not _SPLIT.search(task[1]) else ""
    split = _split([name, *folders[:-1], *(f for f in folders[-1:] if _SPLIT.fullmatch(f))])
    return Owner(subject or by_folder or root.name or "subject", split, condition), by_folder


def _names_person(name: str) -> bool:
    return bool(_NUMBERED_PERSON.search(name) or re.fullmatch(r"[A-Za-z]{0,3}\d?_?\d+", name))


def owners(paths: Sequence[Path], root: Path) -> list[Owner]:
    """For each of the absolute `paths`. The names of folders above `root` do not count."""
    found = [_owner(path, root) for path in paths]
    # A name that several people's folders have tells no person.
    spread = Counter(subject for subject, _ in {(own.subject, folder) for own, folder in found})
    shared = [(own.subject, folder) for own, folder in found if spread[own.subject] > 1]
    of_people = {folder for name, folder in shared if folder and not _names_person(name)}
    named = []
    for own, folder in found:
        if folder in of_people or (folder and own.subject.startswith(f"{folder}_")):
            own = replace(own, subject=folder)
        elif spread[own.subject] > 1 and folder != own.subject:
            own = replace(own, condition=own.condition or folder)
        named.append(own)
    # Tasks are conditions only where they cannot be one person's calibration and test.
    with_splits = {own.subject for own in named if own.split and not own.condition}
    several = len({own.condition for own in named} - {""}) > 1
    return [
        own if several and own.subject not in with_splits else replace(own, condition="")
        for own in named
    ]
