"""Where a study's config comes from: its folder, the command line, or a lab's own Snakefile."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any

from p300flow.errors import InputError
from p300flow.study.config import read_yaml
from p300flow.study.study import Study
from p300flow.study.tidying import merged, unquoted
from p300flow.workflow import SHIPPED

_CONFIG = Path("config.yaml")


def _data_sets(config: Mapping[str, Any]) -> dict[str, Any]:
    kinds = [config.get(kind) for kind in ("datasets", "blinks")]
    return {name: own for sets in kinds if isinstance(sets, Mapping) for name, own in sets.items()}


@dataclass(frozen=True)
class Source:
    paths: Sequence[Path]  # later ones win
    overrides: Mapping[str, Any]
    home: Path  # the config file that paths are relative to

    @classmethod
    def of_command(
        cls, files: Sequence[Path], overrides: Mapping[str, Any], replaces: bool = False
    ) -> "Source":
        """As in any workflow, `--configfile` and then `--config` are merged into config.yaml.

        Args:
            files, overrides, replaces: What those two and `--replace-workflow-config` give.
        """
        paths = [Path(os.path.relpath(path)) for path in files]
        overrides = unquoted(overrides)
        sets = _data_sets(reduce(merged, [*map(read_yaml, paths), overrides]))
        merges = _CONFIG.exists() and not (replaces or _CONFIG in paths)
        if merges and Path.cwd().samefile(SHIPPED):  # a user's study inherits nothing of the demo
            merges = sets.keys() <= _data_sets(read_yaml(_CONFIG)).keys()
        if paths and not merges:
            return cls(paths, overrides, paths[-1])
        has_sheet = any(
            isinstance(keys, Mapping) and "recordings" in keys for keys in sets.values()
        )
        return cls([_CONFIG, *paths], overrides, paths[-1] if paths and has_sheet else _CONFIG)

    @classmethod
    def of_module(cls, given: Mapping[str, Any], prefix: str) -> "Source":
        """The module's `config:`, or else the config.yaml in its `prefix:`.

        Snakemake puts the prefix before every relative path, so recordings get absolute ones.
        """
        home = _CONFIG if given else prefix / _CONFIG
        return cls([] if given else [home], given, home.absolute() if prefix else home)

    def study(self) -> Study:
        if not all(path.exists() for path in self.paths):
            raise InputError(
                f"there is no config.yaml in {self.home.absolute().parent}. Change to a study's "
                "folder, or make one with `p300flow init`."
            )
        return Study(self.paths, self.overrides, self.home)
