"""The rows of blink sheets, grouped into units: one subject in one condition."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from p300flow.errors import InputError
from p300flow.evaluation.protocols import usual_protocol
from p300flow.files.names import folder_name
from p300flow.neurosky.labels import class_name, labels_beside, read_labels, refuse_overlap
from p300flow.neurosky.settings import BlinkDataset, BlinkKeys, BlinkSimulation
from p300flow.study.sheet import BLINK_COLUMNS, DEFAULT_CONDITION, SheetRow, read_sheet, users_path
from p300flow.study.units import RESULTS, Unit, refuse_lookalikes

BLINK_UNIT = RESULTS + "/blinks/{dataset}/{subject}/{condition}"


class BlinkUnit(Unit):
    """One subject in one condition of a blink data set, with jobs of its own."""

    @cached_property
    def folder(self) -> str:
        return BLINK_UNIT.format(**{key: folder_name(name) for key, name in self.names.items()})

    @property
    def protocol(self) -> str:
        return usual_protocol(self.splits)

    @property
    def place(self) -> str:
        """Its name in messages."""
        condition = f' in condition "{self.condition}"' * (self.condition != DEFAULT_CONDITION)
        return f'the subject "{self.subject}" of {self.dataset}{condition}'

    def refuse_repeats(self, checksums: dict[Path, str], window_s: float) -> None:
        """A window that stands twice would be tested on a model that learnt it.

        Args:
            checksums: of the recordings, which tell a copy under another name.
        """
        by_content: dict[str, list[SheetRow]] = {}
        for row in self.rows:
            by_content.setdefault(checksums.get(row.path, row.name), []).append(row)
        for rows in (rows for rows in by_content.values() if len(rows) > 1):
            tables = [row.labels for row in rows if row.labels]
            if len(set(tables)) < len(rows):
                raise InputError(
                    f"{rows[1].place}: this is the same recording as in {rows[0].place}. List it "
                    "once, or give each row `labels` for a different part of it."
                )
            starts = [(w.start_s, f"{t}, line {w.line}") for t in tables for w in read_labels(t)]
            refuse_overlap(starts, window_s)


def read_blink_sheet(path: Path) -> list[SheetRow]:
    """A row with neither `label` nor `labels` takes the table beside its recording, if any."""
    rows = []
    for row in read_sheet(path, BLINK_COLUMNS):
        if not row.label and not row.labels and labels_beside(row.path).is_file():
            row = replace(row, labels=labels_beside(row.path))
        rows.append(replace(row, label=class_name(row.label)))
    return rows


def _simulated_rows(dataset: str, simulation: BlinkSimulation) -> list[SheetRow]:
    sizes = {"train": simulation.train_recordings, "test": simulation.test_recordings}
    place, rows = f"the simulated data set {dataset}", []
    for subject in simulation.subjects:
        for split, size in sizes.items():
            for name in (f"simulated/{split}-{number + 1}.bin" for number in range(size)):
                path = Path(BlinkUnit(dataset, subject, DEFAULT_CONDITION).folder, name)
                row = SheetRow(place, subject, DEFAULT_CONDITION, split, path, name=name)
                rows.append(replace(row, labels=labels_beside(path)))
    return rows


def blink_units(datasets: dict[str, BlinkDataset], base: Path) -> list[BlinkUnit]:
    """In the order of the sheets, which are looked for from `base`."""
    groups: dict[tuple[str, str, str], list[SheetRow]] = {}
    for name, dataset in datasets.items():
        if dataset.simulate:
            rows = _simulated_rows(name, dataset.simulate)
        else:
            rows = read_blink_sheet(users_path(dataset.recordings or "", base))
        for row in rows:
            groups.setdefault((name, row.subject, row.condition), []).append(row)
    units = [BlinkUnit(*names, tuple(rows)) for names, rows in groups.items()]
    refuse_lookalikes(units)
    return units


def blink_files(units: Sequence[BlinkUnit], config: BlinkKeys) -> list[Path]:
    """Return the user's recordings and tables of labels. Simulated ones are left out."""
    files = []
    for unit in units:
        if config.blinks[unit.dataset].simulate:
            continue
        for row in unit.rows:
            files.append(row.path)
            if row.labels:
                files.append(row.labels)
    return files


def check_blink_units(
    units: Sequence[BlinkUnit], config: BlinkKeys, checksums: dict[Path, str]
) -> None:
    """Refuse windows that are listed twice, and a trained model that has no labels to learn from.

    Args:
        units: What `blink_units` returned.
        config: The study's config.
        checksums: The checksum of each of the `blink_files`.
    """
    trained = [model for model in config.blink_models if model != "counter"]
    for unit in units:
        unit.refuse_repeats(checksums, config.blinks[unit.dataset].window_s)
        has_labels = any(row.label or row.labels for row in unit.rows_of("train"))
        if trained and not has_labels:
            raise InputError(
                f"{unit.rows[0].place}: {unit.place} has no train row with a `label` or "
                f"`labels`, which `{trained[0]}` needs. Add one, use `p300flow label`, or set "
                "`blink_models: [counter]`."
            )
