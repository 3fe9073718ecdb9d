"""Time and memory against the number of subjects, and the time to plan a study of 1,000."""

import argparse
from pathlib import Path

from shared import show
from whole_runs import RUN, akimpech, cost, new_study

# Quick decoders and decisions, so that the workflow's own share shows.
CONFIG = {"decoders": ["blda"], "decisions": ["dv_avg", "osbf"]}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--subjects", type=int, nargs="*", default=[18, 180], help="of whole runs")
parser.add_argument("--release", type=Path, help="a checkout of an earlier release, to plan too")
parser.add_argument("--across", action="store_true", help="`auto` under cross_subject, and no plan")
options = parser.parse_args()
config = {"protocols": ["cross_subject"]} if options.across else CONFIG

runs = [(str(n), n, [], None) for n in options.subjects]
if not options.across:
    runs.append(("1000, dry run", 1000, ["--dry-run"], None))
if options.release:
    runs.append(("1000, release", 1000, ["--dry-run"], options.release))
rows = []
for name, n_subjects, arguments, code in runs:
    spent = cost(new_study("scale", akimpech(n_subjects), **config), [*RUN, *arguments], code)
    rows.append(
        [name, *(f"{x:.1f}" for x in (spent.wall_s, spent.cpu_s, spent.job_mb, spent.own_mb))]
    )
show(["subjects", "wall, s", "CPU, s", "largest job, MB", "Snakemake, MB"], rows)
