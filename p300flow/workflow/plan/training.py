"""The inputs and settings of the jobs that learn from calibration epochs."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from p300flow.decoders.catalogue import DECODERS
from p300flow.errors import InputError, located
from p300flow.files.names import folder_name
from p300flow.files.storage import sha256
from p300flow.study.methods import SELECTION, selects, trainer_fields
from p300flow.study.sheet import find_file
from p300flow.study.study import Study, Unit
from p300flow.workflow.plan.changes import stage_code
from p300flow.workflow.plan.epochs import EpochPlan
from p300flow.workflow.plan.resources import scaled

Wildcards = Any
Values = dict[str, Any]


class TrainingPlan:
    def __init__(self, study: Study, epochs: EpochPlan) -> None:
        self.study, self.config, self.unit = study, study.config, study.unit
        self._reading, self._epochs = epochs.reading, study.epochs_file
        self._saved_pool = self._find_pool() if "pooled" in self.config.decoders else None
        self._pool_sha256 = self._saved_pool and sha256(self._saved_pool)
        curve = self.config.calibration_curve
        self._curve_counts = curve if isinstance(curve, list) else None

    def _members(self, dataset_folder: str) -> list[Unit]:
        units = self.study.units.values()
        return [u for u in units if folder_name(u.dataset) == dataset_folder and not u.control]

    def _find_pool(self) -> Path | None:
        if saved := self.config.decoder_settings.pooled.pool:  # type: ignore[attr-defined]
            with located(f"{self.study.path}, `pool`"):
                return find_file(saved, self.study.path.parent)
        for name in self.config.datasets:
            if len({unit.subject for unit in self._members(folder_name(name))}) < 2:
                raise InputError(
                    f"{self.study.path}: `pooled` needs other subjects, and the data set `{name}` "
                    "has only one. Add subjects, or give a saved pool as `pool` in its settings."
                )
        return None

    def test_epochs(self, wildcards: Wildcards) -> str:
        return self._epochs(self.unit(wildcards), wildcards.decoder, "test")

    def inputs(self, use: str) -> Callable[[Wildcards], Values]:
        """`use` says which sets of characters the job fits on, and so which selection it needs."""

        def paths(wildcards: Wildcards) -> Values:
            unit, decoder = self.unit(wildcards), wildcards.decoder
            files = {"epochs": self._epochs(unit, decoder)}
            if selects(self.config, decoder):
                files["selection"] = f"{unit.folder}/selection/{use}.json"
            if DECODERS[decoder].pooled and not self._saved_pool:
                files["pool"] = f"results/pools/{wildcards.dataset}.npz"
            if use == "out_of_fold" and unit.protocol == "cv":  # so that no fit is done twice
                files["cv"] = f"{unit.folder}/scores/{decoder}/cv.parquet"
            if use == "curve" and unit.protocol == "test":
                files["test"] = self.test_epochs(wildcards)
            return files

        return paths

    def fit_settings(self, wildcards: Wildcards) -> Values:
        decoder = wildcards.decoder
        settings: Values = {
            "trainer": trainer_fields(self.config, decoder, self._reading(wildcards))
        }
        if not DECODERS[decoder].pooled:
            return settings
        control = self.unit(wildcards).control
        settings["shuffled"] = bool(control and self.config.controls[control].shuffle_labels)
        if self._saved_pool:  # a user's file counts by its checksum, not by its date
            return settings | {"pool": str(self._saved_pool), "pool_sha256": self._pool_sha256}
        return settings | {"outside_pool": self.unit(wildcards).names}

    def fold_settings(self, wildcards: Wildcards) -> Values:
        return self.fit_settings(wildcards) | {"n_folds": self.config.folds}

    def out_of_fold_settings(self, wildcards: Wildcards) -> Values:
        return self.fold_settings(wildcards) | {"nested": self.unit(wildcards).protocol == "cv"}

    def curve_settings(self, wildcards: Wildcards) -> Values:
        unit, settings = self.unit(wildcards), self.fold_settings(wildcards)
        settings["trainer"]["calibration_characters"] = None
        names = unit.names | {"decoder": wildcards.decoder, "protocol": unit.protocol}
        return settings | {"names": names, "counts": self._curve_counts}

    @staticmethod
    def decoder_code(stage: str) -> Callable[[Wildcards], str]:
        return lambda wildcards: stage_code(stage, DECODERS[wildcards.decoder].estimator)

    @staticmethod
    def minutes(base: float, for_each_mb: float) -> Callable[..., int]:
        """These are for a linear decoder, whose jobs' times add up in a cluster's group."""

        def amount(wildcards: Wildcards, input: Any, attempt: int) -> int:
            entry = DECODERS[wildcards.decoder]
            slowness = 10 if entry.network or entry.averages else 1
            return slowness * scaled(base, for_each_mb)(wildcards, input, attempt)

        return amount

    def names(self, wildcards: Wildcards) -> Values:
        return {"names": self.unit(wildcards).names}

    def checked_epochs(self, wildcards: Wildcards) -> Values:
        unit = self.unit(wildcards)
        return {split: self._epochs(unit, self.config.decoders[0], split) for split in unit.splits}

    def check_settings(self, wildcards: Wildcards) -> Values:
        return self.names(wildcards) | {"n_folds": self.config.folds}

    def pooled_epochs(self, wildcards: Wildcards) -> str:
        return self._epochs(self.unit(wildcards), "pooled")

    def pool_summaries(self, wildcards: Wildcards) -> list[str]:
        return sorted(f"{u.folder}/pool_summary.npz" for u in self._members(wildcards.dataset))

    def selection_epochs(self, wildcards: Wildcards) -> str:
        return self._epochs(self.unit(wildcards), SELECTION)

    def _selection(self) -> Values:
        return self.config.channel_selection.model_dump(mode="json", exclude={"preprocessing"})

    def selection_settings(self, wildcards: Wildcards) -> Values:
        count = self.config.calibration_characters
        return self.names(wildcards) | {
            "settings": self._selection(),
            "calibration_characters": count,
        }

    def fold_selection_settings(self, wildcards: Wildcards) -> Values:
        curve = wildcards.use == "curve"
        return {
            "settings": self._selection(),
            "use": wildcards.use,
            "n_folds": self.config.folds,
            "cv": self.unit(wildcards).protocol == "cv",
            "count": None if curve else self.config.calibration_characters,
            "counts": self._curve_counts if curve else None,
        }

    def outcomes(self) -> list[str]:
        """The table rows of channel selection, the calibration curves and the checks."""
        names = ["selection/rows.json"] * self.study.selects
        if self.config.calibration_curve:
            names += [f"calibration_curves/{decoder}.json" for decoder in self.study.flash_decoders]
        return [
            f"{folder}/{name}"
            for folder, unit in self.study.units.items()
            for name in names + ["check.json"] * (not unit.control)
        ]
