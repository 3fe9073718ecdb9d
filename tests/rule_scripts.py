"""Run the script of one rule in this process, with no Snakemake."""

from pathlib import Path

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
