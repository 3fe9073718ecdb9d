"""Run the script of one rule in this process, with no Snakemake."""

from dataclasses import asdict
from pathlib import Path

from p300flow.recordings.epochs import read_epochs
from p300flow.workflow.jobs import Job


def as_text(files):
    return {
        name: str(paths) if isinstance(paths, str | Path) else [str(path) for path in paths]
        for name, paths in files.items()
    }


def run_script(name, input, output, **settings):
    """Bad input raises InputError, as the script raises it."""
    job = Job(input=as_text(input), output=as_text(output), settings=settings, threads=1)
    job.run(f"scripts/{name}.py")


def cut_split(files, path):
    """Run the rule `epoch` on a `SplitFiles`, and return the epochs that it writes to `path`."""
    places = ["row"] * len(files.sources)
    settings = {"files": asdict(files), "preprocessing": {}, "is_band_asked": False}
    run_script("epoch", {}, {"epochs": path}, places=places, **settings)
    return read_epochs(path)
