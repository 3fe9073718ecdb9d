"""The inputs and settings of each job, as functions of its wildcards.

Settings are plain dicts, which Snakemake tracks, and hold only what their job depends on.
"""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

from p300flow.errors import InputError
from p300flow.spelling.catalogue import DECISIONS
from p300flow.study.methods import calibration_settings, calibrator_arguments
from p300flow.study.study import Study
from p300flow.workflow.plan.changes import stage_code
from p300flow.workflow.plan.epochs import EpochPlan
from p300flow.workflow.plan.networks import NetworkPlan
from p300flow.workflow.plan.source import Source
from p300flow.workflow.plan.training import TrainingPlan
from p300flow.workflow.plan.typists import TypingPlan
from p300flow.workflow.runtime.job import stop

Wildcards = Any
Values = dict[str, Any]


class Plan:
    def __init__(self, study: Study) -> None:
        self.study, self.config, self.unit = study, study.config, study.unit
        self.epochs = EpochPlan(study)
        self.training = TrainingPlan(study, self.epochs)
        self.networks = NetworkPlan(study)

    @classmethod
    def load(cls, source: Source) -> "Plan":
        """Read and check the study, or end the program with the reason."""
        try:
            return cls(source.study())
        except InputError as error:
            stop(str(error))

    def recordings(self, ancient: Callable[[str], str]) -> Callable[[Wildcards], list[str]]:
        """A user's file counts by its checksum in the settings, and not by its date. Snakemake
        would take braces in its name for wildcards, so then the settings alone name it."""
        return lambda wildcards: [
            ancient(path) if self.epochs.is_users_own(path) else path
            for path in self.epochs.recordings(wildcards)
            if "{" not in path
        ]

    def _scores(self, wildcards: Wildcards, name: str) -> str:
        return f"{self.unit(wildcards).folder}/scores/{wildcards.decoder}/{name}.parquet"

    def calibration_jobs(self) -> dict[str, list[str]]:
        """A decoder's decisions share a job, as most take less time than starting one. Those
        that call a solver may take minutes, and are cached alone."""
        jobs: dict[str, list[str]] = {}
        for decision in DECISIONS:
            if decision in self.config.decisions and DECISIONS[decision].calibrator:
                slow = calibrator_arguments(self.config, decision).get("solver")
                jobs.setdefault(f"solve_{decision}" if slow else "calibrate", []).append(decision)
        return jobs

    def calibration_scores(self, decisions: list[str]) -> Callable[[Wildcards], Values]:
        def paths(wildcards: Wildcards) -> Values:
            folds = ["cv_calibration"] if self.unit(wildcards).protocol == "cv" else []
            names = {"out_of_fold": ["out_of_fold"], "calibration": ["calibration", *folds]}
            kinds = sorted({DECISIONS[decision].scores for decision in decisions})
            return {kind: [self._scores(wildcards, n) for n in names[kind]] for kind in kinds}

        return paths

    def calibrate_settings(self, decisions: list[str]) -> Callable[[Wildcards], Values]:
        @cache
        def settings(pause_s: float | None) -> list[Values]:
            place = self.study.language, self.study.path.parent, pause_s
            return [
                {"scores": DECISIONS[name].scores}
                | {"settings": calibration_settings(self.config, name, *place)}
                for name in decisions
            ]

        return lambda wildcards: {
            "decisions": settings(self.config.datasets[self.unit(wildcards).dataset].pause_s)
        }

    @staticmethod
    def calibrate_code(decisions: list[str]) -> str:
        return stage_code("calibrate", *(str(DECISIONS[name].calibrator) for name in decisions))

    def export_settings(self, wildcards: Wildcards) -> Values:
        arguments = calibrator_arguments(self.config, wildcards.decision)
        return {name: arguments[name] for name in ("stopping", "score_bounds")}

    def decide_inputs(self, wildcards: Wildcards) -> Values:
        unit = self.unit(wildcards)
        return {
            "scores": self._scores(wildcards, unit.protocol),
            "averages": self._scores(wildcards, f"{unit.protocol}_averages"),
            "calibrated": [
                f"{unit.folder}/models/{wildcards.decoder}/{decision}.json"
                for decision in self.study.decisions_of(wildcards.decoder)
                if DECISIONS[decision].calibrator
            ],
        }

    def decide_settings(self, wildcards: Wildcards) -> Values:
        unit, decisions = self.unit(wildcards), self.study.decisions_of(wildcards.decoder)
        return {
            "names": unit.names | {"decoder": wildcards.decoder, "protocol": unit.protocol},
            "rules": {decision: DECISIONS[decision].rule for decision in decisions},
            "left_out": self.study.left_out(wildcards.decoder),
            "pause_s": self.config.datasets[unit.dataset].pause_s,
            "seed": self.config.seed,
        }

    def decide_code(self) -> str:
        return stage_code("decide", *(DECISIONS[name].rule for name in self.config.decisions))

    def _for_each_decoder(self, pattern: str, decoders: list[str]) -> list[str]:
        return [
            f"{folder}/{pattern.format(decoder=decoder)}"
            for folder in self.study.units
            for decoder in decoders
        ]

    def outcomes(self) -> list[str]:
        decided = self._for_each_decoder("decisions/{decoder}.json", self.config.decoders)
        typed = TypingPlan(self.study).outcomes()
        return decided + typed + self.training.outcomes() + self.networks.outcomes()

    def programs(self) -> list[str]:
        return [
            path
            for decision in self.config.decisions
            if (ending := getattr(getattr(self.config.decision_settings, decision), "export", None))
            for path in self._for_each_decoder(
                f"programs/{{decoder}}/{decision}.{ending}", self.study.flash_decoders
            )
        ]

    @cached_property
    def epoch_files(self) -> dict[str, Values]:
        """Every epochs file, with the names that its rows in the tables start with."""
        return {
            f"{folder}/epochs/{name}/{split}.parquet": unit.names
            | {"decoders": " ".join(decoders), "split": split}
            for folder, unit in self.study.units.items()
            for name, decoders in self.study.decoders_by_epochs(unit).items()
            for split in unit.splits
        }

    def protocol_words(self) -> Values:
        folds = f"up to {self.config.folds} folds of whole characters"
        return {
            "test": {
                "label": "test recordings",
                "phrase": "on separate test recordings",
                "saved_model": True,
            },
            "cv": {"label": "cross-validation", "phrase": f"by cross-validation in {folds}"},
        }

    def table_settings(self, wildcards: Wildcards) -> Values:
        controls = {(u.dataset, u.condition) for u in self.study.units.values() if u.control}
        return {
            "epoch_names": list(self.epoch_files.values()),
            "protocols": self.protocol_words(),
            "controls": list(map(list, sorted(controls))),
            "references": [[own.decoder, own.decision] for own in self.config.reference_methods],
        }
