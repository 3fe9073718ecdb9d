"""The files in which several subjects' calibration comes together: pools and cohorts."""

from functools import cached_property
from pathlib import PurePosixPath
from typing import Any

from p300flow.files.names import folder_name
from p300flow.study.sources import Sources
from p300flow.study.study import POOLS, Group, Study

Wildcards = Any


def cohort_file(group: Group, cut: str) -> str:
    """Return the path of a group's train rows under one cut."""
    dataset, condition = group
    suffix = "" if condition is None else f"+{folder_name(condition)}"
    return f"{POOLS}/{folder_name(dataset)}/{cut}{suffix}.npz"


def _summary_name(pool: str) -> str:
    """A data set's further pools have their cut after a plus, and so have their summaries."""
    _, plus, cut = PurePosixPath(pool).stem.partition("+")
    return f"pool_summary{plus}{cut}"


class Pools:
    """What the jobs that make those files are given, by their wildcards."""

    def __init__(self, study: Study, sources: Sources) -> None:
        self._study = study
        self._sources = sources

    def summaries(self, wildcards: Wildcards) -> list[str]:
        """Return the summaries that make up a pool."""
        pool = f"{POOLS}/{wildcards.pool}.npz"
        dataset, _ = self._study.pools[pool]
        members = self._study.teachers((dataset, None))
        return sorted(f"{unit.folder}/{_summary_name(pool)}.npz" for unit in members)

    def summary_settings(self, wildcards: Wildcards) -> dict[str, Any]:
        unit = self._study.unit(wildcards)
        (cut,) = (
            cut
            for pool, (dataset, cut) in self._study.pools.items()
            if dataset == unit.dataset and _summary_name(pool) == wildcards.summary
        )
        return {"names": unit.names, "epochs": unit.epochs_file(cut, "train")}

    @cached_property
    def _cohorts(self) -> dict[str, tuple[Group, str]]:
        groups = {
            self._study.cohort_of(unit, protocol)
            for folder, unit in self._study.units.items()
            for protocol in self._study.protocols[folder]
        }
        return {
            cohort_file(group, cut): (group, cut)
            for group in filter(None, groups)
            for cut in self._study.cuts[group[0]]
        }

    def cohort_settings(self, wildcards: Wildcards) -> dict[str, Any]:
        group, cut = self._cohorts[f"{POOLS}/{wildcards.dataset}/{wildcards.cohort}.npz"]
        members = [
            {
                "names": unit.names,
                "epochs": unit.epochs_file(cut, "train"),
                "files": self._sources.split_files(unit, "train"),
            }
            for unit in self._study.teachers(group)
        ]
        return {
            "members": members,
            "preprocessing": self._study.cuts[group[0]][cut].keys,
            "count": self._study.config.calibration_characters,
        }
