"""The preset `bianchi`, whole, on the nearest data at hand. It prints the tables of means.

Usage: python benchmarks/bianchi.py akimpech    the subjects that have test characters
       python benchmarks/bianchi.py simulated   at the size of its three sets of rows and columns
"""

import subprocess
import sys

import yaml
from shared import DATA, ROOT, show

from p300flow.files.storage import write_text
from p300flow.files.tsv import read_tsv, write_tsv
from p300flow.reporting.results import by
from p300flow.study.presets import preset_text

# Subjects, and each one's calibration characters, test characters and repetitions, from Table 2.
SIZES = {"als": (8, 15, 20, 10), "bnci2014_009": (10, 12, 6, 8), "akimpech": (27, 16, 29, 15)}
TEXT = "THE_QUICK_BROWN_FOX_JUMPS_OVER_9_LAZY_DOGS"

(source,) = sys.argv[1:]
preset = yaml.safe_load(preset_text("bianchi"))
sets, study = preset.pop("datasets"), ROOT / "build" / f"bianchi-{source}"
if source == "akimpech":  # these epochs are already decimated
    rows = read_tsv(DATA / source / "recordings.tsv")
    tested = {row["subject"] for row in rows if row["split"] == "test"}
    rows = [r | {"path": str(DATA / source / r["path"])} for r in rows if r["subject"] in tested]
    write_tsv(study / "recordings.tsv", list(rows[0]), rows)
    datasets = {source: {"recordings": "recordings.tsv", "published": sets[source]["published"]}}
else:
    datasets = {
        f"like_{name}": {
            "simulate": {
                "subjects": {f"S{n + 1}": 5 + 9 * n / (n_subjects - 1) for n in range(n_subjects)},
                "train_text": TEXT[:n_train],
                "test_text": TEXT[-n_test:],
                "repetitions": repetitions,
            },
            "preprocessing": sets[name]["preprocessing"],
        }
        for name, (n_subjects, n_train, n_test, repetitions) in SIZES.items()
    }
write_text(study / "config.yaml", yaml.safe_dump(preset | {"datasets": datasets}))
subprocess.run([sys.executable, "-m", "p300flow", "run"], cwd=study, check=True)


def rounded(cell: str) -> str:
    return f"{float(cell):.4g}" if cell.lstrip("-")[:1].isdigit() else cell


folder = study / "results" / "papers" / "bianchi"
for table in [
    *(f"table_{n}" for n in range(2, 13)),
    *(f"tests_of_table_{n}" for n in (13, 14, 15)),
]:
    cells = read_tsv(folder / f"{table}.tsv")
    rows = [
        [
            row,
            *(
                rounded(c["ours"]) + f" ({rounded(c['published'])})" * bool(c["published"])
                for c in own
            ),
        ]
        for row, own in by(cells, "row").items()
    ]
    show([table, *by(cells, "column")], rows)
