"""The blink part of a study: its checked units, and the files and settings of each."""

import zlib
from math import prod
from typing import Any

from p300flow.files.checksums import checksums
from p300flow.files.names import folder_name
from p300flow.neurosky.settings import BlinkDataset, training_settings
from p300flow.study.blinks import BLINK_UNIT, BlinkUnit, blink_files, blink_units, check_blink_units
from p300flow.study.study import Study

Wildcards = Any
Values = dict[str, Any]


class BlinkStudy:
    """A study's blink units, and what each of their jobs is given, by its wildcards."""

    def __init__(self, study: Study) -> None:
        self.config = study.config
        self.settings = study.config.blink_settings
        units = blink_units(self.config.blinks, study.path.parent)
        self.units = {unit.folder: unit for unit in units}
        self.checksums = checksums(blink_files(units, self.config), "blinks")
        self.mixtures = self.settings.mixture_columns()
        check_blink_units(units, self.config, self.checksums)

    def _dataset(self, unit: BlinkUnit) -> BlinkDataset:
        return self.config.blinks[unit.names["dataset"]]

    def unit(self, wildcards: Wildcards) -> BlinkUnit:
        return self.units[BLINK_UNIT.format(**dict(wildcards.items()))]

    def simulation(self, wildcards: Wildcards) -> Values:
        unit = self.unit(wildcards)
        dataset, subject = self._dataset(unit), unit.names["subject"]
        assert dataset.simulate
        name = f"{subject} {wildcards.split} {wildcards.number}"
        return {
            "height": dataset.simulate.subjects[subject],
            "window_s": dataset.window_s,
            "seed": [self.config.seed, zlib.crc32(name.encode())],
        }

    def simulated_files(self, wildcards: Wildcards) -> list[str]:
        """A user's own files count by their checksums in the settings instead."""
        unit = self.unit(wildcards)
        rows = unit.rows_of(wildcards.split) if self._dataset(unit).simulate else []
        return [str(path) for row in rows for path in (row.path, row.labels)]

    def window_settings(self, wildcards: Wildcards) -> Values:
        unit = self.unit(wildcards)
        rows = [
            {
                "name": row.name,
                "path": str(row.path),
                "label": row.label,
                "labels": row.labels and str(row.labels),
                "checksums": [self.checksums.get(path) for path in (row.path, row.labels) if path],
            }
            for row in unit.rows_of(wildcards.split)
        ]
        keys = {"window_s", "channel", "sampling_rate"}
        return {"rows": rows} | self._dataset(unit).model_dump(include=keys)

    def window_memory(self, wildcards: Wildcards, attempt: int) -> int:
        """Text takes some tens of times its size while it is parsed, one file at a time."""
        rows = self.unit(wildcards).rows_of(wildcards.split)
        sizes = [row.path.stat().st_size / 1e6 for row in rows if row.path in self.checksums]
        return round(attempt * (1000 + 40 * max(sizes, default=0) + 4 * sum(sizes)))

    def training_files(self, wildcards: Wildcards) -> Values:
        unit = self.unit(wildcards)
        kinds = ["windows"] if wildcards.model == "counter" else ["windows", "features"]
        files = {kind: f"{unit.folder}/{kind}/train.parquet" for kind in kinds}
        return files if unit.rows_of("train") else {}

    def mixture_files(self, wildcards: Wildcards) -> Values:
        """What it takes to fit every ranked mixture again, and so to test it."""
        if wildcards.model == "counter":
            return {}
        files = {f"train_{kind}": path for kind, path in self.training_files(wildcards).items()}
        return files | {"ranking": f"{self.unit(wildcards).folder}/rankings/{wildcards.model}.json"}

    def fit_settings(self, wildcards: Wildcards) -> Values:
        window_s = self._dataset(self.unit(wildcards)).window_s
        training = training_settings(self.settings, wildcards.model, window_s, self.config.seed)
        return {"training": training, "place": self.unit(wildcards).place}

    def fold_settings(self, wildcards: Wildcards) -> Values:
        return self.fit_settings(wildcards) | {"n_folds": self.settings.folds}

    def threads(self, model: str, input_mb: float) -> int:
        """Small searches run in one process, and leave the other cores to other jobs."""
        if model == "counter":
            return 1
        choices = getattr(self.settings, model).model_dump().values()
        n_settings = prod(len(values) for values in choices if isinstance(values, list))
        return 1 if input_mb < 1.5 and n_settings < 20 else 4

    def export_settings(self, wildcards: Wildcards) -> Values:
        return {"mixtures": {folder_name(name): self.mixtures[name] for name in self.mixtures}}

    def _for_each_model(self, pattern: str) -> dict[str, Values]:
        return {
            f"{folder}/{pattern.format(model=model, protocol=unit.protocol)}": unit.names
            | {"model": model, "protocol": unit.protocol}
            for folder, unit in self.units.items()
            for model in self.config.blink_models
        }

    def _for_each_split(self, pattern: str) -> dict[str, Values]:
        return {
            f"{folder}/{pattern.format(split=split)}": unit.names | {"split": split}
            for folder, unit in self.units.items()
            for split in unit.splits
        }

    def table_settings(self) -> Values:
        """Return the arguments of `gather_blink_tables`."""
        return {
            "predictions": list(self._for_each_model("predictions/{model}-{protocol}.json")),
            "rankings": list(self._for_each_model("rankings/{model}.json")),
            "windows": list(self._for_each_split("windows/{split}.parquet")),
            "model_names": list(self._for_each_model("{model}").values()),
            "window_names": list(self._for_each_split("{split}").values()),
            "average": self.settings.average,
            "metric": self.settings.metric,
        }

    def exports(self) -> list[str]:
        return list(self._for_each_split("mixtures/{split}")) if self.settings.export_csv else []
