"""A protocol says which characters train and which are scored, and nothing else.

To add one, write its `splits` and its `obstacle`, and list it in `PROTOCOLS`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from p300flow.errors import InputError
from p300flow.evaluation.characters import Characters, Keys, Recordings, Split, Training
from p300flow.evaluation.cohorts import Cohort
from p300flow.evaluation.methods import short_hash
from p300flow.paradigm.layout import IDLE, UNKNOWN
from p300flow.paradigm.schedule import Schedule
from p300flow.recordings.epochs import Epochs, Features, concatenate, refuse_shared_flashes
from p300flow.recordings.splits import SplitFiles, on_shared_channels


@dataclass(frozen=True)
class Subject:
    """All that a protocol may split, for one subject in one condition.

    Attributes:
        train, test: The subject's recordings, as far as the protocol reads them.
        others: Other subjects' calibration, if the protocol trains on that.
        n_folds: The config's `folds`.
        count: The config's `calibration_characters`.
    """

    train: Recordings | None = None
    test: Recordings | None = None
    others: Cohort | None = None
    n_folds: int | None = None
    count: int | None = None

    @classmethod
    def of_files(cls, files: dict[str, Any], settings: dict[str, Any]) -> "Subject":
        """For a job of the workflow.

        Args:
            files: The epochs files of `train` and `test`, and the files of `cohorts`. Each may be
                absent.
            settings: `names`, `n_folds`, `count`, and for each split that may have to be
                converted, the fields of its `SplitFiles` under `recordings`.
        """
        splits = {}
        for split in ("train", "test"):
            if files.get(split):
                rows = settings["recordings"].get(split)
                cut = SplitFiles.from_json(rows).cut if rows else None
                splits[split] = Recordings.of_files(files[split], cut)
        others = None
        if files.get("cohorts"):
            scored = splits.get("test") or splits["train"]
            others = Cohort.of_others(files["cohorts"], settings["names"], scored)
        return cls(**splits, others=others, n_folds=settings["n_folds"], count=settings["count"])

    @property
    def recorded(self) -> Recordings:
        """Its train rows, or its test rows if the protocol reads no others."""
        recordings = self.train or self.test
        assert recordings
        return recordings

    def calibration(self) -> Characters:
        """Return the characters that the subject's saved model learns from."""
        assert self.train
        return self.train.all().teaching(self.count)


@dataclass(frozen=True)
class Sheet:
    """What the sheets say of one subject in one condition, before any file is read.

    Attributes:
        splits: Those of `train` and `test` that have rows.
        sessions: The sessions of its rows, each once. A row that names none has "".
        has_others: Whether there are other subjects that the protocol could train on.
        is_shuffled: It is a control whose train rows have shuffled labels.
    """

    splits: list[str]
    sessions: list[str]
    has_others: bool
    is_shuffled: bool


@dataclass(frozen=True)
class Protocol:
    """One way to evaluate a method.

    Attributes:
        splits: Yields its folds.
        obstacle: Returns why it cannot score a subject, or None if it can.
        reads: From the splits that a subject has, those that it reads.
        label: Its name in a report.
        phrase: Ends the sentence "It was evaluated ..." in a report. `{folds}` is filled in.
        others: Whose train rows it learns from: those of the `same` data set, or of the one that
            `train_on` names. None if it learns from the subject alone.
        uses_saved_model: Its one fold is scored by the subject's saved model.
        needs_no_train: It can score a subject who has only test rows.
        converts: It may score recordings of another rate than it trains on.
    """

    splits: Callable[[Subject], Iterator[Split]]
    obstacle: Callable[[Sheet], str | None]
    reads: Callable[[list[str]], list[str]]
    label: str
    phrase: str
    others: Literal["same", "train_on"] | None = None
    uses_saved_model: bool = False
    needs_no_train: bool = False
    converts: bool = True


def _refuse_other_design(test: Schedule, calibration: Schedule) -> None:
    layouts = test.layout, calibration.layout
    if all(layout.has_levels for layout in layouts) and layouts[0].sizes != layouts[1].sizes:
        tested, calibrated = (" x ".join(map(str, layout.sizes)) for layout in layouts)
        raise InputError(
            f"{test.characters[0].file} has {tested} stimuli, but the calibration had "
            f"{calibrated}. Set the data set's `matrix`, or give the files different conditions."
        )


def _test_splits(subject: Subject) -> Iterator[Split]:
    assert subject.test
    training = subject.calibration()
    scored = subject.test.all()
    _refuse_other_design(scored.schedule, training.schedule)
    consequence = "so the test would see calibration data"
    refuse_shared_flashes(scored.schedule, training.schedule, consequence)
    yield Split(0, training, scored)


def _test_obstacle(sheet: Sheet) -> str | None:
    return None if len(sheet.splits) == 2 else "it needs both train rows and test rows"


def _cv_splits(subject: Subject) -> Iterator[Split]:
    assert subject.train and subject.n_folds
    return subject.train.all().folds(subject.n_folds, subject.count)


def _cv_obstacle(sheet: Sheet) -> str | None:
    return None if "train" in sheet.splits else "it needs train rows"


def _both_splits(train: Recordings, test: Recordings) -> Recordings:
    """Return the train rows and then the test rows as one, on the channels that all have."""

    def cut(preprocessing: Keys, features: Features | None) -> Epochs:
        first = train.epochs(preprocessing)
        first, _ = on_shared_channels([first, test.epochs(preprocessing)])
        second = test.like(preprocessing, first.features, first.schedule.characters[0].file)
        pauses_s = [part.schedule.pause_s for part in (first, second)]
        known = [pause_s for pause_s in pauses_s if pause_s is not None]
        return concatenate([first, second], float(np.median(known)) if known else None)

    keys = train.first.features.preprocessing
    return Recordings({short_hash(keys): cut(keys, None)}, cut)


def _session_splits(subject: Subject) -> Iterator[Split]:
    recordings = subject.recorded
    if subject.train and subject.test:
        recordings = _both_splits(subject.train, subject.test)
    everything = recordings.all()
    schedule = everything.schedule
    sessions = np.array([character.session for character in schedule.characters])
    is_labelled = np.ones(len(sessions), bool)
    is_labelled[schedule.rows[schedule.flashes["target"] == UNKNOWN]] = False
    fold = 0
    for session in dict.fromkeys(sessions):
        others = (sessions != session) & is_labelled
        if np.any(others & (schedule.truth != IDLE)):
            fold += 1
            training = everything.select(np.flatnonzero(others)).teaching(subject.count)
            yield Split(fold, training, everything.select(np.flatnonzero(sessions == session)))


def _session_obstacle(sheet: Sheet) -> str | None:
    if len(sheet.sessions) < 2 or "" in sheet.sessions:
        return "it needs two or more sessions, and a `session` in each of the subject's rows"
    if sheet.is_shuffled and "test" in sheet.splits:
        return "it would train on test rows, whose labels this control does not shuffle"
    return None


def _transfer_splits(subject: Subject) -> Iterator[Split]:
    assert subject.others
    yield Split(1, subject.others, subject.recorded.all())


def _transfer_obstacle(sheet: Sheet) -> str | None:
    return None if sheet.has_others else "it needs train rows of other subjects"


def _dataset_obstacle(sheet: Sheet) -> str | None:
    return None if sheet.has_others else "it needs `train_on`, and train rows in that data set"


def _all_splits(splits: list[str]) -> list[str]:
    return splits


def _train_split(splits: list[str]) -> list[str]:
    return ["train"]


def _test_or_else_train(splits: list[str]) -> list[str]:
    return splits[-1:]


PROTOCOLS = {
    "test": Protocol(
        _test_splits,
        _test_obstacle,
        _all_splits,
        label="test recordings",
        phrase="on separate test recordings",
        uses_saved_model=True,
        converts=False,
    ),
    "cv": Protocol(
        _cv_splits,
        _cv_obstacle,
        _train_split,
        label="cross-validation",
        phrase="by cross-validation in up to {folds} folds of whole characters",
        converts=False,
    ),
    "cross_session": Protocol(
        _session_splits,
        _session_obstacle,
        _all_splits,
        label="across sessions",
        phrase="on each session in turn, after training on the subject's other sessions",
        needs_no_train=True,
    ),
    "cross_subject": Protocol(
        _transfer_splits,
        _transfer_obstacle,
        _test_or_else_train,
        label="across subjects",
        phrase="on each subject in turn, after training on the data set's other subjects",
        others="same",
        needs_no_train=True,
    ),
    "cross_dataset": Protocol(
        _transfer_splits,
        _dataset_obstacle,
        _test_or_else_train,
        label="across data sets",
        phrase="on each subject, after training on another data set",
        others="train_on",
        needs_no_train=True,
    ),
}


def usual_protocol(splits: list[str]) -> str:
    """Return the protocol of a subject with these splits, in a study that lists none."""
    return "test" if "test" in splits else "cv"


def scores_name(protocol: str, kind: str) -> str:
    """Return the name, without its ending, of a file of one decoder's scores.

    Args:
        kind: `held_out` or `averages` for the scored characters, and `calibration` or
            `out_of_fold` for the training characters.
    """
    if kind == "held_out":
        return protocol
    if kind != "averages" and PROTOCOLS[protocol].uses_saved_model:
        return kind
    return f"{protocol}_{kind}"


def trainings_of(subject: Subject, protocol: str | None) -> dict[int, Training]:
    """Return what each fold of a protocol learns from. None stands for the saved model alone."""
    if protocol is None:
        return {0: subject.calibration()}
    return {split.fold: split.training for split in PROTOCOLS[protocol].splits(subject)}
