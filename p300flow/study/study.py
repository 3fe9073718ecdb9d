"""A checked study, in units: one subject in one condition of one data set, with jobs of its own."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from p300flow.decoders.catalogue import DECODERS
from p300flow.errors import InputError, located
from p300flow.files.names import folder_name
from p300flow.study.config import load_config
from p300flow.study.methods import SELECTION, language_of, preprocessing_of, selects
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

    @property
    def folder(self) -> str:
        return "/".join([RESULTS, *map(folder_name, self.names.values())])

    @property
    def splits(self) -> list[str]:
        return [split for split in SPLITS if self.rows_of(split)]

    @property
    def protocol(self) -> str:
        """`test` where it has test rows, and else `cv`."""
        return "test" if self.rows_of("test") else "cv"

    def rows_of(self, split: str) -> list[SheetRow]:
        return [row for row in self.rows if row.split == split]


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
    """In the order of the sheet, which is looked for from `base`."""
    if dataset.recordings is not None:
        rows = read_sheet(users_path(dataset.recordings, base))
    else:
        rows = public_rows(dataset, base) if dataset.public else _simulated_rows(name, dataset)
    groups: dict[tuple[str, str], list[SheetRow]] = {}
    for row in rows:
        groups.setdefault((row.subject, row.condition), []).append(row)
    units = [Unit(name, *key, tuple(own)) for key, own in groups.items()]
    for unit in units:
        if not unit.rows_of("train"):
            raise InputError(
                f'{unit.rows[0].place}: subject "{unit.subject}" has no train row in condition '
                f'"{unit.condition}". Add its calibration recording, or correct the names.'
            )
    return units


def refuse_lookalikes(units: list[Unit]) -> None:
    """Names that differ only in case are mostly slips, and share a folder on many systems."""
    seen: dict[str, Unit] = {}
    for unit in units:
        other = seen.setdefault(unit.folder.lower(), unit)
        if other is not unit:
            raise InputError(
                f"{unit.rows[0].place}: {'/'.join(unit.names.values())} differs from "
                f"{'/'.join(other.names.values())} only in letter case. Spell them alike, or "
                "clearly apart."
            )


def short_hash(content: Any) -> str:
    """Eight hex digits that name plain JSON `content`."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:8]


class Study:
    """A config with the rows of its sheets, as `units` by their folder.

    Args:
        paths: Config files, of which later ones win.
        overrides: Keys that win over all of them.
        home: The config file beside which sheets are looked for; by default the last of `paths`.
    """

    def __init__(
        self,
        paths: Sequence[Path],
        overrides: Mapping[str, Any] | None = None,
        home: Path | None = None,
    ) -> None:
        self.config = load_config(paths, overrides)
        self.path = home or paths[-1]
        units = [
            unit
            for name, dataset in self.config.datasets.items()
            for unit in units_of(name, dataset, self.path.parent)
        ]
        units += self._control_units(units)
        refuse_lookalikes(units)
        self.units = {unit.folder: unit for unit in units}
        with located(self.path):
            self.language = language_of(self.config, self.path.parent)
        self.selects = any(selects(self.config, name) for name in self.config.decoders)
        self.flash_decoders = [n for n in self.config.decoders if not DECODERS[n].averages]
        self._epoch_users = self.config.decoders + [SELECTION] * self.selects
        self._preprocessing = {
            (dataset, decoder): preprocessing_of(self.config, decoder, dataset)
            for dataset in self.config.datasets
            for decoder in self._epoch_users
        }

    def _control_units(self, units: list[Unit]) -> list[Unit]:
        made = []
        for name, control in self.config.controls.items():
            if unknown := set(control.subjects or ()) - {unit.subject for unit in units}:
                raise InputError(
                    f'{self.path}: the control `{name}` names the subject "{min(unknown)}", who '
                    "is in no sheet. Correct `subjects`."
                )
            # Pseudo-real data is called simulated wherever its condition shows.
            label = name if control.boost is None else f"{name}-simulated"
            for unit in units:
                if control.subjects is None or unit.subject in control.subjects:
                    prefix = "" if unit.condition == DEFAULT_CONDITION else f"{unit.condition}-"
                    made.append(replace(unit, condition=prefix + label, control=name))
        return made

    def unit(self, wildcards: Any) -> Unit:
        """The unit that a job's dataset, subject and condition wildcards name."""
        return self.units[UNIT.format(**dict(wildcards.items()))]

    def decisions_of(self, decoder: str) -> list[str]:
        return ["erp_avg"] if DECODERS[decoder].averages else self.config.decisions

    def left_out(self, decoder: str) -> list[str]:
        """Why a decoder of averages lacks some of what the study asks for."""
        needy = [name for name in self.config.decisions if name != "erp_avg"]
        needy += ["the calibration curve"] * bool(self.config.calibration_curve)
        if not (needy and DECODERS[decoder].averages):
            return []
        return [
            f"{decoder} scores averages and no single flash, so it decides by erp_avg. Left out "
            f"for that reason: {', '.join(needy)}"
        ]

    def preprocessing(self, unit: Unit, decoder: str) -> dict[str, Any]:
        """The fields of `Preprocessing` with which `decoder` gets this unit's epochs."""
        return self._preprocessing[unit.dataset, decoder]

    def epochs_name(self, unit: Unit, decoder: str) -> str:
        """Decoders that agree on their preprocessing get the same name, and so share a file."""
        return short_hash(self.preprocessing(unit, decoder))

    def epochs_file(self, unit: Unit, decoder: str, split: str = "train") -> str:
        return f"{unit.folder}/epochs/{self.epochs_name(unit, decoder)}/{split}.parquet"

    def decoders_by_epochs(self, unit: Unit) -> dict[str, list[str]]:
        """The decoders that share each of the unit's folders of epochs."""
        groups: dict[str, list[str]] = {}
        for decoder in self._epoch_users:
            groups.setdefault(self.epochs_name(unit, decoder), []).append(decoder)
        return groups
