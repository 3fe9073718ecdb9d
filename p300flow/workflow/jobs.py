"""A job as its script sees it."""

from types import SimpleNamespace
from typing import Any


class Job(SimpleNamespace):
    """The files and settings of one job.

    Attributes:
        input, output: Paths, or lists of paths, by their names in the rule.
        settings: The rule's `settings`, as plain JSON.
        threads: The number of cores that the job may use.
    """


def start(snakemake: Any, script: str) -> Job:
    """Return the job that Snakemake has given to `script`."""
    if isinstance(snakemake, Job):
        return snakemake
    return Job(
        input=dict(snakemake.input.items()),
        output=dict(snakemake.output.items()),
        settings=snakemake.params.get("settings", {}),
        threads=snakemake.threads,
    )
