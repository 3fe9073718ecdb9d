"""A study's units. A unit is one subject in one condition of one data set, with its own jobs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from p300flow.errors import InputError
from p300flow.files.names import folder_name
from p300flow.recordings.preprocessing import Control
from p300flow.study.public import public_rows
from p300flow.study.settings.datasets import Dataset
from p300flow.study.sheet import DEFAULT_CONDITION, SPLITS, SheetRow, read_sheet, users_path

RESULTS = "results"
UNIT = RESULTS + "/{dataset}/{subject}/{condition}"


@dataclass(frozen=True)
class Unit:
    """One subject in one condition of one data set, with its rows of the sheet."""

    dataset: str
    subject: str
    condition: str
    rows: tuple[SheetRow, ...] = ()
    control: str | None = None  # the control that this condition is made by

    @property
    def names(self) -> dict[str, str]:
        return {"dataset": self.dataset, "subject": self.subject, "condition": self.condition}

    @cached_property
    def folder(self) -> str:
        return "/".join([RESULTS, *map(folder_name, self.names.values())])

    @property
    def splits(self) -> list[str]:
        return [split for split in SPLITS if self.rows_of(split)]

    @property
    def sessions(self) -> list[str]:
        """The sessions of its rows, each once. A row that names none has an empty one."""
        return list(dict.fromkeys(row.session for row in self.rows))

    @property
    def recorded_condition(self) -> str:
        """The condition of its rows. For a control, that is the one which it is made from."""
        return self.rows[0].condition

    def rows_of(self, split: str) -> list[SheetRow]:
        return [row for row in self.rows if row.split == split]

    def epochs_file(self, cut: str, split: str) -> str:
        """Return the path of its epochs. `cut` is the `short_hash` of their preprocessing."""
        return f"{self.folder}/epochs/{cut}/{split}.parquet"


def _simulated_rows(name: str, dataset: Dataset) -> list[SheetRow]:
    assert dataset.simulate
    ending = "dat" if dataset.simulate.design == "rows_and_columns" else "csv"
    return [
        SheetRow(
            f"the simulated data set {name}",
            subject,
            condition,
            split,
            Path(Unit(name, subject, condition).folder, "simulated", f"{split}.{ending}"),
            getattr(dataset.simulate, f"{split}_text"),
        )
        for subject in dataset.simulate.subjects
        for condition in dataset.simulate.conditions
        for split in SPLITS
    ]


def units_of(name: str, dataset: Dataset, base: Path) -> list[Unit]:
    """Return a data set's units in the order of its sheet, which is looked for from `base`."""
    if dataset.recordings is not None:
        rows = read_sheet(users_path(dataset.recordings, base))
    else:
        rows = public_rows(dataset, base) if dataset.public else _simulated_rows(name, dataset)
    groups: dict[tuple[str, str], list[SheetRow]] = {}
    for row in rows:
        groups.setdefault((row.subject, row.condition), []).append(row)
    return [Unit(name, *key, tuple(group)) for key, group in groups.items()]


def control_units(controls: Mapping[str, Control], units: list[Unit]) -> list[Unit]:
    """Return the conditions that the config's `controls` make from the recorded `units`."""
    made = []
    for name, control in controls.items():
        unknown = set(control.subjects or ()) - {unit.subject for unit in units}
        if unknown:
            raise InputError(
                f'the control `{name}` names the subject "{min(unknown)}", who is in no sheet. '
                "Correct `subjects`."
            )
        # Pseudo-real data is called simulated wherever its condition shows.
        label = name if control.boost is None else f"{name}-simulated"
        for unit in units:
            is_named = control.subjects is None or unit.subject in control.subjects
            lacks_template = control.boost is not None and "train" not in unit.splits
            if is_named and not lacks_template:
                prefix = "" if unit.condition == DEFAULT_CONDITION else f"{unit.condition}-"
                made.append(replace(unit, condition=prefix + label, control=name))
    return made


def refuse_lookalikes(units: Iterable[Unit]) -> None:
    """Refuse names that differ only in case. They are mostly slips, and may share a folder."""
    seen: dict[tuple[str, ...], Unit] = {}
    for unit in units:
        other = seen.setdefault(tuple(name.casefold() for name in unit.names.values()), unit)
        if other is not unit:
            raise InputError(
                f"{unit.rows[0].place}: {'/'.join(unit.names.values())} differs from "
                f"{'/'.join(other.names.values())} only in letter case. Spell them alike, or "
                "clearly apart."
            )
