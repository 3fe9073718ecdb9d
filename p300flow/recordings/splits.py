"""The recordings of one split, from the rows of a sheet to one set of epochs."""

import statistics
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from p300flow.cautions import Caution
from p300flow.errors import InputError, located
from p300flow.files.storage import sha256
from p300flow.paradigm.layout import UNKNOWN
from p300flow.paradigm.schedule import Schedule
from p300flow.recordings.adapting import epochs_for
from p300flow.recordings.channels import among
from p300flow.recordings.controls import Template, redrawn
from p300flow.recordings.cutting import cut_epochs
from p300flow.recordings.epochs import Epochs, Features, concatenate, with_channels
from p300flow.recordings.giveaways import guarded
from p300flow.recordings.labels.label import Labelled
from p300flow.recordings.load import load
from p300flow.recordings.preprocessing import Control, Preprocessing
from p300flow.recordings.recording import Recording


@dataclass(frozen=True)
class Source:
    """One row of a sheet.

    Attributes:
        reading: The keys of its data set that say how to read it.
        checksums: The SHA-256 of the file and of each that goes with it; None where the workflow
            makes the file.
        place: The sheet and line, for messages.
    """

    path: str
    reading: dict[str, Any] = field(default_factory=dict)
    checksums: dict[str, str | None] = field(default_factory=dict)
    text: str | None = None
    characters: list[int] | None = None
    runs: list[int] | None = None
    leave_out: list[int] | None = None
    session: str = ""
    place: str = "the sheet"


@dataclass(frozen=True)
class LabelledRun:
    """A recording that has been read. `place` names it in messages."""

    recording: Recording
    labelled: Labelled
    place: str

    @property
    def session(self) -> str:
        return self.labelled.schedule.characters[0].session


def _marked(schedule: Schedule, source: Source) -> Schedule:
    """Give each character its session, and mark those that the sheet's `leave_out` names."""
    numbers = set(source.leave_out or ())
    absent = numbers - {character.number_in_file for character in schedule.characters}
    if absent:
        raise InputError(
            f"`leave_out` names character {min(absent)}, which this row does not hold. Give "
            "numbers from `character_in_file` in flagged_characters.tsv."
        )
    characters = tuple(
        replace(character, left_out=character.number_in_file in numbers, session=source.session)
        for character in schedule.characters
    )
    return replace(schedule, characters=characters)


def for_calibration(labelled: Labelled) -> Labelled:
    """Return the flashes that can teach. Lone blocks can only if they have target flags."""
    is_known = np.all(labelled.schedule.flashes["target"] != UNKNOWN)
    return labelled if is_known else labelled.without_lone_blocks()


def _read(source: Source, is_calibration: bool) -> LabelledRun:
    path = Path(source.path)
    with located(source.place):
        recording, labelled = load(
            path, source.reading, source.text, source.characters, source.runs
        )
        labelled = replace(labelled, schedule=_marked(labelled.schedule, source))
        labelled = for_calibration(labelled) if is_calibration else labelled.without_lone_blocks()
        if is_calibration and np.any(labelled.schedule.flashes["target"] == UNKNOWN):
            raise InputError(
                f"{path}: it does not say what was spelled, which calibration needs. Give the "
                "sheet a `text`, or make this a test row."
            )
    return LabelledRun(recording, labelled, f"{source.place}: {source.path}")


def _cut_like(features: Features, run: LabelledRun) -> Epochs:
    """Cut a run as `spell` does for a model of `features`, on the channels that both have."""
    left_out = [verdict.name for verdict in run.recording.verdicts if verdict.is_of_run]
    shared = among(features.channels, [*run.recording.channels, *left_out]) or features.channels
    return epochs_for(replace(features, channels=shared), shared, run.recording, run.labelled)


def on_shared_channels(parts: list[Epochs]) -> list[Epochs]:
    """Return each of `parts` on the channels that all of them have, or have left out as bad."""
    names = [name for part in parts for name in part.features.channels]
    shared = names
    for part in parts:
        shared = among(shared, [*part.features.channels, *part.left_out])
    if not shared:
        files = ", ".join(part.schedule.characters[0].file for part in parts)
        raise InputError(
            f"{files} have no channel in common. Give their channels the same names with "
            "`channel_names`, or put the files into different conditions."
        )
    narrowed = []
    for part in parts:
        kept = among(part.features.channels, shared)
        dropped = [name for name in part.features.channels if name not in kept]
        warnings = list(part.warnings)
        if dropped:
            file = part.schedule.characters[0].file
            text = f"{file}: {', '.join(dropped)} left out, as not every session has that channel"
            warnings.append(Caution("channel_not_shared", text))
        narrowed.append(replace(with_channels(part, kept), warnings=warnings))
    return narrowed


def cut_runs(
    runs: Iterable[LabelledRun],
    preprocessing: dict[str, Any],
    like: Features | None = None,
    is_band_asked: bool = False,
) -> Epochs:
    """Cut one subject's runs, and join them with their characters numbered through.

    Later sessions are converted to the rate of the first, and only the channels of all are kept.

    Args:
        preprocessing: The fields of `Preprocessing`.
        like: The features to convert all runs to.
        is_band_asked: Whether the user has set `band_hz`, as for `cut_epochs`.
    """
    settings = Preprocessing(**preprocessing)
    parts: list[Epochs] = []
    sessions: list[str] = []
    pauses_s: list[float] = []
    positions: dict[str, Any] = {}
    for run in runs:
        sessions.append(run.session)
        wanted = like
        if not like and run.session != sessions[0]:
            first = parts[0].features
            wanted = None if first.is_near_rate(run.recording.sampling_rate) else first
        with located(run.place):
            if wanted:
                part = _cut_like(wanted, run)
            else:
                part = cut_epochs(
                    run.recording, run.labelled, settings, is_band_asked=is_band_asked
                )
        parts.append(part)
        pauses_s += run.labelled.pauses_s
        positions |= run.recording.positions
    if len(set(sessions)) > 1:
        parts = on_shared_channels(parts)
    joined = concatenate(parts, statistics.median(pauses_s) if pauses_s else None)
    return replace(joined, positions=positions)


@dataclass(frozen=True)
class ControlRecipe:
    """How a control is made from a subject's recordings.

    Attributes:
        settings: The fields of `Control`.
        calibration: The subject's train rows, from which a template is learnt.
        seed: Text that seeds the control, and ends in its condition.
    """

    settings: dict[str, Any]
    calibration: list[Source]
    seed: str

    def applied(self, runs: Iterable[LabelledRun], split: str) -> Iterator[LabelledRun]:
        """Yield the runs of one split, with redrawn labels or an added template."""
        control = Control(**self.settings)
        rng = np.random.default_rng(zlib.crc32(f"{self.seed} {split}".encode()))
        template = None
        if control.boost is not None:
            place = f"the control {self.seed.split()[-1]}"
            taught = [_read(replace(source, place=place), True) for source in self.calibration]
            template = Template([(run.recording, run.labelled) for run in taught], control)
        for run in runs:
            recording, labelled = run.recording, run.labelled
            if template:
                labelled = redrawn(labelled, rng)
                recording = template.added(recording, labelled, rng)
            if control.shuffle_labels and split == "train":
                labelled = redrawn(labelled, rng)
            yield LabelledRun(recording, labelled, run.place)


@dataclass(frozen=True)
class SplitFiles:
    """The rows of one subject's `train` or `test` split."""

    split: str
    sources: list[Source]
    control: ControlRecipe | None = None

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "SplitFiles":
        """Return the split whose fields `dataclasses.asdict` gave."""
        sources = [Source(**source) for source in content["sources"]]
        control = content.get("control")
        if control:
            calibration = [Source(**source) for source in control["calibration"]]
            control = ControlRecipe(control["settings"], calibration, control["seed"])
        return cls(content["split"], sources, control)

    def listed_at(self, places: Iterable[str]) -> "SplitFiles":
        """Return the same rows, with the sheet and line of each for messages."""
        pairs = zip(self.sources, places, strict=True)
        return replace(self, sources=[replace(source, place=place) for source, place in pairs])

    def cut(
        self,
        preprocessing: dict[str, Any],
        like: Features | None = None,
        is_band_asked: bool = False,
    ) -> Epochs:
        """Read the files one at a time, and return their epochs. See `cut_runs`."""
        is_calibration = self.split == "train"
        runs: Iterator[LabelledRun] = (_read(source, is_calibration) for source in self.sources)
        if self.control:
            runs = self.control.applied(runs, self.split)
        epochs = cut_runs(runs, preprocessing, like, is_band_asked)
        if not is_calibration:
            epochs = epochs.with_flat(epochs.left_out)  # the calibration may have kept them
        elif not (self.control or like):  # a control's labels are redrawn, and give nothing away
            epochs = guarded(epochs)
        checksums = [
            {"file": file, "sha256": checksum or sha256(file)}
            for source in self.sources
            for file, checksum in source.checksums.items()
        ]
        return replace(epochs, sources=checksums)
