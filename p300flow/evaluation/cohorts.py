"""A cohort: the calibration of several subjects, on which a model for another one is trained.

Its file holds each member's epochs on the channels and times of all, and their moments. A linear
decoder needs only those moments, so leaving out each subject in turn reads no epochs again.
"""

import json
import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property, reduce
from pathlib import Path
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import Caution, read_warnings, stored_warnings
from p300flow.decoders.decoder import MOST_MOMENT_FEATURES
from p300flow.decoders.discriminants import Moments
from p300flow.errors import InputError
from p300flow.evaluation.characters import (
    Characters,
    Keys,
    Recordings,
    Split,
    Training,
    first_characters,
)
from p300flow.evaluation.methods import short_hash
from p300flow.files.parquet import read_header
from p300flow.files.storage import Format, atomic
from p300flow.paradigm.layout import Layout
from p300flow.paradigm.schedule import Schedule, character_folds
from p300flow.recordings.channels import among, pick_channels
from p300flow.recordings.epochs import EPOCHS, Epochs, Features, stacked, with_channels
from p300flow.recordings.splits import SplitFiles
from p300flow.recordings.twins import subject_prints

COHORT = Format("cohort", 1)
# Decisions are calibrated on so many subjects and characters, however large the cohort is.
_SAMPLED_MEMBERS = 16
_SAMPLED_CHARACTERS = 48


@dataclass(frozen=True)
class Member:
    """One subject in one condition.

    Attributes:
        names: Its `dataset`, `subject` and `condition`.
        epochs: The file of its train rows' epochs.
        files: Those rows, which are cut again if their rate is not the cohort's.
    """

    names: dict[str, str]
    epochs: str
    files: SplitFiles | None = None

    @property
    def name(self) -> str:
        return "/".join(self.names.values())


def _design(layout: Layout) -> tuple[Any, ...]:
    """Layouts of one design may differ in their symbols, of which a decoder knows nothing."""
    return layout.sizes, len(layout.cells), layout.together


def _shared_features(headers: Sequence[dict[str, Any]]) -> tuple[Features, list[str]]:
    """Return the features of the commonest rate on the channels of all, and the other channels."""
    recorded = [header["channels"] + header.get("left_out", []) for header in headers]
    rates = Counter(header["recorded_rate"] for header in headers)
    place = [header["recorded_rate"] for header in headers].index(rates.most_common(1)[0][0])
    shared = reduce(among, recorded, recorded[place])
    if not shared:
        raise InputError(
            "the subjects to train on have no channel in common. Give their channels the same "
            "names with `channel_names`, or put them into different data sets."
        )
    everyones = dict.fromkeys(name for names in recorded for name in names)
    others = [name for name in everyones if not among([name], shared)]
    return replace(Features.from_json(headers[place]), channels=shared), others


def _add_array(archive: zipfile.ZipFile, name: str, values: Any) -> None:
    with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as file:
        np.lib.format.write_array(file, np.asarray(values), allow_pickle=False)


def _add_member(archive: zipfile.ZipFile, number: int, epochs: Epochs) -> None:
    schedule = epochs.schedule
    _add_array(archive, f"{number}/data", epochs.data)
    _add_array(archive, f"{number}/schedule", json.dumps(schedule.to_json()).encode())
    for column, values in schedule.to_columns().items():
        _add_array(archive, f"{number}/{column}", values)
    if epochs.data[0].size <= MOST_MOMENT_FEATURES:
        features = epochs.data.reshape(len(epochs.data), -1)
        moments = Moments.of(features, schedule.flashes["target"] == 1)
        rows = np.vstack([moments.target_sum, moments.mean, moments.scatter])
        _add_array(archive, f"{number}/moments", rows)


def write_cohort(
    path: str | Path, members: Sequence[Member], preprocessing: Keys, count: int | None
) -> None:
    """Write an NPZ file with no pickle in it, one member at a time to spare memory.

    Args:
        preprocessing: The keys by which the members' epochs were cut.
        count: The most characters of each member, as for `teaching_rows`.
    """
    headers = [read_header(member.epochs, EPOCHS) for member in members]
    features, unshared = _shared_features(headers)
    layouts = [Layout.from_json(header["layout"]) for header in headers]
    design = Counter(map(_design, layouts)).most_common(1)[0][0]
    layout = next(layout for layout in layouts if _design(layout) == design)
    warnings = []
    if unshared:
        text = f"{', '.join(unshared)} left out, as not every subject to train on has that channel"
        warnings.append(Caution("channel_not_shared", text))
    listed: list[dict[str, Any]] = []
    with atomic(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for member, members_layout in zip(members, layouts, strict=True):
            if _design(members_layout) != design:
                text = f"{member.name} is not trained on, as most subjects have another design"
                warnings.append(Caution("subject_left_out", text))
                continue
            cut = member.files.cut if member.files else None
            recordings = Recordings({short_hash(preprocessing): member.epochs}, cut)
            epochs = recordings.like(preprocessing, features, "the other subjects' calibration")
            epochs = first_characters(epochs, count)
            prints = subject_prints(epochs.schedule)
            entry = member.names | {
                "fingerprints": prints,
                "n_flashes": len(epochs.data),
                "n_targets": int(np.sum(epochs.schedule.flashes["target"] == 1)),
            }
            # One calibration may serve several conditions of a subject, and counts once.
            if not any(entry | {"condition": other["condition"]} == other for other in listed):
                epochs = replace(epochs, schedule=replace(epochs.schedule, layout=layout))
                _add_member(archive, len(listed), epochs)
                listed.append(entry)
        header = asdict(features) | stored_warnings(warnings)
        header |= {"members": listed, "keys": short_hash(preprocessing)}
        _add_array(archive, "header", COHORT.dumps(header).encode())


class _CohortFile:
    """A cohort's file, of which only what is asked for is read."""

    def __init__(self, path: str) -> None:
        self.path = path
        with COHORT.opening(path):
            self._arrays = np.load(path, allow_pickle=False)
            self.header = COHORT.loads(self._arrays["header"].item(), path)
        self.features = Features.from_json(self.header)

    def __getitem__(self, name: str) -> Array:
        with COHORT.opening(self.path):
            return self._arrays[name]

    def epochs(self, number: int) -> Epochs:
        """Return the epochs of the member at that place."""
        prefix = f"{number}/"
        stored = [name.removeprefix(prefix) for name in self._arrays if name.startswith(prefix)]
        arrays = {name: self[prefix + name] for name in stored if name != "moments"}
        schedule = Schedule.from_stored(json.loads(arrays["schedule"].item()), arrays)
        return Epochs(arrays["data"], schedule, self.features, lost=[], warnings=[])

    def moments(self, number: int) -> Moments:
        """Return the moments of the member at that place."""
        member = self.header["members"][number]
        rows = self[f"{number}/moments"]
        return Moments(rows[2:], rows[0], rows[1], member["n_flashes"], member["n_targets"])


@dataclass(frozen=True)
class Cohort(Training):
    """Some members of a cohort.

    Attributes:
        files: The cohort under each preprocessing, by the `short_hash` of its keys.
        members: Their places in those files.
        scored: The recordings that the model is for. It is trained only on their channels.
    """

    files: Mapping[str, _CohortFile]
    members: tuple[int, ...]
    scored: Recordings

    @classmethod
    def of_others(cls, paths: Sequence[str], names: dict[str, str], scored: Recordings) -> "Cohort":
        """Return all but the subject of `names`, and whoever has flashes of `scored`."""
        files = [_CohortFile(path) for path in paths]
        prints = set(scored.first.schedule.flashes["fingerprint"].tolist())
        others = tuple(
            number
            for number, member in enumerate(files[0].header["members"])
            if (member["dataset"], member["subject"]) != (names["dataset"], names["subject"])
            and prints.isdisjoint(member["fingerprints"])
        )
        if not others:
            raise InputError(
                f'nobody is left to train on for subject "{names["subject"]}": the other subjects '
                "have the same recordings, or another design. Correct the sheet."
            )
        return cls({file.header["keys"]: file for file in files}, others, scored)

    @property
    def _entries(self) -> list[dict[str, Any]]:
        entries = next(iter(self.files.values())).header["members"]
        return [entries[number] for number in self.members]

    @property
    def key(self) -> str:
        return "members " + " ".join(map(str, self.members))

    @property
    def place(self) -> str:
        return f"the calibration of {self._entries[0]['dataset']}"

    @property
    def can_be_folded(self) -> bool:
        return len(self._sampled.rows) > 1

    def _channels(self, preprocessing: Keys) -> list[str]:
        recorded = self.files[short_hash(preprocessing)].features.channels
        shared = among(recorded, self.scored.channels(preprocessing))
        if not shared:
            raise InputError(
                f"{self.scored.all().place} has none of the channels of {self.place}, which has "
                f"{', '.join(recorded)}. Give its channels those names with `channel_names`."
            )
        return shared

    def warnings(self, preprocessing: Keys) -> list[str]:
        file = self.files[short_hash(preprocessing)]
        warnings = read_warnings(file.header)
        shared = self._channels(preprocessing)
        lacking = [name for name in file.features.channels if name not in shared]
        if lacking:
            text = f"{', '.join(lacking)} left out, as this subject does not have that channel"
            warnings.append(Caution("channel_not_shared", text))
        return warnings

    def _stacked(self, preprocessing: Keys, numbers: Sequence[int], count: int | None) -> Epochs:
        file = self.files[short_hash(preprocessing)]
        channels = self._channels(preprocessing)
        parts = [first_characters(file.epochs(number), count) for number in numbers]
        return stacked([with_channels(part, channels) for part in parts], parts[0].schedule.pause_s)

    def epochs(self, preprocessing: Keys) -> Epochs:
        return self._stacked(preprocessing, self.members, None)

    @cached_property
    def _sampled_members(self) -> list[int]:
        n_sampled = min(len(self.members), _SAMPLED_MEMBERS)
        places = np.linspace(0, len(self.members) - 1, n_sampled).round().astype(int)
        return [self.members[place] for place in places]

    @cached_property
    def _sampled(self) -> Characters:
        """The sampled members' first characters, each with its member's place as its session."""
        count = -(-_SAMPLED_CHARACTERS // len(self._sampled_members))

        def cut(preprocessing: Keys, features: Features | None) -> Epochs:
            parts = []
            for number in self._sampled_members:
                part = self._stacked(preprocessing, [number], count)
                parts.append(replace(part, schedule=part.schedule.in_session(str(number))))
            return stacked(parts, parts[0].schedule.pause_s)

        name, file = next(iter(self.files.items()))
        return Recordings({name: cut(file.features.preprocessing, None)}, cut).all()

    def sample(self, preprocessing: Keys) -> Epochs:
        return self._sampled.epochs(preprocessing)

    def sampled_flashes(self, preprocessing: Keys) -> Array:
        schedule = self.sample(preprocessing).schedule
        of_flash = np.array([int(one.session) for one in schedule.characters])[schedule.rows]
        entries = self.files[short_hash(preprocessing)].header["members"]
        masks = [
            np.arange(entries[number]["n_flashes"]) < np.sum(of_flash == number)
            for number in self.members
        ]
        return np.flatnonzero(np.concatenate(masks))

    def moments(self, preprocessing: Keys) -> Moments | None:
        file = self.files[short_hash(preprocessing)]
        n_times = len(file.features.times_s)
        if len(file.features.channels) * n_times > MOST_MOMENT_FEATURES:
            return None
        moments = file.moments(self.members[0])
        for number in self.members[1:]:
            moments = Moments.joined([moments, file.moments(number)])
        picks = np.array(pick_channels(file.features.channels, self._channels(preprocessing)))
        return moments.only((picks[:, None] * n_times + np.arange(n_times)).ravel())

    def inner_folds(self, n_folds: int) -> Iterator[Split]:
        """Yield folds that hold out whole subjects, since the model is for a new subject."""
        subject_of = {
            number: entry["subject"]
            for number, entry in zip(self.members, self._entries, strict=True)
        }
        sampled = self._sampled
        speakers = [subject_of[int(one.session)] for one in sampled.schedule.characters]
        subjects = list(dict.fromkeys(speakers))
        if len(subjects) < 2:
            yield from sampled.folds(n_folds)
            return
        for fold, (_, places) in enumerate(character_folds(len(subjects), n_folds), 1):
            held_out = {subjects[place] for place in places}
            others = tuple(number for number in self.members if subject_of[number] not in held_out)
            rows = [row for row, subject in enumerate(speakers) if subject in held_out]
            yield Split(fold, replace(self, members=others), sampled.select(rows))
