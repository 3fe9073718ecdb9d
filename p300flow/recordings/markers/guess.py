"""What the markers of a recording seem to mean."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from p300flow.arrays import Array
from p300flow.files.limits import STIMULI
from p300flow.recordings.markers.names import (
    CELLS,
    CHARACTER,
    compact,
    key,
    natural,
    numbered,
    source_named,
)
from p300flow.recordings.markers.sources import LINES, as_meant, character_starts

Roles = dict[str, list[str]]  # as the keys of `markers`

_TARGET, _NONTARGET = re.compile(r"target"), re.compile(r"no[nt]?[-_]?target|standard")
_FLAG_SOURCE = re.compile(r"(is)?target(flag)?|stim(ulus)?type|y")
_FLASH_SOURCE = re.compile(r"flash(ing)?|stimulusbegin")
_OFFSETS = (10, 12, 16, 20, 30, 32, 40, 50, 64, 100, 128, 200, 256, 1000)
_EVEN = 0.75  # each repetition shows each stimulus once, so their counts are all but equal
_EXPLAINED = 0.95
_CHANCE_SD = 4.5  # how far the count of a stimulus may stray, if all are drawn alike
_FEWEST_DRAWN = 4  # with fewer stimuli, random draws look like an oddball
_YES_AND_NO = ("1 0", "1 -1", "true false", "yes no", "y n", "t f", "2 1")


@dataclass(frozen=True)
class Guess:
    """A `markers` mapping for a recording."""

    roles: Roles = field(default_factory=dict)
    is_plain: bool = False  # otherwise it is only a draft, for the user to check


def names_flag(name: str) -> bool:
    """True if a marker's name says target or non-target."""
    return bool(_TARGET.search(key(name)) or _NONTARGET.search(key(name)))


def could_be_draws(counts: Array) -> bool:
    """True if stimuli with these counts are equally likely, as far as chance can tell."""
    return bool(np.abs(counts - counts.mean()).max() <= _CHANCE_SD * np.sqrt(counts.mean()))


def _openvibe(counts: Counter[str]) -> Roles:
    labels = [int(n) for n in counts if re.fullmatch(r"33[0-2]\d\d", n) and 33024 < int(n) < 33280]
    flags = {"target": ["33285"], "nontarget": ["33286"]}
    if not counts["32779"] and not (counts["33285"] and counts["33286"]):
        return {}
    if len(labels) < 2:
        return flags | ({"flash": ["32779"]} if counts["32779"] else {})
    return flags | {
        "stimuli": [str(label) for label in range(33025, max(labels) + 1)],
        "flash": ["32779"] if counts["32779"] else [],
        "character": ["32773"] if counts["32773"] > 1 else [],
    }


def _flags(source: str, counts: Counter[str]) -> Roles:
    if _FLAG_SOURCE.fullmatch(re.sub(r"[\W_]", "", key(source))):
        for yes, no in map(str.split, _YES_AND_NO):
            if (
                counts[yes]
                and set(counts) <= {yes, no}
                and (yes != "2" or counts[no] > counts[yes])
            ):
                return {"target": [yes], "nontarget": [no] if counts[no] else []}
    target = [name for name in counts if _TARGET.fullmatch(name)]
    nontarget = [name for name in counts if _NONTARGET.fullmatch(name)]
    return {"target": target, "nontarget": nontarget} if target else {}


def _candidates(counts: Counter[str], least: float) -> Iterator[tuple[list[str], list[str]]]:
    """Numbered markers that may be the stimuli, and those that may be the same as targets.

    Each stimulus is at least `least` times as common as the commonest.
    """
    families: dict[tuple[str, str], Counter[int]] = {}
    for name, count in counts.most_common(2 * STIMULI):
        if parts := numbered(name):
            families.setdefault(parts[0], Counter())[parts[1]] = count
    commonest = sorted(families, key=lambda around: -families[around].total())[:4]

    def names(around: tuple[str, str], totals: Counter[int], offset: int = 0) -> list[str]:
        common = {n for n, count in totals.items() if count >= least * max(totals.values())}
        first = last = 0 if 0 in common and totals[0] * least <= totals[1] else 1
        while last in common or last == first:
            last += 1
        return [f"{around[0]}{number + offset}{around[1]}" for number in range(first, last)]

    def low(around: tuple[str, str], top: int = STIMULI) -> Counter[int]:
        numbers = families[around]
        usual = 2 * np.median(list(numbers.values()))  # a marker for every flash is no stimulus
        return Counter({n: min(c, int(usual)) for n, c in numbers.items() if n <= top} or {1: 0})

    for around in commonest:
        yield names(around, low(around)), []
        for offset in _OFFSETS:
            upper = {n - offset: c for n, c in families[around].items() if offset < n <= 2 * offset}
            if upper:
                totals = low(around, offset) + Counter(upper)
                yield names(around, totals), names(around, totals, offset)
        for other in commonest:
            own, theirs = "".join(around).strip("_-/:"), "".join(other).strip("_-/:")
            if own in ("r", "row") and theirs in ("c", "col", "column"):
                rows, columns = names(around, low(around)), names(other, low(other))
                if len(rows) == len(columns):
                    yield rows + columns, []
            elif other != around and _TARGET.search(theirs) and not _NONTARGET.search(theirs):
                totals = low(around) + low(other)
                yield names(around, totals), names(other, totals)


def _codes(sequence: list[str], stimuli: list[str], as_targets: list[str]) -> Array:
    codes = {name: code for names in (stimuli, as_targets) for code, name in enumerate(names)}
    return np.array([codes[name] for name in sequence if name in codes])


def _is_shuffled(sequence: list[str], stimuli: list[str], as_targets: list[str]) -> bool:
    """A counter of flashes is as even as the codes, but in order."""
    steps = np.diff(_codes(sequence, stimuli, as_targets)) % len(stimuli)
    return bool(np.mean(steps == 1) < 0.9)


def _is_busy(sequence: list[str], most: int) -> bool:
    """A source that seldom changes numbers runs, characters or repetitions, and not flashes."""
    return 4 * sum(a != b for a, b in pairwise(sequence)) >= most


def _is_drawn(sequence: list[str], stimuli: list[str], as_targets: list[str]) -> bool:
    """Draws differ in their counts as chance does, or repeat at once. Whole repetitions, with
    some other marker among them, do neither."""
    codes = _codes(sequence, stimuli, as_targets)
    counts = np.bincount(codes)
    spread = np.median(np.abs(counts - np.median(counts))) / np.sqrt(counts.mean())
    repeats = np.mean(np.diff(codes) == 0) * len(stimuli)
    is_random = bool(spread > 0.2 or repeats > 0.5) and repeats < 3
    return len(stimuli) >= _FEWEST_DRAWN and could_be_draws(counts) and bool(is_random)


def _numbered_stimuli(sequence: list[str], counts: Counter[str], are_drawn: bool) -> Guess:
    ranked = []
    for stimuli, as_targets in _candidates(counts, 0.1 if are_drawn else 0.5):
        totals = np.array([counts[name] for name in stimuli])
        flagged = np.array([counts[name] for name in as_targets] or 0)
        totals = totals + flagged
        if len(stimuli) > 1 and totals.min() > 1 and 2 * flagged.sum() <= totals.sum():
            # The most markers that it explains, less those by which the stimuli are uneven.
            evenness = 1 if are_drawn else totals.min() / totals.max()
            if _is_drawn(sequence, stimuli, as_targets) if are_drawn else evenness >= _EVEN:
                ranked.append((evenness * totals.sum(), totals.sum(), stimuli, as_targets))
    if not ranked:
        return Guess()
    _, explained, stimuli, as_targets = max(ranked, key=lambda one: one[0])
    flags = (name for name in counts if _TARGET.fullmatch(name) or _NONTARGET.fullmatch(name))
    others_total = counts.total() - sum(counts[name] for name in flags)
    is_plain = explained >= _EXPLAINED * others_total and _is_shuffled(
        sequence, stimuli, as_targets
    )
    return Guess({"stimuli": stimuli, "target_stimuli": as_targets}, is_plain)


def _flags_by_code(stimuli: Array, other: Array) -> Roles:
    """Two markers that come with each flash, of which the rarer follows a few stimuli at a time."""
    roles = _two_classes(Counter(map(key, other["name"])))
    is_paired = np.array_equal(stimuli["onset_s"], other["onset_s"])
    if not (roles and is_paired and len(set(other["name"])) == 2):
        return {}
    is_target = np.array([key(name) in roles["target"] for name in other["name"]])
    order = np.argsort(stimuli["name"], kind="stable")
    stays = is_target[order][1:][is_target[order][:-1]]
    return roles if len(stays) and stays.mean() > 0.6 else {}


def _draft(counts: Counter[str]) -> Roles:
    """The largest set of equally common markers."""
    common = counts.most_common(STIMULI)
    sets = [[name for name, count in common if _EVEN * top <= count <= top] for _, top in common]
    sets = [names for names in sets if len(names) > 2 and counts[names[-1]] > 1]
    if sets:
        stimuli = max(sets, key=lambda names: sum(counts[name] for name in names))
        if 3 * sum(counts[name] for name in stimuli) > counts.total():
            return {"stimuli": sorted(stimuli, key=lambda n: (not n.startswith("r"), natural(n)))}
    return {}


def _two_classes(counts: Counter[str]) -> Roles:
    common = counts.most_common(2)
    if len(common) > 1 and common[0][1] >= 2 * common[1][1] > 2:
        return {"target": [common[1][0]], "nontarget": [common[0][0]]}
    return {}


def guess(marks: Mapping[str, Array]) -> Guess:
    """What the markers of these sources, as a reader gives them, seem to mean."""
    marks = as_meant(marks)[0]
    is_alone = len(marks) == 1
    if character_starts(marks) is not None:
        del marks[str(source_named(marks, CHARACTER))]
    sequences = {source: [key(name) for name in own["name"]] for source, own in marks.items()}
    counts = {source: Counter(sequence) for source, sequence in sequences.items()}

    def written(source: str, roles: Roles) -> Roles:
        prefix = "" if is_alone else f"{source}="
        return {
            role: [prefix + e for e in compact(names)] for role, names in roles.items() if names
        }

    if cells := source_named(marks, CELLS):
        others = (written(s, _flags(s, counts[s])) for s in marks if s != cells)
        return Guess(next(filter(None, others), {}), True)
    for source in marks:
        if roles := _openvibe(counts[source]):
            return Guess(written(source, roles), True)
    flags = next((written(s, own) for s in marks if (own := _flags(s, counts[s]))), {})
    for source in marks:
        if _FLASH_SOURCE.fullmatch(key(source)) and set(counts[source]) == {"1"}:
            flags |= written(source, {"flash": ["1"]})
    most = max(map(len, sequences.values()), default=0)
    busy = [source for source in marks if _is_busy(sequences[source], most)]
    busy = [LINES] if LINES in marks else busy  # either of its parts alone would mislead
    guesses = [(s, _numbered_stimuli(sequences[s], counts[s], False)) for s in busy]
    if not any(one.is_plain for _, one in guesses):
        guesses += [(s, _numbered_stimuli(sequences[s], counts[s], True)) for s in busy]
    guesses += [(s, Guess(_draft(counts[s]))) for s in busy]
    for source, one in sorted(guesses, key=lambda pair: not pair[1].is_plain):
        if "stimuli" in one.roles:
            if not (one.roles.get("target_stimuli") or "target" in flags):
                others = (written(s, _flags_by_code(marks[source], marks[s])) for s in marks)
                flags |= next(filter(None, others), {})
            # Flags on many more flashes show a stimulus that has no marker.
            n_flags = max(
                len(marks[s]) * bool(_flags(s, counts[s]).get("nontarget")) for s in marks
            )
            is_all = len(marks[source]) >= _EXPLAINED * n_flags
            return Guess(written(source, one.roles) | flags, one.is_plain and is_all)
    if "target" in flags and len(flags) > 1:
        return Guess(flags, True)
    drafts = (written(source, _two_classes(counts[source])) for source in marks)
    return Guess(next(filter(None, drafts), {}))
