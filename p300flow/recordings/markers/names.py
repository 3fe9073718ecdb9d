"""How markers are named in a config, in a file and in a message."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache

from p300flow.arrays import Array
from p300flow.files.limits import STIMULI
from p300flow.files.text import keyword

# The sources that list the symbols of each flash, and that count the characters.
CELLS, CHARACTER = "cells", "character"

_RANGE = re.compile(r"(.*?)(\d{1,9})(?:\.\.|-)(?:\1)?(\d{1,9})(\D*)")
_NUMBERED = re.compile(r"(.*?)(?<!\d)(\d{1,9})(\D*)")
_OPENVIBE = {
    "target": "33285",
    "nontarget": "33286",
    "visualstimulationstart": "32779",
    "trialstart": "32773",
}
_LONGEST_NAME, _MOST_LISTED = 200, 60


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """`Stimulus/S  1` and `s01` are one marker, as are `3` and `3.0`."""
    name = re.sub(r"\s", "", (keyword(name[:_LONGEST_NAME]) or name[:1]).casefold())
    name = re.sub(r"^(stimulus|comment)/", "", name)
    if name.startswith("ovtk_stimulationid_"):
        name = name.removeprefix("ovtk_stimulationid_")
        label = re.fullmatch(r"label_([0-9a-f]{2})", name)
        return str(33024 + int(label[1], 16)) if label else _OPENVIBE.get(name, name)
    return re.sub(r"(?<![\d.])0+(?=\d)", "", re.sub(r"^(\d+)\.0+$", r"\1", name))


def source_named(marks: Mapping[str, Array], pattern: str) -> str | None:
    """The first source whose name fits, in any letter case and with any punctuation."""
    return next((s for s in marks if re.fullmatch(pattern, re.sub(r"[\W_]", "", key(s)))), None)


def numbered(name: str) -> tuple[tuple[str, str], int] | None:
    """What stands around the last number of a name, and that number."""
    match = _NUMBERED.fullmatch(name)
    return match and ((match[1], match[3]), int(match[2]))


def expanded(name: str) -> list[str]:
    """`s1..3` stands for s1, s2 and s3."""
    match = _RANGE.fullmatch(name)
    if not match or not 0 < int(match[3]) - int(match[2]) < STIMULI:
        return [name]
    return [f"{match[1]}{n}{match[4]}" for n in range(int(match[2]), int(match[3]) + 1)]


def compact(names: Sequence[str]) -> list[str]:
    """The inverse of `expanded`."""
    runs: list[list[str]] = []
    for name in names:
        last = numbered(runs[-1][-1]) if runs else None
        if last and numbered(name) == (last[0], last[1] + 1):
            runs[-1].append(name)
        else:
            runs.append([name])
    entries = []
    for run in runs:
        if len(run) > 2 and (first := numbered(run[0])):
            (before, after), number = first
            run = [f"{before}{number}..{number + len(run) - 1}{after}"]
        entries += run
    return entries


def natural(name: str) -> list[str | int]:
    """Sorts `s2` before `s10`."""
    return [int(p) if n % 2 else p for n, p in enumerate(re.split(r"(\d{1,9})", name))]


def marker_counts(marks: Mapping[str, Array]) -> dict[str, int]:
    """The commonest markers of each source, as a config can name them."""
    counts: dict[str, int] = {}
    for source, own in marks.items():
        prefix = f"{source}=" if len(marks) > 1 else ""
        if key(source) == CELLS:  # its markers are many, and each is rare
            counts[source] = len(own)
            continue
        common = dict(Counter(own["name"]).most_common(_MOST_LISTED))
        counts |= {prefix + name: common[name] for name in sorted(common, key=natural)}
    return counts


def listing(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{name[:40]} ({count})" for name, count in counts.items())
