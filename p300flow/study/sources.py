"""Where a study's recordings come from: the user's files, a download, or a simulation."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from p300flow.files.checksums import checksums
from p300flow.files.text import warn_once
from p300flow.recordings.readers.signatures import companions, reader_of
from p300flow.recordings.splits import ControlRecipe, Source, SplitFiles
from p300flow.study.locations import read_locations
from p300flow.study.public import checksum_fault
from p300flow.study.settings.datasets import READING_KEYS, Dataset
from p300flow.study.settings.public import PUBLIC_SETS
from p300flow.study.sheet import SheetRow, find_file
from p300flow.study.study import Study
from p300flow.study.units import Unit

_READERS = "p300flow.recordings.readers"


def _reading(dataset: Dataset, base: Path) -> dict[str, Any]:
    reading = dataset.model_dump(mode="json", include=READING_KEYS, exclude_none=True)
    if dataset.locations:
        locations = read_locations(find_file(dataset.locations, base))
        reading["locations"] = [[channel, *place] for channel, place in locations.items()]
    return reading


class Sources:
    """The recordings of a study.

    Attributes:
        readings: What the config says about how to read each data set's files.
        checksums: The SHA-256 of each of the user's files.
        downloads: The arguments of `download` for each file to fetch.
        archives: The downloaded archive of each recording that comes in one.
    """

    def __init__(self, study: Study) -> None:
        self._config = study.config
        self._cuts = study.cuts
        datasets = study.config.datasets
        self.readings = {name: _reading(datasets[name], study.path.parent) for name in datasets}
        self.downloads: dict[Path, dict[str, str]] = {}
        self.archives: dict[Path, Path] = {}
        self._companions: dict[Path, list[Path]] = {}
        rows = [(datasets[unit.dataset], row) for unit in study.units.values() for row in unit.rows]
        for dataset, row in rows:
            if dataset.has_own_files and row.path not in self._companions:
                self._companions[row.path] = companions(row.path)
            elif dataset.public and not dataset.has_own_files:
                self._add_download(dataset, row.path)
        files = [file for path, others in self._companions.items() for file in (path, *others)]
        self.checksums = checksums(files, "speller")
        for dataset, row in rows:
            if dataset.public and dataset.has_own_files:
                fault = checksum_fault(dataset.public, row.path, self.checksums[row.path])
                if fault:
                    warn_once(f"Warning: {row.path} is not the original file: {fault}.")

    def _add_download(self, dataset: Dataset, path: Path) -> None:
        public = PUBLIC_SETS[str(dataset.public)]
        if public.archive:
            self.archives[path] = path.with_name(public.archive)
            path = self.archives[path]
        address = f"{str(dataset.mirror or public.address).rstrip('/')}/{path.name}"
        self.downloads[path] = {"address": address, "credit": public.credit, "page": public.page}

    def _files_of(self, row: SheetRow) -> list[Path]:
        return [row.path, *self._companions.get(row.path, ())]

    def _rows_read(self, unit: Unit, split: str) -> list[SheetRow]:
        """A control's template also needs the calibration recordings."""
        splits = {split, "train"} if unit.control else {split}
        return [row for row in unit.rows if row.split in splits]

    def files(self, unit: Unit, split: str) -> list[Path]:
        """Return every file that is read to cut one split."""
        return [file for row in self._rows_read(unit, split) for file in self._files_of(row)]

    def readers(self, unit: Unit, split: str) -> list[str]:
        """Return the modules that read those files, some of which may not exist yet."""
        modules = set()
        for row in self._rows_read(unit, split):
            if row.path in self._companions:
                modules.add(reader_of(row.path) or "")
            elif self._config.datasets[unit.dataset].public:
                modules.add(f"{_READERS}.matlab")
            else:
                modules.add(f"{_READERS}.{'table' if row.path.suffix == '.csv' else 'bci2000'}")
        return sorted(modules - {""})

    def _sources(self, unit: Unit, split: str) -> list[Source]:
        return [
            Source(
                str(row.path),
                self.readings[unit.dataset],
                {str(file): self.checksums.get(file) for file in self._files_of(row)},
                row.text,
                row.characters,
                row.runs,
                row.leave_out,
                row.session,
            )
            for row in unit.rows_of(split)
        ]

    def split_files(self, unit: Unit, split: str) -> dict[str, Any]:
        """Return the fields of a `SplitFiles`. They name no line of the sheet, which may move."""
        control = None
        if unit.control:
            control = ControlRecipe(
                self._config.controls[unit.control].model_dump(exclude={"subjects"}),
                self._sources(unit, "train"),
                f"{self._config.seed} {unit.subject} {unit.condition}",
            )
        return asdict(SplitFiles(split, self._sources(unit, split), control))

    def cutting(self, unit: Unit, split: str, cut: str) -> dict[str, Any]:
        """Return how one split is cut: its `files`, and the arguments of `SplitFiles.cut`."""
        way = self._cuts[unit.dataset][cut]
        files = self.split_files(unit, split)
        return {"files": files, "preprocessing": way.keys, "is_band_asked": way.is_band_asked}

    def simulation(self, unit: Unit, split: str) -> dict[str, Any]:
        """Return the arguments with which one split of a simulated unit is made."""
        simulate = self._config.datasets[unit.dataset].simulate
        assert simulate
        condition = simulate.conditions[unit.condition]
        return {
            "text": getattr(simulate, f"{split}_text"),
            "repetitions": simulate.repetitions,
            "amplitude_uv": simulate.subjects[unit.subject] * condition.boost,
            "design": simulate.design,
            "jitter_s": condition.jitter_s,
            "subject_seed": f"{self._config.seed} {unit.subject}",
            "run_seed": f"{unit.condition} {split}",
        }
