"""A job as its script sees it."""

from dataclasses import dataclass
from importlib.util import module_from_spec, spec_from_file_location
from typing import Any

from p300flow.workflow import SHIPPED


@dataclass(frozen=True)
class Job:
    """The files and settings of one job. Each script has a function `main` that takes one.

    Attributes:
        input, output: Paths, or lists of paths, by their names in the rule.
        settings: The rule's `settings`, as plain JSON.
        threads: The number of cores that the job may use.
    """

    input: dict[str, Any]
    output: dict[str, Any]
    settings: dict[str, Any]
    threads: int = 1

    def run(self, script: str) -> None:
        """Do the job by a script, such as scripts/fit.py."""
        spec = spec_from_file_location("script", SHIPPED / script)
        assert spec and spec.loader
        module = module_from_spec(spec)
        spec.loader.exec_module(module)
        module.main(self)
