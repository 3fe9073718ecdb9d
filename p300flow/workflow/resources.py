"""What a job asks a scheduler for: memory, time, a GPU and company."""

import math
import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from p300flow.errors import InputError
from p300flow.files.parquet import read_header
from p300flow.recordings.epochs import EPOCHS
from p300flow.study.blinks import blink_units
from p300flow.study.decoding import Decoding
from p300flow.study.study import Study
from p300flow.workflow.fingerprints import users_packages

Wildcards = Any
Amount = Callable[..., int]
Group = Callable[[Wildcards], str | None]
NETWORK_LIBRARIES = {"keras", "tensorflow", "torch", "jax", "braindecode", "skorch"}
_NETWORK_LIBRARY_MB = 2000
_SMALL_MB = 2  # such a file has few features, so its header is not read
_N_SQUARES = 5


def size_mb(input: Iterable[str]) -> float:
    """In a dry run, and when a group is submitted, some inputs do not exist yet."""
    return sum(map(os.path.getsize, filter(os.path.exists, input))) / 1e6


def scaled(base: float, for_each_mb: float) -> Amount:
    """Return a resource that follows the size of the job's input, and doubles on each retry."""

    def amount(wildcards: Wildcards, input: Any, attempt: int) -> int:
        return math.ceil(2 ** (attempt - 1) * (base + for_each_mb * size_mb(input)))

    return amount


def _square_mb(epochs: Any) -> float:
    """Return the size of the largest matrix of features by features that these files can give."""
    paths = [epochs] if isinstance(epochs, str) else epochs
    sizes = [0.0]
    for path in paths:
        with suppress(InputError):  # its job will say what is wrong
            if size_mb([path]) > _SMALL_MB:
                header = read_header(path, EPOCHS)
                sizes.append(8 * (len(header["channels"]) * len(header["times_s"])) ** 2 / 1e6)
    return max(sizes)


def with_features(memory: Amount) -> Amount:
    """Return `memory`, and room for the matrices of features by features of a linear decoder."""

    def amount(wildcards: Wildcards, input: Any, attempt: int) -> int:
        epochs = input.get("train") or input.get("test") or input.get("epochs", [])
        return memory(wildcards, input, attempt) + math.ceil(_N_SQUARES * _square_mb(epochs))

    return amount


def any_of(names: Iterable[object]) -> str:
    """Return the constraint of a wildcard that takes these values and no other."""
    return "|".join(re.escape(str(name)) for name in names) or "(?!)"


def group_of(stage: str, is_grouped: bool) -> Group:
    """Return the `group` of a rule. A cluster gets a unit's short jobs in one submission.

    Each of them needs the resource `turn`, of which a submission has one. So it asks for one core
    and for its largest job's memory.

    Args:
        stage: `read`, `decode` or `windows`.
    """

    def name(wildcards: Wildcards) -> str | None:
        parts = stage, wildcards.dataset, wildcards.subject, wildcards.condition
        return "-".join(parts) if is_grouped else None

    return name


def group_names(study: Study) -> list[str]:
    """Return the names of all groups that a study may have."""
    blinks = [unit.folder for unit in blink_units(study.config.blinks, study.path.parent)]
    stages = {"read": study.units, "decode": study.units, "windows": blinks}
    return [
        "-".join([stage, *folder.split("/")[-3:]])
        for stage, folders in stages.items()
        for folder in folders
    ]


@dataclass(frozen=True)
class DecoderNeeds:
    """The resources of the jobs that fit and score, which depend on their decoder."""

    decoding: Callable[[Wildcards], Decoding]
    short_jobs: Group

    def _is_users(self, wildcards: Wildcards) -> bool:
        return self.decoding(wildcards).method.is_users

    def _is_network(self, wildcards: Wildcards) -> bool:
        method = self.decoding(wildcards).method
        if self._is_users(wildcards):
            packages = users_packages(method.arguments["estimator"], method.arguments["folder"])
            return not NETWORK_LIBRARIES.isdisjoint(packages)
        return method.traits.network

    def _is_slow(self, wildcards: Wildcards) -> bool:
        traits = self.decoding(wildcards).method.traits
        return traits.network or traits.averages or self._is_users(wildcards)

    def group(self, wildcards: Wildcards) -> str | None:
        """A group is redone if one of its jobs fails, so a user's code stays outside it too."""
        return None if self._is_slow(wildcards) else self.short_jobs(wildcards)

    def memory(self, base: float, for_each_mb: float) -> Amount:
        def amount(wildcards: Wildcards, input: Any, attempt: int) -> int:
            extra = _NETWORK_LIBRARY_MB if self._is_network(wildcards) else 0
            memory = scaled(base + extra, for_each_mb)
            if self.decoding(wildcards).method.traits.quadratic:
                memory = with_features(memory)
            return memory(wildcards, input, attempt)

        return amount

    def minutes(self, base: float, for_each_mb: float) -> Amount:
        """The figures are those of a linear decoder, whose jobs' times add up in a group."""

        def amount(wildcards: Wildcards, input: Any, attempt: int) -> int:
            method = self.decoding(wildcards).method
            n_fits = 1 + len(method.candidates) * (method.tuning_folds or 0)
            slowness = 10 if self._is_slow(wildcards) else 1
            if method.traits.network and method.traits.averages:
                slowness = 100  # a fold has a network for each channel
            return slowness * scaled(base, n_fits * for_each_mb)(wildcards, input, attempt)

        return amount

    def gpus(self, wildcards: Wildcards) -> int:
        return self.decoding(wildcards).study.config.gpus if self._is_network(wildcards) else 0
