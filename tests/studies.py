"""Run whole studies as a user does."""

import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pandas as pd
import yaml

ROOT = Path(__file__).parents[1]


class StudyFolder:
    """A study that runs on a copy of the workflow, so that a test may edit the library."""

    def __init__(self, folder):
        self.folder, self.code = folder, folder / "code"
        for name in ("p300flow", "rules", "scripts", "envs", "profiles"):
            shutil.copytree(ROOT / name, self.code / name)
        shutil.copy(ROOT / "Snakefile", self.code)

    def configure(self, dataset=None, **config):
        datasets = {"lab": {"recordings": "sheet.tsv", **(dataset or {})}}
        config = {"datasets": datasets, "report": False} | config
        (self.folder / "config.yaml").write_text(yaml.safe_dump(config))

    def sheet(self, *rows, header="subject split path text characters"):
        lines = [header.split(), *rows]
        (self.folder / "sheet.tsv").write_text("".join("\t".join(r) + "\n" for r in lines))

    def start(self, *arguments, cores=2, **options):
        """With `cores=None`, the command has no --cores."""
        arguments += ("--cores", str(cores)) if cores else ()
        search = filter(None, [str(self.code), os.getenv("PYTHONPATH")])  # another Snakemake, say
        return subprocess.Popen(
            [sys.executable, "-m", "p300flow", "run", *arguments],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(search)},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            **options,
        )

    def run(self, *arguments, succeeds=True, **options):
        """The number of jobs of each rule."""
        earlier = set(self.folder.glob(".snakemake/log/*"))
        process = self.start(*arguments, **options)
        self.output = process.communicate()[0]
        assert (process.returncode == 0) == succeeds and "Traceback" not in self.output, self.output
        jobs = Counter()
        if "A run would do" in self.output:
            for rule, n in re.findall(r"(\w+) \((\d+)\)", self.output):
                jobs[rule] += int(n)
        for log in set(self.folder.glob(".snakemake/log/*")) - earlier:
            counts = dict(re.findall(r"^([a-z_]+) +(\d+)$", log.read_text(), re.MULTILINE))
            jobs += {rule: int(n) for rule, n in counts.items() if rule not in ("all", "total")}
        return jobs

    def table(self, name):
        text = ("subject", "truth", "spelled")
        path = self.folder / "results" / "tables" / f"{name}.tsv"
        return pd.read_csv(path, sep="\t", dtype=dict.fromkeys(text, str))

    def contents(self, pattern):
        paths = sorted((self.folder / "results").glob(pattern))
        assert paths, pattern
        return {path.relative_to(self.folder): path.read_bytes() for path in paths}
