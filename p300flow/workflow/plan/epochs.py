"""The inputs and settings of the jobs that download, simulate and cut recordings."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from p300flow.files.text import warn_once
from p300flow.recordings.readers.signatures import companions, reader_of
from p300flow.study.locations import read_locations
from p300flow.study.public import DOWNLOADS, checksum_fault
from p300flow.study.settings.datasets import READING_KEYS
from p300flow.study.settings.public import PUBLIC_SETS
from p300flow.study.sheet import find_file
from p300flow.study.study import Study, Unit
from p300flow.workflow.plan.changes import checksums, stage_code

Wildcards = Any
Values = dict[str, Any]


def _any_of(paths: Iterable[Path]) -> str:
    """No rule makes a file that is there, so no change of code or config fetches it again."""
    missing = [path.relative_to(DOWNLOADS).as_posix() for path in paths if not path.exists()]
    return "|".join(map(re.escape, missing)) or "(?!)"


class DownloadPlan:
    def __init__(self, study: Study) -> None:
        self._fetched: dict[Path, dict[str, str]] = {}
        self._archives: dict[Path, Path] = {}
        for unit in study.units.values():
            dataset = study.config.datasets[unit.dataset]
            if dataset.public is None or dataset.folder is not None:
                continue
            public = PUBLIC_SETS[dataset.public]
            for path in (row.path for row in unit.rows):
                if public.archive:
                    self._archives[path] = path.with_name(public.archive)
                    path = self._archives[path]
                address = f"{str(dataset.mirror or public.address).rstrip('/')}/{path.name}"
                self._fetched[path] = {
                    "address": address,
                    "credit": public.credit,
                    "page": public.page,
                }
        self.to_fetch, self.to_unpack = _any_of(self._fetched), _any_of(self._archives)

    def settings(self, wildcards: Any) -> dict[str, str]:
        return self._fetched[DOWNLOADS / wildcards.fetched]

    def archive(self, wildcards: Any) -> str:
        return str(self._archives[DOWNLOADS / wildcards.packed])


class EpochPlan:
    def __init__(self, study: Study) -> None:
        self.study, self.config, self.unit = study, study.config, study.unit
        self.downloads = DownloadPlan(study)
        self._companions = {
            row.path: companions(row.path)
            for unit in study.units.values()
            if self.config.datasets[unit.dataset].has_own_files
            for row in unit.rows
        }
        own_files = [file for path, more in self._companions.items() for file in (path, *more)]
        self._locations = {
            name: read_locations(find_file(dataset.locations, study.path.parent))
            for name, dataset in self.config.datasets.items()
            if dataset.locations
        }
        self._checksums = checksums(own_files)
        for unit in study.units.values():
            name = self.config.datasets[unit.dataset].public
            for path in (row.path for row in unit.rows if name and row.path in self._checksums):
                if fault := checksum_fault(str(name), path, self._checksums[path]):
                    warn_once(f"Warning: {path} is not the original file: {fault}.")

    def simulation(self, wildcards: Wildcards) -> Values:
        unit = self.unit(wildcards)
        simulate = self.config.datasets[unit.dataset].simulate
        assert simulate
        condition = simulate.conditions[unit.condition]
        return {
            "text": getattr(simulate, f"{wildcards.split}_text"),
            "repetitions": simulate.repetitions,
            "amplitude_uv": simulate.subjects[unit.subject] * condition.boost,
            "design": simulate.design,
            "jitter_s": condition.jitter_s,
            "subject_seed": f"{self.config.seed} {unit.subject}",
            "run_seed": f"{unit.condition} {wildcards.split}",
        }

    def recordings(self, wildcards: Wildcards) -> list[str]:
        """A control's template also needs the calibration recordings."""
        unit = self.unit(wildcards)
        rows = unit.rows if unit.control else unit.rows_of(wildcards.split)
        paths = [row.path for row in rows if row.split in ("train", wildcards.split)]
        return [str(file) for path in paths for file in (path, *self._companions.get(path, ()))]

    def is_users_own(self, path: str) -> bool:
        return Path(path) in self._checksums

    def _reading(self, name: str) -> Values:
        reading = self.config.datasets[name].model_dump(
            mode="json", include=READING_KEYS, exclude_none=True
        )
        if locations := self._locations.get(name):
            reading["locations"] = [[channel, *place] for channel, place in locations.items()]
        return reading

    def reading(self, wildcards: Wildcards) -> Values:
        """What the config says about how to read any file of this data set, for `load`."""
        return self._reading(self.unit(wildcards).dataset)

    def _sources(self, unit: Unit, split: str) -> list[Values]:
        return [
            {
                "path": str(row.path),
                "sha256": self._checksums.get(row.path),
                "companions": {
                    str(path): self._checksums[path] for path in self._companions.get(row.path, ())
                },
                "reading": self._reading(unit.dataset),
                "text": row.text,
                "characters": row.characters,
                "runs": row.runs,
                "leave_out": row.leave_out,
            }
            for row in unit.rows_of(split)
        ]

    def epoch_settings(self, wildcards: Wildcards) -> Values:
        unit = self.unit(wildcards)
        decoder = self.study.decoders_by_epochs(unit)[wildcards.preprocessing][0]
        control = unit.control and {
            "settings": self.config.controls[unit.control].model_dump(exclude={"subjects"}),
            "calibration": self._sources(unit, "train"),
            "seed": f"{self.config.seed} {unit.subject} {unit.condition}",
        }
        return {
            "split": wildcards.split,
            "sources": self._sources(unit, wildcards.split),
            "preprocessing": self.study.preprocessing(unit, decoder),
            "control": control,
        }

    def sheet_places(self, wildcards: Wildcards, input: Any) -> Values:
        """Taking `input` keeps Snakemake from tracking this, so that moved rows rerun nothing."""
        return {"places": [row.place for row in self.unit(wildcards).rows_of(wildcards.split)]}

    def epoch_code(self, wildcards: Wildcards) -> str:
        unit = self.unit(wildcards)
        # A file that the workflow makes or fetches need not be there yet.
        simulated = "table" if unit.rows[0].path.suffix == ".csv" else "bci2000"
        usual = "matlab" if self.config.datasets[unit.dataset].public else simulated
        readers = {
            reader_of(path) if path in self._companions else f"p300flow.recordings.readers.{usual}"
            for path in map(Path, self.recordings(wildcards))
            if path in {row.path for row in unit.rows}
        }
        return stage_code("epoch", *sorted(filter(None, readers)))
