"""Where a study's config comes from: its folder, the command line, or a lab's own Snakefile."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from p300flow.errors import InputError
from p300flow.study.study import Study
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
    def of_command(cls, settings: Any, given: Mapping[str, Any]) -> "Source":
        """As in any workflow, `--configfile` and then `--config` are merged into config.yaml.

        Args:
            settings: Snakemake's ConfigSettings.
            given: all that those two flags hold, merged.
        """
        paths = [Path(os.path.relpath(path)) for path in settings.configfiles]
        sets = _data_sets(given)
        merges = _CONFIG.exists() and not (settings.replace_workflow_config or _CONFIG in paths)
        if merges and Path.cwd().samefile(SHIPPED):  # a user's study inherits nothing of the demo
            merges = sets.keys() <= _data_sets(yaml.safe_load(_CONFIG.read_bytes())).keys()
        if not (paths and (not merges or any("recordings" in str(own) for own in sets.values()))):
            return cls([_CONFIG, *paths], settings.config, _CONFIG)
        return cls([_CONFIG] * merges + paths, settings.config, paths[-1])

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
